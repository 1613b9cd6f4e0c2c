"""The plain record of an alignment, which methods make and which scores and writers read."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, wraps
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from .. import _native
from ..base.arrays import Floats, Ints
from ..base.record import Record
from ..geometry.transform import Transform
from . import traces
from .chain import Chain, backbone_of, codes_of, notes_of
from .names import unique_names
from .rigid import on_rigid_core

_Record = TypeVar("_Record", bound="Aligned")
_Value = TypeVar("_Value")


class Searched(NamedTuple):
    """The alignment with the highest TM-score. `motion` is for the kernels alone."""

    pairs: Ints
    motion: list[float]
    measures: _native.Reported
    effort: float


class Permutation(NamedTuple):
    """The chain `member` was cut, and now starts at what was its residue index `start`."""

    member: int
    start: int


class Aligned:
    """The fields are those of the public `Alignment`, but `consensus` and `outliers` are None unless given."""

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
        outliers: Iterable[int] | None = None,
    ) -> None:
        self.trace, self.transforms, self.confidence = trace, tuple(transforms), confidence
        self._describe(chains, options, details)
        self.consensus, self.outliers = consensus, None if outliers is None else tuple(outliers)

    def _describe(self, chains: Sequence[Chain], options: Record | None, details: Any) -> None:
        self.chains, self.options, self.details = tuple(chains), options, details
        self.method: str = getattr(options, "name", "evaluate")
        self.consensus = self.outliers = None
        self.permutation: Permutation | None = None
        # Then the first chain is the native structure, and the others are models of it.
        self.has_native: bool = bool(getattr(details, "models", ()))
        self.skipped: tuple[str, ...] = ()
        self.notes: tuple[str, ...] = ()  # warnings, besides those that the chains carry
        self.other_inputs: tuple[str, ...] = ()  # files besides the chains' own, which no output may replace
        self.stored: dict[str, Any] = {}  # the scores that a stored result came with, which stand
        self.derived: dict[str, Any] = {}

    def __len__(self) -> int:
        return len(self.trace)

    def __repr__(self) -> str:
        return f"<Alignment by {self.method}: {len(self.chains)} chains, {len(self)} columns>"

    @cached_property
    def names(self) -> tuple[str, ...]:
        return unique_names(self.chains)

    @property
    def inputs(self) -> list[str]:
        return [*(chain.source for chain in self.chains), *self.other_inputs]

    @property
    def warnings(self) -> list[str]:
        return list(
            dict.fromkeys([*(note for chain in self.chains for note in notes_of(chain)), *self.notes])
        )

    def moved(self, member: int) -> Floats:
        return self.transforms[member].apply(self.chains[member].coord)

    def rows(self) -> list[str]:
        padded = (np.append(codes_of(chain), np.uint8(ord("-"))) for chain in self.chains)
        return [codes[rows].tobytes().decode() for codes, rows in zip(padded, self.trace.T, strict=True)]


class AlignedPair(Aligned):
    """All but `pairs` is derived on demand, so that a run over many pairs pays for none of it.

    Without a `transform`, it is the one of the best TM-score, or with `on_core` that of the rigid core.
    """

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
        searched: Searched | None = None,
        on_core: bool = False,
    ) -> None:
        self._describe((fixed, mobile), options, details)
        self.pairs, self._residue_confidence, self.searched = pairs, residue_confidence, searched
        self._on_core = on_core
        if transform is not None:
            self.transform = transform
        if measures is not None:
            self.measures = measures

    @cached_property
    def measures(self) -> _native.Reported:
        return measure(self.chains[0], self.chains[1], self.pairs)

    @cached_property
    def transform(self) -> Transform:
        if self._on_core:
            return on_rigid_core(self.chains[0], self.chains[1], self.pairs)
        return Transform.from_matrix(np.reshape(self.measures[3], (3, 4)))

    @property
    def rmsd(self) -> float:
        return self.measures[2]

    @property
    def tm_score_fixed(self) -> float:
        return self.measures[0]

    @property
    def tm_score_mobile(self) -> float:
        return self.measures[1]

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


def measure(fixed: Chain, mobile: Chain, pairs: Ints, halvings: int = 3) -> _native.Reported:
    """Both TM-scores, RMSD and the best motion of given pairs, searched from windows down to 1/2^halvings."""
    return _native.measure(backbone_of(fixed), backbone_of(mobile), pairs, halvings)


def derived(compute: Callable[[_Record], _Value]) -> Callable[[_Record], _Value]:
    """Makes a function of an alignment run once for each, and keep its result there."""
    key = f"{compute.__module__}.{compute.__name__}"

    @wraps(compute)
    def once(alignment: _Record) -> _Value:
        if key not in alignment.derived:
            alignment.derived[key] = compute(alignment)
        return alignment.derived[key]

    return once


class Described(Protocol):
    """What a method's own tables need. The record and the public result both have it."""

    @property
    def chains(self) -> tuple[Chain, ...]: ...
    @property
    def names(self) -> tuple[str, ...]: ...
    @property
    def details(self) -> Any: ...


class DetailsWithFiles(Record):
    def _files(self, alignment: Described) -> dict[str, str]:
        raise NotImplementedError


def detail_files(alignment: Aligned) -> dict[str, str]:
    """Text files, by name, that the method adds to a result folder."""
    details = alignment.details
    return details._files(alignment) if isinstance(details, DetailsWithFiles) else {}
