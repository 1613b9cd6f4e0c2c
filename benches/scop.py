"""The SCOP sample, its split by fold, and the pairs that the relatedness score learns from."""

from functools import cache
from typing import NamedTuple

import shared  # isort: skip  (sets the BLAS threads before numpy starts)

import numpy as np

import structalign as sa

GROUPS = 5


class Domains(NamedTuple):
    chains: list[sa.Chain]
    queries: np.ndarray
    # Queries x domains, as homology.py classes them.
    kinds: np.ndarray
    fold: np.ndarray
    superfamily: np.ndarray
    # For cross-validation. A fold and its kin lie in one group.
    group: np.ndarray


class Made(NamedTuple):
    """A chain made from the domain `origin`, to be paired with the domain `partner`."""

    chain: sa.Chain
    origin: int
    partner: int
    kind: str  # copy, decoy or stranger


@cache
def domains() -> Domains:
    homology = shared.scorer("homology")
    labels = homology.read_labels(shared.data("scop"))
    folds, superfamilies = ([".".join(row["sccs"].split(".")[:depth]) for row in labels] for depth in (2, 3))
    _, fold, sizes = np.unique(
        [homology.KIN.get(f, f) for f in folds], return_inverse=True, return_counts=True
    )
    group_of, filled = np.zeros(len(sizes), int), np.zeros(GROUPS)
    for largest in np.argsort(-sizes, kind="stable"):
        group_of[largest] = filled.argmin()
        filled[filled.argmin()] += sizes[largest]
    queries = [k for k, row in enumerate(labels) if row["query"] == "1"]
    return Domains(
        [sa.load(shared.data("scop", "domains", f"{row['name']}.pdb.gz")) for row in labels],
        np.array(queries),
        homology.kinds(labels, queries),
        fold,
        np.unique(superfamilies, return_inverse=True)[1],
        group_of[fold],
    )


def relatives() -> np.ndarray:
    superfamily = domains().superfamily
    return np.argwhere(np.triu(superfamily[:, None] == superfamily, 1))


def query_pairs() -> np.ndarray:
    scop = domains()
    return np.stack(np.meshgrid(scop.queries, range(len(scop.chains)), indexing="ij"), -1).reshape(-1, 2)


def made_pairs() -> list[Made]:
    """What SCOP lacks: near copies, decoys with the same sequence, and pieces shorter than any domain."""
    scop, rng, made = domains(), np.random.default_rng(0), []
    for k, chain in enumerate(scop.chains):
        count = len(chain)

        def piece(length: int, chain: sa.Chain = chain, noise: float = 0.0) -> sa.Chain:
            start = rng.integers(max(len(chain) - length, 0) + 1)
            coord = chain.coord[start : start + length]
            return sa.Chain(coord + rng.normal(0, noise, coord.shape), chain.sequence[start : start + length])

        if k % 2:
            length = count if rng.random() < 0.4 else int(np.exp(rng.uniform(np.log(15), np.log(count))))
            made.append(Made(piece(length, noise=rng.choice([0, 0.1, 0.3, 0.6])), k, k, "copy"))
        order = [np.arange(count), np.arange(count)[::-1], rng.permutation(count)][k % 3]
        sequence = chain.sequence if k % 2 else "".join(chain.sequence[i] for i in order)
        made.append(Made(sa.Chain(chain.coord[order] * (1 if k % 3 else -1), sequence), k, k, "decoy"))
        for _ in range(2):
            short = piece(int(np.exp(rng.uniform(np.log(5), np.log(50)))))
            partners = rng.choice(np.flatnonzero(scop.fold != scop.fold[k]), 6).tolist()
            made += [Made(short, k, partner, "stranger") for partner in partners]
    return made
