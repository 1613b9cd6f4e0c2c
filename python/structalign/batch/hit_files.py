"""Hits as tables and files."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from ..base.atomic import Content, write_files
from ..base.errors import StructAlignError, listing
from ..model.chain import require_protein
from ..writing.encoding import encode
from ..writing.names import cell, tsv
from .hit_table import HitTable

_STYLES = {
    "name": "",
    "tm_score": ".4f",
    "tm_score_target": ".4f",
    "rmsd": ".2f",
    "n_aligned": "",
    "identity": ".3f",
    "source": "",
    "e_value": ".2e",
    "score": ".2f",
    "query_start": "",
    "query_end": "",
    "target_start": "",
    "target_end": "",
}
FIELDS = tuple(_STYLES)
FILE_NAMES = {"tsv": "hits.tsv", "blast": "hits.m8", "html": "hits.html"}
# All have BLAST's twelve columns. The third is Foldseek's fraction in `foldseek`, and in `blast`, which is its older
# name; in `blast6` it is BLAST's own percentage.
TWELVE_COLUMNS = ("foldseek", "blast", "blast6")
FORMATS = ("tsv", *TWELVE_COLUMNS, "html")


def records(table: HitTable, most: int | None) -> list[dict[str, Any]]:
    found = []
    for rank in range(len(table))[:most]:
        place = table.place(rank)
        values = *table.basics(rank)[:-1], place.e_value, place.score, *place.query_range, *place.target_range
        found.append(dict(zip(FIELDS, values, strict=True)))
    return found


def cells(record: dict[str, Any]) -> list[str]:
    return [
        cell(value) if isinstance(value := record[key], str) else format(value, style)
        for key, style in _STYLES.items()
    ]


def header() -> str:
    return tsv([["query", "target", *FIELDS[1:]]])


def as_json(found: Iterable[tuple[str, list[dict[str, Any]]]], skipped: Sequence[str]) -> str:
    """Of each query's name and records."""
    results = [{"query": name, "hits": hits} for name, hits in found]
    document = {"format": "structalign-hits", "version": 1, "results": results, "skipped": skipped}
    return json.dumps(encode(document), indent=2) + "\n"


def lines(tables: Sequence[HitTable], most: int | None, format: str) -> Iterator[str]:
    if format not in FORMATS:
        raise StructAlignError(
            f"Format {format!r}", "there is no such format", f"Choose from {listing(FORMATS)}"
        )
    if format == "html":
        from .hit_page import hit_page

        yield hit_page(tables, most)
        return
    if format == "tsv":
        yield header()
    for table in tables:
        if format == "tsv":
            yield tsv([cell(table.name), *cells(record)] for record in records(table, most))
        else:
            yield "".join(
                _blast_line(table, rank, as_percent=format == "blast6") for rank in range(len(table))[:most]
            )


def _blast_line(table: HitTable, rank: int, *, as_percent: bool) -> str:
    """As in BLAST, positions count from 1 along the chain or a family's columns. Length and identity include the gaps."""
    basics, place = table.basics(rank), table.place(rank)
    first, last, start, stop = place.ends
    columns = max(last - first + stop - start + 2 - basics.n_aligned, 1)
    identical = round(basics.identity * basics.n_aligned)
    names = (cell("_".join(name.split())) for name in (table.name, basics.name))
    counts = columns, basics.n_aligned - identical, table.gap_openings(rank), *(end + 1 for end in place.ends)
    require_protein(table.query, "the E-value in BLAST's columns", "Use the format tsv")
    bits = max(round((place.score + 10) / math.log(2)), 0)
    return (
        "\t".join(
            [
                *names,
                f"{identical / columns * (100 if as_percent else 1):.3f}",
                *map(str, counts),
                f"{place.e_value:.3E}",
                str(bits),
            ]
        )
        + "\n"
    )


def write(
    tables: Sequence[HitTable],
    folder: str | os.PathLike[str],
    most: int | None,
    skipped: Sequence[str],
    inputs: Iterable[str],
) -> list[Path]:
    has_e_values = all(table.query.kind == "protein" for table in tables)
    files: list[tuple[str, Content]] = [
        (name, lines(tables, most, format))
        for format, name in FILE_NAMES.items()
        if has_e_values or format != "blast"
    ]
    files += [("skipped.txt", "\n".join(skipped) + "\n")] if skipped else []
    return write_files(folder, files, inputs)
