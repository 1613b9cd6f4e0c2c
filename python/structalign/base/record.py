"""The base of options, scores and details: frozen records whose fields describe themselves."""

from __future__ import annotations

from dataclasses import MISSING, dataclass, field, fields
from typing import Any, NamedTuple


class Figure(NamedTuple):
    key: str
    label: str
    value: Any
    text: str
    meaning: str


def figure(label: str, style: str, meaning: str, default: Any = MISSING) -> Any:
    """A field that summaries show, formatted by `style`."""
    return field(default=default, metadata={"figure": (label, style, meaning)})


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
                Figure(entry.name, label, value, style.format(value) if value == value else "-", meaning)
            )
    return shown


def _brief(value: Any) -> str:
    if getattr(value, "ndim", 0):
        return f"<array {value.shape}>"
    text = f"{value:.4g}" if isinstance(value, float) else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."
