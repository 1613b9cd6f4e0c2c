"""Each model against the native structure."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..base.arrays import Ints
from ..base.errors import StructAlignError
from ..base.record import Record, figure
from ..geometry.superposition import squared_distances
from ..geometry.transform import Transform
from ..measures.pair_scores import identity, lddt
from ..model.aligned import AlignedPair, fit_of
from ..model.rigid import least_squares
from ..model.structure import Structure
from ..reading.selecting.ranges import residues_in
from .correspondence import gdt_ts


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ModelScores(Record):
    """One model against the native structure. `tm_score`, `gdt_ts` and `lddt` are by the native's residues.

    `region_rmsd` is over the `n_region` pairs that are measured, after the least-squares fit of those that are fitted.
    Both are None unless a region is given.
    """

    tm_score: float = figure("TM-score", ".4f")
    gdt_ts: float = figure("GDT-TS", ".4f")
    lddt: float = figure("lDDT", ".4f")
    n_aligned: int = figure("Pairs", "d")
    rmsd: float = figure("RMSD", ".2f")
    identity: float = figure("Identity", ".3f")
    region_rmsd: float | None = figure("Region RMSD", ".2f")
    n_region: int | None = figure("Its pairs", "d")


class Regions(NamedTuple):
    """Ranges in the native's numbering. One that is not given is the whole chain."""

    fit: str | None = None
    measure: str | None = None


def against_native(
    native: Structure, model: Structure, pairs: Ints, regions: Regions
) -> tuple[AlignedPair, ModelScores]:
    # A poor prediction may be right in one short stretch only, so this search goes finer than usual.
    pair = AlignedPair(native, model, pairs, fit=fit_of(native, model, pairs, 7))
    pair.has_native, rmsd, count = True, None, None
    if regions != Regions():
        pair.transform, rmsd, count = region_fit(native, model, pairs, regions)
    return pair, ModelScores(
        tm_score=pair.fit.tm_score_fixed,
        gdt_ts=gdt_ts(native.coord[pairs[:, 0]], model.coord[pairs[:, 1]], len(native)),
        lddt=lddt(pair),
        n_aligned=len(pairs),
        rmsd=pair.fit.rmsd,
        identity=identity(pair),
        region_rmsd=rmsd,
        n_region=count,
    )


def region_fit(
    native: Structure, model: Structure, pairs: Ints, regions: Regions
) -> tuple[Transform, float, int]:
    fitted, measured = (
        pairs
        if ranges is None
        else pairs[
            np.isin(
                pairs[:, 0],
                residues_in(ranges, native.res_id, native.ins_code, native.residue_chain_ids, native.label),
            )
        ]
        for ranges in regions
    )
    if len(fitted) < 3 or len(measured) == 0:
        cause = f"it has {len(fitted)} residue(s) to fit on and {len(measured)} to measure"
        raise StructAlignError(model.label, cause, "Choose ranges with at least three and one")
    move = least_squares(native, model, fitted)
    squared = squared_distances(native.coord[measured[:, 0]], move.apply(model.coord[measured[:, 1]]))
    return move, float(np.sqrt(squared.mean())), len(measured)
