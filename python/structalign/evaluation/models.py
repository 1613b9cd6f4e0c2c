"""Each model against the native structure."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .. import _native
from ..base.arrays import Floats, Ints
from ..base.record import Record, figure
from ..measures.pair_scores import identity, lddt
from ..model.aligned import AlignedPair, fit_of
from ..model.structure import Structure
from .atoms import Atoms, Lddt, fitted_rmsd, lddt_of, paired_atoms, rmsd_under
from .regions import Regions, region_fit


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ModelScores(Record):
    """One model against the native structure. `tm_score`, the GDTs and `lddt` are by the native's residues.

    `residue_lddt` has a value for each of those. It, `lddt` and the RMSDs are of the atoms that were asked for.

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
    gdt_ha: float | None = figure("GDT-HA", ".4f", default=None)
    residue_lddt: Floats | None = None


class ByAtoms(NamedTuple):
    lddt: Lddt
    # Both are None unless a region is given.
    region_rmsd: float | None
    n_region: int | None


def against_native(
    native: Structure, model: Structure, pairs: Ints, regions: Regions, atoms: Atoms = "ca"
) -> tuple[AlignedPair, ModelScores]:
    # A poor prediction may be right in one short stretch only, so this search goes finer than usual.
    pair = AlignedPair(native, model, pairs, fit=fit_of(native, model, pairs, 7))
    pair.has_native = True
    found, shares = (
        score_atoms(pair, atoms, regions),
        np.divide(_native.gdt_counts(native.backbone, model.backbone, pairs), len(native)),
    )
    return pair, ModelScores(
        tm_score=pair.fit.tm_score_fixed,
        gdt_ts=float(shares[1:].mean()),
        lddt=lddt(pair) if atoms == "ca" else found.lddt.whole,
        n_aligned=len(pairs),
        rmsd=pair.fit.rmsd,
        identity=identity(pair),
        region_rmsd=found.region_rmsd,
        n_region=found.n_region,
        gdt_ha=float(shares[:-1].mean()),
        residue_lddt=found.lddt.by_residue,
    )


def score_atoms(pair: AlignedPair, atoms: Atoms, regions: Regions) -> ByAtoms:
    """Gives the pair the RMSDs and lDDTs of those atoms, and with a region the transform of its fit."""
    (native, model), everything = pair.structures, np.ones(len(pair.structures[0]), bool)
    paired, rmsd, count = paired_atoms(native, model, pair.pairs, atoms), None, None
    found = lddt_of(paired, native)
    if regions != Regions():
        pair.transform, rmsd, count = region_fit(native, model, pair.pairs, paired, regions)
    if atoms != "ca":
        pair.fit = pair.fit._replace(rmsd=fitted_rmsd(paired, everything, everything)[1])
        moved = rmsd_under(paired, pair.transform, everything)
        pair.stored = {"lddt": found.whole, "interface_lddt": found.between_chains, "rmsd_superposed": moved}
    return ByAtoms(found, rmsd, count)
