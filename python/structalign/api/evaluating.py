"""The entry point that scores given alignments."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import IO, Any, Literal, TypeAlias, TypedDict, Unpack, overload

from ..base.arrays import Ints
from ..base.errors import StructAlignError, noted
from ..complexes.mapping import ChainMapping, reusable
from ..evaluation import correspondence
from ..evaluation.atoms import Atoms, checked_atoms
from ..evaluation.columns import evaluate_columns
from ..evaluation.interfaces import Sides, evaluate_complex
from ..evaluation.regions import Regions
from ..evaluation.rows import columns_from_rows
from ..model.structure import Structure
from ..model.views import Complex
from ..reading import content
from ..reading.collect import Collector, StructuresLike, selection_for
from ..reading.formats.alignments import read_rows
from .alignment import Alignment, public
from .complexes import ComplexAlignment

GivenAlignment: TypeAlias = str | os.PathLike[str] | IO[Any] | Alignment


class _Options(TypedDict, total=False):
    ignore_extra_rows: bool
    fit: str | None
    measure: str | None
    mapping: ChainMapping | None
    atoms: Atoms
    receptor: str | None
    ligand: str | None


@overload
def evaluate(  # type: ignore[overload-overlap]
    structures: list[Complex] | tuple[Complex, ...],
    alignment: GivenAlignment | None = ...,
    reference: GivenAlignment | None = ...,
    *,
    by: str | None = ...,
    complex: bool = ...,
    **options: Unpack[_Options],
) -> ComplexAlignment | list[ComplexAlignment]: ...
@overload
def evaluate(
    structures: StructuresLike,
    alignment: GivenAlignment | None = ...,
    reference: GivenAlignment | None = ...,
    *,
    by: str | None = ...,
    complex: Literal[False] = ...,
    **options: Unpack[_Options],
) -> Alignment: ...
@overload
def evaluate(
    structures: StructuresLike,
    alignment: GivenAlignment | None = ...,
    reference: GivenAlignment | None = ...,
    *,
    by: str | None = ...,
    complex: Literal[True],
    **options: Unpack[_Options],
) -> ComplexAlignment | list[ComplexAlignment]: ...
@overload
def evaluate(
    structures: StructuresLike,
    alignment: GivenAlignment | None = ...,
    reference: GivenAlignment | None = ...,
    *,
    by: str | None = ...,
    complex: bool,
    **options: Unpack[_Options],
) -> Alignment | ComplexAlignment | list[ComplexAlignment]: ...
def evaluate(
    structures: StructuresLike,
    alignment: GivenAlignment | None = None,
    reference: GivenAlignment | None = None,
    *,
    by: str | None = None,
    ignore_extra_rows: bool = False,
    fit: str | None = None,
    measure: str | None = None,
    complex: bool = False,
    mapping: ChainMapping | None = None,
    atoms: Atoms = "ca",
    receptor: str | None = None,
    ligand: str | None = None,
) -> Alignment | ComplexAlignment | list[ComplexAlignment]:
    """Scores any program's alignment of `structures`, and superposes them by it. Gives an `Alignment`.

    Parameters
    ----------
    structures
        As for `align_multiple`.
    alignment : path, open file or Alignment
        FASTA, A3M, PIR, Clustal, Stockholm, MSF or TM-align's printout. Rows are matched to structures
        by name, or else by sequence.
    reference : optional
        An alignment to compare it with, for recall, precision, F1 and whole columns in `details`.
    by : {'position', 'number', 'sequence'}, optional
        A known correspondence in place of `alignment`; without either, it is by sequence. Give the native structure
        first. `details.models` then has the scores of each other one.
    fit, measure : str, optional
        Ranges of the first chain, such as "1-23,35-49": `details.region_rmsd` is of the second, after a fit on the first.
        For complexes they are chains, or ranges with their chains, as in "A" or "A/1-23,B".
    ignore_extra_rows : bool
        Allows rows for which no structure is given. A reference may always have them.
    complex : bool
        Judges a predicted complex against the native one, and gives a `ComplexAlignment` with DockQ; for several
        models, a list of them. `Complex` objects need no flag.
    mapping : dict, optional
        For complexes: native chain ids with the model's, in place of the mapping that scores best.
    atoms : {'ca', 'backbone', 'heavy'}
        Those of the RMSDs and lDDTs. Atoms that the model lacks lower the lDDT. TM-score and GDT are always of C-alphas.
    receptor, ligand : str, optional
        Groups of the native's chains, as in "H,L" and "A": DockQ is then of that one interface. Either alone will do.

    Examples
    --------
    >>> files = ["examples/cytochromes/d1crj__.pdb.gz", "examples/cytochromes/d1yeb__.pdb.gz"]
    >>> evaluate(files, by="number").details.gdt_ts > 0.9
    True
    """
    collector = Collector(selection_for(structures, complex))
    is_complex = collector.selection.take == "complex"
    by = by or ("sequence" if alignment is None else None)
    if (alignment is None) == (by is None) or by not in (None, *correspondence.RULES):
        remedy = "Give an alignment, or else by 'position', 'number' or 'sequence'"
        raise StructAlignError("evaluate", "it needs one correspondence", remedy)
    atoms, regions, sides = checked_atoms(atoms), Regions(fit, measure), Sides(receptor, ligand)
    sides.require_complex(mapping, is_complex)
    chains = collector.collect_at_least_two(structures)
    if is_complex:
        if by is None or reference is not None:
            raise StructAlignError("evaluate", "complexes take no alignment", "Leave it out")
        native, *models = chains
        mapping = reusable(mapping)
        judged = [
            ComplexAlignment(evaluate_complex(native, model, by, mapping, atoms, regions, sides))
            for model in models
        ]
        return judged if len(judged) > 1 else judged[0]
    chains = list(map(Structure.in_given_order, chains)) if by == "position" else chains
    with noted() as notes:
        if alignment is not None:
            columns = columns_given(chains, alignment, ignore_extra_rows)
        else:
            columns = correspondence.columns_by(str(by), chains)
    expected = None if reference is None else columns_given(chains, reference, True)
    result = evaluate_columns(chains, columns, expected, regions, atoms, is_known=by is not None)
    paths = (os.fspath(given) for given in (alignment, reference) if isinstance(given, str | os.PathLike))
    result.other_inputs = (*collector.files, *paths)
    result.notes += tuple(notes)
    return public(result)


def columns_given(chains: Sequence[Structure], given: GivenAlignment, ignore_extra: bool) -> Ints:
    if isinstance(given, Alignment):
        label, text = repr(given), given.to_fasta()
    elif isinstance(given, str) and "\n" in given:
        label, text = "text", content.as_plain_text(given.encode()).decode()
    elif isinstance(given, str | os.PathLike):
        label = os.fspath(given)
        text = content.read_text(label, label)
    elif hasattr(given, "read"):
        label = content.stream_label(given)
        text = content.read_text(given, label)
    else:
        raise StructAlignError(
            f"{given!r:.60}", "this is not an alignment", "Give a path, an open file or an Alignment"
        )
    return columns_from_rows(chains, read_rows(text, label), label, ignore_extra=ignore_extra)
