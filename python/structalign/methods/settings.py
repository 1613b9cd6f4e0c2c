"""Options from text of the form OPTION=VALUE."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import fields, replace
from typing import Any

import numpy as np

from ..base.errors import StructAlignError, listing
from ..geometry.transform import Transform
from ..reading.content import read_text
from .base import CLASS_NAMES, Method

_TRUTH = {
    "true": True,
    "yes": True,
    "on": True,
    "1": True,
    "false": False,
    "no": False,
    "off": False,
    "0": False,
}
_WANTED = {
    "int": "a whole number",
    "float": "a number",
    "bool": "true or false",
    "pairs": "indices from 0, as in 3:5,4:6",
    "matrix": "a text file with a row of numbers for each fixed residue",
    "start": "a method's name, or a text file with the 3 x 4 matrix [R | t]",
}


def with_settings(options: Method, settings: Iterable[str], allowed: Collection[str] | None = None) -> Method:
    kinds = {
        entry.name: entry.metadata["kind"]
        for entry in fields(options)
        if allowed is None or entry.name in allowed
    }
    values = {}
    for setting in settings:
        name, equals, text = setting.partition("=")
        name = name.strip().replace("-", "_")
        if not equals or name not in kinds:
            cause = f"method {options.name} takes no such option here" if equals else "it has no value"
            raise StructAlignError(
                f"The setting {setting}", cause, f"Write OPTION=VALUE with one of {listing(kinds, 50)}"
            )
        try:
            values[name] = _parse(text.strip(), kinds[name])
        except (ValueError, KeyError):
            raise StructAlignError(
                f"The setting {setting}", "its value cannot be read", f"Give {_WANTED[kinds[name]]}"
            ) from None
    return replace(options, **values)


def _parse(text: str, kind: str) -> Any:
    if kind in ("int", "float"):
        return int(text) if kind == "int" else float(text)
    if kind == "bool":
        return _TRUTH[text.lower()]
    if kind == "pairs":
        return [[int(index) for index in pair.split(":")] for pair in text.split(",") if pair]
    if kind == "matrix" or (kind == "start" and text not in CLASS_NAMES):
        table = np.loadtxt(read_text(text, text).replace(",", " ").splitlines(), ndmin=2)
        return table if kind == "matrix" else Transform.from_matrix(table)
    return text
