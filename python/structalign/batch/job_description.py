"""What a checkpoint says of its job, and whether the tiles in it still serve.

Other inputs, or options that the user changed, make another job, which is refused. Whatever we changed, such as a
default or the weights, outdates the tiles, and they are done again.
"""

from __future__ import annotations

import hashlib
import re
from collections.abc import Iterable, Mapping
from enum import Enum, auto
from typing import Any, NamedTuple

from .._native import __version__
from ..model.chain import Chain
from ..model.complex import Whole

# Raise this with any change to the code that changes a tile's figures.
_REVISION = 1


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

    def document(self) -> dict[str, Any]:
        return self._asdict() | {"code": [__version__, _REVISION]}

    def fit_of(self, stored: Mapping[str, Any]) -> Fit:
        if stored["inputs"] != self.inputs:
            return Fit.OTHER_INPUTS
        if stored["options"] != self.options and stored["chosen"] != self.chosen:
            return Fit.OTHER_OPTIONS
        is_current = all(stored[key] == value for key, value in self.document().items() if key != "chosen")
        return Fit.CURRENT if is_current else Fit.OUTDATED

    def fit_of_version_1(
        self, stored: Mapping[str, Any], inputs: list[str], former: Mapping[str, object]
    ) -> Fit:
        """`inputs` are ours as that version names them, and `former` the method's defaults that have changed."""
        is_by_e_value = "local" in _settings(self.options)
        # There the targets, and each set that they joined, were followed by the weights' checksum.
        targets = (
            re.sub(r"(?<=[\]\w]) \d+(?= |$)", "", stored["inputs"][1])
            if is_by_e_value
            else stored["inputs"][1]
        )
        if [stored["inputs"][0], targets] != inputs:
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
            [own[0], *own[2:5], {key: key == "local" or value for key, value in _settings(own).items()}]
            for own in (stored["options"], self.options)
        ]
        return Fit.OUTDATED if by_default and rest[0] == rest[1] else Fit.OTHER_OPTIONS


def _settings(options: list[Any]) -> dict[str, Any]:
    return options[5] if len(options) > 5 else {}


def digest(chains: Iterable[Chain]) -> str:
    summary = hashlib.sha256()
    for chain in chains:
        summary.update(f"{len(chain)}{chain.sequence}".encode() + chain.coord.tobytes())
        summary.update(
            chain.starts.tobytes() if isinstance(chain, Whole) else b"nucleic" * (chain.kind != "protein")
        )
    return summary.hexdigest()
