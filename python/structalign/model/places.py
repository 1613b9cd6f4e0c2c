"""Where the residues of a selection stand in the chain that they were taken from."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..base.arrays import Ints, Strings


class ResiduePlaces(NamedTuple):
    position: Ints
    # Which of the residues with its number and insertion code each one is, from 1; 0 where that goes without saying.
    occurrence: Ints
    # Sorts them as the user's ranges were written.
    given_rank: Ints

    @classmethod
    def of_all(cls, res_id: Ints, ins_code: Strings, chain_ids: Strings | None) -> ResiduePlaces:
        counts, position = np.zeros(len(res_id), dtype=int), np.arange(len(res_id))
        if (res_id[1:] <= res_id[:-1]).any():
            seen: dict[tuple[object, ...], int] = {}
            ids = [""] * len(res_id) if chain_ids is None else chain_ids.tolist()
            for index, key in enumerate(zip(ids, res_id.tolist(), ins_code.tolist(), strict=True)):
                counts[index] = seen[key] = seen.get(key, 0) + 1
            # A range from 1 would take the 1A before it along.
            counts *= (counts > 1) | (np.append(False, res_id[1:] == res_id[:-1]) & (ins_code == ""))
        return cls(position, counts, position)

    def take(self, residues: Ints) -> ResiduePlaces:
        return ResiduePlaces(self.position[residues], self.occurrence[residues], np.arange(len(residues)))

    def select(self, given: Ints) -> ResiduePlaces:
        """In the chain's order, remembering the one that was given."""
        return self.take(np.sort(given))._replace(given_rank=np.argsort(given))
