"""Fits the posterior method's weights to curated alignments, or cross-validates that fit."""

import argparse
import os
import tempfile
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import shared  # isort: skip  (sets the BLAS threads before numpy starts)

import numpy as np
import scop
from scipy.optimize import minimize

import structalign as sa
from structalign import _native
from structalign._native import _training
from structalign.measures import relatedness_weights
from structalign.methods.posterior import pair as pair_module
from structalign.methods.posterior.pair import native_model
from structalign.methods.posterior.weights import BUILT_IN, Weights, read_weights, weights_text
from structalign.model.views import structure_of

FEATURES = _native.Model.features()
IS_START = np.array([name.startswith("start") for name in FEATURES])
# These are 0 for bare domains, so they are fitted afterwards, on the same pairs with tails and further domains.
IS_CUT = np.array([name.startswith("cut") for name in FEATURES])
WRAPPINGS = ("tails", "domains")
TRAINING_SEED, TESTING_SEED = 1, 0
ORIGIN = "Made by python -m training.posterior, from HOMSTRAD, MALIDUP and MALISAM. See docs/training.md."
PAIRS_PER_FAMILY = 4
# Guides depend on the weights, so the two are improved in turn, from a crude first guess.
ROUNDS = 3
FIRST_GUESS = {"pair": -3.0, "near_4": 4.0, "environment": 2.0, "run": 3.0, "start_rigid_score": 0.5}
# Few training pairs turn on the sequence, so that weight is drawn towards its log-odds, not towards 0.
START_PRIOR = np.array([1.5 * (name == "start_substitution") for name in FEATURES])[IS_START]
RIDGE = np.array([0.05, 0.35, 0.35])
# The fit sees only superpositions that are about right, where likeness adds least. Held-out cases want more of it.
MORE_LIKENESS = {"likeness": 0.5, "pair": -0.5, "run_likeness": 0.6, "run": -0.2}
# Curators disagree and err. So an alignment counts as observed in proportion to e to the power
# of this, times its right pairs less its wrong ones.
TOLERANCE = 0.3
# The same for a start, times its F1.
START_TOLERANCE = 8.0


class Case(NamedTuple):
    path: Path
    chains: list[sa.Chain]
    reference: np.ndarray
    group: int


class Pair(NamedTuple):
    first: sa.Chain
    second: sa.Chain
    reference: np.ndarray
    weight: float
    relatedness: _native.RelatednessModel


class Term(NamedTuple):
    """One estimate's part in the likelihood."""

    example: _training.Example
    estimate: int
    weight: float


@cache
def unflattered(group: int) -> _native.RelatednessModel:
    """The encoder and the score that have not seen that group of folds."""
    return relatedness_weights.parse(
        scop.model_path(shared.MODELS, group, "relatedness.tsv").read_text()
    ).model()


@cache
def groups_of(name: str) -> list[int]:
    """A case goes with the SCOP fold of its first member's best hit. Those without a sure one are dealt out."""
    paths, domains = shared.cases(shared.data(name)), scop.domains()
    found = sa.search([min(path.glob("*.pdb.gz")) for path in paths], domains.chains, max_e_value=0.1)
    return [int(domains.group[hits[0].index]) if hits else k % scop.GROUPS for k, hits in enumerate(found)]


@cache
def read_cases(wrapping: str = "", seed: int = 0) -> list[Case]:
    found, score = [], shared.scorer()
    for name in shared.SETS:
        paths = shared.cases(shared.wrapped(name, wrapping, seed) if wrapping else shared.data(name))
        for path, group in zip(paths, groups_of(name), strict=True):
            rows = score.read_fasta(path / "reference.fasta")
            chains = [sa.load(path / f"{member}.pdb.gz") for member in rows]
            found.append(Case(path, chains, score.to_trace(list(rows.values())), group))
    return found


def training_pairs(cases: list[Case]) -> list[Pair]:
    """Accuracy is a mean over cases, so long chains and large families are weighted down."""
    pairs = []
    for case in cases:
        members = list(combinations(range(len(case.chains)), 2))
        chosen = np.random.default_rng(0).permutation(members)[:PAIRS_PER_FAMILY]
        for first, second in chosen:
            reference = shared.scorer().pairs_of(case.reference, first, second)
            weight = min(1, 100 / max(len(reference), 1)) / len(chosen) ** 0.5
            pairs.append(
                Pair(case.chains[first], case.chains[second], reference, weight, unflattered(case.group))
            )
    return pairs


def fit(pairs: list[Pair], use_sequence: bool, pool: ThreadPoolExecutor) -> np.ndarray:
    weights = np.array([[FIRST_GUESS.get(name, 0.0), 0, 0] for name in FEATURES])
    free = np.ones_like(weights) * ~IS_CUT[:, None]
    if not use_sequence:
        free[:, 2] = free[["substitution" in name for name in FEATURES]] = 0
    options, constants = sa.methods.Posterior(use_sequence=use_sequence), read_weights(BUILT_IN).constants
    for done in range(ROUNDS + 1):
        table = weights.astype(np.float32)
        model = native_model(options, Weights(table, table, constants))
        examples = [
            _training.Example(
                structure_of(p.first).backbone,
                structure_of(p.second).backbone,
                p.reference,
                model,
                p.relatedness,
            )
            for p in pairs
        ]
        if done:
            weights[IS_START, 0] = fit_starts(examples, free[IS_START, 0])
        if done < ROUNDS:
            terms = [
                term
                for example, pair in zip(examples, pairs, strict=True)
                for term in best_terms(example, pair)
            ]
            weights[~IS_START] = fit_pairs(terms, weights, free[~IS_START], pool)
    return weights + np.array([[MORE_LIKENESS.get(name, 0.0), 0, 0] for name in FEATURES])


def fit_cuts(
    pairs: list[Pair], weights: np.ndarray, use_sequence: bool, pool: ThreadPoolExecutor
) -> np.ndarray:
    weights, options = weights.copy(), sa.methods.Posterior(use_sequence=use_sequence)
    table = weights.astype(np.float32)
    model = native_model(options, Weights(table, table, read_weights(BUILT_IN).constants))

    def terms_of(pair: Pair) -> list[Term]:
        shown, kept = zip(
            *_training.regions(
                model,
                structure_of(pair.first).backbone,
                structure_of(pair.second).backbone,
                pair.relatedness,
            ),
            strict=True,
        )
        inside = pair.reference[
            np.isin(pair.reference[:, 0], kept[0]) & np.isin(pair.reference[:, 1], kept[1])
        ]
        reference = np.column_stack([np.searchsorted(kept[side], inside[:, side]) for side in (0, 1)])
        return best_terms(_training.Example(*shown, reference, model, pair.relatedness), pair)

    free = IS_CUT[:, None] * np.array([1.0, 1.0, use_sequence])
    terms = [term for pair_terms in pool.map(terms_of, pairs) for term in pair_terms]
    weights[~IS_START] = fit_pairs(terms, weights, free[~IS_START], pool)
    return weights


def best_terms(example: _training.Example, pair: Pair) -> list[Term]:
    """For each pass, the estimate nearest to the curated alignment, unless even that one is far off."""
    ranked = sorted((f1, k, number) for k, (number, _, f1) in enumerate(example.estimates()) if f1 > 0.2)
    return list({number: Term(example, k, pair.weight) for _, k, number in ranked}.values())


def fit_pairs(
    terms: list[Term], weights: np.ndarray, free: np.ndarray, pool: ThreadPoolExecutor
) -> np.ndarray:
    """Maximum likelihood for the weights of pairs and runs."""
    contexts, shares = np.array([t.example.context for t in terms]), np.array([t.weight for t in terms])
    start = weights[~IS_START]

    def evidence(term_weights: np.ndarray, favour: float) -> list[np.ndarray]:
        results = pool.map(
            lambda t, w: t.example.expected(t.estimate, w, favour), terms, term_weights.tolist()
        )
        return [np.array(part) for part in zip(*results, strict=True)]

    def per_term(trial: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        term_weights = contexts @ np.vstack([trial, weights[IS_START]]).T
        total, expected = evidence(term_weights, 1.0)
        term_weights[:, FEATURES.index("pair")] -= TOLERANCE
        near_curated, observed = evidence(term_weights, np.exp(2 * TOLERANCE))
        return total - near_curated, (expected - observed)[:, :, None] * contexts[:, None] * free

    # The features are strongly correlated. Whitening by the gradients' covariance saves most iterations.
    first_losses, gradients = per_term(start)
    gradients = gradients.reshape(len(terms), -1)
    curvature = (gradients.T * shares) @ gradients + np.diag(np.tile(50 * RIDGE, len(start)))
    basis = np.linalg.inv(np.linalg.cholesky(curvature)).T

    def objective(step: np.ndarray) -> tuple[float, np.ndarray]:
        trial = start + (basis @ step).reshape(start.shape) * free
        losses, gradients = per_term(trial)
        gradient = np.tensordot(shares, gradients, 1) + 2 * RIDGE * trial
        return shares @ (losses - first_losses) + (RIDGE * trial**2).sum(), basis.T @ gradient.ravel()

    best = minimize(
        objective, np.zeros(start.size), jac=True, method="L-BFGS-B", options={"maxiter": 25, "ftol": 1e-4}
    )
    return start + (basis @ best.x).reshape(start.shape) * free


def fit_starts(examples: list[_training.Example], free: np.ndarray) -> np.ndarray:
    """The same for the weights that share the result among starts."""
    choices = [
        [(merits, f1) for number, merits, f1 in example.estimates() if number == 0] for example in examples
    ]
    choices = [
        [np.array(part) for part in zip(*starts, strict=True)] for starts in choices if len(starts) > 1
    ]

    def objective(trial: np.ndarray) -> float:
        odds = [(merits @ (trial * free), START_TOLERANCE * f1) for merits, f1 in choices]
        return (
            sum(
                np.logaddexp.reduce(by_start) - np.logaddexp.reduce(by_start + good)
                for by_start, good in odds
            )
            + 4 * ((trial - START_PRIOR) ** 2).sum()
        )

    return minimize(objective, np.zeros(len(free)), method="L-BFGS-B").x * free


def softened(weights: np.ndarray) -> np.ndarray:
    """Neighbours' likenesses repeat each other, which makes the model too sure of held-out cases."""
    softer = np.where(IS_START[:, None], weights, 0.7 * weights)
    softer[FEATURES.index("pair"), 0] -= 0.2
    return softer


def train(held_out: int | None, path: Path) -> None:
    def pairs_of(*how: object) -> list[Pair]:
        return training_pairs([case for case in read_cases(*how) if case.group != held_out])

    wrapped = [pair for wrapping in WRAPPINGS for pair in pairs_of(wrapping, TRAINING_SEED)[::2]]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        tables = [fit_cuts(wrapped, fit(pairs_of(), use, pool), use, pool) for use in (True, False)]
    tables = list(map(softened, tables))
    path.write_text(weights_text(*tables, ORIGIN))


def held_out_figures(cases: list[Case], folder: Path, use_sequence: bool) -> None:
    scores, confidence, correct = defaultdict(dict), [], []
    for case in cases:
        options = sa.methods.Posterior(weights=folder / f"{case.group}.tsv", use_sequence=use_sequence)
        pair_module.relatedness_model = partial(unflattered, case.group)
        result, name = sa.align_multiple(case.chains, options), case.path.parent.name
        (folder / "result.fasta").write_text(result.to_fasta())
        scores[name][case.path.name] = shared.scorer().score_case(case.path, folder / "result.fasta")
        if name in shared.PAIR_SETS:
            curated, paired = set(map(tuple, case.reference.tolist())), (result.trace >= 0).all(1)
            confidence += result.confidence[paired].tolist()
            correct += [tuple(pair) in curated for pair in result.trace[paired].tolist()]
    for name, by_case in scores.items():
        print(f"{name:18}", *(f"{key}={value:.4f}" for key, value in shared.scorer().means(by_case).items()))
    tenths = np.minimum(np.array(confidence) * 10, 9).astype(int)
    for tenth in range(5, 10):
        mean, share = (np.array(values)[tenths == tenth].mean() for values in (confidence, correct))
        print(
            f"confidence from 0.{tenth}: {(tenths == tenth).sum():6} pairs, mean {mean:.3f}, correct {share:.3f}"
        )


def cross_validate(folder: Path) -> None:
    for group in range(scop.GROUPS):
        train(group, folder / f"{group}.tsv")
    for wrapping, use_sequence in (("", True), ("", False), *((wrapping, True) for wrapping in WRAPPINGS)):
        print(f"\n{wrapping or 'bare'}, use_sequence={use_sequence}, split by SCOP fold", flush=True)
        held_out_figures(read_cases(wrapping, TESTING_SEED), folder, use_sequence)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "-o", "--output", type=Path, default=Path(BUILT_IN), help="default: the package's weights file"
    )
    parser.add_argument(
        "--cross-validate", action="store_true", help="print held-out figures and write nothing"
    )
    arguments = parser.parse_args()
    if arguments.cross_validate:
        with tempfile.TemporaryDirectory() as folder:
            cross_validate(Path(folder))
    else:
        train(None, arguments.output)


if __name__ == "__main__":
    main()
