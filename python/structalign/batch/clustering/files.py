"""A clustering's folder: its table, its list of representatives, and all that is needed to go on from it."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from ..._native import __version__
from ...base.atomic import Content, write_files
from ...base.errors import StructAlignError
from ..library.entries import Entries
from ..library.folder import linked_files
from ..library.originals import selector_of
from ..library.stored import StoredChains, content_digest
from ..matrices.files import FILE_NAMES, cluster_lines, stored_arrays
from .criteria import Criteria
from .partition import Partition
from .work import Work

_FORMAT, _VERSION = "structalign-clustering", 1
_STORED, _LIBRARY, _ARCHIVE = "clustering.npz", "clustering.library", "representatives.zip"


def is_clustering(path: object) -> bool:
    return isinstance(path, str | os.PathLike) and os.path.isfile(os.path.join(path, _STORED))


def table_lines(partition: Partition) -> Iterator[str]:
    return cluster_lines(
        partition.clusters(), partition.names, lambda member, _: partition.tm_score.item(member)
    )


def write_partition(
    partition: Partition, folder: str | os.PathLike[str], inputs: Iterable[str]
) -> list[Path]:
    from .page import cluster_page

    library, places = partition.library, partition.representatives.tolist()
    records = dict(zip(sorted(places), map(partition.record, sorted(places)), strict=True))
    selectors = [selector_of(records[place]) for place in places]
    homeless = sorted(place for place, selector in zip(places, selectors, strict=True) if selector is None)
    files: list[tuple[str, Content]] = [
        (FILE_NAMES["clusters"], table_lines(partition)),
        (
            "representatives.txt",
            "".join(f"{line}\n" for line in [*filter(None, selectors), *[_ARCHIVE] * bool(homeless)]),
        ),
        *[(_ARCHIVE, partial(_write_archive, partition, homeless))] * bool(homeless),
        ("clusters.html", cluster_page(partition, records)),
        *((f"{_LIBRARY}/{name}", content) for name, content in linked_files(library.folder, library.entries)),
        (_STORED, partial(_write_stored, partition)),
        *[("skipped.txt", "\n".join(partition.skipped) + "\n")] * bool(partition.skipped),
    ]
    return write_files(folder, files, inputs)


def _write_archive(partition: Partition, places: list[int], path: Path) -> None:
    import zipfile

    from ...writing.names import file_names
    from ...writing.structures import structure_text

    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for place, name in zip(places, file_names([partition.names[place] for place in places]), strict=True):
            suffix, text = structure_text([partition.structures[place].atom_table("residues")], "pdb")
            archive.writestr(f"{name}.{suffix}", text)


def _write_stored(partition: Partition, path: Path) -> None:
    records = partition.work.records
    about = {
        "structalign_version": __version__,
        "criteria": partition.criteria._asdict(),
        "library": content_digest(partition.library),
        "complex": partition.entries is not None,
        "skipped": partition.skipped,
        "work": partition.work.description,
    }
    np.savez(
        path,
        format=_FORMAT,
        version=_VERSION,
        about=json.dumps(about),
        members=partition.members,
        sizes=partition.sizes,
        tm_score=partition.tm_score,
        work_numbers=np.array(list(records), np.uint64),
        work_ends=np.cumsum(list(map(len, records.values())), dtype=np.int64),
        work_values=np.concatenate([[], *records.values()]),
    )


def read_partition(folder: str | os.PathLike[str]) -> Partition:
    if not is_clustering(folder):
        raise StructAlignError(
            os.fspath(folder), "there is no clustering here", "Make one with structalign cluster -o"
        )
    with stored_arrays(Path(folder, _STORED), _FORMAT, _VERSION) as (stored, about):
        library = StoredChains(Path(folder, _LIBRARY))
        if content_digest(library) != about["library"]:
            raise StructAlignError(
                os.fspath(folder),
                "its library has been changed",
                f"Cluster {library.path} again, into another folder",
            )
        values = np.split(stored["work_values"], stored["work_ends"])
        work = Work(about["work"], dict(zip(stored["work_numbers"].tolist(), values, strict=False)))
        columns = stored["members"], stored["sizes"], stored["tm_score"]
        return Partition(
            library,
            Criteria(**about["criteria"]),
            *columns,
            work,
            tuple(about["skipped"]),
            Entries([library]) if about.get("complex") else None,
        )
