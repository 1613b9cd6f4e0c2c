"""Names that tell chains apart."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Sequence

from .chain import Chain


def unique_names(chains: Sequence[Chain]) -> tuple[str, ...]:
    """One word for each chain. Namesakes are told apart by their folders, or else by a number."""
    names = [_one_word(chain.name) for chain in chains]
    folders = [os.path.basename(os.path.dirname(chain.source)) for chain in chains]
    places = Counter(name for name, _ in set(zip(names, folders, strict=True)))
    names = [
        _one_word(f"{folder}_{name}") if places[name] > 1 and folder else name
        for name, folder in zip(names, folders, strict=True)
    ]
    return numbered(names, "_")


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
