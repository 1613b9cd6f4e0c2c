"""The scores of two aligned complexes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Rows
from ..base.record import Record, figure, with_stored
from ..measures.pair_scores import distances_kept, identity
from ..model.aligned import AlignedPair, derived


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ComplexScores(Record):
    """After `evaluate`, both lDDTs are by the native's distances alone; otherwise they are means of both ways."""

    tm_score_fixed: float = figure("TM-score, fixed", ".4f", "of the whole, by the fixed complex's length")
    tm_score_mobile: float = figure("TM-score, mobile", ".4f", "of the whole, by the mobile complex's length")
    n_chain_pairs: int = figure("Chain pairs", "", "chains that are matched")
    n_aligned: int = figure("Pairs", "", "residues that are aligned")
    rmsd: float = figure("RMSD", ".2f", "of those pairs, after their least-squares fit", unit=" Å")
    identity: float = figure("Identity", ".1%", "identical residues, by the number of those pairs")
    lddt: float = figure("lDDT", ".4f", "local distances preserved, within and between chains; needs no fit")
    interface_lddt: float = figure("Interface lDDT", ".4f", "the same, between chains alone")


@derived
def complex_scores(pair: AlignedPair) -> ComplexScores:
    tables = [distance_counts(pair, side) for side in ((0,) if pair.options is None else (0, 1))]
    scores = ComplexScores(
        tm_score_fixed=pair.fit.tm_score_fixed,
        tm_score_mobile=pair.fit.tm_score_mobile,
        n_chain_pairs=len(pair.matches),
        n_aligned=len(pair.pairs),
        rmsd=pair.fit.rmsd,
        identity=identity(pair),
        lddt=_mean_share(tables),
        interface_lddt=_mean_share([table[table["first"] != table["second"]] for table in tables]),
    )
    return with_stored(scores, pair.stored)


def distance_counts(pair: AlignedPair, side: int) -> Rows:
    """With the complex of that side as the reference."""
    return distances_kept(pair.structures[side], pair.structures[1 - side], pair.pairs[:, [side, 1 - side]])


def _mean_share(tables: list[Rows]) -> float:
    """NaN if neither side has such distances."""
    shares = [table["kept"].sum() / table["near"].sum() for table in tables if len(table)]
    return float(np.mean(shares)) if shares else np.nan
