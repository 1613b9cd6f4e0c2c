"""Matched chains, bodies and permutations, in words and as JSON values."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from ..measures.bodies import Body, bodies_of
from ..measures.permutation import better_permuted
from ..model.aligned import Aligned, AlignedPair
from ..model.names import ranges_text
from .encoding import encode


def matched_text(both: AlignedPair) -> str:
    fixed, mobile = (len(complex.parts) for complex in both.given)
    return f"{len(both.matches)} pair(s) of chains matched, of {fixed} and {mobile} chains"


def cut_text(alignment: Aligned, member: int) -> str:
    """Empty unless that chain was cut. It holds no text of the user's but plain residue labels."""
    if alignment.permutation is None or alignment.permutation.member != member:
        return ""
    labels = [re.sub(r"[^A-Za-z0-9/-]", "_", label) for label in alignment.structures[member].residue_labels]
    joint = len(labels) - alignment.permutation.start
    return f"cut before residue {labels[0]}: runs {labels[0]}-{labels[joint - 1]}, then {labels[joint]}-{labels[-1]}"


def cut_remarks(alignment: Aligned) -> list[str]:
    """For the comments of a file."""
    if alignment.permutation is None:
        return []
    member = alignment.permutation.member
    return [f"Circular permutation of the {('fixed', 'mobile')[member]} chain,", cut_text(alignment, member)]


def permutation_note(alignment: Aligned) -> str:
    if alignment.permutation is not None:
        return " ".join(cut_remarks(alignment)) + "."
    cut = better_permuted(alignment) if isinstance(alignment, AlignedPair) else None
    if cut is None:
        return ""
    return f"With a circular permutation the best TM-score would be {cut.tm_score:.2f}: try --circular (circular=True)."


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
