"""Matched chains, bodies and permutations, in words and as JSON values."""

from __future__ import annotations

import re
from itertools import accumulate, pairwise
from textwrap import wrap
from typing import Any

import numpy as np

from ..measures.bodies import Body, bodies_of
from ..measures.permutation import better_permuted
from ..measures.rewiring import segments_of
from ..model.aligned import Aligned, AlignedPair
from ..model.names import ranges_text
from .encoding import encode


def matched_text(both: AlignedPair) -> str:
    fixed, mobile = (len(complex.parts) for complex in both.given)
    return f"{len(both.matches)} pair(s) of chains matched, of {fixed} and {mobile} chains"


def cut_text(alignment: Aligned, member: int) -> str:
    """Empty unless that chain was cut. It holds no text of the user's but plain residue labels."""
    if member != cut_member(alignment):
        return ""
    labels = [re.sub(r"[^A-Za-z0-9/-]", "_", label) for label in alignment.structures[member].residue_labels]
    if alignment.rewiring is not None:
        ends = pairwise([0, *accumulate(end - first for first, end in alignment.rewiring.pieces)])
        return "rewired: runs " + ", ".join(f"{labels[first]}-{labels[end - 1]}" for first, end in ends)
    joint = len(labels) - (alignment.permutation.start if alignment.permutation else 0)
    return f"cut before residue {labels[0]}: runs {labels[0]}-{labels[joint - 1]}, then {labels[joint]}-{labels[-1]}"


def cut_member(alignment: Aligned) -> int | None:
    cut = alignment.permutation or alignment.rewiring
    return None if cut is None else cut.member


def cut_remarks(alignment: Aligned) -> list[str]:
    """For the comments of a file."""
    if (member := cut_member(alignment)) is None:
        return []
    kind = "Circular permutation" if alignment.permutation else "Another order"
    return [
        f"{kind} of the {('fixed', 'mobile')[member]} chain,",
        *wrap(cut_text(alignment, member), 68, break_on_hyphens=False),
    ]


def permutation_note(alignment: Aligned) -> str:
    if cut_member(alignment) is not None:
        return " ".join(cut_remarks(alignment)) + "."
    cut = better_permuted(alignment) if isinstance(alignment, AlignedPair) else None
    if cut is None:
        return ""
    return f"With a circular permutation the best TM-score would be {cut.tm_score:.2f}: try --circular (circular=True)."


def segment_lines(alignment: Aligned) -> list[str]:
    is_rewired = isinstance(alignment, AlignedPair) and alignment.rewiring is not None
    return [
        f"Segment {number}: {segment.fixed_range} with {segment.mobile_range}, {len(segment.pairs)} pairs"
        for number, segment in enumerate(segments_of(alignment) if is_rewired else (), 1)  # type: ignore[arg-type]
    ]


def rewiring_document(alignment: Aligned) -> dict[str, Any] | None:
    if not isinstance(alignment, AlignedPair) or alignment.rewiring is None:
        return None
    segments = [
        {"fixed_range": fixed, "mobile_range": mobile, "n_aligned": len(pairs)}
        for fixed, mobile, pairs in segments_of(alignment)
    ]
    return alignment.rewiring._asdict() | {"segments": segments}


def permutation_document(alignment: Aligned) -> dict[str, Any] | None:
    if alignment.permutation is None:
        return None
    first = alignment.structures[alignment.permutation.member].residue_labels[0]
    return alignment.permutation._asdict() | {"first_residue": first}


def body_documents(alignment: Aligned, member: int) -> list[dict[str, Any]]:
    def document(body: Body) -> dict[str, Any]:
        # Short gaps in the alignment would only clutter a body's ranges.
        others = np.concatenate([other.pairs for other in bodies if other is not body] or [body.pairs[:0]])
        ranges = []
        for side, chain in enumerate(chains):
            piece = np.searchsorted(np.sort(others[:, side]), body.pairs[:, side])
            spans = (body.pairs[piece == number, side] for number in np.unique(piece))
            ranges.append(
                ranges_text(chain, np.concatenate([np.arange(span[0], span[-1] + 1) for span in spans]))
            )
        return {
            "n_pairs": len(body.pairs),
            "rmsd": body.rmsd,
            "angle": body.angle,
            "fixed": ranges[0],
            "mobile": ranges[1],
            "hinges": [labels[i] for i in body.hinges[:, 0]],
            "transform": encode(body.transform),
        }

    bodies, chains = bodies_of(alignment, member), (alignment.structures[0], alignment.structures[member])
    labels = chains[0].residue_labels
    return list(map(document, bodies))


def body_lines(alignment: Aligned) -> list[str]:
    """Nothing for a rigid pair."""
    if not isinstance(alignment, AlignedPair) or len(bodies_of(alignment, 1)) < 2:
        return []
    return [
        f"Body {number}: {body['n_pairs']} pairs at {body['rmsd']:.2f} Å, fixed {body['fixed']}, mobile {body['mobile']}"
        + (
            f"; turned by {body['angle']:.0f}°, hinged at fixed {', '.join(body['hinges'])}"
            if number > 1
            else ""
        )
        for number, body in enumerate(body_documents(alignment, 1), 1)
    ]
