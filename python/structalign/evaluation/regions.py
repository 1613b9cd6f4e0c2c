"""The part that a model is fitted on, and the part that is then measured."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..base.arrays import Bools, Ints
from ..base.errors import StructAlignError
from ..geometry.transform import Transform
from ..model.structure import Structure
from ..reading.selecting.ranges import plain_ranges, residues_in
from .atoms import PairedAtoms, fitted_rmsd


class Regions(NamedTuple):
    """Ranges in the native's numbering, or of a complex whole chains too. One that is not given is everything."""

    fit: str | None = None
    measure: str | None = None


def region_fit(
    native: Structure, model: Structure, pairs: Ints, atoms: PairedAtoms, regions: Regions
) -> tuple[Transform, float, int]:
    """The fit, the RMSD, and the number of residues that it is over."""
    fitted, measured = (_selected(native, text) for text in regions)
    counts = [int(selected[pairs[:, 0]].sum()) for selected in (fitted, measured)]
    if counts[0] < 3 or counts[1] == 0:
        cause = f"it has {counts[0]} residue(s) to fit on and {counts[1]} to measure"
        raise StructAlignError(model.label, cause, "Choose ranges with at least three and one")
    return *fitted_rmsd(atoms, fitted, measured), counts[1]


def _selected(native: Structure, text: str | None) -> Bools:
    if text is None:
        return np.ones(len(native), bool)
    parts, ids = plain_ranges(text).split(","), native.residue_chain_ids
    selected = np.isin(ids, [part for part in parts if part in native.part_ids])
    if ranges := [part for part in parts if part not in native.part_ids]:
        if (
            native.is_complex
            and len(native.parts) > 1
            and (bare := [part for part in ranges if "/" not in part])
        ):
            remedy = (
                f"Give chains of {', '.join(native.part_ids)}, or ranges such as {native.part_ids[0]}/10-50"
            )
            raise StructAlignError(native.label, f"{bare[0]!r} names no chain", remedy)
        selected[residues_in(",".join(ranges), native.res_id, native.ins_code, ids, native.label)] = True
    return selected
