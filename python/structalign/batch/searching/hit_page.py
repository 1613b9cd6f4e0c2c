"""A page of hits, with coverage bars and each hit's superposition. It needs no network."""

from __future__ import annotations

from collections.abc import Sequence
from string import Template
from typing import Any

import numpy as np

from ..._native import __version__
from ...measures.significance import has_verdict, verdict_of
from ...writing.report.page import asset, home_link, notes_html, script_data
from .hit_table import HitTable

# Coordinates make the page large, so it shows about this many hits in all.
_MOST_HITS, _FEWEST_PER_QUERY, _MOST_QUERIES = 300, 5, 60
# A long target is drawn to so many residues beyond the hit.
_CONTEXT = 150


def hit_page(tables: Sequence[HitTable], most: int | None, home: str | None = None, links: str = "") -> str:
    """`home` is the address of the page that it came from, and `links` is HTML to show beside that."""
    shown = tables[:_MOST_QUERIES]
    each = min(max(_MOST_HITS // len(shown), _FEWEST_PER_QUERY), most or _MOST_HITS)
    data = {"queries": [_query(table, each) for table in shown], "queryCount": len(tables)}
    return Template(asset("hits.html")).substitute(
        version=__version__,
        home=home_link(home) + links,
        notes=notes_html(list(dict.fromkeys(note for table in shown for note in table.query.chain.notes))),
        style=asset("base.css") + asset("hits.css"),
        data=script_data(data),
        script="\n".join(map(asset, ("elements.js", "traces.js", "hits.js"))),
    )


def _query(table: HitTable, most: int) -> dict[str, Any]:
    return {
        "name": table.query.name,
        "targets": len(table.targets),
        "count": len(table),
        "advice": table.advice("-e ", "--sensitivity "),
        "searchers": [
            {"coord": member.chain.coord.round(1).tolist(), "breaks": member.chain.breaks.tolist()}
            for member in table.query.members
        ],
        "hits": [_hit(table, rank) for rank in range(len(table))[:most]],
    }


def _hit(table: HitTable, rank: int) -> dict[str, Any]:
    scores, extent, pair = table.scores(rank), table.extent(rank), table.alignment(rank)
    first = max(extent.ends[2] - _CONTEXT, 0)
    return {
        "name": scores.name,
        "verdict": verdict_of(extent.p_value) if has_verdict(pair) else "",
        "figures": [
            *([f"{extent.e_value:.1e}", f"{extent.score:.1f}"] if has_verdict(pair) else "--"),
            f"{scores.tm_score:.2f}",
            f"{scores.tm_score_target:.2f}",
        ],
        "ofPairs": [str(scores.n_aligned), f"{scores.rmsd:.1f}", f"{scores.identity:.0%}"],
        "ranges": [extent.query_range, extent.target_range],
        "ends": np.reshape(extent.ends, (2, 2)).tolist(),
        "lengths": [table.query.members[0].query_length, len(pair.structures[1])],
        "searcher": int(table.rows[rank]["row"]),
        "coord": pair.moved(1)[first : extent.ends[3] + _CONTEXT].round(1).tolist(),
        "breaks": (pair.structures[1].breaks - first).tolist(),
        "aligned": (pair.pairs - [0, first]).T.tolist(),
    }
