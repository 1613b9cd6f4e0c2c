"""The relatedness score's weights: one text file of tables, each with its header and named rows."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from .. import _native
from ..base.arrays import Floats
from ..base.errors import StructAlignError

BUILT_IN = os.path.join(os.path.dirname(__file__), "relatedness.tsv")
_FIRST_LINE = "# structalign relatedness weights, version 1"


class Weights(NamedTuple):
    """A layer has a row of weights for each input, then a row of biases."""

    descriptors: list[Floats]
    pairs: list[Floats]
    # A row for each of some rising scores: that score, then the weights of the log-odds of reaching it.
    chance: Floats


@cache
def relatedness_model() -> _native.RelatednessModel:
    with open(BUILT_IN, encoding="utf-8") as file:
        return _native.RelatednessModel(*parse(file.read()))


def tables_in(text: str) -> dict[str, list[Floats]]:
    """By the first word of their headers."""
    if re.match(r"# structalign \w+ weights, version 1\n", text) is None:
        raise StructAlignError(
            "The weights", "they are not of a version that this release reads", "Install structalign again"
        )
    tables: dict[str, list[Floats]] = {}
    for section in text.strip().split("\n\n")[1:]:
        header, *lines = section.splitlines()
        rows = [line.split("\t")[1:] for line in lines]
        tables.setdefault(header.split()[0], []).append(np.array(rows, dtype=np.float32))
    return tables


def table_text(title: str, columns: Sequence[str], names: Sequence[str], table: Floats) -> str:
    rows = ([name, *(f"{value:.4g}" for value in row)] for name, row in zip(names, table, strict=True))
    return "\n".join(map("\t".join, [[title, *columns], *rows]))


def parse(text: str) -> Weights:
    tables = tables_in(text)
    return Weights(tables["descriptors"], tables["pairs"], tables["chance"][0])


def weights_text(weights: Weights) -> str:
    inputs, features, terms = _native.RelatednessModel.names()
    sections = [_FIRST_LINE]
    for title, names, layers in (
        ("descriptors", inputs, weights.descriptors),
        ("pairs", features, weights.pairs),
    ):
        for depth, layer in enumerate(layers, 1):
            units = [f"unit_{depth}_{k}" for k in range(layer.shape[1])]
            sections.append(table_text(f"{title} {depth}", units, [*names, "bias"], layer))
            names = units
    knots = [f"knot_{k}" for k in range(len(weights.chance))]
    return "\n\n".join([*sections, table_text("chance", ["score", *terms], knots, weights.chance)]) + "\n"
