"""A site's hits as a table, as superposed residues, and as a page."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache
from html import escape
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from ...._native import __version__
from ....base.atomic import Content, write_files
from ....base.columns import RESIDUES, Column, Table
from ....model.atom_table import AtomTable
from ....writing.encoding import encode
from ...library.originals import with_atoms
from .matches import SiteMatches

COLUMNS = [
    Column("target"),
    Column("rmsd", style=".2f"),
    Column("e_value", style=".2e"),
    Column("residues", style=RESIDUES),
    *map(Column, ("sequence", "n_matched", "matched_by", "description", "source")),
]
# So many of the best are written as structures, and shown on the page.
_MOST_SHOWN = 500
# Atoms nearer than this are drawn as bonded, in Å.
_BOND = 1.95


def table_of(matches: SiteMatches, most: int | None = None) -> Table:
    rows = [
        hit
        | {
            "target": hit["name"],
            "residues": tuple(label or "." for label in hit["residues"]),
            "sequence": hit["sequence"].replace("-", "."),
        }
        for hit in map(matches.values, range(len(matches))[:most])
    ]
    return Table("Hits", "hits.tsv", COLUMNS, rows)


def as_json(matches: SiteMatches, skipped: Sequence[str]) -> str:
    hits = [
        matches.values(k) | {"transform": matches.transform(k).as_matrix().tolist()}
        for k in range(len(matches))
    ]
    query = {
        "query": matches.query.name,
        "residues": matches.query.residue_labels,
        "sequence": matches.query.sequence,
    }
    document = {"format": "structalign-site-hits", "version": 1, **query, "hits": hits, "skipped": skipped}
    return json.dumps(encode(document), indent=2) + "\n"


def write(
    matches: SiteMatches, folder: str | os.PathLike[str], skipped: Sequence[str], inputs: Iterable[str]
) -> list[Path]:
    from ....writing.names import file_names
    from ....writing.structures import structure_text

    sites = [matches.query.atom_table("residues"), *_superposed(matches)]
    names = ["query", *(f"{rank}_{name}" for rank, name in enumerate(matches.names[:_MOST_SHOWN], 1))]
    texts = (structure_text([atoms], "pdb") for atoms in sites)
    files: list[tuple[str, Content]] = [
        ("hits.tsv", table_of(matches).tsv()),
        ("hits.json", as_json(matches, skipped)),
        ("hits.html", _page(matches, sites)),
        *(
            (f"sites/{name}.{suffix}", text)
            for name, (suffix, text) in zip(file_names(names), texts, strict=True)
        ),
        *[("skipped.txt", "\n".join(skipped) + "\n")] * bool(skipped),
    ]
    return write_files(folder, files, [matches.query.source, *inputs])


def _superposed(matches: SiteMatches) -> list[AtomTable]:
    """With all their atoms, if their files can still be read."""
    atoms_of = lru_cache(16)(lambda chain: with_atoms(matches.entries.chains[chain]).atom_table("residues"))
    found = {}
    for rank in sorted(range(len(matches))[:_MOST_SHOWN], key=matches.targets.__getitem__):
        residues = [
            atoms_of(chain)[atoms_of(chain).structure_residue == residue]
            for _, chain, residue in matches.places(rank)
        ]
        atoms = replace(AtomTable.joined(residues), anisotropy=None)
        found[rank] = replace(atoms, coord=matches.transform(rank).apply(atoms.coord), block=0 * atoms.block)
    return [found[rank] for rank in sorted(found)]


def _page(matches: SiteMatches, sites: list[AtomTable]) -> str:
    from ....writing.report.page import asset, notes_html, script_data

    query, shown = matches.query, table_of(matches, _MOST_SHOWN)
    hits = [
        {
            "cells": [column.text(row[column.key]) for column in COLUMNS[:5]],
            "by": row["matched_by"],
            "description": row["description"],
        }
        | _sticks(
            atoms,
            matches.transform(rank).apply(matches.points(rank).reshape(-1, 3)),
            len(matches.places(rank)),
        )
        for rank, (row, atoms) in enumerate(zip(shown.rows, sites[1:], strict=True))
    ]
    own = matches.site.points(count := matches.site.point_count(True))[:, :count].reshape(-1, 3)
    counts = f"{len(matches):,} hit(s) within {matches.site.max_rmsd:g} Å, among {len(matches.entries):,} structures."
    return Template(asset("sites.html")).substitute(
        version=__version__,
        name=escape(query.name),
        residues=escape(
            ", ".join(
                f"{letter} {label}"
                for letter, label in zip(query.sequence, query.residue_labels, strict=True)
            )
        ),
        counts=counts + f" This page has the best {len(hits)}." * (len(hits) < len(matches)),
        notes=notes_html(query.notes),
        style=asset("base.css") + asset("hits.css"),
        data=script_data({"query": _sticks(sites[0], own, len(query)), "hits": hits}),
        script="\n".join(map(asset, ("elements.js", "traces.js", "sites.js"))),
    )


def _sticks(atoms: AtomTable, points: np.ndarray, residues: int) -> dict[str, Any]:
    """Heavy atoms and their bonds; or where there are only C-alphas, the `points` that were matched."""
    if len(atoms) <= residues:
        each = len(points) // residues
        bonds = [[k, k + 1] for k in range(len(points)) if (k + 1) % each] or [
            [k, k] for k in range(len(points))
        ]
        return {"atoms": points.round(2).tolist(), "elements": ["C"] * len(points), "bonds": bonds}
    atoms = atoms[~np.isin(atoms.elements(), ["H", "D"]) & np.isfinite(atoms.coord).all(axis=1)]
    is_bonded = np.triu(np.linalg.norm(atoms.coord[:, None] - atoms.coord, axis=2) < _BOND, 1)
    return {
        "atoms": atoms.coord.round(2).tolist(),
        "elements": atoms.elements().tolist(),
        "bonds": np.argwhere(is_bonded).tolist(),
    }
