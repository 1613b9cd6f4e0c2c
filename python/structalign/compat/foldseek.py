"""Hits by Foldseek's field names, with its meanings."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import groupby

import numpy as np

from .. import _native
from ..base.arrays import Ints
from ..base.errors import StructAlignError, listing
from ..batch.searching.hit_files import BlastFields
from ..batch.searching.hit_table import HitTable
from ..geometry.transform import Transform
from ..model import traces
from ..model.aligned import AlignedPair, row_text


class _Hit(BlastFields):
    @cached_property
    def pair(self) -> AlignedPair:
        return self.table.alignment(self.match)

    @cached_property
    def trace(self) -> Ints:
        """From the first pair to the last."""
        trace, places = traces.complete(self.pair.pairs, list(map(len, self.pair.structures)))
        return trace[places[0] : places[-1] + 1] if len(places) else trace[:0]

    @property
    def move(self) -> Transform:
        return self.pair.transform

    def row(self, side: int) -> str:
        return row_text(self.pair.structures[side], self.trace[:, side])

    def cigar(self) -> str:
        """D is a gap in the query, and I one in the target."""
        steps = np.where(self.trace[:, 0] < 0, "D", np.where(self.trace[:, 1] < 0, "I", "M")).tolist()
        return "".join(f"{len(list(run))}{step}" for step, run in groupby(steps))

    def header(self, side: int) -> str:
        return " ".join([self.names[side], *self.pair.structures[side].description.split()])

    def coverage(self, side: int) -> str:
        return f"{(self.ends[side][1] - self.ends[side][0] + 1) / len(self.pair.structures[side]):.3f}"

    def lddt(self) -> float:
        """The mean over the query's aligned residues. Its unaligned ones count as neighbours that were lost."""
        query, target = self.pair.structures
        shares = _native.residue_lddt(query.backbone, target.backbone, self.pair.pairs)[0]
        return float(shares[self.pair.pairs[:, 0]].sum()) / max(len(self.pair.pairs), 1)

    def tm_score_of_span(self) -> float:
        """By the shorter of the two stretches, which Foldseek counts without its last residue."""
        length, (query, target) = max(min(last - first for first, last in self.ends), 1), self.pair.structures
        return (
            _native.tm_sum(query.backbone, target.backbone, self.pair.pairs, _native.d0_at(length, False))
            / length
        )


def _numbers(values: Iterable[float]) -> str:
    return ",".join(f"{value:.3f}" for value in values)


FIELDS: dict[str, Callable[[_Hit], object]] = {
    "query": lambda hit: hit.names[0],
    "target": lambda hit: hit.names[1],
    "fident": lambda hit: f"{hit.identical / hit.columns:.3f}",
    "pident": lambda hit: f"{100 * hit.identical / hit.columns:.3f}",
    "nident": lambda hit: hit.identical,
    "alnlen": lambda hit: hit.columns,
    "mismatch": lambda hit: hit.match.n_aligned - hit.identical,
    "gapopen": lambda hit: hit.gap_openings,
    "qstart": lambda hit: hit.ends[0][0] + 1,
    "qend": lambda hit: hit.ends[0][1] + 1,
    "qlen": lambda hit: len(hit.table.query.chain),
    "tstart": lambda hit: hit.ends[1][0] + 1,
    "tend": lambda hit: hit.ends[1][1] + 1,
    "tlen": lambda hit: len(hit.table.targets.record(hit.match.target)),
    "evalue": lambda hit: f"{hit.e_value:.3E}",
    "bits": lambda hit: hit.bits,
    "cigar": _Hit.cigar,
    "qseq": lambda hit: hit.table.query.chain.sequence,
    "tseq": lambda hit: hit.table.targets.record(hit.match.target).sequence,
    "qaln": lambda hit: hit.row(0),
    "taln": lambda hit: hit.row(1),
    "qheader": lambda hit: hit.header(0),
    "theader": lambda hit: hit.header(1),
    "qcov": lambda hit: hit.coverage(0),
    "tcov": lambda hit: hit.coverage(1),
    "lddt": lambda hit: f"{hit.lddt():.3E}",
    "qtmscore": lambda hit: f"{hit.match.tm_score:.3E}",
    "ttmscore": lambda hit: f"{hit.match.tm_score_target:.3E}",
    "alntmscore": lambda hit: f"{hit.tm_score_of_span():.3E}",
    "rmsd": lambda hit: f"{hit.match.rmsd:.3E}",
    "u": lambda hit: _numbers(hit.move.rotation.ravel()),
    "t": lambda hit: _numbers(hit.move.translation),
}


def fields_in(text: str) -> list[str]:
    fields = [name.strip() for name in text.split(",")]
    for name in (name for name in fields if name not in FIELDS):
        raise StructAlignError(
            f"--format-output {name}", "there is no such field here", f"Choose from {listing(FIELDS, 99)}"
        )
    return fields


def lines(tables: Iterable[HitTable], fields: list[str]) -> Iterator[str]:
    for hit in (_Hit(table, match) for table in tables for match in table.matches):
        yield "\t".join(str(FIELDS[name](hit)) for name in fields) + "\n"
