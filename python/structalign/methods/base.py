"""What every method shares: checked options, and members in an order that depends on content alone."""

from __future__ import annotations

import importlib
import math
import numbers
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields
from itertools import combinations
from typing import Any, ClassVar, TypeVar

import numpy as np

from .. import _native
from .._types import Floats, Ints
from ..alignment import Alignment, PairAlignment
from ..chain import Chain, unique_names
from ..columns import consensus_chain
from ..errors import StructAlignError, listing
from ..record import Record
from ..superposition import Motions
from ..traces import pairs_between
from ..transform import Transform
from ..work import map_threads, require_memory

# Each method's name is also its module's, which is imported when first used.
CLASS_NAMES = {
    "posterior": "Posterior",
    "tm": "TM",
    "structal": "Structal",
    "fuzzy": "Fuzzy",
    "affine": "Affine",
    "mapsci": "Mapsci",
    "ssm": "SSM",
}

_Result = TypeVar("_Result")


def option(
    default: Any,
    meaning: str,
    low: float = 0,
    high: float = 1e6,
    *,
    choices: Sequence[str] = (),
    kind: str = "",
) -> Any:
    """A field that is checked, documented and reachable with --set. `kind` defaults to the default's type."""
    return field(
        default=default,
        metadata={
            "meaning": meaning,
            "range": (low, high),
            "choices": choices,
            "kind": kind or type(default).__name__,
        },
    )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Method(Record):
    """The base of every method's frozen options."""

    name: ClassVar[str]
    _aligns_families: ClassVar[bool] = True
    # Of the largest table that a pair needs.
    _bytes_per_cell: ClassVar[float] = 8

    def __post_init__(self) -> None:
        for entry in fields(self):
            value = getattr(self, entry.name)
            if value is not entry.default:
                object.__setattr__(self, entry.name, self._checked(entry.name, value, **entry.metadata))

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and other._key() == self._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def _key(self) -> tuple[object, ...]:
        values = (
            value.as_matrix() if isinstance(value, Transform) else value for value in self.as_dict().values()
        )
        return tuple(
            (value.shape, value.tobytes()) if isinstance(value, np.ndarray) else value for value in values
        )

    def _refuse(self, name: str, cause: str, remedy: str) -> StructAlignError:
        return StructAlignError(f"Option {name} of {self.name}", cause, remedy)

    def _checked(
        self,
        name: str,
        value: Any,
        meaning: str,
        range: tuple[float, float],
        choices: Sequence[str],
        kind: str,
    ) -> Any:
        if choices and not (isinstance(value, str) and value in choices):
            raise self._refuse(name, f"{value!r} is not a choice", f"Choose from {listing(choices)}")
        if kind == "bool":
            if not isinstance(value, bool | np.bool_):
                raise self._refuse(name, f"{value!r} is not a truth value", "Give true or false")
            return bool(value)
        if kind in ("int", "float"):
            is_number = isinstance(
                value, numbers.Integral if kind == "int" else numbers.Real
            ) and not isinstance(value, bool)
            if not is_number or math.isnan(value) or not range[0] <= value <= range[1]:
                wanted = "a whole number" if kind == "int" else "a number"
                raise self._refuse(
                    name, f"{value!r} is out of range", f"Give {wanted} from {range[0]:g} to {range[1]:g}"
                )
            return int(value) if kind == "int" else float(value)
        if kind == "method" or (kind == "start" and not isinstance(value, Transform)):
            resolve(value)
        if kind == "path":
            if not isinstance(value, str | os.PathLike):
                raise self._refuse(name, f"{value!r} is not a path", "Name a file")
            return os.fspath(value)
        if kind in ("pairs", "matrix"):
            return self._checked_table(name, value, kind)
        return value

    def _checked_table(self, name: str, value: Any, kind: str) -> Any:
        try:
            table = np.array(value, dtype=float)
        except (TypeError, ValueError):
            table = np.array(np.nan)
        if kind == "matrix":
            if table.ndim != 2 or not np.isfinite(table).all():
                raise self._refuse(
                    name, "it is not a table of finite numbers", "Give fixed x mobile residues of them"
                )
            table.flags.writeable = False
            return table
        if table.size and not (
            table.ndim == 2
            and table.shape[1] == 2
            and ((table >= 0) & (table < 1e6)).all()
            and (table % 1 == 0).all()
        ):
            raise self._refuse(
                name, f"{value!r:.60} is not a list of pairs", "Give (fixed, mobile) indices, counted from 0"
            )
        return tuple(map(tuple, table.reshape(-1, 2).astype(int).tolist()))

    def _require_memory(self, first: Chain, second: Chain, at_once: int = 1) -> None:
        cells = len(first.coord) * len(second.coord) * at_once
        if cells > 1e6:
            subject = f"Aligning {first.name} and {second.name} by {self.name}"
            require_memory(
                cells * self._bytes_per_cell,
                subject,
                "Select shorter ranges, use fewer threads, or use method tm",
            )

    def _align_pair(self, fixed: Chain, mobile: Chain) -> PairAlignment:
        """By default, a pair is a family of two."""
        family = self._align_family(Members([fixed, mobile], 1))
        pairs = pairs_between(family.trace, 0, 1)
        pair = PairAlignment(
            fixed, mobile, pairs, options=self, details=family.details, transform=family.transforms[1]
        )
        vars(pair).update(trace=family.trace, confidence=family.confidence, consensus=family.consensus)
        return pair

    def _align_family(self, members: Members) -> Alignment:
        raise NotImplementedError


def resolve(method: str | Method) -> Method:
    """The options object that a name stands for."""
    if isinstance(method, Method) and type(method) is not Method:
        return method
    if not isinstance(method, str) or method not in CLASS_NAMES:
        remedy = f"Choose from {listing(CLASS_NAMES)}, or give an options object such as methods.TM()"
        raise StructAlignError(f"Method {method!r}", "there is no such method", remedy)
    if method not in _DEFAULTS:
        _DEFAULTS[method] = getattr(importlib.import_module(f".{method}", __package__), CLASS_NAMES[method])()
    return _DEFAULTS[method]


_DEFAULTS: dict[str, Method] = {}


class Members:
    """A family sorted by content, so that neither names nor input order can change a result."""

    def __init__(self, given: Sequence[Chain], threads: int) -> None:
        self.given, self.threads = given, threads
        self.order = np.array(_native.content_order([chain._backbone for chain in given]))
        self.chains = [given[index] for index in self.order]
        self.coords = [chain.coord for chain in self.chains]
        self.lengths = [len(chain) for chain in self.chains]
        self.rank = np.argsort(self.order)

    def __len__(self) -> int:
        return len(self.chains)

    @property
    def names(self) -> list[str]:
        names = unique_names(self.given)
        return [names[index] for index in self.order]

    def all_pairs(
        self, function: Callable[[int, int], _Result], among: Sequence[int] | None = None
    ) -> dict[tuple[int, int], _Result]:
        """`function` of every two members, the earlier first."""
        among = range(len(self)) if among is None else among
        self.require_memory_for_pairs(len(among))
        pairs = list(combinations(among, 2))
        return dict(
            zip(
                pairs,
                map_threads(lambda pair: function(*pair), pairs, self.threads, "Aligning pairs"),
                strict=True,
            )
        )

    def require_memory_for_pairs(self, count: int) -> None:
        needed = count**2 / 2 * (40 * np.mean(self.lengths) + 2000)
        require_memory(
            float(needed), f"All pairs of {count:,} chains", "Use method posterior, which grows linearly"
        )

    def alignment(
        self,
        options: Method,
        trace: Ints,
        motions: Motions,
        *,
        details: Record,
        confidence: Floats | None = None,
        consensus: tuple[Ints, Floats] | None = None,
        outliers: Sequence[int] = (),
    ) -> Alignment:
        """The result in the given order. `motions` lead into the frame of `consensus`: its columns and points."""
        transforms = motions.transforms()
        back = transforms[self.rank[0]].inverse()
        chain = None
        if consensus is not None and len(consensus[0]):
            chain = consensus_chain(self.chains, trace, consensus[0], back.apply(consensus[1]))
        return Alignment(
            self.given,
            trace[:, self.rank],
            [Transform.identity(), *(back @ transforms[member] for member in self.rank[1:])],
            options=options,
            details=details,
            confidence=confidence,
            consensus=chain,
            outliers=sorted(self.order[list(outliers)].tolist()),
        )
