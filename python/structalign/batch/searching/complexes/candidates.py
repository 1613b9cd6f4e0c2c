"""The entries that have relatives of a query's chains, and the TM-scores that those could add up to."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from ....base.arrays import Ints
from ....base.errors import muted
from ....model.structure import Structure
from ...jobs.runner import RunOptions
from ...library.entries import Entries
from ..local_stages import LocalStages
from ..queries import Query, QueryMember, Wanted
from ..targets import Targets

_E_VALUE = 10.0
# A chain's best hits may be in other assemblies, so each keeps this many for every chain of every hit that is wanted.
_SPARE = 10
# Chains that are too short to be found, and RNA, are taken to match if the target has any like them.
_SHORT = 40
# An estimate needs this share of the threshold: chains that no search finds may still lie in the right place.
_SLACK = 0.6


def candidates(query: Structure, entries: Entries, wanted: Wanted, how: RunOptions) -> Ints:
    """Those that might reach the thresholds, the likeliest first."""
    distinct = {
        chain.sequence: chain
        for chain in sorted(query.parts, key=lambda chain: chain.coord.var(axis=0).sum())
    }
    searchers = [chain for chain in distinct.values() if chain.kind == "protein" and len(chain) >= _SHORT]
    if not searchers or not len(entries.chains) or entries.chains[0].kind != "protein":
        return np.arange(len(entries))
    queries = [Query(chain, chain.name, [QueryMember.alone(chain)]) for chain in searchers]
    of_chains = Wanted(max_hits=wanted.max_hits and _SPARE * wanted.max_hits * len(query.parts))
    with muted():
        stages = LocalStages(queries, Targets(entries.chains), of_chains, (_E_VALUE, 1.0, False))
    # For each entry, and each searcher with each of its chains: the residues that superpose.
    sums = defaultdict[int, defaultdict[tuple[int, int], float]](lambda: defaultdict(float))
    for number, matches in enumerate(stages.matches(stages.candidates(how), how)):
        holding = entries.holding(np.array([match.target for match in matches], int)).tolist()
        for match, entry in zip(matches, holding, strict=True):
            sums[entry][number, match.target] += match.tm_score
    copies = [sum(chain.sequence == searcher.sequence for chain in query.parts) for searcher in searchers]
    unsearched = len(query) - sum(count * len(chain) for count, chain in zip(copies, searchers, strict=True))
    estimates = {}
    for entry, tm_scores in sums.items():
        left, taken, total = list(copies), set[int](), float(unsearched)
        for (number, chain), tm_score in sorted(tm_scores.items(), key=lambda item: -item[1]):
            if left[number] and chain not in taken:
                # The d0 of a whole complex forgives more than that of one chain.
                total += min(tm_score, 1) ** 0.5 * len(searchers[number])
                left[number] -= 1
                taken.add(chain)
        by_target = 0 if wanted.min_tm_score_target is None else total / sum(map(len, entries.records(entry)))
        if wanted.admits(total / len(query) / _SLACK, by_target / _SLACK):
            estimates[entry] = total
    return np.array(sorted(estimates, key=lambda entry: (-estimates[entry], entry)), int)
