"""A matrix as files."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ..._native import __version__
from ...base.arrays import Floats
from ...base.atomic import Content, write_files
from ...base.columns import cell, tsv
from ...base.errors import StructAlignError, listing
from ...geometry.trees import average_linkage_newick
from ...measures.significance import verdict_of
from ...writing.encoding import encode
from ...writing.stored import decode_record
from .scores import FIGURES, MATRIX_COLUMNS, SIGNIFICANCE, Linkage, ScoreMatrix, figures_in

_FORMAT, _VERSION = "structalign-matrix", 1
FILE_NAMES = {
    "pairs": "pairs.tsv",
    "square": "tm_score.tsv",
    "npz": "matrix.npz",
    "phylip": "distances.phy",
    "tree": "tree.nwk",
    "clusters": "clusters.tsv",
}


def chosen_parts(only: Iterable[str] | None, within_one_set: bool) -> list[str]:
    allowed = list(FILE_NAMES)[: None if within_one_set else 3]
    parts = allowed if only is None else [only] if isinstance(only, str) else list(dict.fromkeys(only))
    for part in set(parts) - set(allowed):
        raise StructAlignError(
            f"Output {part!r}", "this matrix has no such output", f"Choose from {listing(allowed)}"
        )
    return parts


def write_matrix(
    matrix: ScoreMatrix,
    folder: str | os.PathLike[str],
    only: Iterable[str] | None,
    linkage: Linkage,
    inputs: Iterable[str],
    extra: Iterable[tuple[str, Content]] = (),
) -> list[Path]:
    distances = cache(matrix.distances)
    contents: dict[str, Callable[[], Content]] = {
        "pairs": lambda: pair_lines(matrix),
        "square": lambda: _square_lines(matrix),
        "npz": lambda: lambda path: _write_npz(matrix, path),
        "phylip": lambda: _phylip_lines(matrix.names, distances()),
        "tree": lambda: average_linkage_newick(distances(), matrix.names) + "\n",
        "clusters": lambda: _cluster_table(matrix, linkage),
    }
    files = [(FILE_NAMES[part], contents[part]()) for part in chosen_parts(only, matrix.within_one_set)]
    files += [("skipped.txt", "\n".join(matrix.skipped) + "\n")] if matrix.skipped else []
    return write_files(folder, [*files, *extra], inputs)


def pair_lines(matrix: ScoreMatrix) -> Iterator[str]:
    """There may be billions, so one template writes a whole line."""
    keys, is_judged = figures_in(matrix), matrix.p_value is not None
    yield tsv([["row", "column", *keys, *["verdict"] * is_judged]])
    template = (
        "\t".join(["{}", "{}", *(f"{{:{MATRIX_COLUMNS[key].style}}}" for key in keys), *["{}"] * is_judged])
        + "\n"
    )
    columns = [tsv([[cell(name)]])[:-1] for name in matrix.column_names]
    for row, name in enumerate(tsv([[cell(name)]])[:-1] for name in matrix.names):
        first = row + 1 if matrix.within_one_set else 0
        values = [getattr(matrix, key)[row, first:].tolist() for key in keys]
        values += [list(map(verdict_of, values[-1]))] if is_judged else []
        yield "".join(template.format(name, *line) for line in zip(columns[first:], *values, strict=True))


@contextmanager
def stored_arrays(path: Path, format: str, version: int) -> Iterator[tuple[Any, dict[str, Any]]]:
    """An .npz file of ours, and its `about`. Whatever goes wrong within is taken for damage."""
    try:
        with open(path, "rb") as file, np.load(file, allow_pickle=False) as stored:
            # A damaged directory may hide an optional table, which would then go missing without a word.
            if stored.zip.testzip() is not None or any(entry.comment for entry in stored.zip.infolist()):
                raise ValueError("it fails its checksum")
            if stored["format"] != format:
                raise ValueError("another format")
            if stored["version"] > version:
                raise StructAlignError(
                    str(path),
                    f"it has format version {stored['version']}, which is newer",
                    "Upgrade structalign",
                )
            yield stored, json.loads(stored["about"].item())
    except (StructAlignError, MemoryError):
        raise
    except Exception as error:  # zip and npy have no error type of their own
        kind = format.removeprefix("structalign-")
        raise StructAlignError(
            str(path),
            f"this is not a whole structalign {kind} ({error})",
            f"Give the {kind}.npz that structalign wrote",
        ) from None


def read_table(path: str | os.PathLike[str]) -> ScoreMatrix:
    path = Path(path, FILE_NAMES["npz"]) if os.path.isdir(path) else Path(path)
    with stored_arrays(path, _FORMAT, _VERSION) as (stored, about):
        table = ScoreMatrix(
            names=tuple(stored["names"].tolist()),
            column_names=tuple(stored["column_names"].tolist()),
            **{figure: stored[figure] for figure in FIGURES},
            **{key: stored.get(key) for key in ("transforms", *SIGNIFICANCE)},
            within_one_set=about["within_one_set"],
            options=decode_record(about["options"]),
            skipped=tuple(about["skipped"]),
        )
        shape = len(table.names), len(table.column_names)
        if any(getattr(table, figure).shape != shape for figure in figures_in(table)):
            raise ValueError("its tables do not fit its names")
    return table


def _write_npz(matrix: ScoreMatrix, path: Path) -> None:
    about = {
        "structalign_version": __version__,
        "options": encode(matrix.options),
        "within_one_set": matrix.within_one_set,
        "skipped": matrix.skipped,
    }
    arrays = {
        key: value
        for key in ("names", "column_names", *figures_in(matrix), "transforms")
        if (value := getattr(matrix, key)) is not None
    }
    np.savez(path, format=_FORMAT, version=_VERSION, about=json.dumps(about), **arrays)


def _square_lines(matrix: ScoreMatrix) -> Iterator[str]:
    yield tsv([["name", *map(cell, matrix.column_names)]])
    for name, row in zip(matrix.names, matrix.tm_score, strict=True):
        yield tsv([[cell(name), *(f"{value:.4f}" for value in row.tolist())]])


def _phylip_lines(names: Sequence[str], distances: Floats) -> Iterator[str]:
    """Relaxed PHYLIP: names are whole, and end at a space."""
    yield f"{len(names)}\n"
    for name, row in zip(names, distances, strict=True):
        yield f"{name:10} " + " ".join(f"{value:.5f}" for value in row.tolist()) + "\n"


def _cluster_table(matrix: ScoreMatrix, linkage: Linkage) -> str:
    clusters = matrix.clusters(
        linkage.min_tm_score, max_p_value=linkage.max_p_value, min_score=linkage.min_score
    )
    return "".join(cluster_lines((members for _, members in clusters), matrix.names, matrix.tm_score.item))


def cluster_lines(
    clusters: Iterable[Sequence[int]], names: Sequence[str], tm_score: Callable[[int, int], float]
) -> Iterator[str]:
    """Each cluster starts with its representative. `tm_score` takes a member and that."""
    yield tsv([["cluster", "representative", "member", "tm_score"]])
    for number, members in enumerate(clusters, 1):
        head = members[0]
        yield tsv(
            [number, cell(names[head]), cell(names[member]), f"{tm_score(member, head):.4f}"]
            for member in members
        )
