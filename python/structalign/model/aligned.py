"""The plain record of an alignment, which methods make and which scores and writers read."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, wraps
from itertools import pairwise
from typing import Any, ClassVar, Concatenate, NamedTuple, ParamSpec, TypeVar

import numpy as np

from .. import _native
from ..base.arrays import Bools, Floats, Ints
from ..base.record import Record
from ..geometry.transform import Transform
from . import traces
from .complex import commoner_kind, regrouped
from .kinds import Kind
from .names import unique_names
from .rigid import on_rigid_core
from .structure import Structure

_Record = TypeVar("_Record", bound="Aligned")
_Value = TypeVar("_Value")
_Arguments = ParamSpec("_Arguments")
_NO_PAIRS = np.empty((0, 2), np.int64)


class PairFit(NamedTuple):
    """How well given pairs superpose. `motion` is [R | t] of mobile onto fixed, row by row."""

    tm_score_fixed: float
    tm_score_mobile: float
    rmsd: float
    motion: list[float]

    @property
    def transform(self) -> Transform:
        return Transform.from_matrix(np.reshape(self.motion, (3, 4)))

    @property
    def higher_tm_score(self) -> float:
        return max(self.tm_score_fixed, self.tm_score_mobile)

    def under(self, transform: Transform) -> PairFit:
        return self._replace(motion=transform.as_matrix()[:3].ravel().tolist())


class Optimum(NamedTuple):
    """The alignment with the highest TM-score. `posed_motion` is for the kernels alone."""

    pairs: Ints
    posed_motion: list[float]
    fit: PairFit
    effort: float

    @classmethod
    def of(cls, found: _native.Optimised, effort: float) -> Optimum:
        pairs, posed_motion, fit = found
        return cls(pairs, posed_motion, PairFit(*fit), effort)


class Permutation(NamedTuple):
    """The chain `member` was cut, and now starts at what was its residue index `start`."""

    member: int
    start: int


class Rewiring(NamedTuple):
    """The chain `member` was cut into `pieces`. Each is the first index and the end that it had, in their new order."""

    member: int
    pieces: tuple[tuple[int, int], ...]

    @property
    def residues(self) -> Ints:
        return np.concatenate([np.arange(*piece) for piece in self.pieces])


class ChainMatch(NamedTuple):
    """The places of a fixed and a mobile chain in their structures, and those chains' residue pairs."""

    fixed: int
    mobile: int
    pairs: Ints


class Options(Record):
    """What an alignment knows of the method that made it."""

    name: ClassVar[str]


class Details(Record):
    """What a method or an evaluation has to tell besides the alignment. Writers show its figures, and these."""

    def _files(self, alignment: Aligned) -> dict[str, str]:
        """Text files, by name, for the result folder."""
        return {}

    def _affine_maps(self) -> Floats | None:
        return None


class Aligned:
    """The fields are those of the public `Alignment`, but `consensus` and `outliers` are None unless given."""

    def __init__(
        self,
        structures: Sequence[Structure],
        trace: Ints,
        transforms: Sequence[Transform],
        *,
        options: Options | None = None,
        details: Details | None = None,
        confidence: Floats | None = None,
        consensus: Structure | None = None,
        outliers: Iterable[int] | None = None,
    ) -> None:
        self.trace, self.transforms, self.confidence = trace, tuple(transforms), confidence
        self._describe(structures, options, details)
        self.consensus, self.outliers = consensus, None if outliers is None else tuple(outliers)

    def _describe(
        self, structures: Sequence[Structure], options: Options | None, details: Details | None
    ) -> None:
        self.structures, self.options, self.details = tuple(structures), options, details
        self.method = "evaluate" if options is None else options.name
        self.consensus = self.outliers = None
        self.permutation: Permutation | None = None
        self.rewiring: Rewiring | None = None
        # Columns that unaligned residues share to save room. Once `is_packed`, those are written in lower case.
        self.inserts: Bools | None = None
        self.is_packed = False
        self.has_native = (
            False  # if so, the first structure is the native one, and the others are models of it
        )
        self.skipped: tuple[str, ...] = ()
        self.notes: tuple[str, ...] = ()  # warnings, besides those that the structures carry
        self.other_inputs: tuple[
            str, ...
        ] = ()  # files besides the structures' own, which no output may replace
        self.stored: dict[str, Any] = {}  # the scores that a stored result came with, which stand
        self.derived: dict[object, Any] = {}
        self.threads: int | None = None  # for its scores

    def __len__(self) -> int:
        return len(self.trace)

    def assign(self, name: str, value: Any) -> None:
        """A user's change. All that was derived from the old value is derived again."""
        if name == "trace":
            value = traces.checked(value, list(map(len, self.structures)))
            self.confidence = traces.carried_over(self.confidence, self.trace, value)
            if self.inserts is not None:
                self.inserts = np.array(
                    traces.carried_over(self.inserts * 1.0, self.trace, value), dtype=bool
                )
        setattr(self, name, value)
        if name in ("structures", "trace", "transforms", "outliers"):
            self.consensus, self.stored = None, {}
        self.derived = {}

    @cached_property
    def names(self) -> tuple[str, ...]:
        return unique_names(self.structures)

    @property
    def is_complex(self) -> bool:
        return self.structures[0].is_complex

    @property
    def blocks(self) -> list[Ints]:
        """The trace, in a piece for each set of chains that are aligned with each other."""
        return [self.trace]

    @property
    def mapping(self) -> dict[str, str]:
        """Of complexes: each matched fixed chain's id, with that of its mobile chain."""
        return {}

    @property
    def inputs(self) -> list[str]:
        return [
            *(chain.source for structure in self.structures for chain in structure.chains),
            *self.other_inputs,
        ]

    @property
    def warnings(self) -> list[str]:
        return list(
            dict.fromkeys([*(note for structure in self.structures for note in structure.notes), *self.notes])
        )

    @property
    def by_sequence(self) -> Bools:
        """For each column, whether it rests on the sequences alone."""
        return np.zeros(len(self), dtype=bool)

    def moved(self, member: int) -> Floats:
        return self.transforms[member].apply(self.structures[member].coord)

    @property
    def aligned_trace(self) -> Ints:
        """The trace, with nothing in its `inserts`."""
        return self.trace if self.inserts is None else _without_inserts(self)

    def rows(self) -> list[str]:
        lower = self.inserts if self.is_packed else None
        return [
            row_text(chain, rows, lower) for chain, rows in zip(self.structures, self.trace.T, strict=True)
        ]

    def pair_of(self, first: int, second: int) -> AlignedPair:
        pairs = traces.pairs_between(self.aligned_trace, first, second)
        return AlignedPair(self.structures[first], self.structures[second], pairs)


class AlignedPair(Aligned):
    """Two chains or two complexes. All but `pairs` is derived on demand, so a run over many pays for none of it.

    Without a `transform`, it is the one of the best TM-score, or with `on_core` that of the rigid core.
    `by_sequence` tells of each pair whether it rests on the sequences alone.
    """

    def __init__(
        self,
        fixed: Structure,
        mobile: Structure,
        pairs: Ints,
        *,
        options: Options | None = None,
        details: Details | None = None,
        transform: Transform | None = None,
        fit: PairFit | None = None,
        residue_confidence: Sequence[Floats] | None = None,
        optimum: Optimum | None = None,
        on_core: bool = False,
        by_sequence: Bools | None = None,
    ) -> None:
        self._describe((fixed, mobile), options, details)
        self.pairs, self._residue_confidence, self.optimum, self._on_core = (
            pairs,
            residue_confidence,
            optimum,
            on_core,
        )
        # The pairs that fits and RMSDs rest on.
        self.structural_pairs = pairs if by_sequence is None else pairs[~by_sequence]
        # The structures with their chains in the order given, which `matches` count by.
        self.given = fixed, mobile
        if transform is not None:
            self.transform = transform
        if fit is not None:
            self.fit = fit

    @classmethod
    def of_complexes(
        cls,
        fixed: Structure,
        mobile: Structure,
        matches: Iterable[ChainMatch],
        fit: PairFit | None,
        options: Options | None = None,
    ) -> AlignedPair:
        """Its rows have the fixed chains in their order, each above its match, and then the other mobile ones."""
        matches = sorted(matches, key=lambda match: match.fixed)
        order = list(dict.fromkeys([*(match.mobile for match in matches), *range(len(mobile.parts))]))
        first, second = copy.copy(fixed), regrouped(mobile, [(place, None) for place in order])
        first.kind = second.kind = matched_kind(fixed, mobile, matches)
        shifted = (
            pairs + np.array([first.chain_starts[i], second.chain_starts[k]])
            for k, (i, _, pairs) in enumerate(matches)
        )
        both = cls(first, second, np.concatenate([_NO_PAIRS, *shifted]), options=options, fit=fit)
        both.given, both.matches, both.optimum = (
            (fixed, mobile),
            matches,
            Optimum(both.pairs, [], both.fit, 1.0),
        )
        return both

    def assign(self, name: str, value: Any) -> None:
        if name == "pairs":
            name, value = (
                "trace",
                traces.complete(np.reshape(value, (-1, 2)), list(map(len, self.structures)))[0],
            )
        elif name == "transform":
            name, value = "transforms", (Transform.identity(), value)
        super().assign(name, value)
        if name == "transforms":
            self.transform = value[1]
            vars(self).pop("chain_pairs", None)
        elif name == "trace":
            loose = {*map(tuple, self.pairs.tolist())} - {*map(tuple, self.structural_pairs.tolist())}
            self.pairs = traces.pairs_between(self.aligned_trace, 0, 1)
            self.structural_pairs = self.pairs[[tuple(pair) not in loose for pair in self.pairs.tolist()]]
            for stale in ("fit", "transform", "transforms", "matches"):
                vars(self).pop(stale, None)

    @cached_property
    def fit(self) -> PairFit:
        return fit_of(self.structures[0], self.structures[1], self.structural_pairs)

    @cached_property
    def transform(self) -> Transform:
        return (
            on_rigid_core(self.structures[0], self.structures[1], self.structural_pairs)
            if self._on_core
            else self.fit.transform
        )

    @cached_property
    def matches(self) -> list[ChainMatch]:
        return [ChainMatch(0, 0, self.pairs)]

    @property
    def by_sequence(self) -> Bools:
        return (self.aligned_trace >= 0).all(axis=1) & ~np.isin(self.trace[:, 0], self.structural_pairs[:, 0])

    def pair_of(self, first: int, second: int) -> AlignedPair:
        pair = super().pair_of(first, second)
        if first != second:
            pair.structural_pairs = np.ascontiguousarray(self.structural_pairs[:, [first, second]])
        return pair

    def unmatched(self, side: int) -> list[int]:
        matched = {match.mobile if side else match.fixed for match in self.matches}
        return [place for place in range(len(self.given[side].chains)) if place not in matched]

    @property
    def mapping(self) -> dict[str, str]:
        fixed, mobile = self.given
        return {fixed.part_ids[i]: mobile.part_ids[j] for i, j, _ in self.matches} if self.is_complex else {}

    @cached_property
    def chain_pairs(self) -> list[AlignedPair]:
        fixed, mobile = (structure.chains for structure in self.given)
        return [
            AlignedPair(fixed[i], mobile[j], pairs, options=self.options, transform=self.transform)
            for i, j, pairs in self.matches
        ]

    @property
    def blocks(self) -> list[Ints]:
        """One for each pair of chains, and for each unmatched chain."""
        spans = [list(pairwise(structure.chain_starts.tolist())) for structure in self.structures]
        matched, nothing = {i: (spans[1][k], pairs) for k, (i, _, pairs) in enumerate(self.matches)}, (0, 0)
        rows = [(span, *matched.get(i, (nothing, _NO_PAIRS))) for i, span in enumerate(spans[0])]
        rows += [(nothing, span, _NO_PAIRS) for span in spans[1][len(self.matches) :]]
        blocks = []
        for (start, stop), (other_start, other_stop), pairs in rows:
            trace = traces.complete(pairs, [stop - start, other_stop - other_start])[0]
            blocks.append(np.where(trace >= 0, trace + np.array([start, other_start]), -1))
        return blocks

    @cached_property
    def trace(self) -> Ints:  # type: ignore[override]
        return np.concatenate(self.blocks)

    @cached_property
    def transforms(self) -> tuple[Transform, ...]:  # type: ignore[override]
        return Transform.identity(), self.transform

    @cached_property
    def confidence(self) -> Floats | None:  # type: ignore[override]
        if self._residue_confidence is None:
            return None
        (of_fixed, of_mobile), (i, j) = self._residue_confidence, self.trace.T
        return np.clip(np.where(i >= 0, of_fixed[i], of_mobile[j]).astype(float), 0, 1)


def matched_kind(fixed: Structure, mobile: Structure, matches: Iterable[ChainMatch]) -> Kind:
    """It decides the TM-score's d0. As in US-align, chains without a match have no say."""
    return commoner_kind(chain for i, j, _ in matches for chain in (fixed.parts[i], mobile.parts[j]))


def fit_of(fixed: Structure, mobile: Structure, pairs: Ints, halvings: int = 3) -> PairFit:
    """The best motion is sought from windows of the pairs, down to 1/2^halvings of them."""
    return PairFit(*_native.measure(fixed.backbone, mobile.backbone, pairs, halvings))


def derived(
    compute: Callable[Concatenate[_Record, _Arguments], _Value],
) -> Callable[Concatenate[_Record, _Arguments], _Value]:
    """Makes a function of an alignment run once for each set of arguments, and keep its result there."""
    name = f"{compute.__module__}.{compute.__name__}"

    @wraps(compute)
    def once(alignment: _Record, /, *arguments: _Arguments.args, **named: _Arguments.kwargs) -> _Value:
        if (key := (name, *arguments, *named.items())) not in alignment.derived:
            alignment.derived[key] = compute(alignment, *arguments, **named)
        return alignment.derived[key]

    return once


@derived
def _without_inserts(alignment: Aligned) -> Ints:
    trace = np.array(alignment.trace, order="F")
    trace[alignment.inserts] = -1
    return trace


def row_text(chain: Structure, rows: Ints, is_lower: Bools | None = None) -> str:
    letters = np.append(chain.codes, np.uint8(ord("-")))[rows]
    if is_lower is not None:
        letters[is_lower] |= 32  # a gap has that bit already
    return letters.tobytes().decode()


def detail_files(alignment: Aligned) -> dict[str, str]:
    return {} if alignment.details is None else alignment.details._files(alignment)


def affine_maps(alignment: Aligned) -> Floats | None:
    return None if alignment.details is None else alignment.details._affine_maps()
