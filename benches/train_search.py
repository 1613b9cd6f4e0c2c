"""Fits the first stage of the search to the descriptors of one relatedness weights file. It needs no labels."""

import argparse
from pathlib import Path

import shared  # isort: skip  (sets the BLAS threads before numpy starts)

import numpy as np
import scop

import structalign as sa
from structalign import _native
from structalign.batch import funnel
from structalign.measures import relatedness_weights
from structalign.measures.relatedness_weights import table_text
from structalign.model.chain import backbone_of

BOOKS, WORDS, DIMENSIONS = 6, 16, 32
# A cell scores `scale` times its likeness less `offset`. The gaps' costs are in those units.
SCAN = {"scale": 1.5, "offset": -1.5, "gap_open": 12, "gap_extend": 2}
SHARES = np.array([1e-4, 1e-3, 3e-3, 0.01, 0.02, 0.04, 0.08, 0.16, 0.32, 0.64, 1.0])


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


def text_of(words: np.ndarray, usual: np.ndarray, quantiles: np.ndarray) -> str:
    terms = [f"{term}{by}" for by in ("", "_by_target") for term in ("base", "log_length", "helix", "strand")]
    names = [f"book_{book}_{word}" for book in range(BOOKS) for word in range(WORDS)]
    sections = [
        "# structalign funnel weights, version 1",
        table_text("scan", ["value"], list(SCAN), np.array([*SCAN.values()])[:, None]),
        table_text("usual", ["weight"], terms, usual[:, None]),
        table_text("quantiles", ["share", "reaches"], ["top"] * len(SHARES), np.column_stack([SHARES, quantiles])),
        table_text("words", [f"unit_{k}" for k in range(DIMENSIONS)], names, words),
    ]
    return "\n\n".join(sections) + "\n"


def train(relatedness: str, chains: list[sa.Chain]) -> str:
    rng, words, usual = np.random.default_rng(0), np.zeros((BOOKS * WORDS, DIMENSIONS)), np.zeros(8)
    describer = funnel.Funnel(relatedness, text_of(words, usual, SHARES)).native
    words = fit_books(np.vstack([describer.descriptors(backbone_of(chain)) for chain in chains[::3]]), rng)
    scanner = funnel.Funnel(relatedness, text_of(words, usual, SHARES))
    index, queries = scanner.index(chains[::4]), [scanner.native.query(backbone_of(chain)) for chain in chains[1::5]]
    scores = np.vstack([scanner.native.scan(query, index.lengths, index.codes) for query in queries])
    terms = funnel.usual_terms([domain for query in queries for domain in query.domains])
    # It is the top of the scores that matters: each quarter of the targets, by length, gives a query's 95th percentile.
    parts = np.array_split(np.arange(len(index.lengths)), 4)
    rows = np.vstack([np.hstack([terms, terms * np.log(index.lengths[part] / 140).mean()]) for part in parts])
    tops = np.concatenate([np.log(np.percentile(scores[:, part], 95, axis=1) + 10) for part in parts])
    usual = np.linalg.lstsq(rows, tops)[0]
    return text_of(words, usual, np.quantile(funnel.standard_scores(scores, terms, index.lengths, usual), 1 - SHARES))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cross-validate", type=Path, metavar="FOLDER", help="fit to the models of train_relatedness.py")
    folder, domains = parser.parse_args().cross_validate, scop.domains()
    if folder is None:
        Path(funnel.BUILT_IN).write_text(train(Path(relatedness_weights.BUILT_IN).read_text(), domains.chains))
        return
    for group in range(scop.GROUPS):
        chains = [chain for chain, own in zip(domains.chains, domains.group, strict=True) if own != group]
        (folder / f"{group}-funnel.tsv").write_text(train((folder / f"{group}.tsv").read_text(), chains))


if __name__ == "__main__":
    main()
