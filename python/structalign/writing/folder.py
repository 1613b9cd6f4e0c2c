"""The result folder."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Collection, Iterable, Iterator
from itertools import chain as concatenated
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..base.atomic import Content, write_files
from ..base.errors import StructAlignError, listing, warn
from ..base.progress import progress
from ..measures.bodies import bodies_of, residue_bodies
from ..measures.columns import consensus_of, deviations
from ..model.aligned import Aligned, affine_maps, detail_files
from ..model.atom_table import AtomTable
from ..model.names import ranges_text
from ..model.structure import AtomScope
from . import alignments, stored, viewer_scripts
from .moved import moved_atoms
from .names import file_names
from .parts import cut_remarks
from .summary import summary_of

PARTS = (*alignments.FILE_NAMES, "json", "structures", "details", "report", "members", "pairwise", "tree")
# These take quadratic and cubic time, so a larger family gets them only on request.
_MOST_MEMBERS = {"pairwise": 40, "tree": 2500}
_MOST_LINKED = 12


class StructureStyle(NamedTuple):
    format: str = "pdb"
    multi_model: bool = False
    whole_entry: bool = False
    b_factor: str | None = None
    sheared: bool = False

    @property
    def part(self) -> AtomScope:
        return "entry" if self.whole_entry else "with ligands"


def write_folder(
    alignment: Aligned,
    folder: str | os.PathLike[str],
    only: Iterable[str] | None,
    style: StructureStyle,
    inline_3dmol: str | os.PathLike[str] | None,
    extra: Iterable[tuple[str, Content]] = (),
) -> list[Path]:
    usual = [part for part in PARTS if len(alignment.structures) <= _MOST_MEMBERS.get(part, math.inf)]
    parts = list(usual if only is None else [only] if isinstance(only, str) else only)
    # The tree is one of the details too, for programs that ask for it so.
    parts += ["tree"] * ("details" in parts and "tree" in usual)
    _check(alignment, parts, style)
    return write_files(
        folder, concatenated(_files(alignment, parts, style, inline_3dmol), extra), alignment.inputs
    )


def _check(alignment: Aligned, parts: Iterable[str], style: StructureStyle) -> None:
    choices = [("Output", part, PARTS) for part in parts]
    choices += [("Structure format", style.format, ("pdb", "cif"))]
    choices += [("B-factor", style.b_factor, ("confidence", "deviation"))] if style.b_factor else []
    for what, value, allowed in choices:
        if value not in allowed:
            raise StructAlignError(
                f"{what} {value!r}", "there is no such choice", f"Choose from {listing(allowed)}"
            )
    if style.b_factor == "confidence" and alignment.confidence is None:
        raise StructAlignError(
            f"Method {alignment.method}",
            "it gives no confidence",
            "Use method posterior, or write the deviation",
        )
    if style.sheared and affine_maps(alignment) is None:
        raise StructAlignError(
            f"Method {alignment.method}", "it gives no sheared coordinates", "Use method affine"
        )


def _files(
    alignment: Aligned,
    parts: Collection[str],
    style: StructureStyle,
    inline_3dmol: str | os.PathLike[str] | None,
) -> Iterator[tuple[str, str]]:
    file_ids: list[dict[str, str]] = []
    beside = []
    for name, text in _structure_files(alignment, style, file_ids) if "structures" in parts else ():
        beside.append(name)
        yield name, text
    for format, name in alignments.FILE_NAMES.items():
        if format == "pir" and format in parts:
            yield name, alignments.pir_text(alignment, file_ids or None)
        elif format in parts:
            yield name, alignments.to_text(alignment, format)
    if "json" in parts:
        yield stored.FILE_NAME, stored.to_json(alignment)
        yield "scores.json", json.dumps(summary_of(alignment).document(), indent=2) + "\n"
        yield "transforms.json", _transforms_json(alignment)
    yield from ((table.file_name, table.tsv()) for table in summary_of(alignment).table_files(parts))
    if "details" in parts:
        yield from detail_files(alignment).items()
    if "tree" in parts and len(alignment.structures) > 2:
        yield "tree.nwk", alignments.to_text(alignment, "newick")
    if "report" in parts:
        from urllib.parse import quote

        from .report.page import report_html

        links = {name: quote(name) for name in (beside if len(beside) <= _MOST_LINKED else beside[-3:])}
        yield "report.html", report_html(alignment, inline_3dmol, links)


def _transforms_json(alignment: Aligned) -> str:
    rows = [
        json.dumps(
            {"name": name, "rotation": move.rotation.tolist(), "translation": move.translation.tolist()}
        )
        for name, move in zip(alignment.names, alignment.transforms, strict=True)
    ]
    return (
        '{"format": "structalign-transforms", "version": 1, "transforms": [\n' + ",\n".join(rows) + "\n]}\n"
    )


def _structure_files(
    alignment: Aligned, style: StructureStyle, file_ids: list[dict[str, str]]
) -> Iterator[tuple[str, str]]:
    """Adds each member's chain ids, with those in its file, to `file_ids`."""
    from .chain_ids import written_ids
    from .structures import structure_text

    members = range(len(alignment.structures))
    stems = file_names(alignment.names)
    separate = {f"superposed/{name}": [member] for member, name in enumerate(stems)}
    groups = {"superposed": list(members)} if style.multi_model else separate
    paths = []
    with progress("Writing structures", len(groups)) as advance:
        for stem, group in groups.items():
            format, text = structure_text(
                [_moved_atoms(alignment, member, style) for member in group],
                style.format,
                cut_remarks(alignment),
            )
            paths.append(f"{stem}.{format}")
            file_ids += [written_ids(alignment.structures[member], style.part, format) for member in group]
            yield paths[-1], text
            advance(1)
    hinged = []
    for member in members[1:]:
        if len(bodies := bodies_of(alignment, member)) > 1:
            format, text = structure_text(
                [_moved_atoms(alignment, member, style, True)], style.format, cut_remarks(alignment)
            )
            hinged.append(
                viewer_scripts.Hinged(
                    f"flexible/{stems[member]}.{format}",
                    _body_residues(alignment, member, len(bodies)),
                    written_ids(alignment.structures[member], style.part, format),
                )
            )
            yield hinged[-1].path, text
    if changed := [path for path in paths if not path.endswith(style.format)]:
        warn(
            f"Written as mmCIF, since the PDB format cannot hold their ids, names or numbers: {listing(changed)}"
        )
    matched = alignment.mapping.items()
    mapping = [(file_ids[0][fixed], file_ids[1][mobile]) for fixed, mobile in matched]
    if not alignment.is_complex:
        format, text = structure_text([consensus_of(alignment).atom_table("residues")], style.format)
        yield f"consensus.{format}", text
    scene = viewer_scripts.Scene(paths, len(members), style.b_factor, hinged, cut_remarks(alignment), mapping)
    yield "view.pml", viewer_scripts.pymol_script(scene)
    yield "view.cxc", viewer_scripts.chimerax_script(scene)


def _body_residues(alignment: Aligned, member: int, count: int) -> list[str]:
    labels = residue_bodies(alignment, member)
    return [
        ranges_text(alignment.structures[member], np.flatnonzero(labels == label)) for label in range(count)
    ]


def _moved_atoms(alignment: Aligned, member: int, style: StructureStyle, flexible: bool = False) -> AtomTable:
    from .chain_ids import atoms_to_write

    chain = alignment.structures[member]
    original = atoms_to_write(chain, style.part)
    atoms = moved_atoms(alignment, member, original, flexible=flexible)
    if style.sheared and not flexible and (maps := affine_maps(alignment)) is not None:
        matrix = maps[member]
        atoms.coord, atoms.anisotropy = original.coord @ matrix[:3, :3].T + matrix[:3, 3], None
    if style.b_factor is not None:
        columns = np.flatnonzero(alignment.trace[:, member] >= 0)
        confidence = alignment.confidence if style.b_factor == "confidence" else None
        values = deviations(alignment)[columns, member] if confidence is None else 100 * confidence[columns]
        unaligned = 99.0 if confidence is None else 0.0
        atoms.b_factor = np.append(np.nan_to_num(values, nan=unaligned), unaligned)[
            original.structure_residue
        ]
        atoms.anisotropy = None
    return atoms
