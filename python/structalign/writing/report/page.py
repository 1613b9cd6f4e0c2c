"""The report: one file that opens without a server."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Sequence
from html import escape
from pathlib import Path
from string import Template

from ..._native import __version__
from ...base.errors import StructAlignError
from ...measures.overview import overview
from ...model.aligned import Aligned, AlignedPair
from ...model.names import ranges_text
from ...reading.content import read_text
from ..notebook import whole_table_html
from ..parts import body_lines, matched_text, permutation_note
from ..summary import ComplexSummary, Summary, summary_of
from ..viewer_scripts import BODY_COLOURS
from .data import MOST_MEMBERS, domains_in, report_data
from .wiring import wiring_html

VIEWER_URL = "https://cdn.jsdelivr.net/npm/3dmol@2.5.5/build/3Dmol-min.js"
_VIEWER_INTEGRITY = "sha384-OsczYbldvrHgslr9fFp/i4GiLSeuw9l+QIlv99ITw8soOwXcoGeflFMLg+CU/X1d"
_ASSETS = Path(__file__).parent / "assets"
_SCRIPTS = (
    "elements.js",
    "chains.js",
    "colours.js",
    "traces.js",
    "sketch.js",
    "viewer.js",
    "members.js",
    "overview.js",
    "columns.js",
    "heatmap.js",
    "report.js",
)


def asset(name: str) -> str:
    return (_ASSETS / name).read_text(encoding="utf-8")


def script_data(data: object) -> str:
    """JSON for a script element. No name can end the element, since no < is left in it."""
    return json.dumps(data, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c")


def report_html(
    alignment: Aligned,
    inline_3dmol: str | os.PathLike[str] | None = None,
    links: dict[str, str] | None = None,
    home: str | None = None,
) -> str:
    """`links` are further downloads, by their label. `home` is the address of the page that it came from."""
    names, shown = alignment.names, overview(alignment)
    summary = summary_of(alignment)
    title = " and ".join(names) if len(names) == 2 else f"{len(names):,} structures"
    maker = "Evaluated" if alignment.options is None else f"Method {alignment.method}"
    notes = list(
        filter(
            None,
            [summary.caution(), permutation_note(alignment), summary.outlier_note(), summary.misfit_note()],
        )
    )
    if len(names) > MOST_MEMBERS:
        notes.append(f"This page shows {MOST_MEMBERS:,} of the members, evenly spaced.")
    sampled = f", for {len(shown.members)} evenly spaced members" * (len(shown.members) < len(names))
    return Template(asset("report.html")).substitute(
        title=escape(title),
        headline=_headline(summary),
        subtitle=escape(f"{maker} · {len(alignment):,} columns"),
        home=home_link(home),
        notes=notes_html(notes)
        + notes_html([*alignment.warnings, *(f"Skipped {error}" for error in alignment.skipped)]),
        domains=_domain_lines(alignment),
        scores=_score_rows(summary),
        bodies="".join(f"<p>{_swatch(k)} {escape(line)}</p>" for k, line in enumerate(body_lines(alignment))),
        sheets=wiring_html(alignment)
        + "".join(
            f'<section class="sheet">{whole_table_html(table)}</section>'
            for table in summary.tables().values()
        ),
        scope=escape(summary.scope()),
        caption=escape(shown.caption + sampled),
        version=__version__,
        style=asset("base.css") + asset("report.css"),
        data=script_data(report_data(alignment, shown, links or {})),
        script="\n".join(map(asset, _SCRIPTS)),
        viewer=viewer_tag(inline_3dmol),
    )


def home_link(home: str | None) -> str:
    return "" if home is None else f'<a id="home" href="{escape(home)}">← New job</a>'


def notes_html(notes: Sequence[str]) -> str:
    """Many are folded away."""
    first, rest = (
        "".join(f'<p class="note">{escape(note)}</p>' for note in some) for some in (notes[:4], notes[4:])
    )
    return first + (
        rest and f"<details><summary>{len(notes) - 4:,} more warning(s)</summary>{rest}</details>"
    )


def _domain_lines(alignment: Aligned) -> str:
    """A family has them in its table of members."""
    lines = []
    for name, chain in zip(alignment.names, alignment.structures, strict=True):
        domains = enumerate(domains_in(chain) if isinstance(alignment, AlignedPair) else ())
        if parts := " ".join(f"{_swatch(k)} {escape(ranges_text(chain, domain))}" for k, domain in domains):
            lines.append(f"<p>Domains of {escape(name)}: {parts}</p>")
    return "".join(lines)


def _headline(summary: Summary) -> str:
    verdict = summary.verdict()
    shown = [
        f"{f.column.label} <b>{f.text}</b>"
        for f in summary.leading()
        if f.column.key not in ("verdict", "relatedness")
    ]
    shown += [matched_text(summary.alignment)] if isinstance(summary, ComplexSummary) else []
    return (
        f'<span class="verdict {verdict}">{verdict.capitalize()}</span> ' if verdict else ""
    ) + " · ".join(shown)


def _swatch(body: int) -> str:
    return f'<span class="swatch" style="background:{BODY_COLOURS[body % len(BODY_COLOURS)]}"></span>'


def _score_rows(summary: Summary) -> str:
    return "\n".join(
        f"<tr><th>{escape(f.column.label)}</th><td>{escape(f.text)}</td><td>{escape(f.column.meaning)}</td></tr>"
        for f in summary.figures()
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
