"""Tiles that workers write themselves, beside the checkpoint, where they see the same disk.

Each is a file with one record of a checkpoint. The job's own process then handles nothing but receipts while the
work goes on, and reads the files at the end.
"""

from __future__ import annotations

import os
import shutil
from collections.abc import Container, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...base.arrays import Rows
from .checkpoint import Checkpoint, open_checkpoint


def folder_of(checkpoint: str | os.PathLike[str]) -> Path:
    return Path(f"{os.path.abspath(checkpoint)}.tiles")


class SharedTiles(NamedTuple):
    folder: Path
    # Only this run's process makes the file of this name, so a worker that sees it shares the disk.
    mark: str

    @classmethod
    def beside(cls, checkpoint: str | os.PathLike[str]) -> SharedTiles:
        shared = cls(folder_of(checkpoint), f"run-{os.urandom(8).hex()}")
        with suppress(OSError):
            shared.folder.mkdir(exist_ok=True)
            (shared.folder / shared.mark).touch()
        return shared

    def write(self, number: int, figures: Rows) -> bool:
        """Runs in a worker. False means that the figures have to be sent."""
        with suppress(OSError):
            if (self.folder / self.mark).exists():
                aside = self.folder / f"{number}.{os.urandom(4).hex()}"
                with aside.open("wb") as file:
                    Checkpoint(file).add(number, figures)
                aside.replace(self.folder / f"{number}.tile")
                return True
        return False


def stored_tiles(
    checkpoint: str | os.PathLike[str], row_type: np.dtype, wanted: Container[int]
) -> Iterator[tuple[int, Rows]]:
    """Those that are whole, of the `wanted` numbers."""
    for path in folder_of(checkpoint).glob("*.tile"):
        if path.stem.isdigit() and int(path.stem) in wanted:
            with path.open("rb") as file:
                yield from Checkpoint(file).records(row_type, wanted)


def discard_tiles(checkpoint: str | os.PathLike[str]) -> None:
    shutil.rmtree(folder_of(checkpoint), ignore_errors=True)


def discard_checkpoint(checkpoint: str | os.PathLike[str]) -> None:
    """With its tiles. It is refused while another run uses it."""
    with open_checkpoint(checkpoint, remove=True):
        discard_tiles(checkpoint)
