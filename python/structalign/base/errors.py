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


class WriteError(StructAlignError):
    """The disk refused. `reason` is the system's own, without any path."""

    @classmethod
    def of(cls, subject: str, error: OSError) -> WriteError:
        made = cls(
            subject, f"it cannot be written ({reason_of(error)})", "Choose another place, or free some space"
        )
        made.reason = reason_of(error)
        return made

    reason = ""


def reason_of(error: OSError) -> str:
    return error.strerror or str(error)


class StructAlignWarning(UserWarning):
    """A choice that was made for the user, or an input that was set aside."""


_IS_MUTED: ContextVar[bool] = ContextVar("is_muted", default=False)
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


@contextmanager
def muted() -> Iterator[None]:
    """For trials, whose warnings would be about choices that are not taken."""
    token = _IS_MUTED.set(True)
    try:
        yield
    finally:
        _IS_MUTED.reset(token)


def warn(message: str) -> None:
    if _IS_MUTED.get():
        return
    if (notes := _NOTES.get()) is not None:
        notes.append(message)
    warnings.warn(message, StructAlignWarning, stacklevel=3)


def listing(items: Iterable[object], most: int = 12) -> str:
    words = [str(item) for item in items]
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest


def missing_extra(feature: str, extra: str) -> StructAlignError:
    return StructAlignError(feature, f"needs the '{extra}' extra", f"Run: pip install 'structalign[{extra}]'")
