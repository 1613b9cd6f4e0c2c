"""Names that tell chains apart."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import zip_longest
from pathlib import PurePath

from .chain import Chain, content_order


def unique_names(chains: Sequence[Chain]) -> tuple[str, ...]:
    """One word for each chain, whatever their order. Namesakes are told apart by their paths, or else by a number."""
    names = by_paths([_one_word(chain.name) for chain in chains], [chain.source for chain in chains])
    if len(set(names)) == len(names):
        return tuple(names)
    order = sorted(content_order(chains), key=lambda k: (chains[k].source, chains[k].chain_id))
    numbers = dict(zip(order, numbered([names[k] for k in order], "_"), strict=True))
    return tuple(numbers[k] for k in range(len(names)))


def by_paths(names: Sequence[str], sources: Sequence[str]) -> list[str]:
    """Namesakes get the nearest folders in which they differ, or else their files' suffixes."""
    groups, result = defaultdict[str, list[int]](list), list(names)
    for index, name in enumerate(names):
        groups[name].append(index)
    for group in (own for own in groups.values() if len(own) > 1):
        paths = [PurePath(sources[index]) for index in group]
        labels = [names[index] for index in group]
        for level in zip_longest(
            *(path.parent.relative_to(path.anchor).parts[::-1] for path in paths), fillvalue=""
        ):
            longer = [
                f"{_one_word(folder)}_{own}" if folder else own
                for folder, own in zip(level, labels, strict=True)
            ]
            labels = longer if len(set(longer)) > len(set(labels)) else labels
        longer = ["_".join([own, *path.name.split(".")[1:]]) for own, path in zip(labels, paths, strict=True)]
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


def _one_word(name: str) -> str:
    return "".join(sign if sign.isprintable() and not sign.isspace() else "_" for sign in name) or "chain"
