"""From hits to a family alignment."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ...api.aligning import align_multiple
from ...api.alignment import Alignment
from ...base.errors import StructAlignError
from ...model.names import ranges_text
from ...model.structure import FEWEST_RESIDUES, Structure
from ...writing.names import file_names
from .hit_table import HitTable

# So many residues beyond a hit go with it, in case the family aligns them too.
_MARGIN = 10


def hit_family(table: HitTable, threads: int | None) -> Alignment:
    if not (relatives := _relatives(table)):
        raise StructAlignError(
            table.query.name, "it has no hits but itself to be aligned with", "Search with a higher E-value"
        )
    return align_multiple([table.query.chain, *relatives], threads=threads)


def family_files(tables: Sequence[HitTable], threads: int | None) -> Iterator[tuple[str, str]]:
    """Of each query that has relatives."""
    for table, name in zip(tables, file_names([table.query.name for table in tables]), strict=True):
        if relatives := _relatives(table):
            family = align_multiple([table.query.chain, *relatives], threads=threads)
            yield f"families/{name}.a3m", family.to_text("a3m")
            yield f"families/{name}.nwk", family.to_text("newick")


def _relatives(table: HitTable) -> list[Structure]:
    """Of each target, the stretch that its hits span. The query's own copy is left out."""
    query, spans = table.query.chain, dict[int, list[int]]()
    for match in table.matches:
        spans.setdefault(match.target, []).extend(end for piece in table.pieces(match)[1] for end in piece)
    found = []
    for index, ends in spans.items():
        target, name = table.targets[index], table.targets.name(index)
        residues = np.arange(max(min(ends) - _MARGIN, 0), min(max(ends) + _MARGIN + 1, len(target)))
        if (target.name, target.sequence) != (query.name, query.sequence) and len(
            residues
        ) >= FEWEST_RESIDUES:
            found.append(
                target.take(
                    residues,
                    name if len(residues) == len(target) else f"{name}/{ranges_text(target, residues)}",
                )
            )
    return found
