"""Descriptions that the user gives for a library's chains."""

from __future__ import annotations

import csv
import io
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import TypeAlias

from ...base.errors import StructAlignError, listing, warn
from ...model.structure import Structure
from ...reading.content import read_text
from ...reading.formats.table import stem_of

DescriptionsLike: TypeAlias = str | os.PathLike[str] | Mapping[str, str]


_NAME = re.compile(r"(?i)name|id|entry|accession|file|target|domain")
_DESCRIPTION = re.compile(r"(?i)description|title|protein names?|annotation")


def descriptions_in(given: DescriptionsLike) -> dict[str, str]:
    """A table has a name and then its description on each line, unless its headings say where those are."""
    if isinstance(given, Mapping):
        return {str(name): _plain(str(text)) for name, text in given.items()}
    label = os.fspath(given)
    rows = [row for row in _rows(read_text(label, label), label) if len(row) > 1 and row[0][:1] != "#"]
    if not rows:
        raise StructAlignError(label, "no line has a name and a description", "Part the two by a tab")
    name, text = (
        next((k for k, heading in enumerate(rows[0]) if pattern.fullmatch(heading.strip())), None)
        for pattern in (_NAME, _DESCRIPTION)
    )
    columns = slice(1, None) if name is None or text is None else slice(text, text + 1)
    name = 0 if name is None or text is None else name
    return {row[name].strip(): _plain(" ".join(row[columns])) for row in rows if len(row) > name}


def _rows(text: str, label: str) -> list[list[str]]:
    first = next((line for line in text.splitlines() if line.strip() and line[0] != "#"), "")
    # A name is one word, so the sign that ends the first one parts the columns.
    delimiter = (
        "\t"
        if "\t" in first
        else min((sign for sign in ";, " if sign in first), key=first.index, default="\t")
    )
    # A lone quotation mark, as in 5" end, would swallow the lines after it.
    for quoting in (csv.QUOTE_MINIMAL, csv.QUOTE_NONE):
        with suppress(csv.Error):
            return list(csv.reader(io.StringIO(text), delimiter=delimiter, quoting=quoting, strict=True))
    raise StructAlignError(label, "this is not a table", "Save it as TSV or CSV")


def _plain(text: str) -> str:
    return " ".join(re.sub(r"\x1b\[[\d;]*m|\0", "", text).split())


def described(chains: Iterable[Structure], descriptions: Mapping[str, str]) -> Iterator[Structure]:
    """A chain is looked up by its name, and then by its file's."""
    missing = []
    for chain in chains:
        keys = (chain.name, stem_of(chain.source), os.path.basename(chain.source), chain.source)
        if (text := next((descriptions[key] for key in keys if key and key in descriptions), None)) is None:
            missing.append(chain.name)
        else:
            chain = chain.without_atoms()  # the user's own stays as it is
            chain.description = text
        yield chain
    if missing:
        warn(f"Not among the descriptions, so any title in their files stands: {listing(missing)}")
