"""Fits the first stage of the search to the descriptors of the relatedness score."""

import argparse
from pathlib import Path
from typing import NamedTuple

import shared  # isort: skip  (sets the BLAS threads before numpy starts)

import numpy as np
import scop

from structalign._native import _training
from structalign.batch.library import prefilter
from structalign.measures import relatedness_weights
from structalign.measures.relatedness_weights import table_text
from structalign.model.views import structure_of
from training import networks

BOOKS, WORDS, DIMENSIONS = 6, 16, 32
# A cell scores `scale` times its likeness less `offset`. The gaps' costs are in those units.
SCAN = {"scale": 0.55, "offset": -2.2, "gap_open": 6, "gap_extend": 1}
TERMS = ["log_score", "log_query", "log_target", "log_shorter", "log_query_by_target", "helix", "strand"]
UNFITTED = np.zeros(len(TERMS))
SHARES = np.array([0.01, 0.02, 0.04, 0.08, 0.16, 0.32, 0.64, 1.0])


def fit_books(descriptors: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Each book by k-means on what the books before it leave over."""
    left, books = descriptors[rng.choice(len(descriptors), 60_000)], []
    for _ in range(BOOKS):
        words = left[rng.choice(len(left), WORDS, replace=False)]
        for _ in range(25):
            nearest = (left @ words.T - (words**2).sum(axis=1) / 2).argmax(axis=1)
            members = np.eye(WORDS, dtype=np.float32)[nearest]
            words = members.T @ left / np.maximum(members.sum(axis=0), 1)[:, None]
        books.append(words)
        left = left - words[nearest]
    return np.vstack(books)


def text_of(words: np.ndarray, odds: np.ndarray = UNFITTED, quantiles: np.ndarray = SHARES) -> str:
    names = [f"book_{book}_{word}" for book in range(BOOKS) for word in range(WORDS)]
    sections = [
        "# structalign prefilter weights, version 1\n"
        "# Made by python -m training.prefilter, from SCOP40 domains. See docs/training.md.",
        table_text("scan", ["value"], list(SCAN), np.array([*SCAN.values()])[:, None]),
        table_text("odds", ["weight"], TERMS, odds[:, None]),
        table_text(
            "quantiles", ["share", "reaches"], ["top"] * len(SHARES), np.column_stack([SHARES, quantiles])
        ),
        table_text("words", [f"unit_{k}" for k in range(DIMENSIONS)], names, words),
    ]
    return "\n\n".join(sections) + "\n"


class Scanned(NamedTuple):
    """A row for each pair of domains: the terms of its odds, and the two chains."""

    terms: np.ndarray
    is_saturated: np.ndarray
    pairs: np.ndarray


def books_for(relatedness: str, held_out: int | None) -> np.ndarray:
    domains = scop.domains()
    describer = prefilter.Prefilter(relatedness, text_of(np.zeros((BOOKS * WORDS, DIMENSIONS))))
    backbones = [
        structure_of(domains.chains[k]).backbone for k in np.flatnonzero(domains.group != held_out)[::3]
    ]
    return fit_books(
        np.vstack([_training.domain_descriptors(describer.native, backbone) for backbone in backbones]),
        np.random.default_rng(0),
    )


def scanned(scanner: prefilter.Prefilter, queries: np.ndarray) -> Scanned:
    chains, parts = list(map(structure_of, scop.domains().chains)), []
    index = scanner.index(chains)
    for number in queries:
        query = scanner.native.query(chains[number].backbone)
        if len(query.domains) == 1:
            scores = scanner.native.scan(query, index.lengths, index.codes)
            terms = np.stack(
                np.broadcast_arrays(*prefilter.odds_terms(scores, query.domains, index.lengths)), axis=-1
            )
            parts.append(
                (
                    terms[0],
                    scores[0] == 255,
                    np.column_stack([np.full(len(index.chains), number), index.chains]),
                )
            )
    return Scanned(*map(np.concatenate, zip(*parts, strict=True)))


def train(models: list[str]) -> list[str]:
    """For the model without each group of folds, and then the one from all.

    Descriptors flatter the folds that they have seen, so the odds are fitted to scans of the others.
    """
    domains, groups = scop.domains(), [*range(scop.GROUPS), None]
    books = list(map(books_for, models, groups))
    scans = [
        scanned(
            prefilter.Prefilter(models[group], text_of(books[group])),
            np.flatnonzero(domains.group == group)[::5],
        )
        for group in groups[:-1]
    ]
    terms, is_saturated, pairs = map(np.concatenate, zip(*scans, strict=True))
    query, target = pairs.T
    related = (domains.superfamily[query] == domains.superfamily[target]) & (query != target)
    # Each query's relatives weigh the same in all. Pairs of which the labels say nothing weigh nothing.
    weights = (
        related / np.maximum(np.bincount(query, related), 1)[query]
        + (domains.fold[query] != domains.fold[target]) / 200
    )
    texts = []
    for group, words in zip(groups, books, strict=True):
        seen = (domains.group[pairs] != group).all(axis=1)
        odds = networks.logistic_slopes(terms[seen], related[seen], weights[seen])
        texts.append(text_of(words, odds, np.quantile((terms @ odds + 100 * is_saturated)[seen], 1 - SHARES)))
    return texts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--models",
        type=Path,
        default=shared.MODELS,
        help="the held-out models that relatedness.py kept",
    )
    folder = parser.parse_args().models
    paths = [
        *(scop.model_path(folder, group, "relatedness.tsv") for group in range(scop.GROUPS)),
        Path(relatedness_weights.BUILT_IN),
    ]
    *held_out, whole = train([path.read_text() for path in paths])
    Path(prefilter.BUILT_IN).write_text(whole)
    for group, text in enumerate(held_out):
        scop.model_path(folder, group, "prefilter.tsv").write_text(text)


if __name__ == "__main__":
    main()
