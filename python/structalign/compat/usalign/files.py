"""What -m and -o write. There the first structure moves onto the second."""

from __future__ import annotations

import os
from dataclasses import replace

from ...model.atom_table import turned_tensors
from ...model.structure import Structure
from ...reading.formats.table import stem_of
from ...writing.structures import structure_text
from .alignments import Outcome

# The ending of each script's name, and how it shows the two.
_VIEWS = {
    "": "ribbon",
    "_all": "ribbon",
    "_atm": "cartoon",
    "_all_atm": "cartoon",
    "_all_atm_lig": "cartoon",
}


def superposed_files(outcome: Outcome, prefix: str) -> dict[str, str]:
    """The first structure's whole model, moved, and PyMOL scripts that show it with the second."""
    first, second = (named.structure for named in outcome.sides)
    atoms, move = first.atom_table("entry"), outcome.pair.transform.inverse()
    anisotropy = None if atoms.anisotropy is None else turned_tensors(atoms.anisotropy, move.rotation)
    moved = replace(atoms, coord=move.apply(atoms.coord), anisotropy=anisotropy)
    suffix, text = structure_text([moved], "cif" if _is_cif(first) else "pdb")
    paths = [f"{prefix}.{suffix}", second.source]
    return {paths[0]: text} | {
        f"{prefix}{ending}.pml": _script(paths, style, ending.endswith("lig"))
        for ending, style in _VIEWS.items()
    }


def _is_cif(structure: Structure) -> bool:
    return "cif" in os.path.basename(structure.source).removeprefix(stem_of(structure.source)).lower()


def _script(paths: list[str], style: str, has_ligands: bool) -> str:
    """The paths are in a Python block, where nothing in them can be taken for a command."""
    lines = [
        "python",
        *(f"cmd.load({path!a}, 'structure{side}')" for side, path in enumerate(paths, 1)),
        "python end",
        "hide everything",
        f"show {style}",
        *["show sticks, organic"] * has_ligands,
        "color marine, structure1",
        "color orange, structure2",
        "zoom polymer",
    ]
    return "\n".join(lines) + "\n"
