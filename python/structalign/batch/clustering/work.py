"""The results of a clustering's jobs. They serve again after a kill, and for other thresholds."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from ...base.arrays import Floats, Ints, Rows, float_rows
from ..jobs.checkpoint import Checkpoint, open_checkpoint
from ..jobs.description import JobDescription
from ..jobs.runner import prepare_checkpoint
from .tasks import FIGURES

_VALUES = float_rows("value")


class Work:
    """Chains are numbered in the order of their content, so it serves any set with the same `description`."""

    def __init__(self, description: dict[str, object], records: dict[int, Floats]) -> None:
        # A record's number is a digest of its job. The lowest byte is 0, or for comparisons tells their effort.
        self.description, self.records = description, records
        self._checkpoint: Checkpoint | None = None
        self._earlier: dict[int, tuple[Ints, Rows]] = {}

    @contextmanager
    def kept_in(self, path: str | os.PathLike[str] | None, job: JobDescription) -> Iterator[None]:
        if path is None:
            yield
            return
        with open_checkpoint(path) as self._checkpoint:
            prepare_checkpoint(self._checkpoint, path, job)
            self.records |= {
                number: rows["value"] for number, rows in self._checkpoint.replay(_VALUES, range(2**64))
            }
            try:
                yield
            finally:
                self._checkpoint = None

    def result(
        self, job: object, numbers: list[Ints], row_type: np.dtype, compute: Callable[[], Rows]
    ) -> Rows:
        """Of what `job` says is to be done with the chains of those numbers."""
        if (number := _digest(job, numbers)) not in self.records:
            self._add(number, compute())
        return self.records[number].view(row_type)

    def figures(self, pairs: Ints, effort: float, compute: Callable[[Ints], Rows]) -> Rows:
        """In the order of `pairs`. Only those that no earlier run has compared are computed."""
        kind, found = 1 + round(100 * effort), np.empty(len(pairs), FIGURES)
        if kind not in self._earlier:
            parts = [values for number, values in self.records.items() if number & 255 == kind]
            self._earlier[kind] = _by_pair(np.concatenate([[], *parts]).view(FIGURES))
        wanted, (keys, rows) = _keys(*pairs.T), self._earlier[kind]
        places = keys.searchsorted(wanted)
        is_known = np.append(keys, -1)[places] == wanted
        found[is_known] = rows[places[is_known]]
        if len(new := pairs[~is_known]):
            keys, rows = _by_pair(compute(new))
            self._add(_digest("figures", [new]) | kind, rows)
            found[~is_known] = rows[keys.searchsorted(wanted[~is_known])]
        return found

    def _add(self, number: int, rows: Rows) -> None:
        self.records[number] = rows.view(float)
        if self._checkpoint is not None:
            self._checkpoint.add(number, rows.view(_VALUES))


def _digest(job: object, numbers: list[Ints]) -> int:
    data = repr([job, *map(len, numbers)]).encode() + b"".join(
        part.astype("<i8").tobytes() for part in numbers
    )
    return int.from_bytes(hashlib.blake2b(data, digest_size=7).digest()) << 8


def _keys(rows: Floats | Ints, columns: Floats | Ints) -> Ints:
    return rows.astype(np.int64) << 32 | columns.astype(np.int64)


def _by_pair(rows: Rows) -> tuple[Ints, Rows]:
    order = np.argsort(keys := _keys(rows["row"], rows["column"]))
    return keys[order], rows[order]
