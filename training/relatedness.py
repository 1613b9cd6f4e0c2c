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
from training import networks

FEATURES, TERMS = _native.RelatednessModel.names()
HIDDEN, STEPS, BATCH = 48, 6000, 512
# Of the whitened features, in training. With a strong decay, it is what lets the score carry over to new folds.
NOISE, DECAY = 0.3, 1.2
# The encoder's own alignment carries over to new folds better than the network learns to trust it, so it is mixed in.
LOCAL_SCORE = {"log_local_score": 1.0, "log_shorter": -0.3, "log_longer": -0.3}
# The shares of all pairs of different folds that lie above each knot of the p-value.
KNOT_SHARES = np.array([0.9, 0.5, 0.2, 0.05, 1e-2, 2e-3, 4e-4, 5e-5])
# What each kind of pair weighs in training, in all.
SHARES = {"relative": 1.0, "false": 60.0, "copy": 0.015, "decoy": 0.3, "stranger": 3.0, "plain": 3.0}
# The floor of a pair's likeness in the encoder's alignment, and the costs of opening and extending a gap.
ALIGNMENT = np.array([-3, 8, 0.7], np.float32)
PLAIN_PAIRS = 30_000
ORIGIN = (
    "Made by python -m training.encoder and python -m training.relatedness, from SCOP40 and SCOPe domains and "
    "AlphaFold DB models. See docs/training.md."
)


class Pairs:
    """Pairs of chains with their alignments, found on all cores."""

    def __init__(self, backbones: list[_native.Backbone], pairs: np.ndarray) -> None:
        parts = np.array_split(pairs, max(len(pairs) // 4000, 1))
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            self.parts = list(pool.map(lambda part: _training.Alignments(backbones, part), parts))
        self.starts = np.cumsum([0, *map(len, parts)])

    def features(self, encoder: _native.Encoder, wanted: np.ndarray, use_sequence: bool) -> np.ndarray:
        """`wanted` rises. Each row has the features, the sequence evidence, and the terms of its chance."""
        by_source = np.split(wanted, np.searchsorted(wanted, self.starts[1:-1]))

        def of_part(k: int) -> np.ndarray:
            return self.parts[k].features(encoder, (by_source[k] - self.starts[k]).tolist(), use_sequence)

        with ThreadPoolExecutor(os.cpu_count()) as pool:
            return np.vstack(list(pool.map(of_part, range(len(by_source)))))


class Data:
    """Every pair: the relatives, then each query with each domain, then the made ones."""

    def __init__(self) -> None:
        self.scop, made, homology = scop.domains(), scop.made_pairs(), shared.scorer("homology")
        relatives, searched, count = scop.relatives(), scop.query_pairs(), len(self.scop.chains)
        shapes, proteins = zip(*scop.plain_shapes(), strict=True)
        chains = (*self.scop.chains, *(m.chain for m in made), *shapes)
        self.backbones = [structure_of(chain).backbone for chain in chains]
        # Two shapes of different proteins in one group. Any domain of that group stands for their origin.
        proteins, drawn = (
            np.array(proteins),
            np.random.default_rng(0).integers(len(shapes), size=(3 * PLAIN_PAIRS, 2)),
        )
        first, second = proteins[drawn].T
        drawn = drawn[(first != second) & (first % scop.GROUPS == second % scop.GROUPS)]
        stand_ins = np.unique(self.scop.group, return_index=True)[1][proteins[drawn] % scop.GROUPS]
        made_pairs = [(count + k, m.partner) for k, m in enumerate(made)]
        self.pairs = Pairs(
            self.backbones, np.vstack([relatives, searched, drawn + count + len(made), made_pairs])
        )
        self.origins = np.vstack([relatives, searched, stand_ins, [(m.origin, m.partner) for m in made]])
        self.searched = len(relatives) + np.arange(len(searched))
        of_queries = np.where(self.scop.kinds.ravel() == homology.FALSE, "false", "")
        self.kind = np.concatenate(
            [["relative"] * len(relatives), of_queries, ["plain"] * len(drawn), [m.kind for m in made]]
        )
        self.margins = np.concatenate([np.zeros(len(self.kind) - len(made)), [m.margin for m in made]])
        self.tm_scores = np.concatenate([part.tm_scores() for part in self.pairs.parts])
        self.size = np.bincount(self.scop.superfamily)[self.scop.superfamily]

        self.group = self.scop.group[self.origins[:, 0]]

    def outside(self, group: int | None) -> np.ndarray:
        return (self.scop.group[self.origins] != group).all(axis=1)


def held_out_rows(
    data: Data, encoders: list[_native.Encoder], wanted: np.ndarray, use_sequence: bool
) -> np.ndarray:
    """Each by the encoder that has not seen the fold of its first chain: they flatter those that they have."""
    rows = np.empty((len(wanted), len(FEATURES) + 1 + len(TERMS)), np.float32)
    for group, encoder in enumerate(encoders):
        in_group = data.group[wanted] == group
        rows[in_group] = data.pairs.features(encoder, wanted[in_group], use_sequence)
    return rows


def examples(data: Data, encoders: list[_native.Encoder]) -> tuple[np.ndarray, ...]:
    """Rows with and without the sequence, the pair of each, and how many pairs it stands for."""
    rng, parts = np.random.default_rng(0), []
    # Most false pairs are easy, and a sample of those will do.
    usual = np.where(data.kind == "false", np.clip((data.tm_scores / 0.4) ** 8, 0.1, 1), data.kind != "")
    for use_sequence, chance in ((True, usual), (False, 0.4 * usual)):
        chosen = np.flatnonzero(rng.random(len(chance)) < chance)
        parts.append((held_out_rows(data, encoders, chosen, use_sequence), chosen, 1 / usual[chosen]))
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
    return with_local_score(networks.on_raw_inputs(layers, centre, matrix), rows[::5])


def with_local_score(layers: networks.Layers, rows: np.ndarray) -> networks.Layers:
    """As one more hidden unit, which is never negative. Where scores matter, they keep their mean and spread."""
    unit = np.array([*(LOCAL_SCORE.get(name, 0) for name in FEATURES), 10], np.float32)
    mixed = [np.column_stack([layers[0], unit]), np.insert(layers[1], -1, 1, axis=0)]
    before, after = (networks.outputs(network, rows)[:, 0] for network in (layers, mixed))
    matters = np.abs(before) < 4
    scale = before[matters].std() / after[matters].std()
    mixed[1] *= scale
    mixed[1][-1] += before[matters].mean() - scale * after[matters].mean()
    return mixed


def scores_of(layers: networks.Layers, features: np.ndarray, evidence: np.ndarray) -> np.ndarray:
    """As `rust/significance.rs` has them for chains of like handedness."""
    outputs = networks.outputs(layers, features)[:, 0]
    return outputs + evidence * networks.sigmoid(2 * (outputs + 1))


def fit_chance(scores: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """The scores that some shares of strangers reach, each with the log-odds of that share.

    Beyond the last, the log-odds fall as they do over the last three.
    """
    order = np.argsort(-scores)
    knots = scores[order[np.searchsorted(np.cumsum(counts[order]), KNOT_SHARES * counts.sum())]]
    table = np.column_stack([knots, np.log(KNOT_SHARES / (1 - KNOT_SHARES))])
    return np.vstack([table, 2 * table[-1] - table[-3]]).astype(np.float32)


def split(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    return rows[:, : len(FEATURES)], rows[:, len(FEATURES)], rows[:, len(FEATURES) + 1 :]


def train(data: Data, folder: Path) -> list[Weights]:
    """A model without each group of folds, then one from all of them."""
    groups = [*range(scop.GROUPS), None]
    encoders = [list(np.load(scop.model_path(folder, group, "encoder.npz")).values()) for group in groups]
    rows, pairs, counts = examples(
        data, [_native.Encoder(tables, ALIGNMENT.tolist()) for tables in encoders[:-1]]
    )
    (features, evidence, _), allowed = split(rows), [data.outside(group)[pairs] for group in groups]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        scorers = list(
            pool.map(lambda among: fit_score(data, features[among], pairs[among], counts[among]), allowed)
        )
        # The p-value is fitted to scores of folds that their model has not seen.
        scores = np.choose(
            data.group[pairs], [scores_of(layers, features, evidence) for layers in scorers[:-1]]
        )
    null = [among & (data.kind[pairs] == "false") for among in allowed]
    # Otherwise the far tail would be that of a few large folds that resemble each other.
    counts = counts / np.bincount(data.scop.fold)[data.scop.fold[data.origins[pairs]]].prod(axis=1) ** 0.5
    chances = [fit_chance(scores[among], counts[among]) for among in null]
    parts = zip(encoders, scorers, chances, strict=True)
    return [parse(weights_text(Weights(encoder, ALIGNMENT, *rest), ORIGIN)) for encoder, *rest in parts]


def judged(
    natives: list[_native.RelatednessModel], tasks: list[tuple[int, _native.Backbone, _native.Backbone]]
) -> np.ndarray:
    """The score and p-value that the package gives, for each group and two chains."""
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        parts = [tasks[at : at + 500] for at in range(0, len(tasks), 500)]
        found = pool.map(
            lambda part: [natives[group].significance(a, b, None) for group, a, b in part], parts
        )
        return np.array([row for part in found for row in part])


def show_shares(name: str, p_values: np.ndarray) -> None:
    shares = (p_values < 0.01).mean(), (p_values < RELATED_BELOW).mean()
    print(
        f"{name:32} {len(p_values):9,} pairs, p < 0.01 {shares[0]:.2%}, related {shares[1]:.3%}", flush=True
    )


def wrapped_figures(data: Data, models: list[Weights]) -> None:
    natives = [model.model() for model in models]
    for wrapping, count in (("tails", 8000), ("domains", 3000)):
        wrapped = scop.wrapped(wrapping, 400)
        drawn = np.random.default_rng(0).integers(len(wrapped), size=(count, 2))
        tasks = [
            (data.scop.group[a.origins[0]], structure_of(a.chain).backbone, structure_of(b.chain).backbone)
            for a, b in ((wrapped[first], wrapped[second]) for first, second in drawn)
            if not set(data.scop.fold[a.origins]) & set(data.scop.fold[b.origins])
        ]
        show_shares(f"different folds, with {wrapping}", judged(natives, tasks)[:, 1])


def held_out_figures(data: Data, models: list[Weights], use_sequence: bool) -> None:
    """Each pair is scored by the model that has not seen the fold of its first chain."""
    scores, p_values, terms = (
        np.zeros(len(data.kind)),
        np.ones(len(data.kind)),
        np.zeros((len(data.kind), len(TERMS))),
    )
    natives = [model.model() for model in models]
    for group, model in enumerate(models):
        held_out = np.flatnonzero((data.group == group) & (data.kind != "relative"))
        encoder = _native.Encoder(model.encoder, model.alignment.tolist())
        features, evidence, terms[held_out] = split(data.pairs.features(encoder, held_out, use_sequence))
        scores[held_out] = scores_of(model.pairs, features, evidence)
        p_values[held_out] = natives[group].p_values(scores[held_out].tolist())
    # Where a chain splits, its domains are compared too.
    backbones = [
        structure_of(chain if use_sequence else sa.Chain(chain.coord)).backbone for chain in data.scop.chains
    ]
    splits = np.array([len(backbone.domains()) > 1 for backbone in backbones])
    again = data.searched[splits[data.origins[data.searched]].any(axis=1)]
    tasks = [(data.group[k], *(backbones[side] for side in data.origins[k])) for k in again]
    scores[again], p_values[again] = judged(natives, tasks).T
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
        "helices, hairpins, coiled coils": data.kind == "plain",
        "noisy copies and their pieces": data.kind == "copy",
    }
    for name, chosen in strata.items():
        show_shares(name, p_values[chosen])


def decoy_figures(data: Data, models: list[Weights]) -> None:
    decoys = [made for made in scop.made_pairs() if made.kind == "decoy"]
    tasks = [
        (data.scop.group[m.origin], structure_of(m.chain).backbone, data.backbones[m.partner]) for m in decoys
    ]
    show_shares("mirrored, reversed or shuffled", judged([model.model() for model in models], tasks)[:, 1])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "-o", "--output", type=Path, default=Path(BUILT_IN), help="default: the package's file"
    )
    parser.add_argument(
        "--models", type=Path, default=shared.MODELS, help="has the encoders, and gets the held-out models"
    )
    parser.add_argument("--cross-validate", action="store_true", help="also print their figures")
    arguments, data = parser.parse_args(), Data()
    *models, whole = train(data, arguments.models)
    arguments.output.write_text(weights_text(whole, ORIGIN))
    for group, model in enumerate(models):
        scop.model_path(arguments.models, group, "relatedness.tsv").write_text(weights_text(model, ORIGIN))
    if arguments.cross_validate:
        held_out_figures(data, models, True)
        wrapped_figures(data, models)
        decoy_figures(data, models)
        held_out_figures(data, models, False)


if __name__ == "__main__":
    main()
