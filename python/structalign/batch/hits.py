"""The result of `search`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from ..api.aligning import align
from ..api.alignment import PairAlignment
from ..base.arrays import Floats
from ..methods.base import Method
from ..model.chain import Chain
from ..writing.names import cell, tsv
from ..writing.notebook import table_html
from . import tiles
from .table import data_frame

if TYPE_CHECKING:
    import pandas

_FIELDS = ("name", "tm_score", "tm_score_target", "rmsd", "n_aligned", "identity", "source")


@dataclass(frozen=True)
class Hit:
    """`tm_score` is by the query's length. `index` is the target's place among those searched."""

    name: str
    tm_score: float
    tm_score_target: float
    rmsd: float
    n_aligned: int
    identity: float
    source: str
    index: int
    _hits: Hits = field(repr=False, compare=False)

    @cached_property
    def alignment(self) -> PairAlignment:
        """With the query as the fixed chain. Computed when first asked for."""
        return align(self._hits.query, self._hits._targets[self.index], self._hits._options)


class Hits(Sequence[Hit]):
    """One query's hits, best first. Also has the `query`, and the errors of `skipped` inputs."""

    def __init__(
        self, query: Chain, figures: Floats, targets: Sequence[Chain], options: Method, skipped: Sequence[str]
    ) -> None:
        self.query, self.skipped, self._targets, self._options = query, tuple(skipped), targets, options
        self._figures = figures[np.lexsort((figures[:, tiles.COLUMN], -figures[:, tiles.TM_BY_ROW]))]

    def __len__(self) -> int:
        return len(self._figures)

    @overload
    def __getitem__(self, rank: int) -> Hit: ...
    @overload
    def __getitem__(self, rank: slice) -> list[Hit]: ...
    def __getitem__(self, rank: int | slice) -> Hit | list[Hit]:
        if isinstance(rank, slice):
            return [self[k] for k in range(len(self))[rank]]
        _, index, by_query, by_target, rmsd, aligned, identity = self._figures[rank].tolist()
        target = self._targets[int(index)]
        return Hit(
            target.name, by_query, by_target, rmsd, int(aligned), identity, target.source, int(index), self
        )

    def __repr__(self) -> str:
        best = f", the best {self[0].name} at {self[0].tm_score:.3f}" if self else ""
        return f"<Hits of {self.query.name}: {len(self):,}{best}>"

    def _repr_html_(self) -> str:
        return table_html(repr(self), _FIELDS, (record.values() for record in hit_records(self[:12])))

    def to_pandas(self) -> pandas.DataFrame:
        return data_frame(hit_records(self), columns=_FIELDS)


def hit_records(hits: Iterable[Hit]) -> list[dict[str, Any]]:
    return [{name: getattr(hit, name) for name in _FIELDS} for hit in hits]


def hit_lines(results: Iterable[Hits], most: int | None) -> Iterable[str]:
    yield tsv([["query", "target", *_FIELDS[1:]]])
    for hits in results:
        yield tsv(
            [
                cell(hits.query.name),
                cell(h.name),
                f"{h.tm_score:.4f}",
                f"{h.tm_score_target:.4f}",
                f"{h.rmsd:.2f}",
                h.n_aligned,
                f"{h.identity:.3f}",
                cell(h.source),
            ]
            for h in hits[:most]
        )
