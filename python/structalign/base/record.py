"""The base of options, scores and details: frozen records whose fields describe themselves."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import MISSING, dataclass, field, fields, replace
from typing import Any, NamedTuple, TypeVar

_Record = TypeVar("_Record", bound="Record")


class Figure(NamedTuple):
    key: str
    label: str
    value: Any
    text: str
    meaning: str


def figure(label: str, style: str, meaning: str, default: Any = MISSING, *, key: str = "") -> Any:
    """A field that summaries show, formatted by `style`. `key` is its name in JSON, if another record has the field's."""
    return field(default=default, metadata={"figure": (label, style, meaning), "key": key})


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Record:
    def __repr__(self) -> str:
        shown = (f"{name}={_brief(value)}" for name, value in self.as_dict().items())
        return f"{type(self).__name__}({', '.join(shown)})"

    def as_dict(self) -> dict[str, Any]:
        return {entry.name: getattr(self, entry.name) for entry in fields(self)}


def figures_of(record: Record) -> list[Figure]:
    shown = []
    for entry in fields(record):
        value = getattr(record, entry.name)
        if "figure" in entry.metadata and value is not None:
            label, style, meaning = entry.metadata["figure"]
            shown.append(
                Figure(
                    entry.metadata["key"] or entry.name,
                    label,
                    value,
                    style.format(value) if value == value else "-",
                    meaning,
                )
            )
    return shown


def with_stored(record: _Record, stored: Mapping[str, Any]) -> _Record:
    """With the numbers that a stored result has for it, by their keys. JSON's null stands for NaN."""
    keys = {entry.name: entry.metadata.get("key") or entry.name for entry in fields(record)}
    values = {name: stored[key] for name, key in keys.items() if key in stored}
    nulls = {
        name: float("nan")
        for name, value in values.items()
        if value is None and isinstance(getattr(record, name), float)
    }
    return replace(record, **values | nulls) if values else record


def _brief(value: Any) -> str:
    if getattr(value, "ndim", 0):
        return f"<array {value.shape}>"
    text = f"{value:.4g}" if isinstance(value, float) else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."
