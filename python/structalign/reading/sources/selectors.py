"""The text that names a structure: `path[:chain[:ranges]]`, `pdb:id[...]` or `afdb:id[...]`."""

from __future__ import annotations

import os
from typing import NamedTuple

DATABASES = ("pdb", "afdb")


class Selector(NamedTuple):
    database: str | None
    target: str
    chain: str | None = None
    ranges: str | None = None


def parse_selector(text: str) -> Selector:
    """A name that exists as it stands wins, so paths may contain colons."""
    if ":" not in text or os.path.lexists(text):
        return Selector(None, text)
    for cuts in (1, 2):
        path, *parts = text.rsplit(":", cuts)
        if path.lower() in DATABASES and not os.path.isfile(path):
            break
        if (
            path == "-"
            or os.path.isfile(path.removeprefix("@"))
            or os.path.isfile(path)
            or os.path.isdir(path)
        ):
            return Selector(None, path, *(part or None for part in parts))
    database, identifier, *parts = text.split(":", 3)
    if database.lower() in DATABASES:
        return Selector(database.lower(), identifier, *(part or None for part in parts))
    return Selector(None, text)
