"""The result of every method.

Scores and writers build on these types, so the conveniences that lead to them import them late.
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _native, traces
from ._types import Bools, Floats, Ints
from .chain import Chain, unique_names
from .record import Record
from .transform import Transform

if TYPE_CHECKING:
    from biotite.sequence.align import Alignment as BiotiteAlignment
    from biotite.structure import AtomArray

    from .columns import Core
    from .scores import PairScores, PairwiseScores, Scores


class Alignment:
    """Aligned and superposed chains. Made by `align_multiple`, `evaluate` and `read_result`.

    Attributes
    ----------
    chains : tuple of Chain
        In the order given.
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
        Members that look unrelated. They are left out of the core and the consensus.
    skipped : tuple of str
        The errors of inputs that were skipped on request.
    """

    def __init__(
        self,
        chains: Sequence[Chain],
        trace: Ints,
        transforms: Sequence[Transform],
        *,
        options: Record | None = None,
        details: Any = None,
        confidence: Floats | None = None,
        consensus: Chain | None = None,
        outliers: Iterable[int] = (),
    ) -> None:
        self.trace, self.transforms, self.confidence = trace, tuple(transforms), confidence
        self._describe(chains, options, details)
        self.outliers = tuple(outliers)
        if consensus is not None:
            self.consensus = consensus

    def _describe(self, chains: Sequence[Chain], options: Record | None, details: Any) -> None:
        self.chains, self.options, self.details = tuple(chains), options, details
        self.method: str = getattr(options, "name", "evaluate")
        self.outliers = ()
        self.skipped: tuple[str, ...] = ()
        self._other_inputs: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.trace)

    def __repr__(self) -> str:
        return f"<Alignment by {self.method}: {len(self.chains)} chains, {len(self)} columns>"

    def _repr_html_(self) -> str:
        from .report.notebook import alignment_html

        return alignment_html(self)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The chains' names as outputs give them: distinct, and without spaces."""
        return unique_names(self.chains)

    @cached_property
    def scores(self) -> Scores:
        """Computed when first asked for."""
        from .scores import family_scores

        return family_scores(self)

    @cached_property
    def pairwise(self) -> PairwiseScores:
        """Chains x chains tables of scores. Computed when first asked for, in quadratic time."""
        from .scores import pairwise_scores

        return pairwise_scores(self)

    @cached_property
    def consensus(self) -> Chain:
        """A pseudo-protein in the first chain's frame. Its `res_id` are column numbers, from 1."""
        from .columns import majority_consensus

        return majority_consensus(self)

    @property
    def core(self) -> Bools:
        """The strict core: gap-free columns whose C-alphas can all be brought within 4 Å of each other."""
        return self._core.columns

    @cached_property
    def deviations(self) -> Floats:
        """Columns x chains: each C-alpha's distance in Å from its column's mean; NaN without a partner."""
        from .columns import deviations

        return deviations(self)

    @cached_property
    def spread(self) -> Floats:
        """The root mean square of `deviations` in each column; NaN for fewer than two residues."""
        from .columns import spread

        return spread(self)

    def superposed(self, *, ligands: bool = True, whole_entry: bool = False) -> list[AtomArray]:
        """Each chain's atoms in the first chain's frame; with `whole_entry`, its whole model."""
        part: Any = "entry" if whole_entry else "with ligands" if ligands else "residues"
        return [
            move.apply(chain._atoms(part)) for chain, move in zip(self.chains, self.transforms, strict=True)
        ]

    def rows(self) -> list[str]:
        """The gapped sequences."""
        padded = (np.append(chain._codes, np.uint8(ord("-"))) for chain in self.chains)
        return [codes[rows].tobytes().decode() for codes, rows in zip(padded, self.trace.T, strict=True)]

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
        from .io.alignment_writers import to_text

        return to_text(self, format)

    def to_json(self) -> str:
        """The versioned result that `read_result` reads."""
        from .results.stored import to_json

        return to_json(self)

    def summary(self) -> str:
        """What the command line prints."""
        from .results.summary import summary

        return summary(self)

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
            Some of 'fasta', 'pir', 'clustal', 'stockholm', 'tsv', 'json', 'structures', 'details'
            and 'report'. The default is all.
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
        from .results.folder import StructureStyle, write_folder

        style = StructureStyle(structure_format, multi_model, whole_entry, b_factor, sheared)
        return write_folder(self, folder, only, style, inline_3dmol)

    @cached_property
    def _core(self) -> Core:
        from .columns import strict_core

        return strict_core(self)

    @cached_property
    def _related(self) -> Bools:
        return ~np.isin(np.arange(len(self.chains)), self.outliers)

    def _moved(self, member: int) -> Floats:
        moved: Floats = self.transforms[member].apply(self.chains[member].coord)
        return moved


class PairAlignment(Alignment):
    """Two aligned chains: the fixed one, then the mobile one. Made by `align`.

    Attributes
    ----------
    pairs : ndarray, shape (k, 2)
        Indices of aligned residues in the fixed and the mobile chain.
    """

    # The rest is derived on demand, so that a search over many pairs pays for none of it.
    def __init__(
        self,
        fixed: Chain,
        mobile: Chain,
        pairs: Ints,
        *,
        options: Record | None = None,
        details: Any = None,
        transform: Transform | None = None,
        measures: _native.Reported | None = None,
        residue_confidence: Sequence[Floats] | None = None,
    ) -> None:
        self._describe((fixed, mobile), options, details)
        self.pairs, self._residue_confidence = pairs, residue_confidence
        if transform is not None:
            self.transform = transform
        if measures is not None:
            self._measures = measures

    def __repr__(self) -> str:
        return (
            f"<PairAlignment by {self.method} of {self.names[0]} and {self.names[1]}: {len(self.pairs)} pairs, "
            f"RMSD {self.rmsd:.2f} Å, TM-scores {self.tm_score_fixed:.3f} and {self.tm_score_mobile:.3f}>"
        )

    @cached_property
    def transform(self) -> Transform:
        """Mobile onto fixed."""
        return Transform.from_matrix(np.reshape(self._measures[3], (3, 4)))

    @property
    def rmsd(self) -> float:
        """Of all pairs after their own least-squares fit, as TM-align reports it; NaN without pairs."""
        return self._measures[2]

    @property
    def tm_score_fixed(self) -> float:
        """Normalised by the fixed chain's length."""
        return self._measures[0]

    @property
    def tm_score_mobile(self) -> float:
        """Normalised by the mobile chain's length."""
        return self._measures[1]

    @cached_property
    def scores(self) -> PairScores:
        from .scores import pair_scores

        return pair_scores(self)

    @cached_property
    def trace(self) -> Ints:  # type: ignore[override]
        return traces.complete(self.pairs, [len(chain) for chain in self.chains])[0]

    @cached_property
    def transforms(self) -> tuple[Transform, ...]:  # type: ignore[override]
        return Transform.identity(), self.transform

    @cached_property
    def confidence(self) -> Floats | None:  # type: ignore[override]
        if self._residue_confidence is None:
            return None
        (of_fixed, of_mobile), (i, j) = self._residue_confidence, self.trace.T
        return np.clip(np.where(i >= 0, of_fixed[i], of_mobile[j]).astype(float), 0, 1)

    @cached_property
    def _measures(self) -> _native.Reported:
        return measure(self.chains[0], self.chains[1], self.pairs)


def measure(fixed: Chain, mobile: Chain, pairs: Ints, halvings: int = 3) -> _native.Reported:
    """Both TM-scores, RMSD and the best motion of given pairs, searched from windows down to 1/2^halvings."""
    return _native.measure(fixed._backbone, mobile._backbone, pairs, halvings)
