"""Many structures at once, with every failure reported at the end."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Iterator
from contextlib import closing, nullcontext
from dataclasses import dataclass, field, replace
from itertools import chain as concatenated
from itertools import islice
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from ..base.arrays import Floats
from ..base.errors import StructAlignError, StructAlignWarning, listing, warn
from ..base.progress import progress
from ..base.threads import in_order
from ..model.aligned import Aligned
from ..model.requirements import mixed_kinds, require_alignable
from ..model.structure import Structure
from ..model.views import Complex
from .content import EmptyFileError
from .formats.table import NotAStructureError
from .pipeline import is_bare, read
from .selecting.selection import Selection
from .sources.container import Member, ReadingLog
from .sources.source import StructureLike
from .sources.table import listed, unpacked

if TYPE_CHECKING:
    from concurrent.futures import Executor

StructuresLike: TypeAlias = StructureLike | Iterable[StructureLike]

# A chain, and whether it was found in a folder or an archive.
_Read: TypeAlias = tuple[Structure, bool]

_MOST_FAILURES_SHOWN = 100
# Beyond this many inputs, files are read again when their atoms are needed.
_MOST_KEPT_IN_MEMORY = 300
_BATCH, _MOST_BATCHES_AWAY = 64, 256


@dataclass
class Collector:
    """Reads inputs one by one, and reports every one that fails at the end."""

    selection: Selection = field(default_factory=Selection)
    skip_unreadable: bool = False
    skipped: list[str] = field(default_factory=list)
    _notes: ReadingLog = field(default_factory=ReadingLog)
    _warnings: list[str] = field(default_factory=list)

    @property
    def files(self) -> list[str]:
        """The lists and archives that were read."""
        return self._notes.files

    def collect(self, structures: StructuresLike) -> list[Structure]:
        return list(self.stream(structures))

    def collect_at_least_two(self, structures: StructuresLike) -> list[Structure]:
        chains = self.collect(structures)
        if len(chains) < 2:
            subject = chains[0].label if chains else "structures"
            remedy = (
                "Give at least two; for the chains or models of one file, use --all-chains or --all-models"
            )
            raise StructAlignError(subject, f"there are {len(chains)} usable structure(s) to align", remedy)
        return chains

    def note_in(self, alignment: Aligned) -> None:
        alignment.skipped += tuple(self.skipped)
        alignment.notes += tuple(self._warnings)
        alignment.other_inputs += tuple(self.files)

    def stream(
        self, structures: StructuresLike, processes: int = 1, executor: Executor | None = None
    ) -> Iterator[Structure]:
        """Chains of one kind, or complexes. From other `processes` or an `executor`, they lack their other atoms."""
        # Nucleic acids wait until it is clear that there is no protein among them.
        waiting, protein = [], None
        for chain in self._without_twins(self._each(structures, processes, executor)):
            if chain.kind == "nucleic" and not chain.is_complex:
                waiting.append(chain)
            else:
                protein = chain
                yield chain
        if protein is None:
            yield from waiting
        else:
            self._notes.failures += [mixed_kinds(protein, chain) for chain in waiting]
        self._report()

    def _warn(self, message: str) -> None:
        self._warnings.append(message)
        warn(message)

    def _without_twins(self, chains: Iterator[_Read]) -> Iterator[Structure]:
        """AlphaFold DB, for one, ships each model as mmCIF and as PDB. The first is taken."""
        seen: dict[tuple[str, str], tuple[str, int, Floats]] = {}
        twins = []
        for chain, is_found in chains:
            if is_found:
                key, ends = (os.path.dirname(chain.source), chain.name), chain.coord[[0, len(chain) // 2, -1]]
                source, sequence, points = seen.setdefault(key, (chain.source, hash(chain.sequence), ends))
                if (
                    source != chain.source
                    and sequence == hash(chain.sequence)
                    and np.abs(points - ends).max() < 0.06
                ):
                    twins.append(chain.source)
                    continue
            yield chain
        if twins:
            self._warn(
                f"The same models as in files of another format, so left out: {listing(dict.fromkeys(twins), 4)}"
            )

    def _each(self, structures: StructuresLike, processes: int, executor: Executor | None) -> Iterator[_Read]:
        inputs = listed(structures, self._notes)
        with progress("Reading", len(inputs)) as advance:

            def members() -> Iterator[Member]:
                for item in inputs:
                    yield from unpacked(item, self._notes)
                    advance(1)

            rest, keep_bytes = members(), len(inputs) <= _MOST_KEPT_IN_MEMORY
            named = (getattr(item.structure, "structure", item.structure) for item in inputs)
            are_named = all(isinstance(name, str) and name[:1] != "-" for name in named)
            # Processes start only once it is clear that there is much to read.
            for member in islice(rest, _BATCH if (processes > 1 or executor) and are_named else None):
                yield from self._read(member, keep_bytes=keep_bytes)
            if (following := next(rest, None)) is not None:
                yield from self._read_many(concatenated([following], rest), processes, executor)

    def _read_many(
        self, members: Iterator[Member], processes: int, executor: Executor | None
    ) -> Iterator[_Read]:
        from ..base.processes import process_pool

        if (pool := executor or process_pool(processes)) is None:
            yield from (chain for member in members for chain in self._read(member, keep_bytes=False))
            return
        batches = iter(lambda: list(islice(members, _BATCH)), [])
        with (
            nullcontext() if executor else pool,
            closing(
                in_order(
                    lambda batch: pool.submit(_read_batch, self.selection, batch),
                    batches,
                    _MOST_BATCHES_AWAY if executor else 2 * processes,
                )
            ) as results,
        ):
            for chains, notes, messages in results:
                self._notes.failures += notes.failures
                self._notes.ignored += notes.ignored
                for message in messages:
                    warn(message)
                yield from chains

    def _read(self, member: Member, *, keep_bytes: bool) -> list[_Read]:
        selection = replace(self.selection, is_one_of_many=True)
        if is_bare(member.structure):
            selection = Selection("chain" if selection.take == "models" else selection.take)
        usable, failures = [], self._notes.failures
        try:
            chains = read(member.structure, selection, keep_bytes=keep_bytes, failures=failures)
        except StructAlignError as error:
            if not member.is_expected and isinstance(error, NotAStructureError | EmptyFileError):
                self._notes.ignored.append(error.subject)
            else:
                failures.append(error)
            return []
        for chain in chains:
            try:
                usable.append((require_alignable(chain), member.is_found))
            except StructAlignError as error:
                failures.append(error)
        return usable

    def report(self, log: ReadingLog) -> None:
        """For inputs that were read elsewhere."""
        self._notes = ReadingLog([*self.files, *log.files])
        self._notes.failures += log.failures
        self._report()

    def _report(self) -> None:
        failures, ignored = self._notes.failures, self._notes.ignored
        self._notes = ReadingLog(self.files)
        if ignored:
            self._warn(f"Not structure files, so left out: {listing(ignored)}")
        if self.skip_unreadable:
            self.skipped += map(str, failures)
            for failure in failures:
                warn(f"Skipped {failure}")
        elif len(failures) == 1:
            raise failures[0]
        elif failures:
            cause = "they cannot be used:\n" + "".join(
                f"  {failure}\n" for failure in failures[:_MOST_FAILURES_SHOWN]
            )
            cause += "  and more\n" * (len(failures) > _MOST_FAILURES_SHOWN)
            remedy = "Repair them, or go on without them with --skip-unreadable (skip_unreadable=True)"
            raise StructAlignError(f"{len(failures)} inputs", cause, remedy)


def selection_for(structures: Any, complex: bool) -> Selection:
    """Inputs are taken as complexes on request, and if one of them is a `Complex` already."""
    items = structures if isinstance(structures, list | tuple) else [structures]
    return Selection(
        "complex"
        if complex
        or any(
            isinstance(item, Complex) or (isinstance(item, Structure) and item.is_complex) for item in items
        )
        else "chain"
    )


def _read_batch(selection: Selection, members: list[Member]) -> tuple[list[_Read], ReadingLog, list[str]]:
    """Runs in a worker process."""
    collector = Collector(selection)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", StructAlignWarning)
        chains = [
            (chain.without_atoms(), found)
            for member in members
            for chain, found in collector._read(member, keep_bytes=False)
        ]
    return chains, collector._notes, [str(warning.message) for warning in caught]
