"""An alignment for a person to read, and its figures for a program."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._native import __version__
from ..base.errors import listing
from ..base.record import Figure, figures_of
from ..geometry.superposition import squared_distances
from ..measures.scores import scores_of
from ..model.aligned import Aligned, AlignedPair
from .alignments import confidence_digits
from .encoding import encode

_MOST_MEMBERS_SHOWN = 30
_LINE = 70


def figures(alignment: Aligned) -> list[Figure]:
    shown = figures_of(scores_of(alignment))
    if isinstance(alignment, AlignedPair):
        by_chain = [figure for figure in shown if figure.key.startswith("tm_score_")]
        at = [figure.key for figure in shown].index("tm_score")
        shown = [*shown[:at], *by_chain, *(figure for figure in shown[at + 1 :] if figure not in by_chain)]
        shown.sort(key=lambda figure: not figure.key.startswith(("n_aligned", "tm_score", "rmsd")))
    return shown + (figures_of(alignment.details) if alignment.details is not None else [])


def scope(alignment: Aligned) -> str:
    """What the pair scores of a family stand for."""
    count, scored = len(alignment.chains), scores_of(alignment).n_pairs_scored
    which = "all" if scored == count * (count - 1) // 2 else "a sample of"
    return "" if count == 2 else f"TM-score to lDDT are means over {which} {scored} pairs of members."


def summary(alignment: Aligned) -> str:
    is_pair, names = isinstance(alignment, AlignedPair), alignment.names
    verb = "Evaluated" if alignment.options is None else f"Method {alignment.method}:"
    lines = [f"{verb} {len(names)} chains in {len(alignment)} columns", ""]
    width = max(map(len, names[:_MOST_MEMBERS_SHOWN]))
    for member, chain in enumerate(alignment.chains[:_MOST_MEMBERS_SHOWN]):
        role = ("fixed", "mobile")[member] if is_pair else "unrelated" if member in alignment.outliers else ""
        lines.append(
            f"  {names[member]:{width}}  chain {chain.chain_id or '_':2} {len(chain):5} residues  {role}".rstrip()
        )
    if len(names) > _MOST_MEMBERS_SHOWN:
        lines.append(f"  and {len(names) - _MOST_MEMBERS_SHOWN} more")
    shown = figures(alignment)
    width = max(len(figure.label) for figure in shown)
    lines += ["", *(f"  {figure.label:{width}}  {figure.text:>9}  {figure.meaning}" for figure in shown), ""]
    if isinstance(alignment, AlignedPair):
        lines += _side_by_side(alignment)
    else:
        lines.append(scope(alignment))
    if alignment.outliers:
        lines.append(
            f"Unrelated, so left out of the core and consensus: {listing(names[k] for k in alignment.outliers)}"
        )
    lines += [f"Skipped {error}" for error in alignment.skipped]
    return "\n".join(lines).rstrip() + "\n"


def scores_document(alignment: Aligned) -> dict[str, Any]:
    """What --json prints and scores.json holds."""
    shown = figures_of(scores_of(alignment)) + figures(alignment)
    members = zip(alignment.names, alignment.chains, strict=True)
    return {
        "format": "structalign-scores",
        "version": 1,
        "structalign_version": __version__,
        "method": alignment.method,
        "options": encode(alignment.options),
        "chains": [
            {"name": name, "source": c.source, "chain_id": c.chain_id, "length": len(c)}
            for name, c in members
        ],
        "n_columns": len(alignment),
        "scores": encode(scores_of(alignment).as_dict() | {figure.key: figure.value for figure in shown}),
        "meanings": {figure.key: figure.meaning for figure in shown},
        "outliers": [alignment.names[member] for member in alignment.outliers],
        "skipped": list(alignment.skipped),
    }


def _side_by_side(pair: AlignedPair) -> list[str]:
    i, j = pair.trace.T
    near = squared_distances(pair.chains[0].coord[i], pair.moved(1)[j]) < 5.0**2
    first, second = pair.rows()
    rows = [
        ("fixed", first),
        ("", "".join(np.where((i < 0) | (j < 0), " ", np.where(near, ":", ".")))),
        ("mobile", second),
    ]
    legend = '":" marks pairs within 5 Å, and "." other pairs.'
    if pair.confidence is not None:
        rows.append(("conf.", confidence_digits(pair.confidence)))
        legend += " Confidence is in tenths; * is 0.95 or more."
    blocks = (
        [*(f"  {label:7}{row[at : at + _LINE]}".rstrip() for label, row in rows), ""]
        for at in range(0, len(pair), _LINE)
    )
    return [*(line for block in blocks for line in block), legend]
