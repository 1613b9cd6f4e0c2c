"""The result of every method: the plain record, with its scores and its writers."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, TypeAlias

from ..base.arrays import Bools, Floats, Ints
from ..base.record import Field
from ..geometry.transform import Transform
from ..measures import columns
from ..measures.bodies import Body, bodies_of
from ..measures.core import strict_core
from ..measures.headline import pair_headline
from ..measures.kinship import outliers_of
from ..measures.members import MemberScores, member_scores
from ..measures.rewiring import Segment, segments_of
from ..measures.scores import (
    PairScores,
    PairwiseScores,
    Scores,
    column_lddt,
    pairwise_scores,
    scores_of,
    scores_of_pair,
)
from ..measures.shared_core import misfits_of
from ..measures.significance import Significance, significance_of
from ..model import layouts
from ..model.aligned import Aligned, AlignedPair, Permutation
from ..model.views import Chain, as_chain, structure_of
from .result import Result

if TYPE_CHECKING:
    from biotite.sequence.align import Alignment as BiotiteAlignment

    from .. import methods
    from ..evaluation.columns import EvaluationDetails
    from ..methods.base import Method

    AnyDetails: TypeAlias = (
        methods.PosteriorDetails
        | methods.PosteriorFamilyDetails
        | methods.TMDetails
        | methods.StructalDetails
        | methods.StructalFamilyDetails
        | methods.FuzzyDetails
        | methods.AffineDetails
        | methods.MapsciDetails
        | methods.SSMDetails
        | EvaluationDetails
    )


class Alignment(Result):
    """Aligned and superposed chains. Made by `align_multiple`, `evaluate` and `read_result`.

    Attributes
    ----------
    chains : tuple of Chain
        In the order given.
    names : tuple of str
        The chains' names as outputs give them: distinct, and without spaces.
    trace : ndarray, shape (columns, chains)
        Residue indices, -1 for a gap. Every residue appears once. If it is set, or `outliers`, the scores follow.
    transforms : tuple of Transform
        Each chain into the first chain's frame.
    confidence : ndarray, shape (columns,), or None
        From 0 to 1, where the method has one.
    method : str
        The method's name.
    options
        The method's options object; None after `evaluate`.
    details
        The method's own record, such as `methods.TMDetails`.
    outliers : tuple of int
        Members that are unrelated to the majority. They are left out of the means, the core and the consensus.
    skipped : tuple of str
        The errors of inputs that were skipped on request.
    """

    names = Field[tuple[str, ...]]()
    trace = Field[Ints]()
    transforms = Field[tuple[Transform, ...]]()
    confidence = Field[Floats | None]()
    method = Field[str]()
    options: Field[Method | None] = Field()
    details: Field[AnyDetails | None] = Field()
    skipped = Field[tuple[str, ...]]()

    @property
    def chains(self) -> tuple[Chain, ...]:
        return tuple(map(as_chain, self._record.structures))

    @chains.setter
    def chains(self, chains: Iterable[Chain]) -> None:
        self._record.assign("structures", tuple(map(structure_of, chains)))

    @property
    def scores(self) -> Scores:
        """Computed when first asked for."""
        return scores_of(self._record)

    @property
    def outliers(self) -> tuple[int, ...]:
        return outliers_of(self._record)

    @outliers.setter
    def outliers(self, members: Iterable[int]) -> None:
        self._record.assign("outliers", tuple(members))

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
        return as_chain(columns.consensus_of(self._record))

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

    @property
    def misfits(self) -> tuple[int, ...]:
        """Related members that lack much of the usual core: fragments, or chains of another shape. Worst first."""
        return misfits_of(self._record)

    def trimmed(self, min_occupancy: float = 0.5) -> Alignment:
        """Just the columns that at least this share of the members fill.

        Its `chains` have the residues in those columns, under their own numbers, and its scores are of those.

        Examples
        --------
        >>> import structalign as sa
        >>> "-" in "".join(sa.align_multiple("examples/proteases").trimmed(1.0).rows())
        False
        """
        return public(layouts.trimmed(self._record, min_occupancy))

    def packed(self) -> Alignment:
        """The same alignment in fewer columns: unaligned residues share them, and are written in lower case.

        So do those that under 2% of the members have a partner for.
        """
        return public(layouts.packed(self._record))

    def to_biotite(self) -> BiotiteAlignment:
        """The same alignment for biotite's tools. Letters outside its alphabet become X or N, and uracil T."""
        from biotite.sequence import NucleotideSequence, ProteinSequence
        from biotite.sequence.align import Alignment as BiotiteAlignment

        if self.chains[0].kind == "protein":
            sequences = [ProteinSequence(re.sub("[JOU]", "X", chain.sequence)) for chain in self.chains]
        else:
            letters = (re.sub("[^ACGT]", "N", chain.sequence.replace("U", "T")) for chain in self.chains)
            sequences = [NucleotideSequence(text, ambiguous=True) for text in letters]
        return BiotiteAlignment(sequences, self.trace.copy())


class PairAlignment(Alignment):
    """Two aligned chains: the fixed one, then the mobile one. Made by `align`.

    Attributes
    ----------
    pairs : ndarray, shape (k, 2)
        Indices of aligned residues in the fixed and the mobile chain.
    by_sequence : ndarray, shape (columns,)
        True where there is no common structure, but the sequences plainly match. Such columns are in `trace` and
        `pairs`, but no fit, RMSD or TM-score rests on them.
    transform : Transform
        Mobile onto fixed.
    permutation : Permutation or None
        With `circular=True`, which chain was cut and where.
    rmsd : float
        Of all structural pairs after their own least-squares fit, as TM-align reports it; NaN without pairs.
    tm_score_fixed, tm_score_mobile : float
        Of these pairs, normalised by that chain's length. To compare with TM-align, see `search_tm_score_fixed`.
    """

    _record: AlignedPair
    pairs = Field[Ints]()
    transform = Field[Transform]()
    permutation = Field[Permutation | None]()
    rmsd = Field[float]("fit.rmsd")
    tm_score_fixed = Field[float]("fit.tm_score_fixed")
    tm_score_mobile = Field[float]("fit.tm_score_mobile")

    @property
    def segments(self) -> list[Segment]:
        """Along the fixed chain. There is just one, unless `order="any"` or `circular=True` has cut a chain."""
        return segments_of(self._record)

    @property
    def by_sequence(self) -> Bools:
        return self._record.by_sequence

    @property
    def bodies(self) -> list[Body]:
        """`pairs`, split into the parts that move together. Largest first."""
        return list(bodies_of(self._record, 1))

    @property
    def significance(self) -> Significance:
        """Whether the two chains are related, whatever the method. Computed when first asked for."""
        return significance_of(self._record)

    @property
    def search_tm_score_fixed(self) -> float:
        """The best TM-score of the two chains, as TM-align gives it, by the fixed chain's length."""
        return pair_headline(self._record).search_tm_score_fixed

    @property
    def search_tm_score_mobile(self) -> float:
        """The same by the mobile chain's length."""
        return pair_headline(self._record).search_tm_score_mobile

    @property
    def scores(self) -> PairScores:
        """Computed when first asked for."""
        return scores_of_pair(self._record)


def public(record: Aligned) -> Alignment:
    return PairAlignment(record) if isinstance(record, AlignedPair) else Alignment(record)
