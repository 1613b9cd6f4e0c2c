"""A page of a clustering's sizes and members. It needs no network."""

from __future__ import annotations

from collections.abc import Mapping
from html import escape
from string import Template

import numpy as np

from ..._native import __version__
from ...model.structure import Structure
from ...writing.report.page import asset, notes_html, script_data
from ..library.records import ChainRecord
from .partition import Partition

# To stay quick, the page lists about so many members in all.
_MOST_MEMBERS, _MOST_CLUSTERS = 100_000, 30_000


def cluster_page(partition: Partition, representatives: Mapping[int, ChainRecord | Structure]) -> str:
    sizes = partition.sizes
    shown = np.argsort(-sizes, kind="stable")[:_MOST_CLUSTERS].tolist()
    each = int(sizes.max())
    while np.minimum(sizes[shown], each).sum() > _MOST_MEMBERS:
        each = int(0.8 * each)
    listed = {number: partition.members_of(number)[:each] for number in shown}
    rows = {}
    for place in sorted(place for members in listed.values() for place in members):
        chain = representatives.get(place) or partition.record(place)
        rows[place] = [
            partition.names[place],
            len(chain),
            round(partition.tm_score.item(place), 2),
            chain.description,
        ]
    clusters = [
        {"number": number + 1, "size": sizes.item(number), "members": [rows[place] for place in members]}
        for number, members in listed.items()
    ]
    notes = [f"This page has the {len(shown):,} largest clusters; clusters.tsv has all."] * (
        len(shown) < len(sizes)
    )
    return Template(asset("clusters.html")).substitute(
        version=__version__,
        title=f"{len(partition.members):,} structures in {len(sizes):,} cluster{'s' * (len(sizes) > 1)}",
        criteria=escape(partition.criteria.text()),
        notes=notes_html([*notes, *(f"Skipped {error}" for error in partition.skipped)]),
        style=asset("base.css") + asset("clusters.css"),
        data=script_data({"clusters": clusters, "bins": _size_bins(partition)}),
        script="\n".join(map(asset, ("elements.js", "clusters.js"))),
    )


def _size_bins(partition: Partition) -> list[list[int]]:
    """For sizes of 1, 2, 3 to 4, 5 to 8 and so on: the least and the most, the clusters, and the structures in them."""
    bins = np.ceil(np.log2(partition.sizes)).astype(int)
    counts = zip(np.bincount(bins).tolist(), np.bincount(bins, partition.sizes).tolist(), strict=True)
    return [[2**k // 2 + 1, 2**k, clusters, int(members)] for k, (clusters, members) in enumerate(counts)]
