"""Chains whose domains SCOP gives, and their split by fold."""

import csv
from collections import Counter
from functools import cache
from typing import NamedTuple

import shared  # isort: skip  (sets the BLAS threads before numpy starts)

import numpy as np

GROUPS = 8


class Chopped(NamedTuple):
    coord: np.ndarray
    # The number of each residue's domain, or -1.
    labels: np.ndarray
    folds: frozenset[str]
    group: int


@cache
def chains() -> list[Chopped]:
    """A chain goes into the group of its commonest fold."""
    traces = np.load(shared.data("chopped", "traces.npz"))
    coords = np.split(traces["coord"] / 50, np.cumsum(traces["lengths"])[:-1])
    with open(shared.data("chopped", "labels.tsv"), newline="") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    folds = [frozenset(sccs.rsplit(".", 2)[0] for sccs in row["sccs"].split("|")) for row in rows]
    counts = Counter(fold for of_chain in folds for fold in of_chain)
    commonest = [max(sorted(of_chain), key=counts.__getitem__) for of_chain in folds]
    groups, filled = {}, np.zeros(GROUPS)
    for fold, size in Counter(commonest).most_common():
        groups[fold] = int(filled.argmin())
        filled[groups[fold]] += size
    found = []
    for coord, row, of_chain, fold in zip(coords, rows, folds, commonest, strict=True):
        labels = np.full(len(coord), -1)
        for number, domain in enumerate(shared.scorer("chopping").parse(row["chopping"])):
            labels[np.array([*domain]) - 1] = number
        found.append(Chopped(coord, labels, of_chain, groups[fold]))
    return found


def learnable(held_out: int | None) -> list[int]:
    """The chains that share no fold with any chain of that group."""
    barred = {fold for chain in chains() if chain.group == held_out for fold in chain.folds}
    return [number for number, chain in enumerate(chains()) if not chain.folds & barred]


def figures(numbers: list[int], domains: list[list[list[int]]]) -> dict[str, float]:
    """The scorer's, for the domains of those chains."""
    labels = [chains()[number].labels for number in numbers]
    true = [[set(np.flatnonzero(row == k).tolist()) for k in range(row.max() + 1)] for row in labels]
    return shared.scorer("chopping").figures(true, [list(map(set, found)) for found in domains])
