"""The task of finding a site in a block of chains."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from contextlib import nullcontext
from typing import NamedTuple

import numpy as np

from .... import _native
from ....base.arrays import Floats, Ints, Rows, float_rows
from ....base.errors import StructAlignError
from ....model.structure import Structure
from ...jobs.tiles import Tile, raise_if_stopped
from ...library.segments import Segment
from ...library.site_table import LETTERS, SiteTable
from .site import MATCHED_BY, Site

# A result is one column: the targets' residues of each letter, by each number of points; then the matches.
_RESULT = float_rows("value")
_COUNTS = len(MATCHED_BY), len(LETTERS)
MOST_MATCHES = 200_000


def match_type(site: Site) -> np.dtype:
    """`points` of each residue count. For each position: its chain and residue, or -1."""
    count = len(site.alphas)
    return float_rows("rmsd points", chain=(count,), residue=(count,))


class SiteTask(NamedTuple):
    site: Site
    # Among the block's chains: the first of each entry.
    entry_starts: Ints
    needs_beta_carbons: bool = False
    row_type: np.dtype = _RESULT

    def run(
        self, tile: Tile, rows: Sequence[Structure], columns: Sequence[Structure], stop: threading.Event
    ) -> Rows:
        site, ends = self.site, np.append(self.entry_starts, len(columns))
        counts, found = np.zeros(_COUNTS), list[Floats]()
        with columns.reading() if isinstance(columns, Segment) else nullcontext():
            table = table_for(site, columns, self.entry_starts)
            used = np.flatnonzero(site.allowed.any(axis=0))
            residues, allowed = list(map(table.residues, used.tolist())), site.allowed[:, used]
        has_side_chains = table.has_side_chains[self.entry_starts]
        for has in set(has_side_chains.tolist()):
            raise_if_stopped(stop)
            points, entries = (
                site.point_count(has),
                np.column_stack([ends[:-1], ends[1:]])[has_side_chains == has],
            )
            counts[points - 1] += table.counts[np.repeat(has_side_chains == has, np.diff(ends))].sum(axis=0)
            asked = site.points(points).reshape(-1, 3), points, site.max_rmsd, site.max_missing
            letters = [np.flatnonzero(row).tolist() for row in allowed]
            matches = _native.site_matches(asked, letters, residues, entries.astype(np.uint32), MOST_MATCHES)
            require_few(len(matches))
            chain, residue = np.where(matches[:, 1:] < 0, -1, np.divmod(matches[:, 1:], 1 << 16))
            chain[chain >= 0] += tile.columns.start
            found.append(
                np.column_stack([matches[:, 0], np.full(len(matches), points), chain, residue]).ravel()
            )
        return np.concatenate([counts.ravel(), *found]).view(_RESULT)


def table_for(site: Site, chains: Sequence[Structure], entry_starts: Ints) -> SiteTable:
    """A library's own, if it has one that serves."""
    stored = chains.site_table if isinstance(chains, Segment) else None
    if stored is not None and (site.by_side_chains is not None or not stored.has_side_chains.any()):
        return stored
    return SiteTable.of(chains[:], None if site.by_side_chains is None else entry_starts)


def unpacked(site: Site, results: Sequence[Rows]) -> tuple[Floats, Rows]:
    """The counts of letters, and the matches."""
    values, size = [result["value"] for result in results], int(np.prod(_COUNTS))
    counts = np.sum([part[:size] for part in values], axis=0).reshape(_COUNTS)
    return counts, np.concatenate([part[size:] for part in values]).view(match_type(site))


def require_few(count: int) -> None:
    if count >= MOST_MATCHES:
        raise StructAlignError(
            "The site",
            f"it has over {MOST_MATCHES:,} matches",
            "Lower the RMSD, allow less, or add a residue",
        )
