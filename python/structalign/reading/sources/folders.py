"""The files of a folder."""

from __future__ import annotations

import os

from ...base.errors import StructAlignError
from ..formats.table import has_structure_suffix
from .container import Container, Member, ReadingLog, is_clutter
from .foldcomp_database import COMPANIONS, is_database


def _members(folder: str, notes: ReadingLog) -> list[Member]:
    try:
        paths = [
            os.path.join(folder, name) for name in sorted(os.listdir(folder)) if not name.startswith(".")
        ]
    except OSError as error:
        raise StructAlignError(
            folder, f"it cannot be listed ({error.strerror})", "Check its permissions"
        ) from None
    files = {
        path: has_structure_suffix(path) for path in paths if os.path.isfile(path) or not os.path.exists(path)
    }
    for database in [path for path in files if f"{path}.index" in files and is_database(path)]:
        for suffix in COMPANIONS:
            files.pop(database + suffix, None)
            paths = [path for path in paths if path != database + suffix]
    if not files:
        raise StructAlignError(folder, "the folder holds no files", "Name the folder that has the structures")
    notes.ignored += [path + os.sep for path in paths if path not in files] + list(filter(is_clutter, files))
    return [Member(path, named, True) for path, named in files.items() if not is_clutter(path)]


FOLDER = Container(os.path.isdir, _members)
