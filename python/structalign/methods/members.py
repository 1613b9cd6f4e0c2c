"""A family in an order that depends on content alone."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import TypeVar

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.memory import require_memory
from ..base.threads import map_threads
from ..geometry.superposition import Motions
from ..geometry.transform import Transform
from ..measures.columns import consensus_chain
from ..model.aligned import Aligned, Details, Options
from ..model.names import unique_names
from ..model.structure import Structure, content_order

_Result = TypeVar("_Result")
# Each takes about a kilobyte.
_MOST_RESIDUES_KEPT = 250_000


class Members:
    """A family sorted by content, so that neither names nor input order can change a result."""

    def __init__(self, given: Sequence[Structure], threads: int) -> None:
        self.given, self.threads = given, threads
        self.order = np.array(content_order(given))
        self.chains = [given[index] for index in self.order]
        self.coords = [chain.coord for chain in self.chains]
        self.lengths = [len(chain) for chain in self.chains]
        self.rank, self._is_large = np.argsort(self.order), sum(self.lengths) > _MOST_RESIDUES_KEPT

    def __len__(self) -> int:
        return len(self.chains)

    @property
    def names(self) -> list[str]:
        names = unique_names(self.given)
        return [names[index] for index in self.order]

    def release(self, member: int) -> None:
        """In a large family, frees what the kernels have derived of it, at the price of deriving that again."""
        if self._is_large:
            self.chains[member].forget_derived()

    def all_pairs(
        self, function: Callable[[int, int], _Result], among: Sequence[int] | None = None
    ) -> dict[tuple[int, int], _Result]:
        """`function` of every two members, the earlier first."""
        among = range(len(self)) if among is None else among
        self.require_memory_for_pairs(len(among))
        pairs = list(combinations(among, 2))
        return dict(
            zip(
                pairs,
                map_threads(lambda pair: function(*pair), pairs, self.threads, "Aligning pairs"),
                strict=True,
            )
        )

    def require_memory_for_pairs(self, count: int) -> None:
        needed = count**2 / 2 * (40 * np.mean(self.lengths) + 2000)
        require_memory(
            float(needed), f"All pairs of {count:,} chains", "Use method posterior, which grows linearly"
        )

    def alignment(
        self,
        options: Options,
        trace: Ints,
        motions: Motions,
        *,
        details: Details,
        confidence: Floats | None = None,
        consensus: tuple[Ints, Floats] | None = None,
        outliers: Sequence[int] | None = None,
    ) -> Aligned:
        """The result in the given order. `motions` lead into the frame of `consensus`: its columns and points."""
        transforms = motions.transforms()
        back = transforms[self.rank[0]].inverse()
        chain = None
        if consensus is not None and len(consensus[0]):
            chain = consensus_chain(self.chains, trace, consensus[0], back.apply(consensus[1]))
        aligned = Aligned(
            self.given,
            trace.T[self.rank].T,
            [Transform.identity(), *(back @ transforms[member] for member in self.rank[1:])],
            options=options,
            details=details,
            confidence=confidence,
            consensus=chain,
            outliers=None if outliers is None else sorted(self.order[list(outliers)].tolist()),
        )
        aligned.threads = self.threads
        return aligned
