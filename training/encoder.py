"""Trains the encoder: each residue must pick its partner in a related chain, out of that chain and several others."""

import argparse
import os
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import shared  # isort: skip  (sets the BLAS threads before numpy starts)

import jax
import jax.numpy as jnp
import numpy as np
import optax
import scop

from training.aligned_pairs import Examples, examples
from training.graph import EDGE_INPUTS, LETTERS, SHAPE_INPUTS, STRIDES, Graph

WIDTH, DIMENSIONS = 48, 32
# Of either side of a batch: its residues, and those of them that must find their partners.
RESIDUES, ANCHORS = 1024, 448
STEPS, RATE, DECAY = 17_000, 0.012, 0.03
WITHOUT_SEQUENCE = 0.15
# A residue of the partner's chain counts for so many of another's.
SAME_CHAIN = 2.0

# In the order of the weights file.
TABLES = [
    "residue",
    "edge",
    *(f"{name}_{k}" for k in range(len(STRIDES)) for name in ("receiver", "sender", "hidden", "update")),
    "output",
]

Tables = dict[str, jax.Array]


class Batch(NamedTuple):
    """The first chains of some examples, then their second chains. Padding has the fold -1."""

    graph: Graph
    example: np.ndarray
    fold: np.ndarray
    anchors: np.ndarray
    weights: np.ndarray


def first_tables(rng: np.random.Generator) -> Tables:
    """Each has a row of weights for each input, then a row of biases."""
    sizes = {"residue": (SHAPE_INPUTS + len(LETTERS), WIDTH, 1.5), "edge": (EDGE_INPUTS, WIDTH, 1.5)}
    for layer in range(len(STRIDES)):
        sizes |= {
            f"receiver_{layer}": (WIDTH, WIDTH, 0.5),
            f"sender_{layer}": (WIDTH, WIDTH, 0.7),
            f"hidden_{layer}": (4 * WIDTH, WIDTH, 1.4),
            f"update_{layer}": (WIDTH, WIDTH, 0.5),
        }
    sizes["output"] = (WIDTH, DIMENSIONS, 0.2)
    return {
        name: jnp.array(rng.normal(0, gain / rows**0.5, (rows + 1, columns)), jnp.float32)
        for name, (rows, columns, gain) in sizes.items()
    }


def encode(tables: Tables, graph: Graph) -> jax.Array:
    def dense(name: str, inputs: jax.Array) -> jax.Array:
        return inputs @ tables[name][:-1] + tables[name][-1]

    def rows(values: jax.Array, indices: jax.Array) -> jax.Array:
        return jnp.asarray(values).at[indices].get(mode="promise_in_bounds", wrap_negative_indices=False)

    letters = jax.nn.one_hot(graph.letters, len(LETTERS))
    state = dense("residue", jnp.hstack([jnp.asarray(graph.shape, jnp.float32), letters]))
    edges = dense("edge", jnp.asarray(graph.edges, jnp.float32).reshape(-1, EDGE_INPUTS))
    edges = edges.reshape(*graph.neighbours.shape, WIDTH)
    for layer in range(len(STRIDES)):
        senders = rows(dense(f"sender_{layer}", state), graph.neighbours)
        heard = jax.nn.relu(dense(f"receiver_{layer}", state)[:, None] + senders + edges).mean(1)
        along = rows(state, graph.along[:, 2 * layer : 2 * layer + 2]).reshape(len(state), -1)
        hidden = jax.nn.relu(dense(f"hidden_{layer}", jnp.hstack([state, heard, along])))
        state += dense(f"update_{layer}", hidden)
    return dense("output", state)


def likeness(first: jax.Array, second: jax.Array) -> jax.Array:
    """Of every two descriptors. The last number of each is its bias."""
    return first[:, :-1] @ second[:, :-1].T + first[:, -1:] + second[:, -1]


def loss(tables: Tables, batch: Batch) -> jax.Array:
    descriptors, total = encode(tables, batch.graph), 0.0
    for side, others in ((0, slice(RESIDUES, None)), (1, slice(RESIDUES))):
        asking, partners = batch.anchors[:, side], batch.anchors[:, 1 - side]
        # Another chain of the same fold may hold a right answer too.
        is_stranger = (batch.fold[asking, None] != batch.fold[others]) & (batch.fold[others] >= 0)
        counts = jnp.where(batch.example[asking, None] == batch.example[others], SAME_CHAIN, is_stranger)
        a, b = descriptors[asking], descriptors[partners]
        right = (a[:, :-1] * b[:, :-1]).sum(1) + a[:, -1] + b[:, -1]
        odds = jnp.exp(jnp.minimum(likeness(a, descriptors[others]) - right[:, None], 40))
        total += batch.weights @ jnp.log((counts * odds).sum(1) + 1e-6)
    return total / 2


def batches(data: Examples, is_allowed: np.ndarray, rng: np.random.Generator) -> Iterator[Batch]:
    weights = np.array([example.weight for example in data.examples]) * is_allowed
    cumulative, like = np.cumsum(weights / weights.sum())[:-1], next(v for v in data.variants if v)[0].graph
    while True:
        graph = Graph(*(np.zeros((2 * RESIDUES, *column.shape[1:]), column.dtype) for column in like))
        (number, fold), filled, anchors = np.full((2, 2 * RESIDUES), -1), np.array([0, RESIDUES]), []
        for drawn in np.searchsorted(cumulative, rng.random(12)):
            (first, second), pairs, _ = data.examples[drawn]
            variants = [data.variants[k][rng.integers(len(data.variants[k]))] for k in (first, second)]
            lengths = [len(variant.graph.letters) for variant in variants]
            if (filled + lengths > [RESIDUES, 2 * RESIDUES]).any():
                continue
            is_blank = (rng.random() < WITHOUT_SEQUENCE) | (rng.random(2) < WITHOUT_SEQUENCE / 3)
            for start, variant, blank in zip(filled, variants, is_blank, strict=True):
                rows = variant.graph.copy_into(graph, start)
                number[rows], fold[rows] = len(anchors), data.folds[first]
                if blank:
                    graph.letters[rows] = len(LETTERS)
            places = np.column_stack(
                [variant.places[pairs[:, side]] for side, variant in enumerate(variants)]
            )
            anchors.append(places[(places >= 0).all(1)] + filled)
            filled += lengths
        pairs = rng.permutation(np.vstack(anchors))[:ANCHORS]
        yield Batch(
            graph, number, fold, np.resize(pairs, (ANCHORS, 2)), np.full(ANCHORS, len(pairs) / ANCHORS**2)
        )


def allowed(data: Examples, held_out: int | None) -> np.ndarray:
    return np.array([data.groups[example.members[0]] != held_out for example in data.examples])


def train(data: Examples, held_out: int | None, steps: int) -> dict[str, np.ndarray]:
    rng = np.random.default_rng(0)
    tables, drawn = first_tables(rng), batches(data, allowed(data, held_out), rng)
    return centred(descend(tables, loss, drawn, steps, RATE, DECAY), drawn)


def descend(
    tables: Tables,
    loss: Callable[[Tables, Any], jax.Array],
    drawn: Iterator[Any],
    steps: int,
    peak: float,
    decay: float,
) -> Tables:
    """By Muon, with a rate that rises briefly to its `peak` and then falls to nothing."""
    rate = optax.join_schedules(
        [optax.linear_schedule(0, peak, 50), optax.linear_schedule(peak, 0, steps - 50)], [50]
    )
    optimiser = optax.chain(optax.clip_by_global_norm(2.0), optax.contrib.muon(rate, weight_decay=decay))

    @jax.jit
    def step(tables: Tables, state: optax.OptState, batch: Any) -> tuple[Tables, optax.OptState, jax.Array]:
        value, gradient = jax.value_and_grad(loss)(tables, batch)
        change, state = optimiser.update(gradient, state, tables)
        return optax.apply_updates(tables, change), state, value

    state, losses, started = optimiser.init(tables), [], time.monotonic()
    for done in range(1, steps + 1):
        tables, state, value = step(tables, state, next(drawn))
        losses.append(float(value))
        if done % (steps // 5) == 0:
            mean = np.mean(losses[-(steps // 5) :])
            print(f"step {done}, {time.monotonic() - started:.0f} s: loss {mean:.3f}", flush=True)
    return tables


def centred(tables: Tables, drawn: Iterator[Batch]) -> dict[str, np.ndarray]:
    """The loss leaves a constant free. With e to the likeness of strangers 1 on average, it is their log-odds."""
    odds, run = [], jax.jit(encode)
    for _ in range(100):
        batch = next(drawn)
        descriptors, first, second = np.array(run(tables, batch.graph)), *np.split(batch.fold, 2)
        are_strangers = (first[:, None] != second) & (first[:, None] >= 0) & (second >= 0)
        odds.append(np.exp(likeness(*np.split(descriptors, 2))[are_strangers].astype(float))[::7])
    result = {name: np.array(table) for name, table in tables.items()}
    result["output"][-1, -1] -= np.log(np.concatenate(odds).mean()) / 2
    return result


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", type=Path, default=shared.MODELS, help="where the encoders go")
    parser.add_argument(
        "--quick", action="store_true", help="a few folds and steps, and none held out: for tests"
    )
    arguments = parser.parse_args()
    data = examples(every=20 if arguments.quick else 1)
    arguments.models.mkdir(parents=True, exist_ok=True)

    def keep(held_out: int | None) -> None:
        tables = train(data, held_out, 250 if arguments.quick else STEPS)
        np.savez(
            scop.model_path(arguments.models, held_out, "encoder.npz"), *(tables[name] for name in TABLES)
        )

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(keep, [None] if arguments.quick else [*range(scop.GROUPS), None]))


if __name__ == "__main__":
    main()
