"""Many structures at once: lists, folders, `@list` files and tar archives."""

from __future__ import annotations

import os
import re
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from ..alignment import Alignment
from ..chain import Chain
from ..errors import StructAlignError, listing, warn
from ..work import progress
from . import content
from .entry import FileEntry, NotAStructureError
from .load import Reader, Structure, load, load_models
from .selectors import has_structure_suffix, parse_selector, stem_of

Structures: TypeAlias = Structure | Iterable[Structure]

_TAR_SUFFIX = re.compile(r"\.(tar(\.(gz|bz2|xz))?|tgz)$", re.IGNORECASE)
# Beyond this many inputs, files are read again when their atoms are needed.
_MOST_KEPT_IN_MEMORY = 300


class _Input(NamedTuple):
    structure: Any
    named: bool = True  # by the user, or by a structure file's suffix; so it must be one


@dataclass
class Collector:
    """Reads inputs one by one, and reports every one that fails at the end."""

    take: Literal["chain", "chains", "models"] = "chain"
    min_plddt: float | None = None
    skip_unreadable: bool = False
    skipped: list[str] = field(default_factory=list)
    files: list[str] = field(default_factory=list)  # lists and archives that were read
    _failures: list[StructAlignError] = field(default_factory=list)
    _ignored: list[str] = field(default_factory=list)

    def collect(self, structures: Structures) -> list[Chain]:
        return list(self.stream(structures))

    def collect_at_least_two(self, structures: Structures) -> list[Chain]:
        chains = self.collect(structures)
        if len(chains) < 2:
            subject = chains[0]._label if chains else "structures"
            remedy = (
                "Give at least two; for the chains or models of one file, use --all-chains or --all-models"
            )
            raise StructAlignError(subject, f"there are {len(chains)} usable structure(s) to align", remedy)
        return chains

    def note_in(self, alignment: Alignment) -> None:
        alignment.skipped += tuple(self.skipped)
        alignment._other_inputs += tuple(self.files)

    def stream(self, structures: Structures) -> Iterator[Chain]:
        inputs = [found for item in _as_list(structures) for found in self._expand(item)]
        release = len(inputs) > _MOST_KEPT_IN_MEMORY
        with progress("Reading", len(inputs)) as advance:
            for item in inputs:
                is_archive = isinstance(item.structure, str) and _TAR_SUFFIX.search(item.structure)
                for member in self._members(item.structure) if is_archive else [item]:
                    yield from self._read(member, release=release)
                advance(1)
        self._report()

    def _expand(self, item: Any) -> Iterator[_Input]:
        text = os.fsdecode(item) if isinstance(item, str | os.PathLike) else None
        if text is None:
            yield _Input(item)
        elif text.startswith("@") and not os.path.lexists(parse_selector(text).target):
            for line in self._listed(text[1:]):
                yield from self._folder(line) if os.path.isdir(line) else [_Input(line)]
        else:
            yield from self._folder(text) if os.path.isdir(text) else [_Input(text)]

    def _listed(self, path: str) -> list[str]:
        """One structure a line. A relative path is looked for beside the list, then in the working folder."""
        self.files.append(path)
        lines = [line.strip() for line in content.read_text(path, path).split("\n")]
        lines = [line for line in lines if line and not line.startswith("#")]
        if not lines or any("\0" in line for line in lines):
            raise StructAlignError(
                path, "this is not a list of structures", "Write one path or id on each line"
            )
        beside = [os.path.join(os.path.dirname(path), line) for line in lines]
        return [
            near if os.path.exists(parse_selector(near).target) else line
            for near, line in zip(beside, lines, strict=True)
        ]

    def _folder(self, folder: str) -> list[_Input]:
        try:
            paths = [
                os.path.join(folder, name) for name in sorted(os.listdir(folder)) if not name.startswith(".")
            ]
        except OSError as error:
            raise StructAlignError(
                folder, f"it cannot be listed ({error.strerror})", "Check its permissions"
            ) from None
        files = {
            path: has_structure_suffix(path)
            for path in paths
            if os.path.isfile(path) or not os.path.exists(path)
        }
        if not files:
            raise StructAlignError(
                folder, "the folder holds no files", "Name the folder that has the structures"
            )
        self._ignored += [path + os.sep for path in paths if path not in files]
        return [_Input(path, named) for path, named in files.items()]

    def _members(self, path: str) -> Iterator[_Input]:
        """AlphaFold DB ships each model as mmCIF and as PDB; the first of the two is taken."""
        import tarfile

        self.files.append(path)
        formats: dict[str, str] = {}
        try:
            with tarfile.open(path) as archive:
                while (member := archive.next()) is not None:
                    stem, base = stem_of(member.name), os.path.basename(member.name)
                    key, named = os.path.join(os.path.dirname(member.name), stem), has_structure_suffix(base)
                    stream = (
                        archive.extractfile(member) if member.isfile() and not base.startswith(".") else None
                    )
                    if stream is not None and not (named and formats.setdefault(key, base) != base):
                        label = f"{path}/{member.name}"
                        yield _Input(FileEntry(content.read_raw(stream, label), label), named)
                # A whole archive ends in blocks of zeros.
                if archive.fileobj is not None and archive.fileobj.read(512) != bytes(512):
                    raise EOFError("it ends early")
        except (tarfile.TarError, OSError, EOFError, zlib.error, StructAlignError) as error:
            cause = f"the archive is missing, truncated or corrupt ({getattr(error, 'cause', error)})"
            self._failures.append(StructAlignError(path, cause, "Fetch or copy it again"))

    def _read(self, item: _Input, *, release: bool) -> list[Chain]:
        try:
            chains = self._chains(item.structure, release=release)
            for chain in chains:
                chain._require_alignable()
        except StructAlignError as error:
            if not item.named and (
                isinstance(error, NotAStructureError) or error.cause == "the file is empty"
            ):
                self._ignored.append(error.subject)
            else:
                self._failures.append(error)
            return []
        return chains

    def _chains(self, structure: Any, *, release: bool) -> list[Chain]:
        if isinstance(structure, Chain | np.ndarray | list | tuple):
            return [load(structure)]
        if self.take == "models" and hasattr(structure, "stack_depth"):
            return load_models(structure, min_plddt=self.min_plddt)
        if isinstance(structure, FileEntry):
            reader = Reader(structure, stem_of(structure.label), min_plddt=self.min_plddt)
        else:
            reader = Reader.open(structure, None, self.min_plddt)
        if release and isinstance(reader.entry, FileEntry):
            reader.entry.release()
        if self.take == "models":
            return reader.every_model()
        return reader.every_chain(0) if self.take == "chains" else [reader.one_chain(0)]

    def _report(self) -> None:
        failures, ignored = self._failures, self._ignored
        self._failures, self._ignored = [], []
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


def _as_list(structures: Any) -> list[Any]:
    if hasattr(structures, "stack_depth"):
        return list(structures)
    is_coordinates = isinstance(structures, np.ndarray) and structures.ndim == 2
    is_one = (
        isinstance(structures, str | bytes)
        or hasattr(structures, "read")
        or hasattr(structures, "array_length")
    )
    return (
        list(structures)
        if isinstance(structures, Iterable) and not (is_coordinates or is_one)
        else [structures]
    )
