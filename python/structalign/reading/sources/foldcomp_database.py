"""The entries of a Foldcomp database: one file of them all, with `.index` and `.lookup` beside it."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import suppress

from ...base.errors import StructAlignError, reason_of
from .. import content
from ..formats.foldcomp import MAGIC
from ..formats.table import stem_of
from .container import Member
from .source import InMemoryFile

COMPANIONS = (".index", ".lookup", ".dbtype", ".source")


def is_database(path: object) -> bool:
    if isinstance(path, str) and os.path.isfile(f"{path}.index") and os.path.isfile(path):
        with suppress(OSError), open(path, "rb") as file:
            return file.read(len(MAGIC)) == MAGIC
    return False


def members(path: str) -> Iterator[Member]:
    """Without a `.lookup`, entries are named by their keys."""
    try:
        names = (
            {key: name for key, name, *_ in _rows(f"{path}.lookup")}
            if os.path.exists(f"{path}.lookup")
            else {}
        )
        with open(path, "rb") as file:
            for key, start, size, *_ in _rows(f"{path}.index"):
                label = f"{path}/{stem_of(names.get(key, key))}.fcz"
                content.require_small(int(size), label)
                file.seek(int(start))
                yield Member(InMemoryFile(label, file.read(max(int(size), 0))), True, False)
    except ValueError:
        raise StructAlignError(path, "its .index or .lookup file is damaged", "Fetch them again") from None
    except OSError as error:
        raise StructAlignError(path, f"it cannot be read ({reason_of(error)})", "Check its files") from None


def _rows(path: str) -> Iterator[list[str]]:
    with open(path, encoding="utf-8") as file:
        yield from (line.rstrip("\n").split("\t") for line in file if line.strip())
