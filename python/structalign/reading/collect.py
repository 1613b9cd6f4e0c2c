"""Many structures at once, with every failure reported at the end."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import TypeAlias

from ..base.errors import StructAlignError, listing, warn
from ..base.progress import progress
from ..model.aligned import Aligned
from ..model.chain import Chain, label_of, require_alignable
from .formats.table import NotAStructureError
from .pipeline import is_bare, read
from .selection import Selection
from .sources.container import Member, Notes
from .sources.source import Structure
from .sources.table import listed, unpacked

Structures: TypeAlias = Structure | Iterable[Structure]

# Beyond this many inputs, files are read again when their atoms are needed.
_MOST_KEPT_IN_MEMORY = 300


@dataclass
class Collector:
    """Reads inputs one by one, and reports every one that fails at the end."""

    selection: Selection = field(default_factory=Selection)
    skip_unreadable: bool = False
    skipped: list[str] = field(default_factory=list)
    _notes: Notes = field(default_factory=Notes)

    @property
    def files(self) -> list[str]:
        """The lists and archives that were read."""
        return self._notes.files

    def collect(self, structures: Structures) -> list[Chain]:
        return list(self.stream(structures))

    def collect_at_least_two(self, structures: Structures) -> list[Chain]:
        chains = self.collect(structures)
        if len(chains) < 2:
            subject = label_of(chains[0]) if chains else "structures"
            remedy = (
                "Give at least two; for the chains or models of one file, use --all-chains or --all-models"
            )
            raise StructAlignError(subject, f"there are {len(chains)} usable structure(s) to align", remedy)
        return chains

    def note_in(self, alignment: Aligned) -> None:
        alignment.skipped += tuple(self.skipped)
        alignment.other_inputs += tuple(self.files)

    def stream(self, structures: Structures) -> Iterator[Chain]:
        inputs = listed(structures, self._notes)
        with progress("Reading", len(inputs)) as advance:
            for item in inputs:
                for member in unpacked(item, self._notes):
                    yield from self._read(member, keep_bytes=len(inputs) <= _MOST_KEPT_IN_MEMORY)
                advance(1)
        self._report()

    def _read(self, member: Member, *, keep_bytes: bool) -> list[Chain]:
        selection = Selection() if is_bare(member.structure) else self.selection
        try:
            return [
                require_alignable(chain) for chain in read(member.structure, selection, keep_bytes=keep_bytes)
            ]
        except StructAlignError as error:
            if not member.is_expected and (
                isinstance(error, NotAStructureError) or error.cause == "the file is empty"
            ):
                self._notes.ignored.append(error.subject)
            else:
                self._notes.failures.append(error)
            return []

    def _report(self) -> None:
        failures, ignored = self._notes.failures, self._notes.ignored
        self._notes = Notes(self.files)
        if ignored:
            warn(f"Not structure files, so left out: {listing(ignored)}")
        if self.skip_unreadable:
            self.skipped += map(str, failures)
            for failure in failures:
                warn(f"Skipped {failure}")
        elif len(failures) == 1:
            raise failures[0]
        elif failures:
            cause = "they cannot be used:\n" + "".join(f"  {failure}\n" for failure in failures)
            remedy = "Repair them, or go on without them with --skip-unreadable (skip_unreadable=True)"
            raise StructAlignError(f"{len(failures)} inputs", cause, remedy)
