"""Fits the relatedness score and its p-value to SCOP, or cross-validates that fit by fold."""

import argparse
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import shared  # isort: skip  (sets the BLAS threads before numpy starts)

import numpy as np
import scop

import structalign as sa
from structalign import _native
from structalign._native import _training
from structalign.measures.relatedness_weights import BUILT_IN, Weights, parse, weights_text
from structalign.measures.significance import RELATED_BELOW
from structalign.model.views import structure_of
from training import descriptors, networks

FEATURES, TERMS = _native.RelatednessModel.names()[1:]
HIDDEN, STEPS, BATCH = 48, 6000, 512
# Of the whitened features, in training. With a strong decay, it is what lets the score carry over to new folds.
NOISE, DECAY = 0.4, 1.2
# The shares of all pairs of different folds that lie above each knot of the p-value.
KNOT_SHARES = np.array([0.9, 0.5, 0.2, 0.05, 1e-2, 2e-3, 4e-4, 8e-5, 1.6e-5])
# What each kind of pair weighs in training, in all.
SHARES = {"relative": 1.0, "false": 60.0, "copy": 0.015, "decoy": 2.0, "stranger": 3.0}


class Pairs:
    """Pairs of chains with their alignments, found on all cores."""

    def __init__(self, backbones: list[_native.Backbone], pairs: np.ndarray) -> None:
        parts = np.array_split(pairs, max(len(pairs) // 4000, 1))
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            self.parts = list(pool.map(lambda part: _training.Alignments(backbones, part), parts))
        self.starts = np.cumsum([0, *map(len, parts)])

    def features(self, layers: networks.Layers, wanted: np.ndarray, use_sequence: bool) -> np.ndarray:
        """`wanted` rises. Each row ends with the terms of its chance."""
        describer = _training.Describer(layers)
        by_source = np.split(wanted, np.searchsorted(wanted, self.starts[1:-1]))

        def of_part(k: int) -> np.ndarray:
            return self.parts[k].features(describer, (by_source[k] - self.starts[k]).tolist(), use_sequence)

        with ThreadPoolExecutor(os.cpu_count()) as pool:
            return np.vstack(list(pool.map(of_part, range(len(by_source)))))


class Data:
    """Every pair: the relatives, then each query with each domain, then the made ones."""

    def __init__(self) -> None:
        self.scop, made, homology = scop.domains(), scop.made_pairs(), shared.scorer("homology")
        relatives, searched, count = scop.relatives(), scop.query_pairs(), len(self.scop.chains)
        self.backbones = [
            structure_of(chain).backbone for chain in (*self.scop.chains, *(m.chain for m in made))
        ]
        made_pairs = [(count + k, m.partner) for k, m in enumerate(made)]
        self.pairs = Pairs(self.backbones, np.vstack([relatives, searched, made_pairs]))
        self.origins = np.vstack([relatives, searched, [(m.origin, m.partner) for m in made]])
        self.searched = len(relatives) + np.arange(len(searched))
        of_queries = np.where(self.scop.kinds.ravel() == homology.FALSE, "false", "")
        self.kind = np.concatenate([["relative"] * len(relatives), of_queries, [m.kind for m in made]])
        self.margins = np.concatenate([np.zeros(len(self.kind) - len(made)), [m.margin for m in made]])
        self.tm_scores = np.concatenate([part.tm_scores() for part in self.pairs.parts])
        self.size = np.bincount(self.scop.superfamily)[self.scop.superfamily]

        self.group = self.scop.group[self.origins[:, 0]]

    def outside(self, group: int | None) -> np.ndarray:
        return (self.scop.group[self.origins] != group).all(axis=1)


def fit_descriptors(data: Data, allowed: np.ndarray) -> networks.Layers:
    inputs = [_training.descriptor_inputs(backbone) for backbone in data.backbones[: len(data.scop.chains)]]
    starts, aligned, weights = np.cumsum([0, *map(len, inputs)]), [], []
    for index in np.flatnonzero(allowed & (data.kind == "relative")):
        part = np.searchsorted(data.pairs.starts, index, "right") - 1
        chains, close = data.pairs.parts[part].close_pairs(index - data.pairs.starts[part], 3.0)
        if len(close) >= 0.3 * len(inputs[chains[0]]):
            aligned.append(close + starts[chains])
            # Large superfamilies and long chains would otherwise drown the rest.
            weights.append(np.full(len(close), 1 / data.size[chains[0]] / len(close) ** 0.5))
    return descriptors.train(*map(np.concatenate, (inputs, aligned, weights)))


def held_out_rows(
    data: Data, describers: list[networks.Layers], wanted: np.ndarray, use_sequence: bool
) -> np.ndarray:
    """Each by the descriptors that have not seen the fold of its first chain, which flatter those they have."""
    rows = np.empty((len(wanted), len(FEATURES) + len(TERMS)), np.float32)
    for group, layers in enumerate(describers):
        in_group = data.group[wanted] == group
        rows[in_group] = data.pairs.features(layers, wanted[in_group], use_sequence)
    return rows


def examples(data: Data, describers: list[networks.Layers]) -> tuple[np.ndarray, ...]:
    """Rows with and without the sequence, the pair of each, and how many pairs it stands for."""
    rng, parts = np.random.default_rng(0), []
    # Most false pairs are easy, and a sample of those will do.
    usual = np.where(data.kind == "false", np.clip((data.tm_scores / 0.4) ** 8, 0.1, 1), data.kind != "")
    for use_sequence, chance in ((True, usual), (False, 0.4 * usual)):
        chosen = np.flatnonzero(rng.random(len(chance)) < chance)
        parts.append((held_out_rows(data, describers, chosen, use_sequence), chosen, 1 / usual[chosen]))
    return tuple(map(np.concatenate, zip(*parts, strict=True)))


def fit_score(data: Data, rows: np.ndarray, pairs: np.ndarray, counts: np.ndarray) -> networks.Layers:
    rng, kind = np.random.default_rng(0), data.kind[pairs]
    weights = counts * np.where(kind == "relative", data.size[data.origins[pairs, 0]] ** -1.2, 1)
    for name, share in SHARES.items():
        weights[kind == name] *= share / weights[kind == name].sum()
    is_related = np.isin(kind, ["relative", "copy"]).astype(np.float32)[:, None]
    # Related pairs are drawn by weight. Of the rest, hard pairs are already commoner than they weigh.
    often = np.where(is_related[:, 0], weights / weights[is_related[:, 0] > 0].sum(), 2 / len(rows))
    # Without the sequences, a copy is less sure to be one.
    margins = (data.margins[pairs] * (1 + rows[:, FEATURES.index("has_sequence")]) / 2).astype(np.float32)[
        :, None
    ]
    centre, matrix = networks.whitening(rows[::10], 0.03)
    inputs, drawn = (rows - centre) @ matrix, rng.choice(len(rows), (STEPS, BATCH), p=often / often.sum())
    weights = (weights / often / BATCH).astype(np.float32)[:, None]

    def batch(step: int) -> tuple[np.ndarray, Callable[[np.ndarray], np.ndarray]]:
        batch = drawn[step - 1]
        noisy = inputs[batch] + NOISE * rng.standard_normal((BATCH, inputs.shape[1]), dtype=np.float32)
        return (
            noisy,
            lambda scores: (networks.sigmoid(scores - margins[batch]) - is_related[batch]) * weights[batch],
        )

    layers = networks.train([rows.shape[1], HIDDEN, 1], batch, STEPS, 3e-3, DECAY, rng)
    return networks.on_raw_inputs(layers, centre, matrix)


def fit_chance(scores: np.ndarray, terms: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """A logistic regression at each knot.

    The pairs that reach a knot come from a few folds, so all weights but the first are drawn halfway to 0.
    """
    order = np.argsort(-scores)
    knots = scores[order[np.searchsorted(np.cumsum(counts[order]), KNOT_SHARES * counts.sum())]]
    weights, table = np.zeros(len(TERMS)), []
    for knot, share in zip(knots, KNOT_SHARES, strict=True):
        pull = counts.sum() * share * (1 - share) * np.diag(terms.var(axis=0) + 1e-9)
        weights[0] += np.log(share / (1 - share)) - np.average(terms @ weights, weights=counts)
        for _ in range(8):
            chance = networks.sigmoid(terms @ weights)
            slope = terms.T @ (counts * (chance - (scores >= knot))) + pull @ weights
            step = np.linalg.solve((terms.T * counts * chance * (1 - chance)) @ terms + pull, slope)
            weights -= step / max(1, abs(step).max())
        table.append([knot, *weights])
    return np.array(table, dtype=np.float32)


def train(data: Data) -> list[Weights]:
    """A model without each group of folds, then one from all of them."""
    allowed = [data.outside(group) for group in (*range(scop.GROUPS), None)]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        describers = list(pool.map(lambda allowed_chains: fit_descriptors(data, allowed_chains), allowed))
        rows, pairs, counts = examples(data, describers[:-1])
        features, terms = rows[:, : len(FEATURES)], rows[:, len(FEATURES) :].astype(float)
        allowed = [among[pairs] for among in allowed]
        scorers = list(
            pool.map(lambda among: fit_score(data, features[among], pairs[among], counts[among]), allowed)
        )
        # The p-value is fitted to scores of folds that their model has not seen.
        scores = np.choose(
            data.group[pairs], [networks.outputs(layers, features)[:, 0] for layers in scorers[:-1]]
        )
        null = [among & np.isin(data.kind[pairs], ["false", "stranger"]) for among in allowed]
        chances = pool.map(lambda among: fit_chance(scores[among], terms[among], counts[among]), null)
    return [parse(weights_text(Weights(*parts))) for parts in zip(describers, scorers, chances, strict=True)]


def judged(
    judges: list[_native.RelatednessModel], tasks: list[tuple[int, _native.Backbone, _native.Backbone]]
) -> np.ndarray:
    """The score and p-value that the package gives, for each group and two chains."""
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        parts = [tasks[at : at + 500] for at in range(0, len(tasks), 500)]
        found = pool.map(lambda part: [judges[group].significance(a, b, None) for group, a, b in part], parts)
        return np.array([row for part in found for row in part])


def show_shares(name: str, p_values: np.ndarray) -> None:
    shares = (p_values < 0.01).mean(), (p_values < RELATED_BELOW).mean()
    print(
        f"{name:32} {len(p_values):9,} pairs, p < 0.01 {shares[0]:.2%}, related {shares[1]:.3%}", flush=True
    )


def wrapped_figures(data: Data, models: list[Weights]) -> None:
    judges = [_native.RelatednessModel(*model) for model in models]
    for wrapping, count in (("tails", 8000), ("domains", 3000)):
        wrapped = scop.wrapped(wrapping, 400)
        drawn = np.random.default_rng(0).integers(len(wrapped), size=(count, 2))
        tasks = [
            (data.scop.group[a.origins[0]], structure_of(a.chain).backbone, structure_of(b.chain).backbone)
            for a, b in ((wrapped[first], wrapped[second]) for first, second in drawn)
            if not set(data.scop.fold[a.origins]) & set(data.scop.fold[b.origins])
        ]
        show_shares(f"different folds, with {wrapping}", judged(judges, tasks)[:, 1])


def held_out_figures(data: Data, models: list[Weights], use_sequence: bool) -> None:
    """Each pair is scored by the model that has not seen the fold of its first chain."""
    scores, p_values, terms = (
        np.zeros(len(data.kind)),
        np.ones(len(data.kind)),
        np.zeros((len(data.kind), len(TERMS))),
    )
    judges = [_native.RelatednessModel(*model) for model in models]
    for group, model in enumerate(models):
        held_out = np.flatnonzero((data.group == group) & (data.kind != "relative"))
        rows = data.pairs.features(model.descriptors, held_out, use_sequence)
        scores[held_out] = networks.outputs(model.pairs, rows[:, : len(FEATURES)])[:, 0]
        terms[held_out] = rows[:, len(FEATURES) :]
        p_values[held_out] = judges[group].p_values(scores[held_out].tolist(), rows[:, len(FEATURES) :])
    # Where a chain splits, its domains are compared too.
    backbones = [
        structure_of(chain if use_sequence else sa.Chain(chain.coord)).backbone for chain in data.scop.chains
    ]
    splits = np.array([len(backbone.domains()) > 1 for backbone in backbones])
    again = data.searched[splits[data.origins[data.searched]].any(axis=1)]
    tasks = [(data.group[k], *(backbones[side] for side in data.origins[k])) for k in again]
    scores[again], p_values[again] = judged(judges, tasks).T
    homology, kinds = shared.scorer("homology"), data.scop.kinds
    searched = p_values[data.searched].reshape(kinds.shape)
    figures = homology.figures(kinds, scores[data.searched].reshape(kinds.shape), searched * kinds.shape[1])
    print(f"\nuse_sequence={use_sequence}:", *(f"{name}={value:.3f}" for name, value in figures.items()))
    for name, level in (("one family", homology.FAMILY), ("one superfamily", homology.SUPERFAMILY)):
        print(f"{name:32} related {(searched[kinds == level] < RELATED_BELOW).mean():.2%}")
    false, shorter = data.kind == "false", 120 * np.exp(terms[:, TERMS.index("shorter")])
    strata = {
        "different folds": false,
        "the shorter under 60 residues": false & (shorter < 60),
        "both over 250 residues": false & (shorter > 250),
        "both helical": false & (terms[:, TERMS.index("both_helical")] > 0.3),
        "both rich in strands": false & (terms[:, TERMS.index("both_strands")] > 0.15),
        "pieces of 5 to 50 residues": data.kind == "stranger",
        "mirrored, reversed or shuffled": data.kind == "decoy",
        "noisy copies and their pieces": data.kind == "copy",
    }
    for name, chosen in strata.items():
        show_shares(name, p_values[chosen])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "-o", "--output", type=Path, default=Path(BUILT_IN), help="default: the package's file"
    )
    parser.add_argument("--models", type=Path, default=shared.MODELS, help="where the held-out models go")
    parser.add_argument("--cross-validate", action="store_true", help="also print their figures")
    arguments, data = parser.parse_args(), Data()
    *models, whole = train(data)
    arguments.output.write_text(weights_text(whole))
    arguments.models.mkdir(parents=True, exist_ok=True)
    for group, model in enumerate(models):
        (arguments.models / f"{group}.tsv").write_text(weights_text(model))
    if arguments.cross_validate:
        held_out_figures(data, models, True)
        wrapped_figures(data, models)
        held_out_figures(data, models, False)


if __name__ == "__main__":
    main()
