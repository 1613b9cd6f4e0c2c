"""Rows that every output shows alike: chain pairs, interfaces, and models against their native structure."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..geometry.superposition import squared_distances
from ..measures.scores import identical_count
from ..measures.significance import has_verdict, significance_of
from ..model.aligned import Aligned, AlignedPair, derived
from ..model.chain import FEWEST_RESIDUES
from ..model.complex import AlignedComplex
from .names import cell, tsv

# Each column's key, with its heading and its style.
_CHAIN_COLUMNS = {
    "fixed": ("Fixed", ""),
    "mobile": ("Mobile", ""),
    "kind": ("Kind", ""),
    "verdict": ("Verdict", ""),
    "p_value": ("P-value", ".1e"),
    "tm_score_fixed": ("TM, fixed", ".3f"),
    "tm_score_mobile": ("TM, mobile", ".3f"),
    "length_fixed": ("Len. fixed", "d"),
    "length_mobile": ("Len. mobile", "d"),
    "n_aligned": ("Pairs", "d"),
    "rmsd": ("RMSD", ".2f"),
    "rmsd_superposed": ("As moved", ".2f"),
    "identity": ("Identity", ".3f"),
}
_INTERFACE_COLUMNS = {
    "fixed": ("Native", ""),
    "mobile": ("Model", ""),
    "dockq": ("DockQ", ".3f"),
    "quality": ("Quality", ""),
    "fnat": ("Fnat", ".3f"),
    "fnonnat": ("Fnonnat", ".3f"),
    "interface_rmsd": ("iRMSD", ".2f"),
    "ligand_rmsd": ("LRMSD", ".2f"),
    "n_contacts": ("Contacts", "d"),
    "tm_score": ("TM-score", ".3f"),
    "lddt": ("lDDT", ".3f"),
}
_MODEL_COLUMNS = {
    "model": ("Model", ""),
    "tm_score": ("TM-score", ".4f"),
    "gdt_ts": ("GDT-TS", ".4f"),
    "dockq": ("DockQ", ".4f"),
    "lddt": ("lDDT", ".4f"),
    "interface_lddt": ("Interface lDDT", ".4f"),
    "n_aligned": ("Pairs", "d"),
    "rmsd": ("RMSD", ".2f"),
    "identity": ("Identity", ".3f"),
    "region_rmsd": ("Region RMSD", ".2f"),
    "n_region": ("Its pairs", "d"),
}


class Sheet(NamedTuple):
    title: str
    file_name: str
    columns: dict[str, tuple[str, str]]
    rows: list[dict[str, Any]]

    def cells(self, missing: str = "-") -> list[list[str]]:
        """The headings, then each row."""

        def text(value: Any, style: str) -> str:
            if value is None or value != value:
                return missing
            return ",".join(value) if isinstance(value, tuple) else format(value, style)

        rows = ([text(row.get(key), style) for key, (_, style) in self.columns.items()] for row in self.rows)
        return [[heading for heading, _ in self.columns.values()], *rows]

    def lines(self) -> list[str]:
        table = self.cells()
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        return ["  " + "  ".join(map(str.rjust, row, widths)) for row in table]

    def tsv(self) -> str:
        return tsv([self.columns, *(map(cell, row) for row in self.cells("")[1:])])


@derived
def sheets(alignment: Aligned) -> dict[str, Sheet]:
    """By their key in JSON."""
    if isinstance(alignment, AlignedComplex):
        return _of_complexes(alignment)
    if not alignment.has_native:
        return {}
    return {"models": model_sheet(alignment.names[1:], [own.as_dict() for own in alignment.details.models])}


def model_sheet(names: Sequence[str], scores: Sequence[dict[str, Any]]) -> Sheet:
    rows = [{"model": name, **own} for name, own in zip(names, scores, strict=True)]
    columns = {
        key: own for key, own in _MODEL_COLUMNS.items() if any(row.get(key) is not None for row in rows)
    }
    return Sheet("Models", "models.tsv", columns, rows)


def _of_complexes(both: AlignedComplex) -> dict[str, Sheet]:
    """A chain without a match has a row to itself."""
    rows = [
        {"fixed": fixed, "mobile": mobile, **_pair_row(pair)}
        for (fixed, mobile), pair in zip(both.mapping.items(), both.chain_pairs, strict=True)
    ]
    for side, own, places in zip(("fixed", "mobile"), both.complexes, both.unmatched, strict=True):
        rows += [{side: own.chain_ids[k], "kind": own[k].kind, f"length_{side}": len(own[k])} for k in places]
    rows = both.stored.get("chain_pairs") or [dict.fromkeys(_CHAIN_COLUMNS) | row for row in rows]
    found = {"chain_pairs": Sheet("Chains", "chains.tsv", _CHAIN_COLUMNS, rows)}
    if interfaces := [own.as_dict() for own in getattr(both.details, "interfaces", ())]:
        found["interfaces"] = Sheet("Interfaces", "interfaces.tsv", _INTERFACE_COLUMNS, interfaces)
    return found


def matched_text(both: AlignedComplex) -> str:
    fixed, mobile = map(len, both.complexes)
    return f"{len(both.matches)} pair(s) of chains matched, of {fixed} and {mobile} chains"


def _pair_row(pair: AlignedPair) -> dict[str, Any]:
    (fixed, mobile), (i, j) = pair.chains, pair.pairs.T
    is_judged = has_verdict(pair) and min(len(fixed), len(mobile)) >= FEWEST_RESIDUES
    squared = squared_distances(fixed.coord[i], pair.moved(1)[j])
    return {
        "kind": fixed.kind,
        "verdict": significance_of(pair).verdict if is_judged else None,
        "p_value": significance_of(pair).p_value if is_judged else None,
        "tm_score_fixed": pair.tm_score_fixed,
        "tm_score_mobile": pair.tm_score_mobile,
        "length_fixed": len(fixed),
        "length_mobile": len(mobile),
        "n_aligned": len(i),
        "rmsd": pair.rmsd,
        "rmsd_superposed": float(np.sqrt(squared.mean())) if len(i) else None,
        "identity": identical_count(fixed, mobile, pair.pairs) / max(len(i), 1),
    }
