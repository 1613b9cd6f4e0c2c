"""One site's matches as a plain record."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from ....base.arrays import Floats, Rows
from ....geometry.superposition import superpose
from ....geometry.transform import Transform
from ....model.structure import Structure
from ...library.entries import Entries
from ...library.segments import Segment, record_in
from ...library.site_table import letter_indices, points_of
from .site import MATCHED_BY, Site


class SiteMatches:
    """Best first."""

    def __init__(self, query: Structure, site: Site, entries: Entries, rows: Rows, e_values: Floats) -> None:
        self.query, self.site, self.entries, self.rows, self.e_values = query, site, entries, rows, e_values
        self.targets: list[int] = entries.holding(rows["chain"].max(axis=1)).tolist()

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def names(self) -> list[str]:
        return self.entries.names_of(self.targets)

    def places(self, rank: int) -> list[tuple[int, int, int]]:
        """Each matched position, with its chain among all and its residue there."""
        chains, residues = (self.rows[key][rank].astype(int).tolist() for key in ("chain", "residue"))
        return [(k, chain, residues[k]) for k, chain in enumerate(chains) if chain >= 0]

    def values(self, rank: int) -> dict[str, Any]:
        """All that is said of a hit but its transform, by its keys in tables and JSON."""
        target, count = self.targets[rank], len(self.query)
        is_one_chain = self.entries.starts[target + 1] - self.entries.starts[target] == 1
        residues: list[str | None] = [None] * count
        letters = ["-"] * count
        for position, chain, residue in self.places(rank):
            record = record_in(*self.entries.block_of(chain))
            ((number, code),), ids = record.numbers_at([residue]), record.res_chain_id
            chain_id = (
                ""
                if is_one_chain and ids is None
                else f"{(record.chain_id if ids is None else ids[residue]) or '_'}/"
            )
            residues[position], letters[position] = f"{chain_id}{number}{code}", record.sequence[residue]
        return {
            "name": self.names[rank],
            "rmsd": self.rows["rmsd"].item(rank),
            "e_value": self.e_values.item(rank),
            "residues": tuple(residues),
            "sequence": "".join(letters),
            "n_matched": count - residues.count(None),
            "matched_by": MATCHED_BY[int(self.rows["points"][rank])],
            "description": record.description,
            "source": record.source,
        }

    def points(self, rank: int) -> Floats:
        """Matched residues x the points that count x 3, where the target has them."""
        count, found = int(self.rows["points"][rank]), []
        for _, number, residue in self.places(rank):
            block, place = self.entries.block_of(number)
            chain = block[place]
            if count == 3 and isinstance(block, Segment) and block.site_table is not None:
                found.append(block.site_table.points_at(letter_indices(chain)[residue], place, residue))
            else:
                found.append(points_of(chain, by_side_chains=count == 3)[residue])
        return np.array(found)[:, :count]

    def transform(self, rank: int) -> Transform:
        """The target onto the site."""
        points, positions = self.points(rank), [position for position, *_ in self.places(rank)]
        return superpose(
            self.site.points(points.shape[1])[positions, : points.shape[1]].reshape(-1, 3),
            points.reshape(-1, 3),
        )
