"""Hits as tables and files."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from ...base.atomic import Content, write_files
from ...base.columns import Column, Table, cell
from ...base.errors import StructAlignError, listing
from ...model.requirements import require_protein
from ...writing.encoding import encode
from .hit_table import HitTable

COLUMNS = [
    Column("name"),
    Column("tm_score", style=".4f"),
    Column("tm_score_target", style=".4f"),
    Column("rmsd", style=".2f"),
    Column("n_aligned"),
    Column("identity", style=".3f"),
    Column("source"),
    Column("e_value", style=".2e"),
    Column("score", style=".2f"),
    *map(Column, ("query_start", "query_end", "target_start", "target_end")),
]
FIELDS = tuple(column.key for column in COLUMNS)
FILE_NAMES = {"tsv": "hits.tsv", "blast": "hits.m8", "html": "hits.html"}
# All have BLAST's twelve columns. The third is Foldseek's fraction in `foldseek`, and in `blast`, which is its older
# name; in `blast6` it is BLAST's own percentage.
TWELVE_COLUMNS = ("foldseek", "blast", "blast6")
FORMATS = ("tsv", *TWELVE_COLUMNS, "html")


def records(table: HitTable, most: int | None) -> list[dict[str, Any]]:
    found = []
    for rank in range(len(table))[:most]:
        extent = table.extent(rank)
        values = (
            *table.scores(rank)[:-1],
            extent.e_value,
            extent.score,
            *extent.query_range,
            *extent.target_range,
        )
        found.append(dict(zip(FIELDS, values, strict=True)))
    return found


def tsv_of(query: str, hits: list[dict[str, Any]], *, header: bool) -> str:
    rows = [hit | {"query": query, "target": hit["name"]} for hit in hits]
    return Table("Hits", FILE_NAMES["tsv"], [Column("query"), Column("target"), *COLUMNS[1:]], rows).tsv(
        header=header
    )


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
    for table in tables:
        if format == "tsv":
            yield tsv_of(table.query.name, records(table, most), header=table is tables[0])
        else:
            yield "".join(
                _blast_line(table, rank, as_percent=format == "blast6") for rank in range(len(table))[:most]
            )


def _blast_line(table: HitTable, rank: int, *, as_percent: bool) -> str:
    """As in BLAST, positions count from 1 along the chain or a family's columns. Length and identity include the gaps."""
    scores, extent = table.scores(rank), table.extent(rank)
    first, last, start, stop = extent.ends
    columns = max(last - first + stop - start + 2 - scores.n_aligned, 1)
    identical = round(scores.identity * scores.n_aligned)
    names = (cell("_".join(name.split())) for name in (table.query.name, scores.name))
    counts = (
        columns,
        scores.n_aligned - identical,
        table.gap_openings(rank),
        *(end + 1 for end in extent.ends),
    )
    require_protein(table.query.chain, "the E-value in BLAST's columns", "Use the format tsv")
    bits = max(round((extent.score + 10) / math.log(2)), 0)
    return (
        "\t".join(
            [
                *names,
                f"{identical / columns * (100 if as_percent else 1):.3f}",
                *map(str, counts),
                f"{extent.e_value:.3E}",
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
    has_e_values = all(table.query.chain.kind == "protein" for table in tables)
    files: list[tuple[str, Content]] = [
        (name, lines(tables, most, format))
        for format, name in FILE_NAMES.items()
        if has_e_values or format != "blast"
    ]
    files += [("skipped.txt", "\n".join(skipped) + "\n")] if skipped else []
    return write_files(folder, files, inputs)
