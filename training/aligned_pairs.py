"""The encoder's examples: related chains, disturbed as real files are, and their residues as `posterior` pairs them."""

import csv
import os
import zlib
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import cache
from typing import NamedTuple

import shared  # isort: skip  (sets the BLAS threads before numpy starts)

import numpy as np
import scop
from scipy.spatial.distance import cdist
from scipy.spatial.transform import Rotation

import structalign as sa
from training.graph import Graph, graph_of

LONGEST = 450
# How often a chain with a sequence is disturbed anew. There are few of them.
VARIANTS = 3


class Member(NamedTuple):
    chain: sa.Chain
    fold: str
    superfamily: str
    is_distinct: bool = True  # under 40% identical to the others


class Variant(NamedTuple):
    graph: Graph
    # Where each residue of the undisturbed chain is, or -1.
    places: np.ndarray


class Example(NamedTuple):
    members: tuple[int, int]
    pairs: np.ndarray
    weight: float


class Examples(NamedTuple):
    variants: list[list[Variant]]
    folds: np.ndarray
    groups: np.ndarray
    examples: list[Example]


def examples(every: int = 1) -> Examples:
    """Of SCOP, SCOPe, and AlphaFold's models with their hits in SCOP. `every` thins out the folds for a quick run."""
    rng, members, links = np.random.default_rng(0), list[Member](), []
    for source, partners in ((_scop(), (8, 2)), (_scope(), (3, 1))):
        kept = [m for m in source if len(m.chain) <= LONGEST and zlib.crc32(m.fold.encode()) % every == 0]
        links += [
            (len(members) + a, len(members) + b, weight) for a, b, weight in _links(kept, partners, rng)
        ]
        members += kept
    _add_predictions(members, links, every)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        aligned = [found for found in pool.map(lambda link: _example(members, *link), links) if found]
    used = {number for example in aligned for number in example.members}
    # A neighbouring domain comes from the same group of folds, so that none is seen that is held out.
    groups = np.array([scop.group_of(member.fold) for member in members])
    tasks = [
        (number, members[number].chain, members[rng.choice(np.flatnonzero(groups == groups[number]))].chain)
        for number in sorted(used)
    ]
    tasks = [(number, *((chain.coord, chain.sequence) for chain in chains)) for number, *chains in tasks]
    with ProcessPoolExecutor() as processes:
        made = dict(zip(sorted(used), processes.map(_variants, tasks, chunksize=50), strict=True))
    folds = np.unique([member.fold for member in members], return_inverse=True)[1]
    return Examples([made.get(number, []) for number in range(len(members))], folds, groups, aligned)


def _member(chain: sa.Chain, sccs: str, is_distinct: bool = True) -> Member:
    return Member(chain, scop.fold_of(sccs), sccs.rpartition(".")[0], is_distinct)


def _scop() -> list[Member]:
    labels = shared.scorer("homology").read_labels(shared.data("scop"))
    return [_member(chain, row["sccs"]) for chain, row in zip(scop.domains().chains, labels, strict=True)]


def _scope() -> list[Member]:
    traces = np.load(shared.data("scope", "traces.npz"))
    coords = np.split(traces["coord"] / 50, np.cumsum(traces["lengths"])[:-1])
    with open(shared.data("scope", "labels.tsv"), newline="") as file:
        rows = zip(coords, csv.DictReader(file, delimiter="\t"), strict=True)
        return [
            _member(sa.Chain(coord), row["sccs"], row["under_40"] == "1")
            for coord, row in rows
            if len(coord) >= 20
        ]


def _links(
    members: list[Member], counts: tuple[int, int], rng: np.random.Generator
) -> list[tuple[int, int, float]]:
    """Each member with some of its superfamily, and some of its fold. Large ones are weighted down."""
    by_fold, sizes, links = defaultdict(list), defaultdict(int), {}
    for number, member in enumerate(members):
        by_fold[member.fold] += [number] * member.is_distinct
        sizes[member.superfamily] += 1
    for number, member in enumerate(members):
        for is_homologue, count in zip((True, False), counts, strict=True):
            others = [
                other
                for other in by_fold[member.fold]
                if other != number and (members[other].superfamily == member.superfamily) == is_homologue
            ]
            for other in rng.permutation(others)[:count].tolist():
                links[min(number, other), max(number, other)] = sizes[member.superfamily] ** -0.45
    return [(*pair, weight) for pair, weight in links.items()]


def _add_predictions(members: list[Member], links: list[tuple[int, int, float]], every: int) -> None:
    """Whole models, model-labelled by their sure hits."""
    known = [number for number, member in enumerate(members) if set(member.chain.sequence) != {"X"}]
    models = [chain for chain in scop.predictions("mycoides")[::every] if len(chain) <= LONGEST]
    found = sa.search(models, [members[number].chain for number in known], max_e_value=0.003)
    for model, hits in zip(models, found, strict=True):
        if relatives := list(dict.fromkeys(known[hit.index] for hit in hits))[:6]:
            best = members[relatives[0]]
            links += [(len(members), other, 0.4) for other in relatives if members[other].fold == best.fold]
            members.append(best._replace(chain=model))


def _example(members: list[Member], first: int, second: int, weight: float) -> Example | None:
    chains = members[first].chain, members[second].chain
    result = sa.align(*chains)
    pairs = result.trace[(result.trace >= 0).all(1) & (result.confidence > 0.5)]
    if len(pairs) < max(20, 0.25 * min(map(len, chains))):
        return None
    # Near copies teach little.
    return Example((first, second), pairs.astype(np.int16), weight * min(result.rmsd / 2.2, 1) ** 2)


@cache
def _tails() -> list[tuple[np.ndarray, str]]:
    """Stretches of predicted proteins that belong to no domain."""
    found = []
    for chain in scop.predictions("human")[::6]:
        is_loose = np.ones(len(chain), bool)
        for domain in sa.domains(chain):
            is_loose[domain.residues] = False
        starts = [at for at in range(0, len(chain) - 40, 40) if is_loose[at : at + 40].all()]
        found += [(chain.coord[at : at + 40], chain.sequence[at : at + 40]) for at in starts]
    return found


def _variants(task: tuple[int, tuple[np.ndarray, str], tuple[np.ndarray, str]]) -> list[Variant]:
    number, (coord, sequence), neighbour = task
    rng, made = np.random.default_rng(number), []
    for _ in range(1 if set(sequence) == {"X"} else VARIANTS):
        is_kept = np.ones(len(coord), bool)
        for start in rng.integers(-8, len(coord), rng.choice([0, 0, 0, 0, 1, 3])):
            is_kept[max(start, 0) : max(start + rng.integers(2, 14), 0)] = False
        is_kept |= is_kept.sum() < 15
        points, letters = coord[is_kept], "".join(np.array(list(sequence))[is_kept])
        places = np.where(is_kept, np.cumsum(is_kept) - 1, -1)
        if (draw := rng.random()) < 0.25:
            added, added_letters = neighbour if draw < 0.08 else _tails()[rng.integers(len(_tails()))]
            if rng.random() < 0.5:
                added = _attached(points, added[:100], rng)
                points, letters = np.vstack([points, added]), letters + added_letters[: len(added)]
            else:
                added = _attached(points[::-1], added[::-1][:100], rng)[::-1]
                points, letters = np.vstack([added, points]), added_letters[-len(added) :] + letters
                places[is_kept] += len(added)
        noisy = points + rng.normal(0, rng.choice([0, 0, 0.08, 0.2]), points.shape)
        graph = graph_of(noisy, "X" * len(letters) if set(sequence) == {"X"} else letters)
        small = (column.astype(np.float16 if column.dtype.kind == "f" else np.int16) for column in graph)
        made.append(Variant(Graph(*small), places.astype(np.int16)))
    return made


def _attached(points: np.ndarray, added: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """At the end of `points`, in the pose with the fewest clashes of a few."""
    start = points[-1] + 3.8 * (points[-1] - points[-3]) / np.linalg.norm(points[-1] - points[-3])
    poses = [(added - added[0]) @ turn + start for turn in Rotation.random(12, rng).as_matrix()]
    return min(poses, key=lambda pose: (cdist(pose[1:], points) < 5).sum())
