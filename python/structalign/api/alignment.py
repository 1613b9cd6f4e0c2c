"""The result of every method: the plain record, with its scores and its writers.

The writers are imported late only to keep start-up quick.
"""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, Generic, TypeVar, cast

from ..base.arrays import Bools, Floats, Ints
from ..base.record import Record
from ..geometry.transform import Transform
from ..measures import columns
from ..measures.bodies import Body, bodies_of
from ..measures.core import strict_core
from ..measures.kinship import outliers_of
from ..measures.members import MemberScores, member_scores
from ..measures.scores import PairScores, PairwiseScores, Scores, column_lddt, pairwise_scores, scores_of
from ..measures.significance import Significance, search_of, significance_of
from ..model.aligned import Aligned, AlignedPair, Permutation
from ..model.chain import Chain, Part, atoms_of

if TYPE_CHECKING:
    from biotite.sequence.align import Alignment as BiotiteAlignment
    from biotite.structure import AtomArray

_Value = TypeVar("_Value")


class _Field(Generic[_Value]):
    """The record's attribute of the same name."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, alignment: Alignment, owner: type | None = None) -> _Value:
        return self if alignment is None else getattr(alignment._record, self._name)  # type: ignore[return-value]

    def __set__(self, alignment: Alignment, value: _Value) -> None:
        setattr(alignment._record, self._name, value)


class Alignment:
    """Aligned and superposed chains. Made by `align_multiple`, `evaluate` and `read_result`.

    Attributes
    ----------
    chains : tuple of Chain
        In the order given.
    names : tuple of str
        The chains' names as outputs give them: distinct, and without spaces.
    trace : ndarray, shape (columns, chains)
        Residue indices, -1 for a gap. Every residue appears once.
    transforms : tuple of Transform
        Each chain into the first chain's frame.
    confidence : ndarray, shape (columns,), or None
        From 0 to 1, where the method has one.
    method : str
    options
        The method's options object; None after `evaluate`.
    details
        The method's own record.
    outliers : tuple of int
        Members that are unrelated to the majority. They are left out of the means, the core and the consensus.
    skipped : tuple of str
        The errors of inputs that were skipped on request.
    """

    chains = _Field[tuple[Chain, ...]]()
    names = _Field[tuple[str, ...]]()
    trace = _Field[Ints]()
    transforms = _Field[tuple[Transform, ...]]()
    confidence = _Field[Floats | None]()
    method = _Field[str]()
    options = _Field[Record | None]()
    details = _Field[Any]()
    skipped = _Field[tuple[str, ...]]()

    def __init__(self, record: Aligned) -> None:
        self._record = record

    def __len__(self) -> int:
        return len(self._record)

    def __repr__(self) -> str:
        return repr(self._record)

    def _repr_html_(self) -> str:
        from ..writing.notebook import alignment_html

        return alignment_html(self._record)

    @property
    def scores(self) -> Scores:
        """Computed when first asked for."""
        return scores_of(self._record)

    @property
    def outliers(self) -> tuple[int, ...]:
        return outliers_of(self._record)

    @outliers.setter
    def outliers(self, members: Iterable[int]) -> None:
        self._record.outliers = tuple(members)

    @property
    def member_scores(self) -> MemberScores:
        """How each chain stands to the others. Computed when first asked for."""
        return member_scores(self._record)

    @property
    def column_lddt(self) -> Floats:
        """The mean lDDT of each column's residues, from 0 to 1; NaN for fewer than two residues."""
        return column_lddt(self._record)

    @property
    def pairwise(self) -> PairwiseScores:
        """Chains x chains tables of scores. Computed when first asked for, in quadratic time."""
        return pairwise_scores(self._record)

    @property
    def consensus(self) -> Chain:
        """A pseudo-protein in the first chain's frame. Its `res_id` are column numbers, from 1."""
        return columns.consensus_of(self._record)

    @property
    def core(self) -> Bools:
        """The strict core: gap-free columns whose C-alphas can all be brought within 4 Å of each other."""
        return strict_core(self._record).columns

    @property
    def deviations(self) -> Floats:
        """Columns x chains: each C-alpha's distance in Å from its column's mean; NaN without a partner."""
        return columns.deviations(self._record)

    @property
    def spread(self) -> Floats:
        """The root mean square of `deviations` in each column; NaN for fewer than two residues."""
        return columns.spread(self._record)

    def superposed(
        self, *, ligands: bool = True, whole_entry: bool = False, flexible: bool = False
    ) -> list[AtomArray]:
        """Each chain's atoms in the first chain's frame; with `whole_entry`, its whole model.

        With `flexible`, each rigid body is superposed on the first chain by itself.
        """
        from ..writing.moved import moved_atoms

        part: Part = "entry" if whole_entry else "with ligands" if ligands else "residues"
        return [
            moved_atoms(self._record, k, atoms_of(chain, part), flexible=flexible)
            for k, chain in enumerate(self.chains)
        ]

    def rows(self) -> list[str]:
        """The gapped sequences."""
        return self._record.rows()

    def to_biotite(self) -> BiotiteAlignment:
        """The same alignment for biotite's tools. Letters outside its alphabet become X."""
        from biotite.sequence import ProteinSequence
        from biotite.sequence.align import Alignment as BiotiteAlignment

        unknown = str.maketrans("JOU", "XXX")
        return BiotiteAlignment(
            [ProteinSequence(c.sequence.translate(unknown)) for c in self.chains], self.trace.copy()
        )

    def to_fasta(self) -> str:
        return self.to_text("fasta")

    def to_text(self, format: str) -> str:
        """As 'fasta', 'pir', 'clustal', 'stockholm', 'tsv' or 'xml'; a pair also as 'usalign' or 'usalign-matrix'."""
        from ..writing.alignments import to_text

        return to_text(self._record, format)

    def to_json(self) -> str:
        """The versioned result that `read_result` reads."""
        from ..writing.stored import to_json

        return to_json(self._record)

    def summary(self) -> str:
        """What the command line prints."""
        from ..writing.summary import summary

        return summary(self._record)

    def write(
        self,
        folder: str | os.PathLike[str],
        *,
        only: Iterable[str] | None = None,
        structure_format: str = "pdb",
        multi_model: bool = False,
        whole_entry: bool = False,
        b_factor: str | None = None,
        sheared: bool = False,
        inline_3dmol: str | os.PathLike[str] | None = None,
    ) -> list[Path]:
        """Writes the result files, all or none, and returns their paths. No input is ever overwritten.

        Parameters
        ----------
        only : iterable of str, optional
            Some of 'fasta', 'pir', 'clustal', 'stockholm', 'tsv', 'json', 'structures', 'details',
            'report', 'members' and 'pairwise'. The default is all, but the last only up to 40 chains.
        structure_format : {'pdb', 'cif'}
            mmCIF is used anyway where PDB cannot hold the content.
        multi_model : bool
            One file with a model for each member.
        whole_entry : bool
            Moves each chain's whole model with it.
        b_factor : {'confidence', 'deviation'}, optional
            What replaces the B-factors.
        sheared : bool
            For `affine`: applies the affine maps in place of the rigid transforms.
        inline_3dmol : path, optional
            A local copy of 3Dmol.js to put inside the report, for use offline.
        """
        from ..writing.folder import StructureStyle, write_folder

        style = StructureStyle(structure_format, multi_model, whole_entry, b_factor, sheared)
        return write_folder(self._record, folder, only, style, inline_3dmol)


class PairAlignment(Alignment):
    """Two aligned chains: the fixed one, then the mobile one. Made by `align`.

    Attributes
    ----------
    pairs : ndarray, shape (k, 2)
        Indices of aligned residues in the fixed and the mobile chain.
    transform : Transform
        Mobile onto fixed.
    permutation : Permutation or None
        With `circular=True`, which chain was cut and where.
    rmsd : float
        Of all pairs after their own least-squares fit, as TM-align reports it; NaN without pairs.
    tm_score_fixed, tm_score_mobile : float
        Of these pairs, normalised by that chain's length. To compare with TM-align, see `search_tm_score_fixed`.
    """

    _record: AlignedPair
    pairs = _Field[Ints]()
    transform = _Field[Transform]()
    permutation = _Field[Permutation | None]()
    rmsd = _Field[float]()
    tm_score_fixed = _Field[float]()
    tm_score_mobile = _Field[float]()

    def __repr__(self) -> str:
        from ..writing.summary import title

        return f"<{title(self._record)}>"

    @property
    def bodies(self) -> list[Body]:
        """`pairs`, split into the parts that move together. Largest first."""
        return list(bodies_of(self._record))

    @property
    def significance(self) -> Significance:
        """Whether the two chains are related, whatever the method. Computed when first asked for."""
        return significance_of(self._record)

    @property
    def search_tm_score_fixed(self) -> float:
        """The best TM-score of the two chains, as TM-align gives it, by the fixed chain's length."""
        return search_of(self._record).measures[0]

    @property
    def search_tm_score_mobile(self) -> float:
        """The same by the mobile chain's length."""
        return search_of(self._record).measures[1]

    @property
    def scores(self) -> PairScores:
        """Computed when first asked for."""
        return cast(PairScores, scores_of(self._record))


def read_result(file: str | os.PathLike[str] | IO[Any]) -> Alignment:
    """Reads a stored result: a `result.json`, or the folder that holds one.

    The chains come back with their C-alphas, sequence and numbering, and need no other file.
    """
    from ..writing.stored import read_stored

    return public(read_stored(file))


def public(record: Aligned) -> Alignment:
    return PairAlignment(record) if isinstance(record, AlignedPair) else Alignment(record)


def record_of(alignment: Alignment) -> Aligned:
    return alignment._record
