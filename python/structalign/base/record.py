"""Frozen records whose fields describe themselves, and the public faces of plain records."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import MISSING, dataclass, field, fields, replace
from functools import cache
from operator import attrgetter
from typing import Any, Generic, NamedTuple, TypeVar

from .columns import Column

_Record = TypeVar("_Record", bound="Record")
_Value = TypeVar("_Value")


class FigureField(NamedTuple):
    name: str
    column: Column
    # Computes it from a pair of aligned chains.
    of: Callable[[Any], float] | None
    # The field that it is shown before, if not where it is declared; or None if it is not shown at all.
    before: str | None


class Figure(NamedTuple):
    column: Column
    value: Any

    @property
    def text(self) -> str:
        return self.column.text(self.value)


def figure(
    label: str,
    style: str = "",
    meaning: str = "",
    default: Any = MISSING,
    *,
    unit: str = "",
    key: str = "",
    of: Callable[[Any], float] | None = None,
    before: str | None = "",
) -> Any:
    """A field that outputs show. Its `key` is its name, unless another record has that. See `Column` and `FigureField`."""
    return field(
        default=default,
        metadata={"figure": FigureField("", Column(key, label, style, meaning, unit), of, before)},
    )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Record:
    def __repr__(self) -> str:
        shown = (f"{name}={_brief(value)}" for name, value in self.as_dict().items())
        return f"{type(self).__name__}({', '.join(shown)})"

    def as_dict(self) -> dict[str, Any]:
        return {entry.name: getattr(self, entry.name) for entry in fields(self)}


@cache
def figure_fields(kind: type) -> list[FigureField]:
    """In the order in which they are shown."""
    declared = [
        (entry.name, entry.metadata["figure"]) for entry in fields(kind) if "figure" in entry.metadata
    ]
    named = [
        about._replace(name=name, column=about.column._replace(key=about.column.key or name))
        for name, about in declared
    ]
    ordered = [about for about in named if not about.before]
    for about in named:
        if about.before:
            ordered.insert([other.name for other in ordered].index(about.before), about)
    return ordered


def columns_of(kind: type) -> dict[str, Column]:
    return {about.column.key: about.column for about in figure_fields(kind)}


def figures_of(record: Record | None) -> list[Figure]:
    """Those that are shown, and have a value."""
    kind: type = type(record or Record())
    shown = (about for about in figure_fields(kind) if about.before is not None)
    return [
        Figure(about.column, value) for about in shown if (value := getattr(record, about.name)) is not None
    ]


def with_stored(record: _Record, stored: Mapping[str, Any]) -> _Record:
    """With the figures that a stored result has for it. JSON's null stands for NaN."""
    kind: type = type(record)
    values = {
        about.name: stored[about.column.key] for about in figure_fields(kind) if about.column.key in stored
    }
    nulls = [
        name for name, value in values.items() if value is None and isinstance(getattr(record, name), float)
    ]
    return replace(record, **values | dict.fromkeys(nulls, float("nan"))) if values else record


class Field(Generic[_Value]):
    """An attribute of a public object's `_record`: the one of the same name, unless a `path` is given."""

    def __init__(self, path: str = "") -> None:
        self._path = path

    def __set_name__(self, owner: type, name: str) -> None:
        self._path = self._path or name
        self._get = attrgetter(f"_record.{self._path}")

    def __get__(self, public: Any, owner: type | None = None) -> _Value:
        return self if public is None else self._get(public)  # type: ignore[return-value]

    def __set__(self, public: Any, value: _Value) -> None:
        if "." in self._path:
            raise AttributeError("this follows from the alignment, and cannot be set")
        public._record.assign(self._path, value)


def _brief(value: Any) -> str:
    if getattr(value, "ndim", 0):
        return f"<array {value.shape}>"
    text = f"{value:.4g}" if isinstance(value, float) else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."
