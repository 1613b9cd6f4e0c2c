"""The frames of a binary trajectory, read by biotite, as models of its topology."""

from __future__ import annotations

import importlib
import os
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ...base.arrays import Ints
from ...base.errors import StructAlignError
from ...base.sequences import LazySequence
from ...model.atom_table import AtomTable, FileFacts
from .. import content
from ..formats.table import parse
from .entry import Entry
from .models import models_of

# By suffix: biotite's module and class.
_READERS = {
    ".xtc": ("xtc", "XTCFile"),
    ".trr": ("trr", "TRRFile"),
    ".dcd": ("dcd", "DCDFile"),
    **dict.fromkeys((".nc", ".ncdf", ".netcdf"), ("netcdf", "NetCDFFile")),
}


def is_trajectory(label: str) -> bool:
    return os.path.splitext(label)[1].lower() in _READERS


class TrajectoryEntry(Entry):
    def __init__(self, label: str, path: str | None, topology: str | os.PathLike[str] | None) -> None:
        if path is None or not os.path.isfile(path):
            raise StructAlignError(label, "there is no such file on disk", "Give a trajectory by its path")
        if topology is None:
            remedy = "Give a PDB, GRO or mmCIF file of the same atoms with --topology (topology=)"
            raise StructAlignError(label, "a trajectory does not name its atoms", remedy)
        self.source, self._path, self._topology = label, os.path.abspath(path), os.fspath(topology)
        self._raw = content.read_raw(self._topology, self._topology)

    def models(self, *, alpha_only: bool) -> Sequence[AtomTable]:
        atoms = models_of(parse(self._raw, self._topology, alpha_only=False))[0]
        return _Frames(self, atoms, np.flatnonzero(atoms.is_guide()) if alpha_only else None)

    def read(self, atoms: AtomTable, **which: Any) -> Any:
        module, name = _READERS[os.path.splitext(self._path)[1].lower()]
        reader = getattr(importlib.import_module(f"biotite.structure.io.{module}"), name)
        try:
            count = reader.read(self._path, stop=1).get_coord().shape[1]
            if count == len(atoms):
                return reader.read(self._path, **which)
        except MemoryError:
            raise
        except Exception as error:  # the decoders have no error type of their own
            cause = f"the trajectory is truncated or corrupt ({error})"
            raise StructAlignError(self.source, cause, "Write or copy it again") from None
        cause = f"it has {count:,} atoms, and the topology {self._topology} has {len(atoms):,}"
        raise StructAlignError(self.source, cause, "Give a topology of the very atoms that were saved")


class _Frames(LazySequence[AtomTable]):
    """Some atoms of all frames are read at once, and all atoms one frame at a time."""

    def __init__(self, entry: TrajectoryEntry, atoms: AtomTable, rows: Ints | None) -> None:
        self._entry, self._atoms, self._rows = entry, atoms, rows

    @cached_property
    def _all(self) -> Any:
        has_rows = self._rows is not None and len(self._rows)
        return self._entry.read(self._atoms, atom_i=self._rows if has_rows else np.arange(1))

    def __len__(self) -> int:
        return len(self._all.get_coord())

    def _item(self, index: int) -> AtomTable:
        if self._rows is None:
            atoms, file, index = self._atoms, self._entry.read(self._atoms, start=index, stop=index + 1), 0
        else:
            atoms, file = self._atoms[self._rows], self._all
        about = FileFacts(
            cells=() if file.get_box() is None else [file.get_box()[index]], bonds=atoms.about.bonds
        )
        return replace(
            atoms, coord=file.get_coord()[index, : len(atoms)].astype(float), anisotropy=None, about=about
        )
