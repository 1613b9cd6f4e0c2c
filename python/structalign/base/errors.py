"""The one exception and the one warning that users meet."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class StructAlignError(Exception):
    """Input that cannot be used. The message names the input, the cause and the remedy."""

    def __init__(self, subject: str, cause: str, remedy: str) -> None:
        super().__init__(subject, cause, remedy)
        self.subject, self.cause, self.remedy = subject, cause, remedy

    def __str__(self) -> str:
        separator = "" if self.cause.endswith("\n") else ". "
        return f"{self.subject}: {self.cause}{separator}{self.remedy}."


class StructAlignWarning(UserWarning):
    """A choice that was made for the user, or an input that was set aside."""


_NOTES: ContextVar[list[str] | None] = ContextVar("notes", default=None)


@contextmanager
def noted() -> Iterator[list[str]]:
    """Gives the list of the warnings issued inside it, so that a result can repeat them."""
    notes: list[str] = []
    token = _NOTES.set(notes)
    try:
        yield notes
    finally:
        _NOTES.reset(token)


def warn(message: str) -> None:
    if (notes := _NOTES.get()) is not None:
        notes.append(message)
    warnings.warn(message, StructAlignWarning, stacklevel=3)


def listing(items: Iterable[object], most: int = 12) -> str:
    words = [str(item) for item in items]
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest


def missing_extra(feature: str, extra: str) -> StructAlignError:
    return StructAlignError(feature, f"needs the '{extra}' extra", f"Run: pip install 'structalign[{extra}]'")
