"""What a checkpoint says of its job, and whether the tiles in it still serve.

Other inputs, or options that the user changed, make another job, which is refused. Whatever we changed, such as a
default or the weights, outdates the tiles, and they are done again.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from enum import Enum, auto
from typing import Any, NamedTuple

from ..._native import __version__

# Raise this with any change to the code that changes a tile's figures.
_REVISION = 4


class Fit(Enum):
    CURRENT = auto()
    OUTDATED = auto()
    # Version 1 does not say which weights and code made it.
    UNKNOWN = auto()
    OTHER_INPUTS = auto()
    OTHER_OPTIONS = auto()


class JobDescription(NamedTuple):
    """All are JSON values."""

    inputs: list[str]
    # The stage, the method's options in full, then the job's own settings.
    options: list[Any]
    # The same as the user gave them: without the defaults, and without what is derived.
    chosen: list[Any]
    # Checksums of the weights, and of whatever else the figures depend on.
    basis: list[str]
    sizes: list[Any]
    # For version 1: the inputs as it names them, and the defaults that have changed since.
    former_inputs: list[str]
    former_defaults: Mapping[str, object]

    def document(self) -> dict[str, Any]:
        stored = {key: value for key, value in self._asdict().items() if not key.startswith("former")}
        return stored | {"code": [__version__, _REVISION]}

    def fit_of(self, version: int, stored: Mapping[str, Any]) -> Fit:
        if version == 1:
            return self._fit_of_version_1(stored)
        if stored["inputs"] != self.inputs:
            return Fit.OTHER_INPUTS
        if stored["options"] != self.options and stored["chosen"] != self.chosen:
            return Fit.OTHER_OPTIONS
        is_current = all(stored[key] == value for key, value in self.document().items() if key != "chosen")
        return Fit.CURRENT if is_current else Fit.OUTDATED

    def _fit_of_version_1(self, stored: Mapping[str, Any]) -> Fit:
        former = self.former_defaults
        is_by_e_value = "local" in _settings(self.options)
        # There the targets, and each set that they joined, were followed by the weights' checksum.
        targets = (
            re.sub(r"(?<=[\]\w]) \d+(?= |$)", "", stored["inputs"][1])
            if is_by_e_value
            else stored["inputs"][1]
        )
        if [stored["inputs"][0], targets] != self.former_inputs:
            return Fit.OTHER_INPUTS
        if (stored["options"], stored["sizes"]) == (self.options, self.sizes):
            return Fit.UNKNOWN
        theirs, ours, chosen = stored["options"][1], self.options[1], self.chosen[1]
        changed = [key for key, value in ours.items() if theirs.get(key, value) != value]
        by_default = all(
            key not in chosen and key in former and theirs[key] == former[key] for key in changed
        )
        # The settings of a search by E-value follow from the number of domains, which the weights decide.
        rest = [
            [
                listed[0],
                *listed[2:5],
                {key: key == "local" or value for key, value in _settings(listed).items()},
            ]
            for listed in (stored["options"], self.options)
        ]
        return Fit.OUTDATED if by_default and rest[0] == rest[1] else Fit.OTHER_OPTIONS


def _settings(options: list[Any]) -> dict[str, Any]:
    return options[5] if len(options) > 5 else {}
