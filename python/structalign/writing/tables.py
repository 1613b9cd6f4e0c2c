"""A family's scores as tables: a row for each member, each pair, or each rigid body."""

from __future__ import annotations

from itertools import combinations

from ..base.threads import map_threads, thread_count
from ..measures.kinship import related_members
from ..measures.members import member_scores
from ..measures.scores import pairwise_scores
from ..measures.significance import has_verdict, search, significance
from ..model.aligned import Aligned
from .names import cell, residues_cell, tsv
from .parts import body_documents

_OF_THE_PAIRS = {"n_aligned": ".0f", "rmsd": ".2f", "identity": ".3f", "lddt": ".4f"}


def _text(value: object, style: str) -> str:
    return "" if value is None else format(value, style)


def member_table(alignment: Aligned) -> str:
    own, related, names = (
        member_scores(alignment),
        related_members(alignment),
        list(map(cell, alignment.names)),
    )
    styles = {"verdict": "", "p_value": ".2e", "score": ".2f", "tm_score": ".4f", **_OF_THE_PAIRS}
    rows = (
        [
            name,
            *(_text(getattr(own, key)[k], style) for key, style in styles.items()),
            names[own.nearest[k]],
            "no" if related[k] else "yes",
        ]
        for k, name in enumerate(names)
    )
    return tsv([["member", *styles, "nearest", "outlier"], *rows])


def pairwise_table(alignment: Aligned) -> str:
    own, names = pairwise_scores(alignment), list(map(cell, alignment.names))
    styles = _OF_THE_PAIRS | {"q_score": ".4f"}

    def row(pair: tuple[int, int]) -> list[str]:
        first, second = (alignment.chains[member] for member in pair)
        best = search(first, second)
        judged = [""] * 3
        if has_verdict(alignment):
            found = significance(first, second, best)
            judged = [found.verdict, f"{found.p_value:.2e}", f"{found.score:.2f}"]
        tm_scores = *best.measures[:2], own.tm_score[pair], own.tm_score[pair[::-1]]
        return [
            *(names[member] for member in pair),
            *judged,
            *(f"{value:.4f}" for value in tm_scores),
            *(format(getattr(own, key)[pair], style) for key, style in styles.items()),
        ]

    by_either = [f"{kind}_{side}" for kind in ("search_tm_score", "tm_score") for side in ("first", "second")]
    rows = map_threads(row, list(combinations(range(len(names)), 2)), thread_count(None), "Scoring pairs")
    return tsv([["first", "second", "verdict", "p_value", "score", *by_either, *styles], *rows])


def body_table(alignment: Aligned) -> str:
    """Each member against the first."""
    rows = [
        [
            cell(name),
            number,
            body["n_pairs"],
            f"{body['rmsd']:.2f}",
            f"{body['angle']:.1f}",
            *map(residues_cell, (body["fixed"], body["mobile"], ",".join(body["hinges"]))),
        ]
        for member, name in enumerate(alignment.names[1:], 1)
        for number, body in enumerate(body_documents(alignment, member), 1)
    ]
    return tsv(
        [["member", "body", "n_pairs", "rmsd", "angle", "in_first", "in_member", "hinges_in_first"], *rows]
    )
