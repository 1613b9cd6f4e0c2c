"""Means over cases, their differences from a baseline with paired confidence intervals, and the plot."""

from __future__ import annotations

import io
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..base.columns import Column, Table
from ..methods.base import CLASS_NAMES
from .cases import FIGURES, Results

_RESAMPLES = 2000
_SCORES = [
    Column("f1", "F1", ".3f"),
    Column("columns", "Columns", ".3f"),
    Column("tm", "TM", ".3f"),
    Column("lddt", "lDDT", ".3f"),
    Column("core", "Core %", ".1f"),
    Column("core_rmsd", "Core RMSD", ".3f"),
    Column("missing", "Missing", ".0f"),
    Column("seconds", "CPU s", ".2f"),
]
_NAMES = [Column("set", "Set", ""), Column("aligner", "Aligner", "")]
_DIFFERENCE = [
    Column("compared", "By", ""),
    Column("difference", "Difference", "+.3f"),
    Column("low", "95% from", "+.3f"),
    Column("high", "To", "+.3f"),
]


def paired_interval(differences: Floats) -> tuple[float, float]:
    """Of their mean, at 95%, by resampling the cases."""
    if len(differences) < 2:
        return np.nan, np.nan
    rng = np.random.default_rng(0)
    means = [rng.choice(differences, len(differences)).mean() for _ in range(_RESAMPLES)]
    low, high = np.quantile(means, [0.025, 0.975]).tolist()
    return low, high


def summary_table(sets: Mapping[str, Results]) -> Table:
    """Each set's first aligner is its baseline. They are compared by F1, or without references by TM-score."""
    rows = []
    for title, results in sets.items():
        tables = {
            name: {key: np.array([row[key] for row in by_case.values()]) for key, *_ in _SCORES}
            for name, by_case in results.items()
        }
        baseline = next(iter(tables.values()))
        key = "tm" if np.isnan(baseline["f1"]).all() else "f1"
        for name, table in tables.items():
            row: dict[str, Any] = {"set": title, "aligner": name, "compared": key, "cases": len(table[key])}
            row |= {figure: _mean(table[figure]) for figure in FIGURES}
            row |= {figure: table[figure].sum().item() for figure in ("missing", "seconds")}
            if table is not baseline:
                differences = (table[key] - baseline[key])[~np.isnan(baseline[key])]
                row |= dict(
                    zip(
                        ("difference", "low", "high"),
                        (_mean(differences), *paired_interval(differences)),
                        strict=True,
                    )
                )
            rows.append(row)
    return Table(
        "Aligners",
        "summary.tsv",
        [*_NAMES, Column("cases", "Cases", "d"), *_SCORES, *_DIFFERENCE],
        rows,
        nan="",
    )


def case_table(sets: Mapping[str, Results]) -> Table:
    rows = [
        {"set": title, "aligner": name, "case": case, **row}
        for title, results in sets.items()
        for name, by_case in results.items()
        for case, row in by_case.items()
    ]
    return Table("Cases", "cases.tsv", [*_NAMES, Column("case", "Case"), *_SCORES], rows, nan="")


def plotted(table: Table, format: str) -> bytes:
    """A panel for each set. A whisker that misses the dashed baseline is a difference beyond chance."""
    from matplotlib.figure import Figure

    titles = list(dict.fromkeys(row["set"] for row in table.rows))
    width, height = min(len(titles), 2), (len(titles) + 1) // 2
    figure = Figure(
        figsize=(5.5 * width, height * (1.2 + 0.3 * len(table.rows) / len(titles))), layout="constrained"
    )
    for place, title in enumerate(titles, 1):
        rows, ax = (
            [row for row in table.rows if row["set"] == title],
            figure.add_subplot(height, width, place),
        )
        key = rows[0]["compared"]
        base, ranked = rows[0][key], sorted(rows, key=lambda row: row[key])
        ax.axvline(base, color="#566172", linestyle="--", linewidth=0.8)
        for y, row in enumerate(ranked):
            colour = "#0072b2" if row["aligner"] in CLASS_NAMES else "#d55e00"
            ax.plot([base + row.get("low", 0), base + row.get("high", 0)], [y, y], color=colour)
            ax.plot(row[key], y, "o", color=colour)
        labels = [
            row["aligner"] + (f" ({row['seconds']:.1f} s)" if row["seconds"] >= 0 else "") for row in ranked
        ]
        ax.set_yticks(range(len(ranked)), labels, parse_math=False)
        ax.set_title(title, parse_math=False)
        ax.set_xlabel(
            f"{'F1' if key == 'f1' else 'TM-score'}, with 95% paired against {rows[0]['aligner']}",
            parse_math=False,
        )
        ax.set_ylim(-0.6, len(ranked) - 0.4)
    figure.savefig(image := io.BytesIO(), format=format, dpi=100)
    return image.getvalue()


def _mean(values: Floats) -> float:
    return np.nan if np.isnan(values).all() else float(np.nanmean(values))
