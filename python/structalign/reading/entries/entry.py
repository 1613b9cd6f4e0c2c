"""Where a structure's models come from: a file, a trajectory, or atoms in memory. Each can be pickled, and read again."""

from __future__ import annotations

import os
import zlib
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...base.errors import StructAlignError
from ...geometry.foreign import ForeignAtom, foreign_models
from ...model.atom_table import AtomTable
from .. import content
from ..formats.table import parse
from ..selecting.selection import Selection
from . import assemblies
from .models import models_of, with_parts_joined

if TYPE_CHECKING:
    from biotite.structure import AtomArray


class Entry:
    source = ""

    def models(self, *, alpha_only: bool) -> Sequence[AtomTable]:
        """With `alpha_only`, at least their guide atoms."""
        raise NotImplementedError

    def to_atoms(self, atoms: AtomTable) -> AtomArray:
        return atoms.to_atoms()

    def forget(self) -> None:
        """Lets go of what can be read again, so that thousands of chains stay small."""


class FileEntry(Entry):
    def __init__(self, raw: bytes, label: str, path: str | None, selection: Selection) -> None:
        self.source, self._path, self._selection = label, path, selection
        self._file: bytes | str = raw
        self._checksum: int | None = None

    def models(self, *, alpha_only: bool) -> Sequence[AtomTable]:
        """An assembly is one model."""
        raw, selection = content.read_raw(self._file, self.source), self._selection
        if self._checksum is not None and zlib.crc32(raw) != self._checksum:
            raise StructAlignError(self.source, "the file has changed since it was loaded", "Load it again")
        if selection.assembly is not None:
            return [
                assemblies.built(
                    raw, self.source, str(selection.assembly), selection.model or 1, alpha_only=alpha_only
                )
            ]
        models = models_of(parse(raw, self.source, alpha_only=alpha_only))
        return models if selection.names_models else with_parts_joined(models, self.source)

    def forget(self) -> None:
        if isinstance(self._file, bytes) and self._path is not None and os.path.isfile(self._path):
            self._checksum = zlib.crc32(self._file)
            self._file = os.path.abspath(self._path)


class ArrayEntry(Entry):
    def __init__(self, atoms: AtomArray) -> None:
        self._atoms = atoms.copy()

    def models(self, *, alpha_only: bool) -> Sequence[AtomTable]:
        return [AtomTable.from_atoms(self._atoms)]

    def to_atoms(self, atoms: AtomTable) -> AtomArray:
        """With the user's own annotations."""
        array = self._atoms[atoms.row]
        array.coord = atoms.coord.astype(np.float32)
        array.set_annotation("chain_id", atoms.chain)
        return array


class ForeignEntry(Entry):
    """Of Biopython or gemmi."""

    def __init__(self, structure: object, label: str) -> None:
        if not (models := [atoms for atoms in foreign_models(structure) if atoms]):
            raise StructAlignError(label, "it holds no atoms", "Give one that does")
        columns = (
            dict(zip(ForeignAtom._fields, map(np.array, zip(*atoms, strict=True)), strict=True))
            for atoms in models
        )
        self._models = [AtomTable.of(own.pop("coord").astype(float), **own) for own in columns]

    def models(self, *, alpha_only: bool) -> Sequence[AtomTable]:
        return self._models
