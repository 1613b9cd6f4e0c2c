"""Small views for notebooks, without scripts."""

from __future__ import annotations

from collections.abc import Iterable
from html import escape

from ..base.columns import Table
from ..model.aligned import Aligned
from .summary import summary_of

_MOST_ROWS = 10
_MOST_COLUMNS = 600


def alignment_html(alignment: Aligned) -> str:
    rows, names = alignment.rows()[:_MOST_ROWS], [name[:24] for name in alignment.names[:_MOST_ROWS]]
    confidence = [1.0] * len(alignment) if alignment.confidence is None else alignment.confidence.tolist()
    lines = [
        escape(f"{name:{max(map(len, names))}} ")
        + "".join(
            letter if sure >= 0.8 else f'<span style="opacity:.4">{letter}</span>'
            for letter, sure in zip(row[:_MOST_COLUMNS], confidence, strict=False)
        )
        for name, row in zip(names, rows, strict=True)
    ]
    notes = ["Faint columns have a confidence below 0.8."] * (alignment.confidence is not None)
    notes += ["Only the first rows and columns are shown."] * (
        len(alignment.structures) > _MOST_ROWS or len(alignment) > _MOST_COLUMNS
    )
    summary = summary_of(alignment)
    scores = ((f.column.label, f.text, f.column.meaning) for f in summary.figures())
    table = table_html(summary.title(), ["score", "value", "meaning"], scores)
    table += "".join(map(whole_table_html, summary.tables().values()))
    return (
        table
        + '<pre style="overflow-x:auto;white-space:pre">'
        + "\n".join(lines)
        + f"</pre><small>{' '.join(notes)}</small>"
    )


def whole_table_html(table: Table) -> str:
    labels, *rows = table.texts()
    return table_html(table.title, labels, rows)


def table_html(caption: str, header: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    def line(tag: str, values: Iterable[object]) -> str:
        texts = (f"{value:.3f}" if isinstance(value, float) else str(value) for value in values)
        return (
            "<tr>"
            + "".join(f'<{tag} style="text-align:left">{escape(text)}</{tag}>' for text in texts)
            + "</tr>"
        )

    body = line("th", header) + "".join(line("td", row) for row in rows)
    return f"<p><b>{escape(caption.strip('<>'))}</b></p><table>{body}</table>"
