"""Descriptions that the user gives for a library's chains."""

from __future__ import annotations

import csv
import io
import os
from collections.abc import Iterable, Iterator, Mapping
from typing import TypeAlias

from ...base.errors import StructAlignError, listing, warn
from ...model.structure import Structure
from ...reading.content import read_text
from ...reading.formats.table import stem_of

DescriptionsLike: TypeAlias = str | os.PathLike[str] | Mapping[str, str]


def descriptions_in(given: DescriptionsLike) -> dict[str, str]:
    """A table has a name on each line, then a tab, a semicolon, a comma or a space, and the description."""
    if isinstance(given, Mapping):
        return {str(name): " ".join(str(text).split()) for name, text in given.items()}
    label = os.fspath(given)
    text = read_text(label, label)
    first = next((line for line in text.splitlines() if line.strip() and line[0] != "#"), "")
    # A name is one word, so the sign that ends the first one parts the columns.
    delimiter = (
        "\t"
        if "\t" in first
        else min((sign for sign in ";, " if sign in first), key=first.index, default="\t")
    )
    try:
        is_quoted = '"' in (first[:1], first.partition(delimiter)[2][:1]) or delimiter in ";,"
        rows = list(
            csv.reader(
                io.StringIO(text),
                delimiter=delimiter,
                quoting=csv.QUOTE_MINIMAL if is_quoted else csv.QUOTE_NONE,
            )
        )
    except csv.Error as error:
        raise StructAlignError(label, f"this is not a table ({error})", "Save it as TSV or CSV") from None
    table = {
        row[0].strip(): " ".join(" ".join(row[1:]).split())
        for row in rows
        if len(row) > 1 and row[0][:1] != "#"
    }
    if not table:
        raise StructAlignError(label, "no line has a name and a description", "Part the two by a tab")
    return table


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
