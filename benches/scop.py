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
    # The score that a copy should reach: the longer and the more exact, the higher.
    margin: float = 0.0


class Wrapped(NamedTuple):
    """The domain `origins[0]`, with any that were added to it."""

    chain: sa.Chain
    origins: list[int]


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

        if k % 2:
            length = count if rng.random() < 0.4 else int(np.exp(rng.uniform(np.log(15), np.log(count))))
            noise, changed = rng.choice([0, 0.1, 0.2, 0.4]), rng.choice([0, 0, 0.2, 0.4])
            margin = 2 * (length**0.5 - 2) * (1 - noise) * (1 - changed)
            made.append(Made(_piece(chain, length, rng, noise, changed), k, k, "copy", margin))
        order = [np.arange(count), np.arange(count)[::-1], rng.permutation(count)][k % 3]
        sequence = chain.sequence if k % 2 else "".join(chain.sequence[i] for i in order)
        made.append(Made(sa.Chain(chain.coord[order] * (1 if k % 3 else -1), sequence), k, k, "decoy"))
        for _ in range(2):
            short = _piece(chain, int(np.exp(rng.uniform(np.log(5), np.log(50)))), rng)
            partners = rng.choice(np.flatnonzero(scop.fold != scop.fold[k]), 6).tolist()
            made += [Made(short, k, partner, "stranger") for partner in partners]
    return made


@cache
def wrapped(wrapping: str, count: int) -> list[Wrapped]:
    """Random domains with tails or with two more domains, as wrap.py adds them."""
    scop, wrap, rng, made = domains(), shared.scorer("wrap"), np.random.default_rng(0), []
    for origins in rng.integers(len(scop.chains), size=(count, 3 if wrapping == "domains" else 1)).tolist():
        protein, *others = ((scop.chains[k].coord, scop.chains[k].sequence) for k in origins)
        for other in others:
            protein = wrap.with_domain(protein, other, rng)
        for _ in range(2 if wrapping == "tails" else 0):
            protein = wrap.backwards(wrap.with_coil(protein, int(rng.integers(20, 151)), rng))
        made.append(Wrapped(sa.Chain(*protein), origins))
    return made


def _piece(
    chain: sa.Chain, length: int, rng: np.random.Generator, noise: float = 0, changed: float = 0
) -> sa.Chain:
    start = rng.integers(max(len(chain) - length, 0) + 1)
    coord, letters = (
        chain.coord[start : start + length],
        np.array(list(chain.sequence[start : start + length])),
    )
    letters = np.where(rng.random(len(letters)) < changed, rng.permutation(letters), letters)
    return sa.Chain(coord + rng.normal(0, noise, coord.shape), "".join(letters))
