"""What a request asks for, once checked. It can hold no path and no URL."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import NamedTuple

from ..base.errors import StructAlignError
from ..methods.base import DEFAULT, Method, resolve
from ..methods.settings import with_settings
from ..reading.sources.downloads import ID_PATTERNS

_EXAMPLES = Path(__file__).parent / "example"


class Member(NamedTuple):
    """An upload, which is stored under its number, or else a database entry."""

    label: str
    database: str | None
    chain: str | None
    ranges: str | None


class Search(NamedTuple):
    library: str  # the name of one that the server was started with
    max_e_value: float


class JobRequest(NamedTuple):
    members: list[Member]
    # None only lists the members' chains, and "" takes the default method for them.
    method: str | None
    settings: Sequence[str] = ()
    complex: bool = False
    circular: bool = False
    search: Search | None = None

    def to_json(self) -> str:
        return json.dumps(self._asdict())

    @classmethod
    def from_json(cls, text: str) -> JobRequest:
        order = cls(**json.loads(text))
        return order._replace(
            members=[Member(*member) for member in order.members],
            search=order.search and Search(*order.search),
        )


def upload(file_name: str | None, selector: str = "") -> Member:
    base = re.split(r"[/\\]", file_name or "")[-1]
    label = "".join(sign for sign in base if sign.isprintable())[:200]
    return Member(label or "upload", None, *_selection(selector))


def entries(text: str) -> list[Member]:
    """From ids such as '1ecd 4hhb:B afdb:P69905'."""
    members = []
    for word in re.findall(r"[^\s+;]+", re.sub(r",(?!-?\d+[A-Za-z]?-)", " ", text)):
        database, rest = word.split(":", 1) if word.lower().startswith(("pdb:", "afdb:")) else ("pdb", word)
        identifier, _, selector = rest.partition(":")
        if not ID_PATTERNS[database.lower()].fullmatch(identifier):
            raise StructAlignError(
                word[:60],
                "this is not a PDB or AlphaFold DB id",
                "Write ids like 1ecd, 4hhb:B or afdb:P69905",
            )
        members.append(Member(identifier, database.lower(), *_selection(selector)))
    return members


def example_files() -> list[tuple[str, bytes]]:
    return [(path.name, path.read_bytes()) for path in sorted(_EXAMPLES.glob("*.gz"))]


def method_options(name: str, settings: Sequence[str]) -> Method | str:
    if not name and not settings:
        return ""
    name = name or DEFAULT
    default = resolve(name)
    return with_settings(
        default,
        settings,
        [
            entry.name
            for entry in fields(default)
            if entry.metadata["kind"] not in ("path", "matrix", "start")
        ],
    )


def _selection(selector: str) -> tuple[str | None, str | None]:
    chain, _, ranges = selector.strip()[:200].partition(":")
    return chain or None, ranges or None
