"""Many pairs of a native structure and its model, or of a design and its prediction, as one table."""

from __future__ import annotations

import os
import warnings
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from ..base.atomic import write_file
from ..base.columns import Column, Table
from ..base.errors import StructAlignError, StructAlignWarning, noted, warn
from ..base.progress import progress
from ..base.sequences import LazySequence
from ..base.threads import in_order, thread_count
from ..complexes.mapping import ChainMapping, reusable
from ..complexes.scores import complex_scores
from ..evaluation import correspondence
from ..evaluation.atoms import Atoms, checked_atoms
from ..evaluation.interfaces import Sides, evaluate_complex
from ..evaluation.models import against_native
from ..evaluation.regions import Regions
from ..model.requirements import mixed_kinds, require_alignable
from ..model.structure import Structure
from ..model.traces import pairs_between
from ..reading.collect import Collector
from ..reading.pipeline import read
from ..reading.selecting.selection import Selection
from ..reading.sources.container import ReadingLog
from ..reading.sources.lists import ListedPair, pairs_in
from ..writing.notebook import whole_table_html
from ..writing.tables import model_table
from .matrices.scores import data_frame

if TYPE_CHECKING:
    import pandas

_BATCH = 16
_Outcome = tuple[list[dict[str, Any]], list[StructAlignError]]


class Judging(NamedTuple):
    selection: Selection
    by: str
    atoms: Atoms
    regions: Regions
    mapping: ChainMapping | None
    sides: Sides


class Evaluations(LazySequence[dict[str, Any]]):
    """A row for each pair, as a dictionary. Also has the errors of `skipped` pairs.

    A row has the names of the `native` and the `model`, the fields of `ModelScores` or for complexes `dockq` and
    `interface_lddt`, and in `notes` whatever `evaluate` would have warned of.
    """

    def __init__(self, rows: list[dict[str, Any]], skipped: Sequence[str]) -> None:
        self._rows, self.skipped = rows, tuple(skipped)

    def __len__(self) -> int:
        return len(self._rows)

    def _item(self, index: int) -> dict[str, Any]:
        return self._rows[index]

    def __repr__(self) -> str:
        return f"<Evaluations of {len(self):,} pair(s)>"

    def _repr_html_(self) -> str:
        return whole_table_html(_table(self._rows[:12])._replace(title=repr(self)))

    def to_text(self) -> str:
        """As tab-separated values."""
        return _table(self._rows).tsv()

    def to_pandas(self) -> pandas.DataFrame:
        return data_frame(self._rows, columns=[column.key for column in _table(self._rows).columns])

    def write(self, path: str | os.PathLike[str]) -> None:
        """That text, as one file."""
        write_file(path, self.to_text())


def evaluate_pairs(
    pairs: str | os.PathLike[str] | Iterable[Sequence[Any]],
    threads: int | None = None,
    *,
    atoms: Atoms = "ca",
    by: str = "sequence",
    fit: str | None = None,
    measure: str | None = None,
    complex: bool = False,
    all_models: bool = False,
    mapping: ChainMapping | None = None,
    receptor: str | None = None,
    ligand: str | None = None,
    skip_unreadable: bool = False,
) -> Evaluations:
    """Judges each model against a native structure of its own, on all cores.

    Parameters
    ----------
    pairs
        The native structure or design, and then its model; or a text file or spreadsheet with two such on each line.
        Columns headed `fit` and `measure` give each pair regions of its own.
    all_models : bool
        Gives a row for each model in the second file.
    atoms, by, fit, measure, complex, mapping, receptor, ligand
        As for `evaluate`.

    Examples
    --------
    >>> rows = evaluate_pairs("examples/designs/pairs.csv", complex=True, fit="A", measure="B")
    >>> [row["native"] for row in rows if row["region_rmsd"] > 2]
    ['design5', 'design6']
    """
    selection = Selection(
        "complex" if complex else "models" if all_models else "chain", every_model=all_models
    )
    judging = Judging(selection, by, atoms, Regions(fit, measure), mapping, Sides(receptor, ligand))
    return evaluations_of(pairs, judging, threads, Collector(selection, skip_unreadable))


def evaluations_of(given: Any, judging: Judging, threads: int | None, collector: Collector) -> Evaluations:
    judging = judging._replace(atoms=checked_atoms(judging.atoms), mapping=reusable(judging.mapping))
    correspondence.require_rule(judging.by)
    judging.sides.require_complex(judging.mapping, judging.selection.take == "complex")
    log = ReadingLog()
    pairs = pairs_in(os.fspath(given), log) if isinstance(given, str | os.PathLike) else _listed(given)
    rows: list[dict[str, Any]] = []
    with (
        progress("Evaluating", len(pairs)) as advance,
        closing(_outcomes(pairs, judging, thread_count(threads))) as outcomes,
    ):
        for done, failures in outcomes:
            rows += done
            log.failures += failures
            advance(_BATCH)
    collector.report(log)
    if with_notes := [row for row in rows if row["notes"]]:
        warn(f"{len(with_notes):,} of the {len(rows):,} rows have notes. The first: {with_notes[0]['notes']}")
    return Evaluations(rows, collector.skipped)


def _listed(given: Iterable[Sequence[Any]]) -> list[ListedPair]:
    pairs = list(given)
    if not pairs or any(not isinstance(pair, list | tuple) or len(pair) != 2 for pair in pairs):
        raise StructAlignError(
            "pairs", "it is not a list of pairs of structures", "Give [(design, prediction), ...]"
        )
    return [ListedPair(*pair) for pair in pairs]


def _outcomes(pairs: list[ListedPair], judging: Judging, processes: int) -> Generator[_Outcome, None, None]:
    from ..base.processes import process_pool

    batches, work = (
        [pairs[at : at + _BATCH] for at in range(0, len(pairs), _BATCH)],
        partial(_judged, judging),
    )
    are_named = all(isinstance(side, str | os.PathLike) for pair in pairs for side in pair[:2])
    pool = process_pool(processes) if processes > 1 and len(batches) > 1 and are_named else None
    if pool is None:
        yield from map(work, batches)
        return
    with pool, closing(in_order(partial(pool.submit, work), batches, 2 * processes)) as results:
        yield from results


def _judged(judging: Judging, pairs: list[ListedPair]) -> _Outcome:
    """It may run in another process."""
    rows, failures = list[dict[str, Any]](), list[StructAlignError]()
    with warnings.catch_warnings(), correspondence.expecting_redesigns():
        warnings.simplefilter("ignore", StructAlignWarning)
        for pair in pairs:
            try:
                rows += list(_rows(judging, pair))
            except StructAlignError as error:
                failures.append(error)
    return rows, failures


def _rows(judging: Judging, pair: ListedPair) -> Iterator[dict[str, Any]]:
    selection = replace(judging.selection, is_one_of_many=True)
    (native,) = read(
        pair.native,
        replace(selection, take="complex" if selection.take == "complex" else "chain", every_model=False),
    )
    regions = Regions(pair.fit or judging.regions.fit, pair.measure or judging.regions.measure)
    for model in read(pair.model, selection):
        with noted() as notes:
            scores = _scores(
                require_alignable(native), require_alignable(model), judging._replace(regions=regions)
            )
        told = dict.fromkeys([*native.notes, *model.notes, *notes])
        sources = {"native_source": native.source, "model_source": model.source}
        yield {"native": native.name, "model": model.name, **scores, **sources, "notes": ". ".join(told)}


def _scores(native: Structure, model: Structure, judging: Judging) -> dict[str, Any]:
    _, by, atoms, regions, mapping, sides = judging
    if native.is_complex:
        both = evaluate_complex(native, model, by, mapping, atoms, regions, sides)
        for note in both.notes:
            warn(note)
        scores, details = complex_scores(both), both.details.as_dict() if both.details else {}
        figures = {
            key: getattr(scores, key) for key in ("lddt", "interface_lddt", "n_aligned", "rmsd", "identity")
        }
        own = {key: details[key] for key in ("dockq", "region_rmsd", "residue_lddt")}
        return {"tm_score": scores.tm_score_fixed, **figures, **own}
    if native.kind != model.kind:
        raise mixed_kinds(native, model)
    chains = [chain.in_given_order() if by == "position" else chain for chain in (native, model)]
    pairs = pairs_between(correspondence.columns_by(by, chains), 0, 1)
    return against_native(chains[0], chains[1], pairs, regions, atoms)[1].as_dict()


def _table(rows: list[dict[str, Any]]) -> Table:
    table = model_table([row["model"] for row in rows], rows)
    columns = [Column("native"), *table.columns, *map(Column, ("native_source", "model_source", "notes"))]
    return table._replace(columns=columns, file_name="pairs.tsv")
