"""What the report's scripts are given."""

from __future__ import annotations

import json
from typing import Any

import numpy as np

from ...geometry.trees import branches
from ...measures.bodies import bodies_of, residue_bodies
from ...measures.columns import consensus_of, deviations, spread
from ...measures.core import strict_core
from ...measures.domains import domain_residues
from ...measures.kinship import outliers_of
from ...measures.members import member_scores
from ...measures.overview import Overview
from ...measures.scores import column_lddt
from ...measures.shared_core import misfits_of, shared_core
from ...model.aligned import Aligned, AlignedPair
from ...model.names import ranges_text, runs_of
from ...model.structure import Structure
from ..alignments import to_text
from ..encoding import numbers
from ..summary import summary_of
from ..tables import member_table
from ..viewer_scripts import BODY_COLOURS, MEMBER_COLOURS
from .focus import focus_of
from .points import steps_of

MOST_MEMBERS = 1000
# Beyond this many, coordinates have one decimal, and the alignment is offered as A3M alone.
_MOST_PRECISE = 40
# A column with a smaller share of the members does not count as aligned.
_SPARSE = 0.1


def report_data(alignment: Aligned, shown: Overview, links: dict[str, str]) -> dict[str, Any]:
    count, tree = len(alignment.structures), shown.tree
    members = np.unique(np.linspace(0, count - 1, min(count, MOST_MEMBERS)).round().astype(int)).tolist()
    downloads, filled = _downloads(alignment), (alignment.aligned_trace >= 0).sum(axis=1)
    if len(shown.members) == count > 2:
        downloads["tree.nwk"] = to_text(alignment, "newick")
    is_aligned = (filled >= max(2, _SPARSE * count)) & ~alignment.by_sequence
    # In a large family, one fragment leaves no strict core.
    is_strict = count <= _MOST_PRECISE
    return {
        "members": [_member_data(alignment, member, is_aligned) for member in members],
        "consensus": None if alignment.is_complex else _consensus_data(alignment),
        "width": len(alignment),
        "confidence": None if alignment.confidence is None else alignment.confidence.round(2).tolist(),
        "spread": numbers(spread(alignment).round(2)),
        "lddt": numbers(column_lddt(alignment).round(2)),
        "core": (strict_core(alignment).columns if is_strict else shared_core(alignment).is_core)
        .astype(int)
        .tolist(),
        "coreName": "strict core" if is_strict else "shared core",
        "count": count,
        "filled": filled.tolist(),
        "bySequence": np.flatnonzero(alignment.by_sequence).tolist(),
        "inserts": [] if alignment.inserts is None else np.flatnonzero(alignment.inserts).tolist(),
        "stepsPerAngstrom": _steps_per_angstrom(alignment),
        "bodyPalette": BODY_COLOURS,
        "palette": MEMBER_COLOURS,
        "heat": {
            "names": [alignment.names[member] for member in shown.members],
            "values": shown.tm_score.round(3 if count <= _MOST_PRECISE else 2).tolist(),
            "order": tree.leaves(),
            "branches": np.round(branches(tree), 5).tolist(),
        },
        "downloads": downloads,
        "links": links,
    }


def domains_in(chain: Structure) -> list[np.ndarray]:
    is_split = chain.kind == "protein" and not chain.is_complex
    return domain_residues(chain) if is_split else []


def _downloads(alignment: Aligned) -> dict[str, str]:
    count = len(alignment.structures)
    formats = ["fasta", "pir"] * (count <= _MOST_PRECISE) + ["a3m"] * (2 < count <= MOST_MEMBERS)
    texts = {f"alignment.{format}": to_text(alignment, format) for format in formats}
    texts["scores.json"] = json.dumps(summary_of(alignment).document(), indent=2)
    tables = [
        *([] if alignment.is_complex else [member_table(alignment)]),
        *summary_of(alignment).tables().values(),
    ]
    return texts | {table.file_name: table.tsv() for table in tables}


def _member_data(alignment: Aligned, member: int, is_aligned: np.ndarray) -> dict[str, Any]:
    chain, columns = alignment.structures[member], np.flatnonzero(alignment.trace[:, member] >= 0)
    domains, distances = domains_in(chain), deviations(alignment)[columns, member]
    has_focus = not chain.is_complex and chain.kind == "protein"
    # In a crowd, each member's own loops would hide what they share.
    whole = domains if len(alignment.structures) <= _MOST_PRECISE else []
    return (
        _chain_data(chain, columns, distances)
        | _body_data(alignment, member)
        | {
            "name": alignment.names[member],
            "coord": _steps(alignment, alignment.moved(member)),
            "remark": "unrelated"
            if member in outliers_of(alignment)
            else "misfit" * (member in misfits_of(alignment)),
            "scores": _scores(alignment, member) | {"length": len(chain), "domains": len(domains) or None},
            "domains": [runs_of(domain) for domain in domains],
            "domainRanges": "; ".join(ranges_text(chain, domain) for domain in domains),
            "focus": focus_of(is_aligned[columns], distances, whole) if has_focus else None,
            "plddt": None if chain.plddt is None else _digits(chain.plddt // 2),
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
    own: dict[str, Any] = {"name": "consensus", "coord": _steps(alignment, chain.coord)}
    if isinstance(alignment, AlignedPair):
        own["focus"] = focus_of(~alignment.by_sequence[columns], np.zeros(len(columns)), ())
    return _chain_data(chain, columns, spread(alignment)[columns]) | own


def _body_data(alignment: Aligned, member: int) -> dict[str, Any]:
    """Each residue's body, and where it lies once each body is superposed on its own."""
    bodies = bodies_of(alignment, member) if member else []
    if len(bodies) < 2:
        return {}
    labels, coord = residue_bodies(alignment, member), alignment.structures[member].coord
    flexible = np.array([body.transform.apply(coord) for body in bodies])[labels, np.arange(len(coord))]
    return {"bodies": labels.tolist(), "flexible": _steps(alignment, flexible)}


def _chain_data(chain: Structure, columns: np.ndarray, distances: np.ndarray) -> dict[str, Any]:
    """In the short form that `chains.js` reads."""
    labels, first = chain.residue_labels, int(chain.res_id[0])
    return {
        "sequence": chain.sequence,
        "secondary": chain.secondary_structure,
        "breaks": chain.breaks.tolist(),
        "isNucleic": chain.kind == "nucleic",
        "firstNumber": first,
        "labels": None if labels == list(map(str, range(first, first + len(chain)))) else labels,
        "columns": runs_of(columns),
        "deviations": _digits(10 * distances),
    }


def _steps_per_angstrom(alignment: Aligned) -> int:
    return 100 if len(alignment.structures) <= _MOST_PRECISE else 10


def _steps(alignment: Aligned, coord: np.ndarray) -> list[int]:
    return steps_of(coord, _steps_per_angstrom(alignment))


def _digits(values: np.ndarray) -> str:
    """One sign for each, from ( for 0 to Z for 50 or more; a space for NaN."""
    return (
        np.where(np.isnan(values), 32, 40 + np.minimum(values, 50).round())
        .astype(np.uint8)
        .tobytes()
        .decode()
    )
