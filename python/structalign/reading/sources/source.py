"""One structure that the user named, as places to read from."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import IO, TYPE_CHECKING, Any, NamedTuple, TypeAlias, Union

import numpy as np

from ...base.errors import StructAlignError
from ...geometry.foreign import foreign_kind
from ...model.structure import Structure
from ...model.views import Chain, Complex
from ..content import stream_label
from ..formats.table import stem_of
from ..selecting.ranges import plain_ranges
from ..selecting.selection import Selection
from .selectors import Selector, parse_selector

if TYPE_CHECKING:
    from biotite.structure import AtomArray, AtomArrayStack

StructureLike: TypeAlias = Union[
    str,
    bytes,
    "os.PathLike[str]",
    IO[Any],
    Chain,
    Complex,
    Structure,
    np.ndarray,
    "AtomArray",
    "AtomArrayStack",
]


@dataclass(frozen=True)
class InMemoryFile:
    """A file that is in memory already, such as an archive's member or an upload."""

    label: str
    raw: bytes


class Source(NamedTuple):
    """A file (its path, its bytes or an open one), or else the atoms of biotite, Biopython or gemmi."""

    label: str  # what errors call it
    name: str
    selection: Selection
    file: str | bytes | IO[Any] = b""
    atoms: AtomArray | None = None

    @property
    def path(self) -> str | None:
        return self.file if isinstance(self.file, str) and self.file != "-" else None


@dataclass(frozen=True)
class Selected:
    """A member of a folder, list or archive, under the selector that was written after that."""

    structure: Any
    text: str
    chain: str | None
    ranges: str | None


def in_memory(structure: Any) -> Any:
    """A file's own text or bytes as a `InMemoryFile`; anything else as it is."""
    if isinstance(structure, str) and "\n" in structure.strip() and not os.path.lexists(structure):
        return InMemoryFile("text", structure.encode(errors="replace"))
    return (
        InMemoryFile("bytes", bytes(structure))
        if isinstance(structure, bytes | bytearray | memoryview)
        else structure
    )


def sources_of(structure: Any, selection: Selection) -> Iterable[Source]:
    """One source, but for a stack, which gives one for each model that is wanted."""
    if isinstance(structure, Selected):
        return sources_of(structure.structure, _with_selector(selection, structure, structure.text))
    if isinstance(structure := in_memory(structure), InMemoryFile):
        return [Source(structure.label, stem_of(structure.label), selection, structure.raw)]
    if isinstance(structure, str | os.PathLike):
        return [_named(os.fsdecode(structure), selection)]
    if hasattr(structure, "stack_depth"):
        name, of_one = (
            "model_{}" if selection.takes_every_model else "structure",
            replace(selection, model=None, every_model=False),
        )
        models = selection.models_among(structure.stack_depth(), "AtomArrayStack")
        return (Source("AtomArray", name.format(k + 1), of_one, atoms=structure[k]) for k in models)
    if hasattr(structure, "get_annotation_categories"):
        return [Source(type(structure).__name__, "structure", selection, atoms=structure)]
    if (kind := foreign_kind(structure)) is not None:
        name = (
            str(getattr(structure, "id" if kind[0] == "Bio" else "name", None) or "")
            if kind[1] == "Structure"
            else ""
        )
        return [
            Source(f"The {' '.join(kind)} {name}".strip(), name or "structure", selection, atoms=structure)
        ]
    if hasattr(structure, "read"):
        label = stream_label(structure)
        return [Source(label, stem_of(label), selection, structure)]
    remedy = "Give a path, an open file, an AtomArray, a Chain or an (n, 3) array"
    raise StructAlignError(f"{structure!r:.60}", f"a {type(structure).__name__} is not a structure", remedy)


def _with_selector(selection: Selection, selector: Selector | Selected, text: str) -> Selection:
    if None not in (selection.chain, selector.chain) and selection.chain != selector.chain:
        cause = f"it selects chain {selector.chain}, but chain={selection.chain!r}"
        raise StructAlignError(text, cause, "Name the chain once")
    if selector.chain is None and selector.ranges is None:
        return selection
    ranges = selector.ranges and plain_ranges(selector.ranges)
    if None not in (selection.ranges, ranges) and selection.ranges != ranges:
        raise StructAlignError(
            text, f"it selects both {ranges} and {selection.ranges}", "Name the ranges once"
        )
    return replace(selection, chain=selector.chain or selection.chain, ranges=ranges or selection.ranges)


def _named(text: str, selection: Selection) -> Source:
    selector = parse_selector(text)
    database, target, selection = (
        selector.database,
        selector.target,
        _with_selector(selection, selector, text),
    )
    if database is not None:
        from .downloads import fetch

        return Source(f"{database}:{target}", target, selection, fetch(database, target))
    if target == "-":
        return Source("standard input", "stdin", selection, target)
    return Source(target, stem_of(target), selection, target)
