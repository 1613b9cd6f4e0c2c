"""Families: all pairs among the representatives, a tree and merging; then everyone else is attached."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from ... import _native
from ...base.arrays import Bools, Floats, Ints
from ...base.memory import require_memory
from ...base.threads import map_threads
from ...geometry.superposition import superpose_family
from ...geometry.trees import newick_name, upgma
from ...measures.domains import in_domains
from ...measures.kinship import belongs, majority
from ...measures.pair_scores import identical_count
from ...measures.significance import Verdict, significance
from ...model import traces
from ...model.aligned import Aligned
from ..members import Members
from . import representatives
from .details import PosteriorFamilyDetails
from .insertions import Placed, align_insertions
from .options import PosteriorOptions
from .pair import optimum_in, posterior_of, weights_of

# Up to this many cells in the trace, each residue that is aligned with nothing has a column to itself.
_MOST_CELLS = 4e6
# A column is sparse below this share of the members.
_SPARSE = 0.1


class _Compared(NamedTuple):
    posterior: _native.Posterior
    likeness: float
    verdict: Callable[[], Verdict]


class _Attached(NamedTuple):
    pairs: Ints  # of column and residue
    probabilities: Floats
    nearest: int
    likeness: float
    is_related: bool


class _Family:
    def __init__(self, options: PosteriorOptions, members: Members) -> None:
        self.options, self.members = options, members
        self.same_fold = weights_of(options).constants["related_tm_score"]
        self.chosen: Ints = np.arange(len(members))
        self.nearness: Floats | None = None
        if len(members) > options.all_pairs_up_to:
            require_memory(
                200 * sum(members.lengths) + 3e4 * len(members),
                f"{len(members):,} chains",
                "Align fewer at once",
            )
            self.chosen, self.nearness = representatives.choose(
                members.chains, options.representatives, options.use_sequence
            )
        self.compared = members.all_pairs(self.compare, self.chosen.tolist())
        likeness = np.eye(len(self.chosen))
        likeness[np.triu_indices(len(likeness), 1)] = [
            compared.likeness for compared in self.compared.values()
        ]
        likeness = np.maximum(likeness, likeness.T)
        group = majority(self.chosen.tolist(), self.verdict_on)
        self.has_majority, self.founders = group is not None, group or self.chosen.tolist()
        self.is_founder = np.isin(self.chosen, self.founders)
        self.tree = upgma(1 - likeness[np.ix_(self.is_founder, self.is_founder)])

    def compare(self, first: int, second: int) -> _Compared:
        a, b = self.members.chains[first], self.members.chains[second]
        posterior = posterior_of(self.options, a, b)
        optimum, likeness = optimum_in(self.options, posterior), posterior.likeness
        if (
            self.options.use_sequence
            and likeness < self.same_fold
            and min(len(set(a.sequence)), len(set(b.sequence))) > 1
        ):
            # Chains that hinge apart are close all the same if their sequences say so.
            identity = identical_count(a, b, posterior.decode(0.5)[0]) / (min(len(a), len(b)) + 20)
            likeness = max(likeness, min(2 * identity, self.same_fold))
        return _Compared(posterior, round(likeness, 4), cache(lambda: significance(a, b, optimum).verdict))

    def verdict_on(self, first: int, second: int) -> Verdict:
        return self.compared[min(first, second), max(first, second)].verdict()

    def merge(self) -> tuple[Ints, Floats]:
        """The founders' trace, and its confidence."""
        founders, options = self.founders, self.options
        posteriors = [
            [self.compared[first, second].posterior for first in founders[:k]]
            for k, second in enumerate(founders)
        ]
        lengths = [self.members.lengths[member] for member in founders]
        rows, confidence = _native.merge_family(
            lengths, posteriors, self.tree.joins, options.family_threshold, options.refinements
        )
        return rows.T, confidence.astype(float)

    def attach(self, member: int, columns_of: list[list[int]]) -> _Attached:
        """Against the nearest founders, or against all of them if those turn out to be unrelated."""
        wanted = self.options.neighbours
        order = (
            range(len(self.founders))
            if self.nearness is None
            else np.argsort(-self.nearness[member, self.is_founder], kind="stable")
        )
        found: dict[int, _Compared] = {}
        for founder in order:
            found[int(founder)] = self.compare(self.founders[founder], member)
            if sum(compared.verdict() == "related" for compared in found.values()) >= wanted:
                break
        ranked = sorted(found, key=lambda founder: -found[founder].likeness)
        best = ([founder for founder in ranked if found[founder].verdict() == "related"] or ranked)[:wanted]
        is_related = not self.has_majority or (
            member not in self.chosen and belongs(member, ranked, lambda founder, _: found[founder].verdict())
        )
        pairs, probabilities = _native.attach(
            [(found[k].posterior, columns_of[k]) for k in best], self.options.family_threshold, []
        )
        self.members.release(member)
        return _Attached(pairs.astype(np.int32), probabilities, best[0], found[best[0]].likeness, is_related)

    def newick(self, attached: dict[int, _Attached], related: Bools) -> str:
        """An attached member hangs beside its nearest founder, and an unrelated one from the root."""
        names = list(map(newick_name, self.members.names))
        groups = [[f"{names[founder]}:0"] for founder in self.founders]
        outside: list[str] = []
        for member, place in attached.items():
            (groups[place.nearest] if related[member] else outside).append(
                f"{names[member]}:{(1 - place.likeness) / 2:.5f}"
            )
        text = self.tree.newick(
            [f"({','.join(group)})" if len(group) > 1 else group[0][:-2] for group in groups]
        )
        return f"({text[:-1]}:0,{','.join(outside)});" if outside else text


def align_members(options: PosteriorOptions, members: Members) -> Aligned:
    family = _Family(options, members)
    founder_trace, confidence = family.merge()
    columns_of = [np.flatnonzero(rows >= 0).tolist() for rows in founder_trace.T]
    others = np.setdiff1d(np.arange(len(members)), family.founders).tolist()
    places = map_threads(
        lambda member: family.attach(member, columns_of), others, members.threads, "Adding members"
    )
    attached = dict(zip(others, places, strict=True))

    shape, related = (len(founder_trace), len(members)), np.ones(len(members), dtype=bool)
    placed = Placed(np.full(shape, -1, np.int32), np.zeros(shape, np.float32), np.arange(shape[0]))
    placed.columns[:, family.founders] = founder_trace
    for member, place in attached.items():
        where, related[member] = place.pairs[:, 0], place.is_related
        placed.columns[where, member], placed.probabilities[where, member] = (
            place.pairs[:, 1],
            place.probabilities,
        )
    align_insertions(options, members, placed, [member for member in attached if related[member]])

    confidence = _confidence(placed, related, (founder_trace >= 0).sum(axis=1), confidence)
    kept = ~_stray_columns(members, placed.columns) if family.nearness is not None else slice(None)
    columns = placed.columns[kept]
    packed = (
        family.nearness is not None
        and (sum(members.lengths) - (columns >= 0).sum()) * len(members) > _MOST_CELLS
    )
    trace, where = traces.complete(columns, members.lengths, packed=packed)
    column_confidence = np.zeros(len(trace))
    column_confidence[where] = confidence[kept]
    details = PosteriorFamilyDetails(
        guide_tree=family.newick(attached, related),
        representatives=tuple(sorted(members.order[family.founders].tolist())),
    )
    motions = superpose_family(members.coords, columns, related)
    outliers = np.flatnonzero(~related).tolist()
    result = members.alignment(
        options, trace, motions, details=details, confidence=column_confidence, outliers=outliers
    )
    result.inserts = ~np.isin(np.arange(len(trace)), where) if packed else None
    return result


def _stray_columns(members: Members, columns: Ints) -> Bools:
    """Those that few members fill, mostly from outside their domains: tails that happen to look alike."""
    counts, outside = (columns >= 0).sum(axis=1), np.zeros(len(columns))
    is_sparse = counts < _SPARSE * len(members)
    for member, rows in enumerate(columns.T):
        if (rows[is_sparse] >= 0).any():
            outside += np.append(~in_domains(members.chains[member]), False)[rows]
            members.release(member)
    return np.asarray(is_sparse & (2 * outside > counts))


def _confidence(placed: Placed, related: Bools, founders: Ints, among_founders: Floats) -> Floats:
    """The mean over a column's related residues. The one that began a column is as sure as the others are of it."""
    counts, support = (
        (placed.columns >= 0)[:, related].sum(axis=1),
        placed.probabilities @ related.astype(np.float32),
    )
    alone, sharing = np.zeros(len(counts)), np.maximum(counts - 1, 1)
    alone[placed.original] = among_founders
    several = placed.original[founders > 1]
    support[several] += (among_founders * founders)[founders > 1]
    sharing[several] = counts[several]
    return np.where(counts > 1, support / sharing, alone).clip(0, 1)
