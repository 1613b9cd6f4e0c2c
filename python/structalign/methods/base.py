"""What every method shares: checked options, and the calls that run it."""

from __future__ import annotations

import math
import numbers
import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ..base.arrays import Rows, float_rows
from ..base.errors import StructAlignError, listing, noted
from ..base.memory import require_memory
from ..base.progress import as_task
from ..geometry.transform import Transform
from ..measures.pair_scores import identity
from ..model.aligned import Aligned, AlignedPair, Options
from ..model.requirements import mixed_kinds, require_protein
from ..model.structure import Structure
from ..model.traces import pairs_between
from .members import Members

# Each method's name, and its class among this package's exports.
CLASS_NAMES = {
    "posterior": "Posterior",
    "tm": "TM",
    "structal": "Structal",
    "fuzzy": "Fuzzy",
    "affine": "Affine",
    "mapsci": "Mapsci",
    "ssm": "SSM",
}
# What a run over many pairs keeps of each. The transform is [R | t], of mobile onto fixed.
PAIR_FIGURES = float_rows("tm_score_fixed tm_score_mobile rmsd n_aligned identity", transform=(3, 4))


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
class Method(Options):
    """The base of every method's frozen options."""

    _aligns_families: ClassVar[bool] = True
    # Of the largest table that a pair needs.
    _bytes_per_cell: ClassVar[float] = 8
    # Defaults that have changed since a release whose checkpoints do not say which options the user chose.
    _former_defaults: ClassVar[Mapping[str, object]] = {}

    def __post_init__(self) -> None:
        for entry in fields(self):
            value = getattr(self, entry.name)
            if value is not entry.default:
                object.__setattr__(self, entry.name, _checked(self, entry.name, value, **entry.metadata))

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and other._key() == self._key()

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash(self._key())

    def __getstate__(self) -> dict[str, Any]:
        return self.as_dict()  # another process hashes text otherwise

    def _key(self) -> tuple[object, ...]:
        values = (
            value.as_matrix() if isinstance(value, Transform) else value for value in self.as_dict().values()
        )
        return tuple(
            (value.shape, value.tobytes()) if isinstance(value, np.ndarray) else value for value in values
        )

    def _align_pair(self, fixed: Structure, mobile: Structure) -> AlignedPair:
        """By default, a pair is a family of two."""
        family = align_family(self, Members([fixed, mobile], 1))
        pairs = pairs_between(family.trace, 0, 1)
        pair = AlignedPair(
            fixed, mobile, pairs, options=self, details=family.details, transform=family.transforms[1]
        )
        pair.trace, pair.confidence, pair.consensus = family.trace, family.confidence, family.consensus
        pair.notes = family.notes
        return pair

    def _align_family(self, members: Members) -> Aligned:
        raise NotImplementedError

    def _needs_beta_carbons(self) -> bool:
        return False

    def _weights_files(self) -> list[str]:
        """The files, besides the relatedness weights, that results depend on."""
        return []

    def _takes_nucleic_acids(self) -> bool:
        return False

    def _score_row(
        self, fixed: Structure, mobiles: Sequence[Structure], give_up_below: tuple[float, float]
    ) -> Iterator[Rows]:
        for mobile in mobiles:
            yield figures_row(as_task(self._align_pair, fixed, mobile))


def figures_row(pair: AlignedPair) -> Rows:
    """One row of `PAIR_FIGURES`."""
    fit = pair.fit
    return np.array(
        [
            (
                fit.tm_score_fixed,
                fit.tm_score_mobile,
                fit.rmsd,
                len(pair.pairs),
                identity(pair),
                pair.transform.as_matrix()[:3],
            )
        ],
        PAIR_FIGURES,
    )


class _Unnamed(str):
    """The default method's name, as opposed to the same name given by the user."""


DEFAULT: str = _Unnamed("posterior")


def chosen_for(method: str | Method, chains: Sequence[Structure]) -> Method:
    """The options for these chains, if they suit. The default gives way to a method that takes nucleic acids."""
    if method is DEFAULT and chains[0].kind == "nucleic":
        method = "tm" if len(chains) == 2 else "mapsci"
    options = resolve(method)
    for chain in chains[1:]:
        require_suited(options, chains[0], chain)
    return options


def require_suited(options: Method, first: Structure, second: Structure) -> None:
    if first.kind != second.kind:
        raise mixed_kinds(first, second)
    if first.kind != "protein" and not options._takes_nucleic_acids():
        require_protein(first, f"method {options.name}", "Use method tm for a pair, or mapsci for a family")


def resolve(method: str | Method) -> Method:
    """The options object that a name stands for. Only the method that is asked for gets imported."""
    if isinstance(method, str) and method in _DEFAULTS:
        return _DEFAULTS[method]
    if isinstance(method, Method) and type(method) is not Method:
        return method
    if not isinstance(method, str) or method not in CLASS_NAMES:
        remedy = f"Choose from {listing(CLASS_NAMES)}, or give an options object such as methods.TM()"
        raise StructAlignError(f"Method {method!r}", "there is no such method", remedy)
    _DEFAULTS[method] = getattr(sys.modules[__package__ or ""], CLASS_NAMES[method])()
    return _DEFAULTS[method]


_DEFAULTS: dict[str, Method] = {}


# Options objects are public, so the package runs them through these functions.


def align_pair(method: str | Method, fixed: Structure, mobile: Structure) -> AlignedPair:
    options = resolve(method)
    require_suited(options, fixed, mobile)
    return options._align_pair(fixed, mobile)


def align_family(options: Method, members: Members) -> Aligned:
    with noted() as notes:
        family = options._align_family(members)
    family.notes += tuple(notes)
    return family


def aligns_families(method: str | Method) -> bool:
    return resolve(method)._aligns_families


def needs_beta_carbons(options: Method) -> bool:
    return options._needs_beta_carbons()


def weights_files(options: Method) -> list[str]:
    """Of the method, and of those that it starts from."""
    inner = (
        getattr(options, entry.name)
        for entry in fields(options)
        if entry.metadata["kind"] in ("method", "start")
    )
    starts = [resolve(method) for method in inner if isinstance(method, str | Method)]
    return options._weights_files() + [path for method in starts for path in weights_files(method)]


def former_defaults(options: Method) -> Mapping[str, object]:
    return options._former_defaults


def score_row(
    options: Method, fixed: Structure, mobiles: Sequence[Structure], give_up_below: tuple[float, float]
) -> Iterator[Rows]:
    """A few rows at a time, of `PAIR_FIGURES`, one for each mobile chain.

    A row may be NaN if neither its TM-score by the fixed chain nor that by the mobile one was going to reach its
    `give_up_below`.
    """
    return options._score_row(fixed, mobiles, give_up_below)


def _checked(
    options: Method,
    name: str,
    value: Any,
    meaning: str,
    range: tuple[float, float],
    choices: Sequence[str],
    kind: str,
) -> Any:
    if choices and not (isinstance(value, str) and value in choices):
        raise refusal(options, name, f"{value!r} is not a choice", f"Choose from {listing(choices)}")
    if kind == "bool":
        if not isinstance(value, bool | np.bool_):
            raise refusal(options, name, f"{value!r} is not a truth value", "Give true or false")
        return bool(value)
    if kind in ("int", "float"):
        is_number = isinstance(value, numbers.Integral if kind == "int" else numbers.Real) and not isinstance(
            value, bool
        )
        if not is_number or math.isnan(value) or not range[0] <= value <= range[1]:
            wanted = "a whole number" if kind == "int" else "a number"
            raise refusal(
                options,
                name,
                f"{value!r} is out of range",
                f"Give {wanted} from {range[0]:g} to {range[1]:g}",
            )
        return int(value) if kind == "int" else float(value)
    if kind == "method" or (kind == "start" and not isinstance(value, Transform)):
        resolve(value)
    if kind == "path":
        if not isinstance(value, str | os.PathLike):
            raise refusal(options, name, f"{value!r} is not a path", "Name a file")
        return os.fspath(value)
    if kind in ("pairs", "matrix"):
        return _checked_table(options, name, value, kind)
    return value


def _checked_table(options: Method, name: str, value: Any, kind: str) -> Any:
    try:
        table = np.array(value, dtype=float)
    except (TypeError, ValueError):
        table = np.array(np.nan)
    if kind == "matrix":
        if table.ndim != 2 or not np.isfinite(table).all():
            raise refusal(
                options, name, "it is not a table of finite numbers", "Give fixed x mobile residues of them"
            )
        table.flags.writeable = False
        return table
    if table.size and not (
        table.ndim == 2
        and table.shape[1] == 2
        and ((table >= 0) & (table < 1e6)).all()
        and (table % 1 == 0).all()
    ):
        raise refusal(
            options,
            name,
            f"{value!r:.60} is not a list of pairs",
            "Give (fixed, mobile) indices, counted from 0",
        )
    return tuple(map(tuple, table.reshape(-1, 2).astype(int).tolist()))


def refusal(options: Method, name: str, cause: str, remedy: str) -> StructAlignError:
    return StructAlignError(f"Option {name} of {options.name}", cause, remedy)


def require_memory_for(options: Method, first: Structure, second: Structure, at_once: int = 1) -> None:
    cells = len(first.coord) * len(second.coord) * at_once
    if cells > 1e6:
        subject = f"Aligning {first.name} and {second.name} by {options.name}"
        require_memory(
            cells * options._bytes_per_cell,
            subject,
            "Select shorter ranges, use fewer threads, or use method tm",
        )
