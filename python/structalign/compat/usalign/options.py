"""The command line. Its flags have one dash and may stand anywhere, which argparse would misread."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from ...base.errors import StructAlignError, listing
from ...model.kinds import Kind

_MOLECULES = {"auto": None, "prot": "protein", "protein": "protein", "rna": "nucleic", "dna": "nucleic"}
_AVERAGES = {"T": 1, "F": 0, "1": 1, "0": 0, "-1": -1, "-2": -2}


@dataclass
class Options:
    """Each is named after its flag."""

    is_tm_align: bool
    files: list[str] = field(default_factory=list)
    a: int = 0
    u: float | None = None
    d: float | None = None
    m: str | None = None
    o: str | None = None
    outfmt: int = 0
    ter: int | None = None
    split: int | None = None
    mol: Kind | None = None
    mm: int = 0
    cp: bool = False
    fast: bool = False
    byresi: int = 0
    # The file, and whether to stick to it.
    alignment: tuple[str, bool] | None = None
    dir: str | None = None
    dir1: str | None = None
    dir2: str | None = None
    suffix: str = ""


def _positive(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise ValueError
    return float(text)


def _among(*choices: int) -> tuple[Callable[[str], int], str]:
    return {str(choice): choice for choice in choices}.__getitem__, f"one of {listing(choices)}"


# Each flag's field, how its value is read, and what that must be.
_VALUES: dict[str, tuple[str, Callable[[str], Any], str]] = {
    "-a": ("a", _AVERAGES.__getitem__, "T or F"),
    "-u": ("u", _positive, "a length"),
    "-L": ("u", _positive, "a length"),
    "-d": ("d", _positive, "a distance"),
    "-outfmt": ("outfmt", *_among(-1, 0, 1, 2)),
    "-ter": ("ter", *_among(0, 1, 2, 3)),
    "-split": ("split", *_among(0, 1, 2)),
    "-mol": ("mol", lambda text: _MOLECULES[text.lower()], "auto, prot or RNA"),
    "-mm": ("mm", *_among(0, 1, 3, 4, 6)),
    **dict.fromkeys(("-TMscore", "-byresi"), ("byresi", *_among(0, 1, 2, 3, 5, 6, 7))),
    "-i": ("alignment", lambda path: (path, False), "a file"),
    "-I": ("alignment", lambda path: (path, True), "a file"),
    **{f"-{name}": (name, str, "a name") for name in ("m", "o", "dir", "dir1", "dir2", "suffix")},
}
FLAGS = [*_VALUES, "-cp", "-fast"]


def parsed(words: Sequence[str], *, is_tm_align: bool) -> Options:
    options, rest = Options(is_tm_align), list(words)
    while rest:
        word = rest.pop(0)
        if word in ("-cp", "-fast"):
            setattr(options, word[1:], True)
        elif word == "-a" and (not rest or rest[0] not in _AVERAGES):  # as the Fortran program takes it
            options.a = 1
        elif word in _VALUES:
            name, read, wanted = _VALUES[word]
            try:
                setattr(options, name, read(rest[0]))
            except (LookupError, ValueError):
                raise StructAlignError(
                    " ".join([word, *rest[:1]]), "this value is not supported", f"Give {wanted}"
                ) from None
            del rest[0]
        elif word.startswith("-") and word != "-":
            raise StructAlignError(word, "this option is not supported", f"Use only {listing(FLAGS, 99)}")
        else:
            options.files.append(word)
    return _completed(options)


def _completed(options: Options) -> Options:
    if options.cp and options.mm not in (0, 3):
        raise StructAlignError("-cp", f"it does not go with -mm {options.mm}", "Leave one of them out")
    options.mm = 3 if options.cp else options.mm
    given = [flag for flag, value in (("-TMscore", options.byresi), ("-i or -I", options.alignment)) if value]
    if len(given) > 1 or (given and options.mm and not (options.mm == 1 and options.byresi > 1)):
        other = given[1] if len(given) > 1 else f"-mm {options.mm}"
        raise StructAlignError(given[0], f"it does not go with {other}", "Leave one of them out")
    if options.dir is not None and (options.dir1 is not None or options.dir2 is not None):
        raise StructAlignError("-dir", "it does not go with -dir1 or -dir2", "Leave it out")
    is_listed = any(folder is not None for folder in (options.dir, options.dir1, options.dir2))
    if options.suffix and not is_listed:
        raise StructAlignError("-suffix", "no list is being read", "Add -dir, -dir1 or -dir2")
    if is_listed and (options.o is not None or options.m is not None):
        raise StructAlignError("-o and -m", "they are for one pair, not for a list", "Leave them out")
    if options.mm == 4 and (options.o is not None or options.m is not None):
        raise StructAlignError(
            "-o and -m", "they are for one pair, not for -mm 4", "Use structalign align -o"
        )
    if len(options.files) != (wanted := 1 if options.dir is not None else 2):
        remedy = "Give one list after -dir FOLDER/" if wanted == 1 else "Give two structures"
        raise StructAlignError(
            " ".join(options.files) or "The command", f"it names {len(options.files)} file(s)", remedy
        )
    is_whole = options.mm == 1 or options.byresi in (2, 3, 6, 7)
    if options.ter is None:
        options.ter = 1 if is_whole else 2
    elif is_whole and options.ter > 1:
        raise StructAlignError(
            f"-ter {options.ter}", "a complex needs all its chains", "Give -ter 0 or -ter 1"
        )
    if options.split is None:
        options.split = 0 if options.is_tm_align else 2
    options.mm = 1 if is_whole else options.mm
    return options
