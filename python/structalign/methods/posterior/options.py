"""The options, apart from the drivers that read them."""

from __future__ import annotations

import os
from dataclasses import dataclass

from ..base import Method, option


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PosteriorOptions(Method):
    name = "posterior"
    _bytes_per_cell = 5

    use_sequence: bool = option(True, "false aligns by structure alone")
    threshold: float | None = option(
        None,
        "the least probability of an aligned pair; by default the one with the best expected F1",
        0,
        1,
        kind="float",
    )
    starts: int = option(6, "the most superpositions to start from", 1, 1000)
    passes: int = option(2, "rounds of inference and refitting", 1, 20)
    effort: float = option(1.0, "multiplies the number of superpositions that the search tries", 0.1, 100)
    family_threshold: float = option(0.05, "the least mean probability at which two columns merge", 0, 1)
    refinements: int = option(1, "rounds of realignment across each edge of the tree", 0, 100)
    all_pairs_up_to: int = option(30, "larger families are aligned through representatives", 2)
    representatives: int = option(16, "how many members of a large family are aligned all against all", 2)
    neighbours: int = option(3, "how many representatives each other member is aligned with", 1)
    weights: str | os.PathLike[str] | None = option(
        None, "a weights file to use in place of the built-in one", kind="path"
    )
