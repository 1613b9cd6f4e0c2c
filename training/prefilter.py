"""Fits the first two stages of the search to the descriptors of the relatedness score."""

import argparse
from pathlib import Path
from typing import NamedTuple

import shared  # isort: skip  (sets the BLAS threads before numpy starts)

import numpy as np
import scop

from structalign import _native
from structalign.batch.library import prefilter
from structalign.batch.library.index import Index
from structalign.measures import relatedness_weights
from structalign.measures.relatedness_weights import table_text
from structalign.model.views import structure_of
from training import networks

WORDS, DIMENSIONS = 16, 32
# Two residues score `scale` times their likeness, plus `bonus`. Every step of the scan, matched or not, costs `gap`.
SCAN = {"scale": 0.6, "bonus": 2.2, "gap": 1}
TERMS = ["log_score", "log_query", "log_target", "log_shorter", "log_query_by_target", "helix", "strand"]
SHARES = np.array([1e-4, 3e-4, 1e-3, 3e-3, 0.01, 0.02, 0.04, 0.08, 0.16, 0.32, 0.64, 1.0])
UNFITTED = 2 * [prefilter.Stage(np.zeros(len(TERMS)), np.column_stack([SHARES, SHARES]))]


def fit_books(descriptors: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Each book by k-means on what the books before it leave over."""
    left, books = descriptors[rng.choice(len(descriptors), 60_000)], []
    for _ in range(count // WORDS):
        words = left[rng.choice(len(left), WORDS, replace=False)]
        for _ in range(25):
            nearest = (left @ words.T - (words**2).sum(axis=1) / 2).argmax(axis=1)
            members = np.eye(WORDS, dtype=np.float32)[nearest]
            words = members.T @ left / np.maximum(members.sum(axis=0), 1)[:, None]
        books.append(words)
        left = left - words[nearest]
    return np.vstack(books)


def text_of(books: list[np.ndarray], stages: list[prefilter.Stage] = UNFITTED) -> str:
    def of_words(title: str, words: np.ndarray) -> str:
        names = [f"book_{row // WORDS}_{row % WORDS}" for row in range(len(words))]
        return table_text(title, [f"unit_{k}" for k in range(words.shape[1])], names, words)

    sections = [
        "# structalign prefilter weights, version 2\n"
        "# Made by python -m training.prefilter, from SCOP40 domains. See docs/training.md.",
        table_text("scan", ["value"], list(SCAN), np.array([*SCAN.values()])[:, None]),
        *(
            text
            for name, stage in zip(("of the scan", "by the fine codes"), stages, strict=True)
            for text in (
                table_text(f"odds {name}", ["weight"], TERMS, stage.weights[:, None]),
                table_text(f"quantiles {name}", ["share", "reaches"], ["top"] * len(SHARES), stage.quantiles),
            )
        ),
        *map(of_words, ("coarse", "fine"), books),
    ]
    return "\n\n".join(sections) + "\n"


class Scanned(NamedTuple):
    """A row for each pair of domains: the terms of its odds in either stage, and the two chains."""

    terms: np.ndarray
    pairs: np.ndarray


def books_for(relatedness: str, held_out: int | None) -> list[np.ndarray]:
    """The coarse ones, of two residues at once, and the fine ones."""
    domains = scop.domains()
    describer = prefilter.Prefilter(
        relatedness,
        text_of(
            [np.zeros((prefilter.COARSE_WORDS, 2 * DIMENSIONS)), np.zeros((prefilter.FINE_WORDS, DIMENSIONS))]
        ),
    )
    backbones = [
        structure_of(domains.chains[k]).backbone for k in np.flatnonzero(domains.group != held_out)[::3]
    ]
    rows = np.vstack(
        [
            _native._training.domain_descriptors(describer.native, _native.Searchable(backbone))
            for backbone in backbones
        ]
    )
    rng = np.random.default_rng(0)
    return [
        fit_books(np.hstack([rows[:-1], rows[1:]]), prefilter.COARSE_WORDS, rng),
        fit_books(rows, prefilter.FINE_WORDS, rng),
    ]


def scanned(scanner: prefilter.Prefilter, queries: np.ndarray) -> Scanned:
    chains, parts = list(map(structure_of, scop.domains().chains)), []
    index = Index.of(chains, scanner)
    for number in queries:
        query = _native.Searchable(chains[number].backbone)
        if len(traits := np.array(scanner.native.traits(query))) == 1:
            scores = [
                scanner.native.scan(query, index.native)[0],
                scanner.native.local_scores(query, [0] * len(index), index.native, range(len(index))),
            ]
            terms = [
                np.broadcast_arrays(*prefilter.odds_terms(row, traits[0], index.lengths)) for row in scores
            ]
            pairs = np.column_stack([np.full(len(index), number), index.chains])
            parts.append((np.transpose(terms, (2, 0, 1)), pairs))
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
            np.flatnonzero(domains.group == group)[::8],
        )
        for group in groups[:-1]
    ]
    terms, pairs = map(np.concatenate, zip(*scans, strict=True))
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
        are_strangers, stages = seen & (domains.fold[query] != domains.fold[target]), []
        for rows in terms.transpose(1, 0, 2):
            odds = networks.logistic_slopes(rows[seen], related[seen], weights[seen])
            quantiles = np.quantile(rows[are_strangers] @ odds, 1 - SHARES)
            stages.append(prefilter.Stage(odds, np.column_stack([SHARES, quantiles])))
        texts.append(text_of(words, stages))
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
