"""The weights of the encoder and the relatedness score: one text file of tables, each with its header and named rows."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from .. import _native
from ..base.arrays import Floats
from ..base.errors import StructAlignError

BUILT_IN = os.path.join(os.path.dirname(__file__), "relatedness.tsv")
_FIRST_LINE = "# structalign relatedness weights, version 2"
# Version 1 had no alignment by likeness alone, and so no floor.
_FIRST_ALIGNMENT = np.array([-1e3, 5, 0.5], np.float32)


class Weights(NamedTuple):
    """A layer has a row of weights for each input, then a row of biases."""

    encoder: list[Floats]
    # Of the encoder's alignment: the floor of a pair's likeness, and the costs of opening and extending a gap.
    alignment: Floats
    pairs: list[Floats]
    # A row for each of some rising scores: that score, then the log-odds of reaching it. Version 1 has further terms.
    chance: Floats

    def model(self) -> _native.RelatednessModel:
        encoder = _native.Encoder(self.encoder, self.alignment.tolist())
        missing = 1 + len(_native.RelatednessModel.names()[1]) - self.chance.shape[1]
        return _native.RelatednessModel(encoder, self.pairs, np.pad(self.chance, ((0, 0), (0, missing))))


@cache
def relatedness_model() -> _native.RelatednessModel:
    with open(BUILT_IN, encoding="utf-8") as file:
        return model_in(file.read())


@lru_cache(maxsize=1)
def model_in(text: str) -> _native.RelatednessModel:
    """The same text gives the same model, so that a chain keeps its descriptors for both the search and the verdict."""
    return parse(text).model()


def tables_in(text: str) -> dict[str, list[Floats]]:
    """By the first word of their headers."""
    if re.match(r"# structalign \w+ weights, version [12]\n", text) is None:
        raise StructAlignError(
            "The weights", "they are not of a version that this release reads", "Install structalign again"
        )
    tables: dict[str, list[Floats]] = {}
    for section in text.strip().split("\n\n")[1:]:
        header, _, rows = section.partition("\n")
        tables.setdefault(header.split()[0], []).append(_native.named_rows(rows))
    return tables


def table_text(title: str, columns: Sequence[str], names: Sequence[str], table: Floats) -> str:
    rows = ([name, *(f"{value:.4g}" for value in row)] for name, row in zip(names, table, strict=True))
    return "\n".join(map("\t".join, [[title, *columns], *rows]))


def parse(text: str) -> Weights:
    tables = tables_in(text)
    pairs, chance = tables["pairs"], tables["chance"][0]
    if "encoder" in tables:
        return Weights(tables["encoder"], tables["alignment"][0][:, 0], pairs, chance)
    # The features that came after version 1 weigh nothing.
    missing = len(_native.RelatednessModel.names()[0]) + 1 - len(pairs[0])
    first = np.insert(pairs[0], [-1] * missing, 0, axis=0)
    return Weights(tables["descriptors"], _FIRST_ALIGNMENT, [first, *pairs[1:]], chance)


def layer_text(title: str, layer: Floats, inputs: Sequence[str] = ()) -> str:
    names = inputs or [f"input_{k}" for k in range(len(layer) - 1)]
    return table_text(title, [f"unit_{k}" for k in range(layer.shape[1])], [*names, "bias"], layer)


def weights_text(weights: Weights, origin: str) -> str:
    """`origin` says what data and commands made them."""
    features, knots = _native.RelatednessModel.names()[0], range(len(weights.chance))
    sections = [
        f"{_FIRST_LINE}\n# {origin}",
        *(layer_text(f"encoder {depth}", layer) for depth, layer in enumerate(weights.encoder, 1)),
        table_text("alignment", ["value"], ["floor", "gap_open", "gap_extend"], weights.alignment[:, None]),
        layer_text("pairs 1", weights.pairs[0], features),
        layer_text("pairs 2", weights.pairs[1]),
        table_text("chance", ["score", "log_odds"], [f"knot_{k}" for k in knots], weights.chance),
    ]
    return "\n\n".join(sections) + "\n"
