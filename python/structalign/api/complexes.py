"""The entry point for complexes, and its result."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

from ..base.arrays import Floats
from ..base.record import Field
from ..complexes.mapping import ChainMapping, align_whole_complexes, reusable
from ..complexes.scores import ComplexScores, complex_scores
from ..evaluation.interfaces import Interface, InterfaceDetails, interfaces_of
from ..geometry.transform import Transform
from ..model.aligned import AlignedPair
from ..model.requirements import require_alignable
from ..model.views import Chain, Complex, as_complex
from ..reading.pipeline import read
from ..reading.selecting.selection import Selection
from ..reading.sources.source import StructureLike
from .alignment import PairAlignment
from .result import Result

GivenComplex: TypeAlias = StructureLike | Sequence[Chain]


class ComplexAlignment(Result):
    """Two aligned complexes under one superposition. Made by `align_complexes`, and by `evaluate`.

    Its texts and files have one row for each complex: the fixed chains in their order, each above its match.

    Attributes
    ----------
    complexes : tuple of Complex
        The fixed one, then the mobile one.
    names : tuple of str
    mapping : dict
        Each matched fixed chain's id, with that of its mobile chain.
    transform : Transform
        Mobile onto fixed.
    tm_score_fixed, tm_score_mobile : float
        Of the whole, by all the residues of that complex, as US-align gives them.
    rmsd : float
        Of all pairs, after their least-squares fit.
    """

    _record: AlignedPair
    names = Field[tuple[str, ...]]()
    mapping = Field[dict[str, str]]()
    transform = Field[Transform]()
    tm_score_fixed = Field[float]("fit.tm_score_fixed")
    tm_score_mobile = Field[float]("fit.tm_score_mobile")
    rmsd = Field[float]("fit.rmsd")

    @property
    def complexes(self) -> tuple[Complex, Complex]:
        return as_complex(self._record.given[0]), as_complex(self._record.given[1])

    @property
    def chain_pairs(self) -> list[PairAlignment]:
        """In the fixed chains' order. Each has the `transform` of the whole, and the scores of its own pairs."""
        return list(map(PairAlignment, self._record.chain_pairs))

    @property
    def unmatched_fixed(self) -> list[Chain]:
        return [self.complexes[0][place] for place in self._record.unmatched(0)]

    @property
    def unmatched_mobile(self) -> list[Chain]:
        return [self.complexes[1][place] for place in self._record.unmatched(1)]

    @property
    def scores(self) -> ComplexScores:
        """Computed when first asked for."""
        return complex_scores(self._record)

    @property
    def interface_lddt(self) -> float:
        """The share of short distances between chains that are preserved; NaN if no chains touch."""
        return self.scores.interface_lddt

    @property
    def interfaces(self) -> list[Interface]:
        """After `evaluate`: each interface of the native structure between matched chains, with its DockQ."""
        return list(interfaces_of(self._record))

    @property
    def region_rmsd(self) -> float | None:
        """After `evaluate` with `fit` or `measure`."""
        return getattr(self._record.details, "region_rmsd", None)

    @property
    def residue_lddt(self) -> Floats | None:
        """After `evaluate`: a value for each of the native's residues, chain after chain."""
        return getattr(self._record.details, "residue_lddt", None)

    @property
    def dockq(self) -> float | None:
        """The mean over `interfaces`; None without any."""
        return self._record.details.dockq if isinstance(self._record.details, InterfaceDetails) else None


def align_complexes(
    fixed: GivenComplex,
    mobile: GivenComplex,
    *,
    mapping: ChainMapping | None = None,
    assembly: str | int | None = None,
) -> ComplexAlignment:
    """Finds which chain goes with which, and the one superposition with the highest TM-score.

    Chain ids and their order mean nothing. Proteins are matched with proteins, and nucleic acids with nucleic acids.

    Parameters
    ----------
    fixed, mobile
        Anything that `load_complex` takes, a `Complex`, or a list of `Chain`.
    mapping : dict, optional
        Fixed chain ids with their mobile ones. Just these are then matched.
    assembly : str or int, optional
        Builds this biological assembly of each file that defines any.

    Examples
    --------
    >>> both = align_complexes("examples/complexes/1bmd.pdb.gz", "examples/complexes/1hyh.pdb.gz")
    >>> len(both.chain_pairs), len(both.unmatched_mobile)
    (2, 2)
    """
    selection = Selection("complex", assembly=assembly, is_one_of_many=True)
    first, second = (require_alignable(read(given, selection)[0]) for given in (fixed, mobile))
    return ComplexAlignment(align_whole_complexes(first, second, reusable(mapping)))
