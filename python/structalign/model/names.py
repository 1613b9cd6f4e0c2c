"""Names that tell chains apart, and the ranges that name residues."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import zip_longest
from pathlib import PurePath

import numpy as np

from ..base.arrays import Ints
from .structure import Structure, content_order


def unique_names(chains: Sequence[Structure]) -> tuple[str, ...]:
    """One word for each chain, whatever their order. Namesakes are told apart by their paths, or else by a number."""
    names = by_paths([_one_word(chain.name) for chain in chains], [chain.source for chain in chains])
    if len(set(names)) == len(names):
        return tuple(names)
    order = sorted(content_order(chains), key=lambda k: (chains[k].source, chains[k].chain_id))
    numbers = dict(zip(order, numbered([names[k] for k in order], "_"), strict=True))
    return tuple(numbers[k] for k in range(len(names)))


def by_paths(names: Sequence[str], sources: Sequence[str]) -> list[str]:
    """Namesakes get the nearest folders in which they differ, or else their files' suffixes."""
    if len(set(names)) == len(names):
        return list(names)
    groups, result = defaultdict[str, list[int]](list), list(names)
    for index, name in enumerate(names):
        groups[name].append(index)
    for group in (indices for indices in groups.values() if len(indices) > 1):
        paths = [PurePath(sources[index]) for index in group]
        labels = [names[index] for index in group]
        for level in zip_longest(
            *(path.parent.relative_to(path.anchor).parts[::-1] for path in paths), fillvalue=""
        ):
            longer = [
                f"{_one_word(folder)}_{name}" if folder else name
                for folder, name in zip(level, labels, strict=True)
            ]
            labels = longer if len(set(longer)) > len(set(labels)) else labels
        longer = [
            "_".join([name, *path.name.split(".")[1:]]) for name, path in zip(labels, paths, strict=True)
        ]
        for index, label in zip(
            group, longer if len(set(longer)) > len(set(labels)) else labels, strict=True
        ):
            result[index] = _one_word(label) if label != names[index] else label
    return result


def numbered(given: Sequence[str], separator: str) -> tuple[str, ...]:
    """A name that has come before gets the number of its copy."""
    names, taken, seen = list(given), set(given), Counter[str]()
    for index, name in enumerate(names):
        seen[name] += 1
        if seen[name] > 1:
            while f"{name}{separator}{seen[name]}" in taken:
                seen[name] += 1
            names[index] = f"{name}{separator}{seen[name]}"
            taken.add(names[index])
    return tuple(names)


def runs_of(residues: Ints) -> list[tuple[int, int]]:
    """The first and last of each run of consecutive indices."""
    breaks = (residues[1:] - residues[:-1] != 1).nonzero()[0]
    firsts, lasts = (
        residues[:1].tolist() + residues[breaks + 1].tolist(),
        residues[breaks].tolist() + residues[-1:].tolist(),
    )
    return list(zip(firsts, lasts, strict=True))


def ranges_text(chain: Structure, residues: Ints) -> str:
    """As a selector writes them, '1-50,120-160A', so that they select just these residues of the chain's file."""
    labels, places, ids = chain.residue_labels, chain.all_places(), chain.residue_chain_ids[residues]
    for repeat in np.flatnonzero(places.occurrence).tolist():
        labels[repeat] += f"#{places.occurrence[repeat]}"
    # A range cannot pass over what was not selected, from one chain to another, or back to a lower number.
    stops = (
        (np.diff(places.position[residues]) != 1)
        | (np.diff(chain.res_id[residues]) < 0)
        | (ids[1:] != ids[:-1])
    )
    runs = (run for run in np.split(residues, np.flatnonzero(stops) + 1) if len(run))
    return ",".join(
        labels[run[0]] + f"-{labels[run[-1]].rpartition('/')[2]}" * (len(run) > 1) for run in runs
    )


def _one_word(name: str) -> str:
    return "".join(sign if sign.isprintable() and not sign.isspace() else "_" for sign in name) or "chain"
