"""The weights that choose among rewirings, cross-validated on the shuffled sets, and a check of the verdict."""

import warnings
from itertools import combinations
from typing import NamedTuple

import numpy as np
import shared
import speed
from scipy.optimize import minimize

import structalign as sa
from structalign.measures.rewiring import given_pairs, proposals, rewired
from structalign.measures.significance import significance
from structalign.methods.base import align_pair
from structalign.model.aligned import Rewiring
from structalign.model.structure import Structure
from structalign.model.views import structure_of

# The weight of each case in the fit, so that all sets count about alike.
SETS = {"malidup-shuffled": 1, "malisam-shuffled": 2, "malidup": 1, "malisam": 2, "homstrad-pairs": 1}
GROUPS, PENALTY, MOST_PROPOSALS = 5, 0.15, 7


class Case(NamedTuple):
    set: str
    # A pair and its shuffled form are in one group.
    group: int
    chains: list[Structure]
    reference: set[tuple[int, int]]


def cases() -> list[Case]:
    found, score = [], shared.scorer()
    for name in SETS:
        for number, folder in enumerate(shared.cases(shared.data(name))):
            if name.endswith("shuffled"):
                members, pairs = "ab", np.loadtxt(folder / "reference.tsv", int) - 1
            else:
                members = score.read_fasta(folder / "reference.fasta")
                pairs = score.pairs_of(score.to_trace(list(members.values())), 0, 1)
            chains = [structure_of(sa.load(folder / f"{member}.pdb.gz")) for member in members]
            found.append(Case(name, number % GROUPS, chains, set(map(tuple, pairs.tolist()))))
    return found


def f1(case: Case, rewiring: Rewiring | None) -> float:
    pair = align_pair("posterior", *rewired(*case.chains, rewiring))
    pair.rewiring = rewiring
    return (
        2
        * len(case.reference & set(map(tuple, given_pairs(pair).tolist())))
        / (len(case.reference) + len(pair.pairs))
    )


def fitted(features: np.ndarray, scores: np.ndarray, importance: np.ndarray) -> np.ndarray:
    """For the highest expected F1, if a proposal is drawn by the softmax of its weighted features."""

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        merits = features @ weights
        chances = np.exp(merits - merits.max(axis=1, keepdims=True))
        chances /= chances.sum(axis=1, keepdims=True)
        expected = (chances * scores).sum(axis=1)
        slope = np.einsum("c,cp,cpf->f", importance, chances * (scores - expected[:, None]), features)
        return PENALTY * weights @ weights - importance @ expected, 2 * PENALTY * weights - slope

    return minimize(loss, np.zeros(features.shape[2]), jac=True).x


def choosing(all_cases: list[Case]) -> None:
    features, scores = [], []
    for case in all_cases:
        rewirings, rows = proposals(*case.chains)
        places = np.minimum(np.arange(MOST_PROPOSALS), len(rows) - 1)
        features.append(rows[places])
        scores.append(np.array([f1(case, rewiring) for rewiring in rewirings])[places])
    features, scores = np.array(features), np.array(scores)
    names, groups = (np.array(column) for column in list(zip(*all_cases, strict=True))[:2])
    importance, chosen = np.array([SETS[name] for name in names]), np.zeros(len(names))
    for group in range(GROUPS):
        weights = fitted(*(column[groups != group] for column in (features, scores, importance)))
        chosen[groups == group] = scores[np.arange(len(names)), (features @ weights).argmax(axis=1)][
            groups == group
        ]
    for name in SETS:
        speed.show(
            name, f"F1 {chosen[names == name].mean():.3f}; in order {scores[names == name, 0].mean():.3f}"
        )
    print("Weights:", fitted(features, scores, importance).round(2).tolist())


def timing(all_cases: list[Case]) -> None:
    shuffled = [
        [sa.Chain(c.coord, c.sequence) for c in case.chains]
        for case in all_cases
        if case.set.endswith("shuffled")
    ]
    for name, pairs in (("the shuffled sets", shuffled), ("CATH", speed.benchmark_pairs()[::3])):
        theirs = speed.seconds(speed.run_tmtools, pairs)
        ours = speed.seconds(
            lambda pairs=pairs: [sa.align(*map(speed.unprepared, pair), order="any") for pair in pairs]
        )
        speed.show(f"Time on {name}", f"{ours / theirs:.2f} of tmtools")


def strangers() -> None:
    """CATH domains of different topologies."""
    labels = {row["domain"]: row["cath"].split(".")[:3] for row in shared.labels("cath")}
    rng, chains = np.random.default_rng(0), speed.domains()
    pairs = [
        pair
        for pair in combinations(rng.permutation(list(chains))[:400], 2)
        if labels[pair[0]] != labels[pair[1]]
    ]
    rows = []
    for k in rng.permutation(len(pairs))[:20_000]:
        both = [chains[name] for name in pairs[k]]
        pair = sa.align(*both, "tm", order="any")
        as_if_given = significance(*map(structure_of, pair.chains)).p_value
        rows.append([significance(*map(structure_of, both)).p_value, as_if_given, pair.significance.p_value])
    for name, p_values in zip(
        ("In order", "Rewired, without allowance", "With it"), np.transpose(rows), strict=True
    ):
        speed.show(
            name,
            ", ".join(f"{(p_values < limit).mean():.2%} below {limit}" for limit in (0.02, 0.001, 0.0001)),
        )


def main() -> None:
    warnings.simplefilter("ignore", sa.StructAlignWarning)
    choosing(all_cases := cases())
    timing(all_cases)
    strangers()


if __name__ == "__main__":
    main()
