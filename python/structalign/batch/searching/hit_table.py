"""One query's hits as a plain record."""

from __future__ import annotations

from typing import Any, Protocol

import numpy as np

from ...model.aligned import AlignedPair
from ...model.structure import Structure
from ..library.records import ChainRecord
from .matches import Match, Scored, pairs_in, pieces_in
from .queries import Query, QueryMember
from .targets import Targets


class Aligner(Protocol):
    """What hits still need of the search that found them."""

    @property
    def is_local(self) -> bool:
        """Whether a match is of parts, and is ranked by its score."""

    @property
    def tries(self) -> int:
        """An E-value is so many times the p-value."""

    def alignment(self, member: Structure, target: Structure, match: Match) -> AlignedPair: ...

    def scored(self, member: Structure, target: Structure, match: Match) -> Scored: ...

    def advice(self, query: Query, e_value: str, sensitivity: str) -> str:
        """For a search without hits, in the names that the caller gives these two options."""


class HitTable:
    def __init__(self, query: Query, targets: Targets, matches: list[Match], aligner: Aligner) -> None:
        self.query, self.targets, self.matches, self.aligner = query, targets, matches, aligner

    def __len__(self) -> int:
        return len(self.matches)

    def member(self, match: Match) -> QueryMember:
        return self.query.members[match.member]

    def alignment(self, match: Match) -> AlignedPair:
        return self.aligner.alignment(self.member(match).chain, self.targets[match.target], match)

    def scored(self, match: Match) -> Scored:
        if match.scored is None:
            match.scored = self.aligner.scored(self.member(match).chain, self.targets[match.target], match)
        return match.scored

    def advice(self, e_value: str, sensitivity: str) -> str:
        return self.aligner.advice(self.query, e_value, sensitivity)

    def pieces(self, match: Match) -> list[list[list[int]]]:
        """Positions from 0: along the query, then along the target."""
        runs, positions = self.scored(match).runs, self.member(match).positions
        of_query = pieces_in(runs, 0)
        return [
            positions[of_query].tolist() if self.member(match).is_of_family else of_query,
            pieces_in(runs, 1),
        ]

    def values(self, match: Match) -> dict[str, Any]:
        """All that is said of a hit, by its keys in tables and JSON."""
        member, target, scored = self.member(match), self.targets.record(match.target), self.scored(match)
        of_query, of_target = self.pieces(match)
        query_ranges, query_start, query_end = _numbered(
            of_query, None if member.is_of_family else member.chain
        )
        target_ranges, target_start, target_end = _numbered(of_target, target)
        plddt = target.plddt
        return {
            "name": self.targets.name(match.target),
            "tm_score": match.tm_score,
            "tm_score_target": match.tm_score_target,
            "rmsd": match.rmsd,
            "n_aligned": match.n_aligned,
            "identity": match.identity,
            "source": target.source,
            "e_value": scored.p_value * self.aligner.tries,
            "score": scored.score,
            "query_start": query_start,
            "query_end": query_end,
            "target_start": target_start,
            "target_end": target_end,
            "query_ranges": query_ranges,
            "target_ranges": target_ranges,
            "query_length": member.query_length,
            "target_length": len(target),
            "query_coverage": sum(last - first + 1 for first, last in of_query) / member.query_length,
            "target_coverage": sum(last - first + 1 for first, last in of_target) / len(target),
            "lddt": scored.lddt,
            "plddt": None
            if plddt is None or not match.n_aligned
            else float(np.mean(plddt[pairs_in(scored.runs)[:, 1]])),
            "description": target.description,
            "query_description": self.query.chain.description,
        }


def _numbered(pieces: list[list[int]], chain: Structure | ChainRecord | None) -> tuple[str, int, int]:
    """As text, then the first and last number. They are the author's, or without a `chain` a family's columns."""
    ends = [end for piece in pieces for end in piece]
    numbers = [(end + 1, "") for end in ends] if chain is None else chain.numbers_at(ends)
    labels = [f"{number}{code}" for number, code in numbers]
    if chain is not None and (ids := chain.res_chain_id) is not None:
        for place, end in enumerate(ends):
            if place % 2 == 0 or ids[end] != ids[ends[place - 1]]:
                labels[place] = f"{ids[end] or '_'}/{labels[place]}"
    return ",".join(map("{}-{}".format, labels[::2], labels[1::2])), numbers[0][0], numbers[-1][0]
