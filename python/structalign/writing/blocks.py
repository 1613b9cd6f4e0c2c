"""A pair's alignment in blocks, for a terminal."""

from __future__ import annotations

import numpy as np

from ..geometry.superposition import squared_distances
from ..model.aligned import AlignedPair

_LINE, _LONGEST_NAME = 60, 24


def confidence_digits(confidence: np.ndarray) -> str:
    """HMMER's code: the nearest tenth, and * from 0.95."""
    return "".join("0123456789*"[tenth] for tenth in np.floor(confidence * 10 + 0.5).astype(int))


def side_by_side(pair: AlignedPair) -> list[str]:
    """Each row has its chain's name, and the author numbers of its first and last residue."""
    i, j = pair.aligned_trace.T
    near = squared_distances(pair.structures[0].coord[i], pair.moved(1)[j]) < 5.0**2
    marks = "".join(np.select([(i < 0) | (j < 0), pair.by_sequence, near], [" ", "~", ":"], "."))
    legend = '":" marks pairs within 5 Å, and "." other pairs.'
    legend += ' "~" marks those that are aligned by sequence alone.' * ("~" in marks)
    legend += " Confidence is in tenths; * is 0.95 or more." * (pair.confidence is not None)
    names = [name if len(name) <= _LONGEST_NAME else f"...{name[3 - _LONGEST_NAME :]}" for name in pair.names]
    labels, rows = [chain.residue_labels for chain in pair.structures], pair.rows()
    digits = "" if pair.confidence is None else confidence_digits(pair.confidence)
    widths = (
        max(map(len, [*names, "conf."])),
        max(len(label) for chain_labels in labels for label in chain_labels),
    )

    def line(name: str, text: str, first: str = "", last: str = "") -> str:
        return f"  {name:{widths[0]}} {first:>{widths[1]}} {text} {last}".rstrip()

    def of_chain(side: int, block: slice) -> str:
        residues = pair.trace[block, side]
        ends = [labels[side][k] for k in residues[residues >= 0].tolist()] or [""]
        return line(names[side], rows[side][block], ends[0], ends[-1])

    lines = []
    for block in (slice(at, at + _LINE) for at in range(0, len(pair), _LINE)):
        lines += [of_chain(0, block), line("", marks[block]), of_chain(1, block)]
        lines += [line("conf.", digits[block]), ""] if digits else [""]
    return [*lines, legend]
