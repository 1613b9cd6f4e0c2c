"""Fits the splitting into domains: a network that finds the contacts between domains, and the odds of a cut."""

import argparse
from collections.abc import Iterator
from typing import NamedTuple

import shared  # isort: skip  (sets the BLAS threads before numpy starts)

import chopped
import jax
import jax.numpy as jnp
import numpy as np
import optax
from scipy.spatial.distance import cdist

from structalign import _native
from training import encoder, networks
from training.graph import Graph, graph_of

WEIGHTS = shared.ROOT / "rust" / "parts" / "domains.tsv"
# Of a batch.
RESIDUES, CONTACTS = 1536, 2048
STEPS, RATE, DECAY = 800, 0.012, 0.1
# A contact between domains is drawn so many times as often as another.
BETWEEN = 6.0
SUMMED, HIDDEN, CUT_FEATURES = 8, 16, 6
# The share of the chains of one domain that must stay whole.
LEFT_WHOLE = 0.895


class Example(NamedTuple):
    graph: Graph
    pairs: np.ndarray
    inputs: np.ndarray
    is_between: np.ndarray


def contacts_of(coord: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The pairs, and what the network is told of them besides their residues' outputs."""
    distances = cdist(coord, coord)
    i, j = np.nonzero(np.triu(distances < 10, 1))
    separations = (scale / (j - i + scale) for scale in (3, 12, 50, 200))
    inputs = [distances[i, j] / 3 - 2.5, *separations, np.full(len(i), np.log(len(coord) / 250))]
    return np.column_stack([i, j]), np.column_stack(inputs).astype(np.float32)


def variants(chain: chopped.Chopped) -> list[Example]:
    """Backwards or in a mirror, a chain has the same domains. That is the more to learn from."""
    made = []
    for step, sign in ((1, 1), (-1, 1), (1, -1), (-1, -1)):
        coord, labels = sign * chain.coord[::step], chain.labels[::step]
        pairs, inputs = contacts_of(coord)
        first, second = labels[pairs].T
        known = (first >= 0) & (second >= 0)
        made.append(
            Example(graph_of(coord, "X" * len(coord)), pairs[known], inputs[known], (first != second)[known])
        )
    return made


def odds(tables: encoder.Tables, graph: Graph, pairs: np.ndarray, inputs: np.ndarray) -> jax.Array:
    outputs = encoder.encode(tables, graph)
    a, b = outputs[pairs[:, 0]], outputs[pairs[:, 1]]
    joint = jnp.hstack([(a + b)[:, :SUMMED], (a * b)[:, SUMMED:], inputs])
    hidden = jax.nn.relu(joint @ tables["contact"][:-1] + tables["contact"][-1])
    return (hidden @ tables["between"][:-1] + tables["between"][-1])[:, 0]


def batches(examples: list[list[Example]], rng: np.random.Generator) -> Iterator[Example]:
    weights = np.array([1 + chain[0].is_between.any() for chain in examples])
    while True:
        graph = Graph(
            *(np.zeros((RESIDUES, *column.shape[1:]), column.dtype) for column in examples[0][0].graph)
        )
        filled, contacts = 0, []
        for number in rng.choice(len(examples), 12, p=weights / weights.sum()):
            example = examples[number][rng.choice(4, p=[0.4, 0.2, 0.2, 0.2])]
            if filled + len(example.graph.letters) <= RESIDUES:
                contacts.append((example.pairs + filled, example.inputs, example.is_between))
                filled = example.graph.copy_into(graph, filled).stop
        pairs, inputs, is_between = map(np.concatenate, zip(*contacts, strict=True))
        chances = np.where(is_between, BETWEEN, 1)
        drawn = rng.choice(len(pairs), CONTACTS, p=chances / chances.sum())
        yield Example(graph, pairs[drawn], inputs[drawn], is_between[drawn].astype(np.float32))


def first_tables(rng: np.random.Generator) -> encoder.Tables:
    sizes = {"contact": (encoder.DIMENSIONS + 7, HIDDEN), "between": (HIDDEN + 1, 1)}
    return encoder.first_tables(rng) | {
        name: jnp.array(rng.normal(0, 0.2, size), jnp.float32) for name, size in sizes.items()
    }


def in_file_order(tables: encoder.Tables) -> list[np.ndarray]:
    return [np.array(tables[name]) for name in (*encoder.TABLES, "contact", "between")]


def train_network(examples: list[list[Example]]) -> list[np.ndarray]:
    def loss(tables: encoder.Tables, batch: Example) -> jax.Array:
        return optax.sigmoid_binary_cross_entropy(odds(tables, *batch[:3]), batch.is_between).mean()

    rng = np.random.default_rng(0)
    return in_file_order(encoder.descend(first_tables(rng), loss, batches(examples, rng), STEPS, RATE, DECAY))


def cutter(network: list[np.ndarray], cut_weights: np.ndarray) -> "_native._training.Cutter":
    return _native._training.Cutter([*network, cut_weights[:, None].astype(np.float32)])


def backbone(number: int) -> _native.Backbone:
    coord = chopped.chains()[number].coord
    return _native.Backbone(coord, "X" * len(coord))


def judged_cuts(network: list[np.ndarray], number: int) -> list[list[float]]:
    """For each cut that right decisions lead to: by how much it can raise the chain's score, then its features."""
    labels = chopped.chains()[number].labels
    cuts = {tuple(cut[0]): cut[1:] for cut in cutter(network, np.zeros(CUT_FEATURES)).cuts(backbone(number))}
    sizes = np.bincount(labels[labels >= 0])

    def best(residues: list[int]) -> tuple[float, list[list[float]]]:
        overlaps = np.bincount(labels[residues] + 1, minlength=len(sizes) + 1)[1:]
        whole = np.mean(overlaps / (sizes + len(residues) - overlaps) >= 0.8)
        if tuple(residues) not in cuts:
            return whole, []
        halves, features = cuts[tuple(residues)]
        (first, below), (second, beside) = map(best, halves)
        gain = first + second - whole
        return whole + max(gain, 0), [[gain, *features], *(below + beside if gain > 0 else [])]

    return best(list(range(len(labels))))[1]


def fit_cut_weights(
    cuts: dict[int, list[list[float]]], network_of: dict[int, list[np.ndarray]]
) -> np.ndarray:
    """Logistic regression, whose constant is then moved until enough chains of one domain stay whole."""
    singles = [number for number in cuts if chopped.chains()[number].labels.max() == 0]
    rows = np.array([row for rows in cuts.values() for row in rows])
    is_single = np.array([number in singles for number, rows in cuts.items() for _ in rows])
    slopes = networks.logistic_slopes(
        rows[:, 2:], rows[:, 0] > 0, abs(rows[:, 0]) * np.where(is_single, 2.5, 1)
    )
    low, high = -20.0, 20.0
    for _ in range(14):
        weights = np.append((low + high) / 2, slopes)
        cutters = {group: cutter(network, weights) for group, network in network_of.items()}
        found = [cutters[chopped.chains()[number].group].domains(backbone(number)) for number in singles]
        is_enough = chopped.figures(singles, found)["single_correct"] >= LEFT_WHOLE
        low, high = (weights[0], high) if is_enough else (low, weights[0])
    return np.append(low, slopes)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cross-validate", action="store_true", help="also print the held-out figures")
    arguments, chains = parser.parse_args(), chopped.chains()
    examples = list(map(variants, chains))
    # A network flatters the chains that it has seen, so the odds are fitted to its cuts of the others.
    held_out = {
        group: train_network([examples[number] for number in chopped.learnable(group)])
        for group in range(chopped.GROUPS)
    }
    cuts = {number: judged_cuts(held_out[chain.group], number) for number, chain in enumerate(chains)}
    tables = [*train_network(examples), fit_cut_weights(cuts, held_out)[:, None]]
    WEIGHTS.write_text(networks.text_of(tables, "python -m training.domains, from 2,218 chains of SCOPe"))
    if arguments.cross_validate:
        cutters = {
            group: cutter(network, fit_cut_weights({k: cuts[k] for k in chopped.learnable(group)}, held_out))
            for group, network in held_out.items()
        }
        found = [cutters[chain.group].domains(backbone(number)) for number, chain in enumerate(chains)]
        print(*(f"{name}={value:.3f}" for name, value in chopped.figures(list(cuts), found).items()))


if __name__ == "__main__":
    main()
