"""The report: one file that opens without a server."""

from __future__ import annotations

import json
import os
import re
from html import escape
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from ..._native import __version__
from ...base.errors import StructAlignError
from ...geometry.trees import branches, newick_name
from ...measures.bodies import bodies_of, residue_bodies
from ...measures.columns import consensus_of, deviations, spread
from ...measures.core import strict_core
from ...measures.kinship import outliers_of
from ...measures.overview import Overview, overview
from ...measures.scores import column_lddt
from ...model.aligned import Aligned
from ...model.chain import Chain
from ...model.complex import AlignedComplex, all_breaks
from ...reading.content import read_text
from ..alignments import to_text
from ..encoding import numbers
from ..notebook import table_html
from ..parts import body_lines, permutation_note
from ..sheets import Sheet, matched_text, sheets
from ..summary import caution, figures, leading_figures, outlier_note, scope, scores_document, verdict_in
from ..viewer_scripts import BODY_COLOURS, MEMBER_COLOURS

VIEWER_URL = "https://cdn.jsdelivr.net/npm/3dmol@2.5.5/build/3Dmol-min.js"
_VIEWER_INTEGRITY = "sha384-OsczYbldvrHgslr9fFp/i4GiLSeuw9l+QIlv99ITw8soOwXcoGeflFMLg+CU/X1d"
_ASSETS = Path(__file__).parent / "assets"
_SCRIPTS = ("elements.js", "colours.js", "viewer.js", "columns.js", "heatmap.js", "report.js")


def asset(name: str) -> str:
    return (_ASSETS / name).read_text(encoding="utf-8")


def script_data(data: object) -> str:
    """JSON for a script element. No name can end the element, since no < is left in it."""
    return json.dumps(data, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c")


def report_html(
    alignment: Aligned,
    inline_3dmol: str | os.PathLike[str] | None = None,
    links: dict[str, str] | None = None,
) -> str:
    """`links` are further downloads, by their label."""
    names, shown = alignment.names, overview(alignment)
    tables = sheets(alignment).values()
    title = " and ".join(names) if len(names) == 2 else f"{len(names):,} structures"
    maker = "Evaluated" if alignment.options is None else f"Method {alignment.method}"
    notes = list(filter(None, [caution(alignment), permutation_note(alignment), outlier_note(alignment)]))
    if len(shown.members) < len(names):
        notes.append(f"This page shows {len(shown.members)} of the members, evenly spaced.")
    notes += [f"Skipped {error}" for error in alignment.skipped]
    return Template(asset("report.html")).substitute(
        title=escape(title),
        headline=_headline(alignment),
        subtitle=escape(f"{maker} · {len(alignment):,} columns"),
        notes="".join(f'<p class="note">{escape(note)}</p>' for note in notes),
        scores=score_rows(alignment),
        bodies="".join(f"<p>{_swatch(k)} {escape(line)}</p>" for k, line in enumerate(body_lines(alignment))),
        sheets="".join(map(_sheet_section, tables)),
        scope=escape(scope(alignment)),
        caption=escape(shown.caption),
        version=__version__,
        style=asset("base.css") + asset("report.css"),
        data=script_data(_data(alignment, shown, links or {})),
        script="\n".join(map(asset, _SCRIPTS)),
        viewer=viewer_tag(inline_3dmol),
    )


def _headline(alignment: Aligned) -> str:
    verdict, rest = verdict_in(alignment), leading_figures(alignment)
    shown = [f"{f.label} <b>{f.text}</b>" for f in rest if f.key not in ("verdict", "score")]
    shown += [matched_text(alignment)] if isinstance(alignment, AlignedComplex) else []
    return (
        f'<span class="verdict {verdict}">{verdict.capitalize()}</span> ' if verdict else ""
    ) + " · ".join(shown)


def _sheet_section(sheet: Sheet) -> str:
    headings, *rows = sheet.cells()
    return f'<section class="sheet">{table_html(sheet.title, headings, rows)}</section>'


def _swatch(body: int) -> str:
    return f'<span class="swatch" style="background:{BODY_COLOURS[body % len(BODY_COLOURS)]}"></span>'


def score_rows(alignment: Aligned) -> str:
    return "\n".join(
        f"<tr><th>{escape(f.label)}</th><td>{escape(f.text)}</td><td>{escape(f.meaning)}</td></tr>"
        for f in figures(alignment)
    )


def viewer_tag(local_copy: str | os.PathLike[str] | None) -> str:
    if local_copy is None:
        handlers = 'crossorigin="anonymous" onload="startViewer()" onerror="startViewer()"'
        return f'<script async src="{VIEWER_URL}" integrity="{_VIEWER_INTEGRITY}" {handlers}></script>'
    path = os.fspath(local_copy)
    source = read_text(path, path)
    if "createViewer" not in source:
        raise StructAlignError(path, "this is not 3Dmol.js", f"Download it from {VIEWER_URL}")
    return (
        "<script>"
        + re.sub(r"<(?=/script|!--)", r"\\x3C", source, flags=re.IGNORECASE)
        + "</script><script>startViewer()</script>"
    )


def _data(alignment: Aligned, shown: Overview, links: dict[str, str]) -> dict[str, Any]:
    members, tree, is_complex = [], shown.tree(), isinstance(alignment, AlignedComplex)
    for member in shown.members:
        columns = np.flatnonzero(alignment.trace[:, member] >= 0)
        described = _chain_data(
            alignment.chains[member], alignment.moved(member), columns, deviations(alignment)[columns, member]
        )
        members.append(
            described
            | _body_data(alignment, member)
            | {"name": alignment.names[member], "unrelated": member in outliers_of(alignment)}
        )
    downloads = {"scores.json": json.dumps(scores_document(alignment), indent=2)}
    if len(members) == len(alignment.chains):
        downloads = {
            "alignment.fasta": to_text(alignment, "fasta"),
            "alignment.pir": to_text(alignment, "pir"),
            **downloads,
        }
        downloads["tm_score_tree.nwk"] = tree.newick([newick_name(name) for name in alignment.names]) + "\n"
    return {
        "members": members,
        "consensus": None if is_complex else _consensus_data(alignment),
        "width": len(alignment),
        "confidence": None if alignment.confidence is None else alignment.confidence.round(2).tolist(),
        "spread": numbers(spread(alignment).round(2)),
        "lddt": numbers(column_lddt(alignment).round(2)),
        "core": strict_core(alignment).columns.astype(int).tolist(),
        "bodyPalette": BODY_COLOURS,
        "palette": MEMBER_COLOURS,
        "heat": {
            "values": shown.tm_score.round(3).tolist(),
            "order": tree.leaves(),
            "branches": np.round(branches(tree), 5).tolist(),
        },
        "downloads": downloads,
        "links": links,
    }


def _consensus_data(alignment: Aligned) -> dict[str, Any]:
    chain = consensus_of(alignment)
    columns = chain.res_id - 1
    return _chain_data(chain, chain.coord, columns, spread(alignment)[columns]) | {"name": "consensus"}


def _body_data(alignment: Aligned, member: int) -> dict[str, Any]:
    """Each residue's body, and where it lies once each body is superposed on its own."""
    bodies = bodies_of(alignment, member) if member else []
    if len(bodies) < 2:
        return {}
    labels, coord = residue_bodies(alignment, member), alignment.chains[member].coord
    flexible = np.array([body.transform.apply(coord) for body in bodies])[labels, np.arange(len(coord))]
    return {"bodies": labels.tolist(), "flexible": flexible.round(2).tolist()}


def _chain_data(
    chain: Chain, coord: np.ndarray, columns: np.ndarray, distances: np.ndarray
) -> dict[str, Any]:
    return {
        "sequence": chain.sequence,
        "secondary": chain.secondary_structure,
        "breaks": all_breaks(chain).tolist(),
        "isNucleic": chain.kind == "nucleic",
        "labels": chain.residue_labels,
        "columns": columns.tolist(),
        "coord": coord.round(2).tolist(),
        "deviations": numbers(distances.astype(float).round(1)),
    }
