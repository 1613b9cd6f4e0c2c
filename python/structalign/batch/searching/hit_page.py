"""A page of every query's hits, with their alignments and superpositions. It needs no network."""

from __future__ import annotations

from collections.abc import Sequence
from string import Template
from typing import Any

import numpy as np

from ..._native import __version__
from ...measures.significance import verdict_of
from ...writing.report.page import asset, home_link, notes_html, script_data
from ...writing.report.points import steps_of
from .filters import regions
from .hit_table import HitTable
from .matches import Match

# To stay quick, the page lists about so many hits in all, and has the coordinates of so many.
_MOST_HITS, _FEWEST_PER_QUERY, _MOST_PER_QUERY, _MOST_IN_3D = 6000, 3, 300, 1500
# A long target is drawn to so many residues beyond the hit.
_CONTEXT = 60
_STEPS_PER_ANGSTROM = 5


def hit_page(tables: Sequence[HitTable], home: str | None = None, links: str = "") -> str:
    """`home` is the address of the page that it came from, and `links` is HTML to show beside that."""
    each = int(np.clip(_MOST_HITS // len(tables), _FEWEST_PER_QUERY, _MOST_PER_QUERY))
    in_3d = _MOST_IN_3D // max(sum(len(table) > 0 for table in tables), 1)
    data = {
        "queries": [_query(table, each, in_3d) for table in tables],
        "stepsPerAngstrom": _STEPS_PER_ANGSTROM,
    }
    return Template(asset("hits.html")).substitute(
        version=__version__,
        home=home_link(home) + links,
        notes=notes_html(list(dict.fromkeys(note for table in tables for note in table.query.chain.notes))),
        style=asset("base.css") + asset("hits.css"),
        data=script_data(data),
        script="\n".join(map(asset, ("elements.js", "traces.js", "hits.js"))),
    )


def _query(table: HitTable, most: int, in_3d: int) -> dict[str, Any]:
    # After a search by TM-score each hit costs an alignment here, so only those that are listed annotate.
    annotating = list(regions(table, table.matches if table.aligner.is_local else table.matches[:most]))
    # A domain with few relatives is listed however many the others have.
    shown = {id(match): match for match in (*table.matches[:most], *(match for match, _ in annotating))}
    places = {key: place for place, key in enumerate(shown)}
    return {
        "name": table.query.name,
        "description": table.query.chain.description,
        "length": table.query.members[0].query_length,
        "targets": len(table.targets),
        "count": len(table),
        "advice": "" if shown else table.advice("-e ", "--sensitivity "),
        "searchers": [
            {"sequence": member.chain.sequence}
            | (_trace(member.chain.coord, member.chain.breaks) if in_3d else {})
            for member in (table.query.members if shown else ())
        ],
        "hits": [_hit(table, match, place < in_3d) for place, match in enumerate(shown.values())],
        "annotation": [[places[id(match)], table.pieces(kept)[0]] for match, kept in annotating],
    }


def _hit(table: HitTable, match: Match, is_in_3d: bool) -> dict[str, Any]:
    values, scored, pieces = table.values(match), table.scored(match), table.pieces(match)
    first, end = max(pieces[1][0][0] - _CONTEXT, 0), pieces[1][-1][1] + _CONTEXT
    is_judged, pair = table.query.chain.kind == "protein", table.alignment(match) if is_in_3d else None
    return {
        "name": values["name"],
        "description": values["description"],
        "verdict": verdict_of(scored.p_value) if is_judged else "",
        "figures": [
            f"{values['e_value']:.1e}" if is_judged else "-",
            *(f"{values[key]:.2f}" for key in ("tm_score", "tm_score_target", "lddt")),
            "-" if values["plddt"] is None else f"{values['plddt']:.0f}",
            f"{match.rmsd:.1f}",
            f"{match.identity:.0%}",
        ],
        "ranges": [values["query_ranges"], values["target_ranges"]],
        "pieces": pieces,
        "lengths": [values["query_length"], values["target_length"]],
        "searcher": match.member,
        "runs": [[i, j - first, count] for i, j, count in scored.runs.tolist()],
        "sequence": table.targets.record(match.target).sequence[first:end],
        **({} if pair is None else _trace(pair.moved(1)[first:end], pair.structures[1].breaks - first)),
    }


def _trace(coord: np.ndarray, breaks: np.ndarray) -> dict[str, Any]:
    return {"coord": steps_of(coord, _STEPS_PER_ANGSTROM), "breaks": breaks.tolist()}
