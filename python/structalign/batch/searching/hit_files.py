"""Hits as tables and files."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain as concatenated
from pathlib import Path
from typing import Any

from ...base.atomic import Content, write_files
from ...base.columns import RESIDUES, Column, Table, cell
from ...base.errors import StructAlignError, listing
from ...model.requirements import require_protein
from ...writing.encoding import encode
from .hit_table import HitTable
from .matches import Match, gap_openings, pairs_in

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
    *(Column(f"{side}_ranges", style=RESIDUES) for side in ("query", "target")),
    *(Column(f"{side}_length") for side in ("query", "target")),
    *(Column(key, style=".3f") for key in ("query_coverage", "target_coverage", "lddt")),
    Column("plddt", style=".1f"),
    *map(Column, ("description", "query_description")),
]
FIELDS = tuple(column.key for column in COLUMNS)
FILE_NAMES = {"tsv": "hits.tsv", "blast": "hits.m8", "html": "hits.html"}
# All have BLAST's twelve columns. The third is Foldseek's fraction in `foldseek`, and in `blast`, which is its older
# name; in `blast6` it is BLAST's own percentage.
TWELVE_COLUMNS = ("foldseek", "blast", "blast6")
FORMATS = ("tsv", *TWELVE_COLUMNS, "html")


def records(table: HitTable, most: int | None = None) -> list[dict[str, Any]]:
    return list(map(table.values, table.matches[:most]))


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


def lines(tables: Sequence[HitTable], format: str) -> Iterator[str]:
    if format not in FORMATS:
        raise StructAlignError(
            f"Format {format!r}", "there is no such format", f"Choose from {listing(FORMATS)}"
        )
    if format == "html":
        from .hit_page import hit_page

        yield hit_page(tables)
        return
    for table in tables:
        if format == "tsv":
            yield tsv_of(table.query.name, records(table), header=table is tables[0])
        else:
            yield "".join(_blast_line(table, match, as_percent=format == "blast6") for match in table.matches)


class BlastFields:
    """As in BLAST, positions are along the chain or a family's columns. Length and identity include the gaps."""

    def __init__(self, table: HitTable, match: Match) -> None:
        require_protein(table.query.chain, "the E-value in BLAST's columns", "Use the format tsv")
        self.table, self.match, scored = table, match, table.scored(match)
        self.names = [
            cell("_".join(name.split())) for name in (table.query.name, table.targets.name(match.target))
        ]
        # The first and the last position in either, from 0.
        self.ends = [(pieces[0][0], pieces[-1][1]) for pieces in table.pieces(match)]
        self.columns = max(sum(last - first + 1 for first, last in self.ends) - match.n_aligned, 1)
        self.identical, pairs = round(match.identity * match.n_aligned), pairs_in(scored.runs)
        # Against a family, a gap also opens where the member that found the hit has one.
        pairs[:, 0] = table.member(match).positions[pairs[:, 0]]
        self.gap_openings, self.e_value = gap_openings(pairs), scored.p_value * table.aligner.tries
        self.bits = max(round((scored.score + 10) / math.log(2)), 0)


def _blast_line(table: HitTable, match: Match, *, as_percent: bool) -> str:
    hit = BlastFields(table, match)
    fields = [
        *hit.names,
        f"{hit.identical / hit.columns * (100 if as_percent else 1):.3f}",
        *(hit.columns, match.n_aligned - hit.identical, hit.gap_openings),
        *(end + 1 for ends in hit.ends for end in ends),
        f"{hit.e_value:.3E}",
        hit.bits,
    ]
    return "\t".join(map(str, fields)) + "\n"


def write(
    tables: Sequence[HitTable],
    folder: str | os.PathLike[str],
    skipped: Sequence[str],
    inputs: Iterable[str],
    extra: Iterable[tuple[str, Content]] = (),
) -> list[Path]:
    has_e_values = all(table.query.chain.kind == "protein" for table in tables)
    files: list[tuple[str, Content]] = [
        (name, lines(tables, format))
        for format, name in FILE_NAMES.items()
        if has_e_values or format != "blast"
    ]
    files += [("skipped.txt", "\n".join(skipped) + "\n")] if skipped else []
    return write_files(folder, concatenated(files, extra), inputs)
