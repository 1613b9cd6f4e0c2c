"""`@file`: a list of structures."""

from __future__ import annotations

import os

from ...base.errors import StructAlignError
from .. import content
from .container import Container, Member, Notes
from .selectors import parse_selector


def _is_list(text: str) -> bool:
    return text.startswith("@") and not os.path.lexists(parse_selector(text).target)


def _members(text: str, notes: Notes) -> list[Member]:
    """One structure a line. A relative path is looked for beside the list, then in the working folder."""
    path = text[1:]
    notes.files.append(path)
    lines = [line.strip() for line in content.read_text(path, path).split("\n")]
    lines = [line for line in lines if line and not line.startswith("#")]
    if not lines or any("\0" in line for line in lines):
        raise StructAlignError(path, "this is not a list of structures", "Write one path or id on each line")
    beside = [os.path.join(os.path.dirname(path), line) for line in lines]
    return [
        Member(near if os.path.exists(parse_selector(near).target) else line)
        for near, line in zip(beside, lines, strict=True)
    ]


LIST = Container(_is_list, _members)
