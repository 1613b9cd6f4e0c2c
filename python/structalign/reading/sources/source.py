"""One structure that the user named, as places to read from."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import IO, TYPE_CHECKING, Any, NamedTuple, TypeAlias, Union

import numpy as np

from ...base.errors import StructAlignError
from ...model.chain import Chain
from ...model.complex import Complex
from ..content import stream_label
from ..formats.table import stem_of
from ..selection import Selection
from .selectors import parse_selector

if TYPE_CHECKING:
    from biotite.structure import AtomArray, AtomArrayStack

Structure: TypeAlias = Union[
    str, "os.PathLike[str]", IO[Any], Chain, Complex, np.ndarray, "AtomArray", "AtomArrayStack"
]


@dataclass(frozen=True)
class Blob:
    """A file that is in memory already, such as an archive's member or an upload."""

    label: str
    raw: bytes


class Source(NamedTuple):
    """A file (its path, its bytes or an open one), or else atoms."""

    label: str  # what errors call it
    name: str
    selection: Selection
    file: str | bytes | IO[Any] = b""
    atoms: AtomArray | None = None

    @property
    def path(self) -> str | None:
        return self.file if isinstance(self.file, str) and self.file != "-" else None


def sources_of(structure: Any, selection: Selection) -> Iterable[Source]:
    """One source, but for a stack, which gives one for each model that is wanted."""
    if isinstance(structure, str | os.PathLike):
        return [_named(os.fsdecode(structure), selection)]
    if isinstance(structure, Blob):
        return [Source(structure.label, stem_of(structure.label), selection, structure.raw)]
    if hasattr(structure, "stack_depth"):
        name, own = "model_{}" if selection.take == "models" else "structure", replace(selection, model=None)
        models = selection.models_among(structure.stack_depth(), "AtomArrayStack")
        return (Source("AtomArray", name.format(k + 1), own, atoms=structure[k]) for k in models)
    if hasattr(structure, "get_annotation_categories"):
        return [Source(type(structure).__name__, "structure", selection, atoms=structure)]
    if hasattr(structure, "read"):
        label = stream_label(structure)
        return [Source(label, stem_of(label), selection, structure)]
    remedy = "Give a path, an open file, an AtomArray, a Chain or an (n, 3) array"
    raise StructAlignError(f"{structure!r:.60}", f"a {type(structure).__name__} is not a structure", remedy)


def _named(text: str, selection: Selection) -> Source:
    database, target, chain, ranges = parse_selector(text)
    if None not in (selection.chain, chain) and selection.chain != chain:
        raise StructAlignError(
            text, f"it selects chain {chain}, but chain={selection.chain!r}", "Name the chain once"
        )
    if chain is not None or ranges is not None:
        selection = replace(selection, chain=selection.chain if chain is None else chain, ranges=ranges)
    if database is not None:
        from .downloads import fetch

        return Source(f"{database}:{target}", target, selection, fetch(database, target))
    if target == "-":
        return Source("standard input", "stdin", selection, target)
    return Source(target, stem_of(target), selection, target)
