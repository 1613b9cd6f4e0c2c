"""What the report's scripts are given."""

from __future__ import annotations

import json
from typing import Any

import numpy as np

from ...geometry.trees import branches, newick_name
from ...measures.bodies import bodies_of, residue_bodies
from ...measures.columns import consensus_of, deviations, spread
from ...measures.core import strict_core
from ...measures.kinship import outliers_of
from ...measures.members import member_scores
from ...measures.overview import Overview
from ...measures.scores import column_lddt
from ...model.aligned import Aligned, AlignedPair
from ...model.names import ranges_text, runs_of
from ...model.structure import Structure
from ..alignments import to_text
from ..encoding import numbers
from ..summary import summary_of
from ..tables import member_table
from ..viewer_scripts import BODY_COLOURS, MEMBER_COLOURS

MOST_MEMBERS = 1000
# Beyond this many, coordinates have one decimal, which halves the page.
_MOST_PRECISE = 40


def report_data(alignment: Aligned, shown: Overview, links: dict[str, str]) -> dict[str, Any]:
    count, tree = len(alignment.structures), shown.tree()
    members = np.unique(np.linspace(0, count - 1, min(count, MOST_MEMBERS)).round().astype(int)).tolist()
    downloads = _downloads(alignment)
    if len(shown.members) == count:
        downloads["tm_score_tree.nwk"] = tree.newick([newick_name(name) for name in alignment.names]) + "\n"
    return {
        "members": [_member_data(alignment, member) for member in members],
        "consensus": None if alignment.is_complex else _consensus_data(alignment),
        "width": len(alignment),
        "confidence": None if alignment.confidence is None else alignment.confidence.round(2).tolist(),
        "spread": numbers(spread(alignment).round(2)),
        "lddt": numbers(column_lddt(alignment).round(2)),
        "core": strict_core(alignment).columns.astype(int).tolist(),
        "bodyPalette": BODY_COLOURS,
        "palette": MEMBER_COLOURS,
        "heat": {
            "names": [alignment.names[member] for member in shown.members],
            "values": shown.tm_score.round(3).tolist(),
            "order": tree.leaves(),
            "branches": np.round(branches(tree), 5).tolist(),
        },
        "downloads": downloads,
        "links": links,
    }


def domains_in(chain: Structure) -> list[np.ndarray]:
    is_split = chain.kind == "protein" and not chain.is_complex
    return list(map(np.array, chain.backbone.domains())) if is_split else []


def _downloads(alignment: Aligned) -> dict[str, str]:
    texts = {}
    if len(alignment.structures) <= MOST_MEMBERS:
        texts = {f"alignment.{format}": to_text(alignment, format) for format in ("fasta", "pir")}
    texts["scores.json"] = json.dumps(summary_of(alignment).document(), indent=2)
    tables = [
        *([] if alignment.is_complex else [member_table(alignment)]),
        *summary_of(alignment).tables().values(),
    ]
    return texts | {table.file_name: table.tsv() for table in tables}


def _member_data(alignment: Aligned, member: int) -> dict[str, Any]:
    chain, columns = alignment.structures[member], np.flatnonzero(alignment.trace[:, member] >= 0)
    coord = alignment.moved(member).round(2 if len(alignment.structures) <= _MOST_PRECISE else 1)
    domains = domains_in(chain)
    return (
        _chain_data(chain, coord, columns, deviations(alignment)[columns, member])
        | _body_data(alignment, member)
        | {
            "name": alignment.names[member],
            "unrelated": member in outliers_of(alignment),
            "scores": _scores(alignment, member) | {"length": len(chain), "domains": len(domains) or None},
            "domains": [runs_of(domain) for domain in domains],
            "domainRanges": "; ".join(ranges_text(chain, domain) for domain in domains),
        }
    )


def _scores(alignment: Aligned, member: int) -> dict[str, Any]:
    if isinstance(alignment, AlignedPair) and alignment.is_complex:
        return {"tm_score": (alignment.fit.tm_score_fixed, alignment.fit.tm_score_mobile)[member]}
    scores, keys = member_scores(alignment), ("tm_score", "lddt", "n_aligned", "rmsd", "identity", "p_value")
    return dict(zip(keys, numbers(np.array([getattr(scores, key)[member] for key in keys])), strict=True))


def _consensus_data(alignment: Aligned) -> dict[str, Any]:
    chain = consensus_of(alignment)
    columns = chain.res_id - 1
    return _chain_data(chain, chain.coord, columns, spread(alignment)[columns]) | {"name": "consensus"}


def _body_data(alignment: Aligned, member: int) -> dict[str, Any]:
    """Each residue's body, and where it lies once each body is superposed on its own."""
    bodies = bodies_of(alignment, member) if member else []
    if len(bodies) < 2:
        return {}
    labels, coord = residue_bodies(alignment, member), alignment.structures[member].coord
    flexible = np.array([body.transform.apply(coord) for body in bodies])[labels, np.arange(len(coord))]
    return {"bodies": labels.tolist(), "flexible": flexible.round(2).tolist()}


def _chain_data(
    chain: Structure, coord: np.ndarray, columns: np.ndarray, distances: np.ndarray
) -> dict[str, Any]:
    return {
        "sequence": chain.sequence,
        "secondary": chain.secondary_structure,
        "breaks": chain.breaks.tolist(),
        "isNucleic": chain.kind == "nucleic",
        "labels": chain.residue_labels,
        "columns": columns.tolist(),
        "coord": coord.round(2).tolist(),
        "deviations": numbers(distances.astype(float).round(1)),
    }
