"""The SCOP sample, its split by fold, and the pairs that the relatedness score learns from."""

import zlib
from collections import Counter
from functools import cache
from pathlib import Path
from typing import NamedTuple

import shared  # isort: skip  (sets the BLAS threads before numpy starts)

import numpy as np

import structalign as sa

GROUPS = 3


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


def fold_of(sccs: str) -> str:
    """Folds that the scorer takes for kin count as one."""
    fold = ".".join(sccs.split(".")[:2])
    return shared.scorer("homology").KIN.get(fold, fold)


@cache
def _groups() -> dict[str, int]:
    sizes = Counter(
        fold_of(row["sccs"]) for row in shared.scorer("homology").read_labels(shared.data("scop"))
    )
    groups, filled = {}, np.zeros(GROUPS)
    for fold, size in sizes.most_common():
        groups[fold] = int(filled.argmin())
        filled[groups[fold]] += size
    return groups


def group_of(fold: str) -> int:
    return _groups().get(fold, zlib.crc32(fold.encode()) % GROUPS)


def model_path(folder: Path, held_out: int | None, name: str) -> Path:
    return folder / f"{'all' if held_out is None else held_out}-{name}"


@cache
def predictions(name: str) -> list[sa.Chain]:
    return [sa.load(path) for path in sorted(shared.data("alphafold", name).glob("*.gz"))]


@cache
def domains() -> Domains:
    homology = shared.scorer("homology")
    labels = homology.read_labels(shared.data("scop"))
    superfamilies = [row["sccs"].rpartition(".")[0] for row in labels]
    _, fold = np.unique([fold_of(row["sccs"]) for row in labels], return_inverse=True)
    queries = [k for k, row in enumerate(labels) if row["query"] == "1"]
    return Domains(
        [sa.load(shared.data("scop", "domains", f"{row['name']}.pdb.gz")) for row in labels],
        np.array(queries),
        homology.kinds(labels, queries),
        fold,
        np.unique(superfamilies, return_inverse=True)[1],
        np.array([group_of(fold_of(row["sccs"])) for row in labels]),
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


def plain_shapes() -> list[tuple[sa.Chain, int]]:
    """Helices, hairpins and coiled coils cut from predicted proteins, each with the number of its protein."""
    rng, found = np.random.default_rng(0), []
    for number, chain in enumerate(predictions("mycoides") + predictions("human")):
        is_helix, kept = np.array(list(chain.secondary_structure)) == "H", []
        for length in np.exp(rng.uniform(np.log(20), np.log(160), 60)).astype(int):
            start = rng.integers(max(len(chain) - length, 0) + 1)
            coord = chain.coord[start : start + length]
            contacts = np.triu(np.linalg.norm(coord[:, None] - coord, axis=2) < 10, 8).sum() / len(coord)
            if is_helix[start : start + length].mean() > 0.85 and contacts < 2:
                kept.append(sa.Chain(coord, chain.sequence[start : start + length]))
        found += [(piece, number) for piece in sorted(kept, key=len)[::-1][:9:4]]
    # Predictors make far longer lone helices than these proteins have.
    letters = "".join(piece.sequence for piece, _ in found)
    for number in range(1000, 1400):
        length, start = int(np.exp(rng.uniform(np.log(25), np.log(300)))), rng.integers(len(letters) - 300)
        turn = np.radians(rng.normal(99.5, 0.6)) * np.arange(length)
        coord = np.column_stack([2.3 * np.cos(turn), 2.3 * np.sin(turn), 1.5 * np.arange(length)])
        coord += rng.normal(0, rng.uniform(0.02, 0.15), coord.shape)
        found.append(
            (sa.Chain(coord, "".join(rng.permutation(list(letters[start : start + length])))), number)
        )
    return found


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
