"""Each model against the native structure."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..base.arrays import Ints
from ..base.errors import StructAlignError
from ..base.record import Record
from ..geometry.superposition import squared_distances
from ..geometry.transform import Transform
from ..measures.scores import identical_count, lddt_by_reference
from ..model.aligned import AlignedPair, measure
from ..model.chain import Chain, label_of
from ..model.rigid import least_squares
from ..reading.ranges import residues_in
from .correspondence import gdt_ts


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ModelScores(Record):
    """One model against the native structure. `tm_score`, `gdt_ts` and `lddt` are by the native's residues.

    `region_rmsd` is over the `n_region` pairs that are measured, after the least-squares fit of those that are fitted.
    Both are None unless a region is given.
    """

    tm_score: float
    gdt_ts: float
    lddt: float
    n_aligned: int
    rmsd: float
    identity: float
    region_rmsd: float | None
    n_region: int | None


class Regions(NamedTuple):
    """Ranges in the native's numbering. One that is not given is the whole chain."""

    fit: str | None = None
    measure: str | None = None


def against_native(
    native: Chain, model: Chain, pairs: Ints, regions: Regions
) -> tuple[AlignedPair, ModelScores]:
    # A poor prediction may be right in one short stretch only, so this search goes finer than usual.
    pair = AlignedPair(native, model, pairs, measures=measure(native, model, pairs, 7))
    rmsd, count = None, None
    if regions != Regions():
        pair.transform, rmsd, count = region_fit(native, model, pairs, regions)
    return pair, ModelScores(
        tm_score=pair.tm_score_fixed,
        gdt_ts=gdt_ts(native.coord[pairs[:, 0]], model.coord[pairs[:, 1]], len(native)),
        lddt=lddt_by_reference(native, model, pairs),
        n_aligned=len(pairs),
        rmsd=pair.rmsd,
        identity=identical_count(native, model, pairs) / max(len(pairs), 1),
        region_rmsd=rmsd,
        n_region=count,
    )


def region_fit(native: Chain, model: Chain, pairs: Ints, regions: Regions) -> tuple[Transform, float, int]:
    ids = np.full(len(native), native.chain_id) if native.res_chain_id is None else native.res_chain_id
    fitted, measured = (
        pairs
        if own is None
        else pairs[
            np.isin(pairs[:, 0], residues_in(own, native.res_id, native.ins_code, ids, label_of(native)))
        ]
        for own in regions
    )
    if len(fitted) < 3 or len(measured) == 0:
        cause = f"it has {len(fitted)} residue(s) to fit on and {len(measured)} to measure"
        raise StructAlignError(label_of(model), cause, "Choose ranges with at least three and one")
    move = least_squares(native, model, fitted)
    squared = squared_distances(native.coord[measured[:, 0]], move.apply(model.coord[measured[:, 1]]))
    return move, float(np.sqrt(squared.mean())), len(measured)
