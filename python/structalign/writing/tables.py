"""An alignment's tables: a row for each member, pair of members, rigid body, pair of chains, interface or model."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from ..base.columns import RESIDUES, Column, Table
from ..base.record import columns_of, figure_fields
from ..base.threads import map_threads, thread_count
from ..complexes.scores import ComplexScores
from ..evaluation.columns import models_in
from ..evaluation.interfaces import Interface, InterfaceDetails
from ..evaluation.models import ModelScores
from ..measures import pair_scores
from ..measures.kinship import related_members
from ..measures.members import member_standings
from ..measures.scores import Scores, pairwise_values
from ..measures.significance import has_verdict, optimise, significance, significance_of
from ..model.aligned import Aligned, AlignedPair, derived
from ..model.structure import FEWEST_RESIDUES
from .parts import body_documents

_SCORES = columns_of(Scores)
_JUDGED = [Column("verdict"), Column("p_value", style=".2e"), Column("score", style=".2f")]
_OF_THE_PAIRS = [Column("n_aligned", style=".0f"), *(_SCORES[key] for key in ("rmsd", "identity", "lddt"))]
# Released columns keep their places, so any further score comes after them.
_FURTHER = [
    about.column
    for about in figure_fields(Scores)
    if about.of is not None
    and about.name not in ("mean_aligned", "rmsd", "identity", "tm_score", "q_score", "lddt")
]
_CHAIN_PAIRS = [
    Column("fixed", "Fixed"),
    Column("mobile", "Mobile"),
    Column("kind", "Kind"),
    Column("verdict", "Verdict"),
    Column("p_value", "P-value", ".1e"),
    Column("tm_score_fixed", "TM, fixed", ".3f"),
    Column("tm_score_mobile", "TM, mobile", ".3f"),
    Column("length_fixed", "Len. fixed", "d"),
    Column("length_mobile", "Len. mobile", "d"),
    Column("n_aligned", "Pairs", "d"),
    Column("rmsd", "RMSD", ".2f"),
    Column("rmsd_superposed", "As moved", ".2f"),
    Column("identity", "Identity", ".3f"),
]


def member_table(alignment: Aligned) -> Table:
    names, related = alignment.names, related_members(alignment)
    rows = [
        means
        | {"member": name, "tm_score": means["tm_score_fixed"], "n_aligned": means["mean_aligned"]}
        | ({"p_value": np.nan, "score": np.nan} if judged is None else judged.as_dict())
        | {"nearest": names[nearest], "outlier": "no" if is_related else "yes"}
        for name, is_related, (nearest, judged, means) in zip(
            names, related, member_standings(alignment), strict=True
        )
    ]
    columns = [
        Column("member"),
        *_JUDGED,
        _SCORES["tm_score"],
        *_OF_THE_PAIRS,
        Column("nearest"),
        Column("outlier"),
        *_FURTHER,
    ]
    return Table("Members", "members.tsv", columns, rows)


def pairwise_table(alignment: Aligned) -> Table:
    tables, names = pairwise_values(alignment), alignment.names
    by_either = [f"{kind}_{side}" for kind in ("search_tm_score", "tm_score") for side in ("first", "second")]

    def row(members: tuple[int, int]) -> dict[str, Any]:
        first, second = (alignment.structures[member] for member in members)
        best, values = optimise(first, second), {key: table[members] for key, table in tables.items()}
        tm_scores = (
            best.fit.tm_score_fixed,
            best.fit.tm_score_mobile,
            values["tm_score_fixed"],
            values["tm_score_mobile"],
        )
        return (
            values
            | {"first": names[members[0]], "second": names[members[1]], "n_aligned": values["mean_aligned"]}
            | dict(zip(by_either, tm_scores, strict=True))
            | (significance(first, second, best).as_dict() if has_verdict(alignment) else {})
        )

    rows = map_threads(
        row, list(combinations(range(len(names)), 2)), thread_count(alignment.threads), "Scoring pairs"
    )
    columns = [Column("first"), Column("second"), *_JUDGED, *(Column(key, style=".4f") for key in by_either)]
    return Table("Pairs", "pairwise.tsv", [*columns, *_OF_THE_PAIRS, _SCORES["q_score"], *_FURTHER], rows)


def body_table(alignment: Aligned) -> Table:
    """Each member against the first."""
    rows = [
        body
        | {
            "member": name,
            "body": number,
            "in_first": body["fixed"],
            "in_member": body["mobile"],
            "hinges_in_first": tuple(body["hinges"]),
        }
        for member, name in enumerate(alignment.names[1:], 1)
        for number, body in enumerate(body_documents(alignment, member), 1)
    ]
    columns = [
        Column("member"),
        Column("body"),
        Column("n_pairs"),
        _SCORES["rmsd"],
        Column("angle", style=".1f"),
    ]
    return Table(
        "Bodies",
        "bodies.tsv",
        columns + [Column(key, style=RESIDUES) for key in ("in_first", "in_member", "hinges_in_first")],
        rows,
    )


def model_table(names: Sequence[str], scores: Sequence[dict[str, Any]]) -> Table:
    """Of chains or of complexes, with the columns that any of them has."""
    rows = [{"model": name, **values} for name, values in zip(names, scores, strict=True)]
    tm_score, gdt_ts, lddt, *rest = columns_of(ModelScores).values()
    of_complexes = columns_of(InterfaceDetails)["dockq"], lddt, columns_of(ComplexScores)["interface_lddt"]
    columns = [Column("model", "Model"), tm_score, gdt_ts, *of_complexes, *rest]
    return Table(
        "Models",
        "models.tsv",
        [c for c in columns if any(row.get(c.key) is not None for row in rows)],
        rows,
        nan="",
    )


def residue_table(alignment: Aligned) -> list[Table]:
    """The lDDT of each native residue in each model; no table if there is none."""
    native, details = alignment.structures[0], alignment.details
    found = [details] if isinstance(details, InterfaceDetails) else models_in(alignment)
    columns = [own.residue_lddt.tolist() for own in found if own.residue_lddt is not None]
    rows = [
        {"model": name, "residue": label, "letter": letter, "lddt": value}
        for name, values in zip(alignment.names[1:], columns, strict=False)
        for label, letter, value in zip(native.residue_labels, native.sequence, values, strict=True)
    ]
    heads = [
        Column("model"),
        Column("residue", style=RESIDUES),
        Column("letter"),
        Column("lddt", style=".4f"),
    ]
    return [Table("Residues", "residues.tsv", heads, rows, nan="")] * bool(rows)


def interface_table(interfaces: Sequence[Interface]) -> Table:
    rows = [interface.as_dict() for interface in interfaces]
    return Table("Interfaces", "interfaces.tsv", list(columns_of(Interface).values()), rows, nan="")


@derived
def chain_table(both: AlignedPair) -> Table:
    """A chain without a match has a row to itself."""
    rows = [
        {"fixed": fixed, "mobile": mobile, **_chain_pair_row(pair)}
        for (fixed, mobile), pair in zip(both.mapping.items(), both.chain_pairs, strict=True)
    ]
    for side, (key, complex) in enumerate(zip(("fixed", "mobile"), both.given, strict=True)):
        rows += [
            {key: complex.part_ids[k], "kind": complex.parts[k].kind, f"length_{key}": len(complex.parts[k])}
            for k in both.unmatched(side)
        ]
    blank = dict.fromkeys(column.key for column in _CHAIN_PAIRS)
    return Table(
        "Chains",
        "chains.tsv",
        _CHAIN_PAIRS,
        both.stored.get("chain_pairs") or [blank | row for row in rows],
        nan="",
    )


def _chain_pair_row(pair: AlignedPair) -> dict[str, Any]:
    fixed, mobile = pair.structures
    is_judged = has_verdict(pair) and min(len(fixed), len(mobile)) >= FEWEST_RESIDUES
    return {
        "kind": fixed.kind,
        "verdict": significance_of(pair).verdict if is_judged else None,
        "p_value": significance_of(pair).p_value if is_judged else None,
        "tm_score_fixed": pair.fit.tm_score_fixed,
        "tm_score_mobile": pair.fit.tm_score_mobile,
        "length_fixed": len(fixed),
        "length_mobile": len(mobile),
        "n_aligned": len(pair.pairs),
        "rmsd": pair.fit.rmsd,
        "rmsd_superposed": pair_scores.rmsd_superposed(pair),
        "identity": pair_scores.identity(pair),
    }
