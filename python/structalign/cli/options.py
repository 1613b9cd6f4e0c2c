"""The arguments that several commands share: inputs, method and threads."""

from __future__ import annotations

import argparse
from dataclasses import fields, replace
from typing import Any

import numpy as np

from ..errors import StructAlignError, listing
from ..io.collect import Collector
from ..io.content import read_text
from ..methods.base import CLASS_NAMES, Method, resolve
from ..transform import Transform

STRUCTURE_HELP = (
    "a file (x.pdb, x.cif.gz:A, x.pdb:A:10-120), pdb:1ecd, afdb:P69905, a folder, a tar archive, @list, or -"
)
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


def add_input_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading")
    which = group.add_mutually_exclusive_group()
    which.add_argument(
        "--all-chains", action="store_true", help="take every protein chain of each file, not the first"
    )
    which.add_argument("--all-models", action="store_true", help="take every model, as of an NMR ensemble")
    group.add_argument(
        "--min-plddt", type=float, metavar="N", help="leave out residues with a lower pLDDT (0 to 100)"
    )
    group.add_argument(
        "--skip-unreadable", action="store_true", help="go on without unusable inputs, and list them"
    )


def collector(arguments: argparse.Namespace) -> Collector:
    take: Any = "chains" if arguments.all_chains else "models" if arguments.all_models else "chain"
    return Collector(take, arguments.min_plddt, arguments.skip_unreadable)


def add_method_arguments(parser: argparse.ArgumentParser, default: str | None) -> None:
    parser.add_argument("--method", choices=list(CLASS_NAMES), default=default, help="default: %(default)s")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="OPTION=VALUE",
        help="a method's option; --set help lists them",
    )
    parser.add_argument("--threads", type=int, metavar="N", help="default: one per core")


def method(arguments: argparse.Namespace) -> Method:
    default = resolve(arguments.method)
    known = {entry.name: entry.metadata for entry in fields(default)}
    if "help" in arguments.set:
        for name, about in known.items():
            choices = f" ({listing(about['choices'])})" if about["choices"] else ""
            print(f"{name}={getattr(default, name)}\n    {about['meaning']}{choices}")
        raise SystemExit(0)
    values = {}
    for setting in arguments.set:
        name, equals, text = setting.partition("=")
        name = name.strip().replace("-", "_")
        if not equals or name not in known:
            cause = f"method {default.name} has no such option" if equals else "it has no value"
            raise StructAlignError(
                f"--set {setting}", cause, f"Write OPTION=VALUE with one of {listing(known, 50)}"
            )
        try:
            values[name] = _parse(text.strip(), known[name]["kind"])
        except (ValueError, KeyError):
            raise StructAlignError(
                f"--set {setting}", "the value cannot be read", f"Give {_WANTED[known[name]['kind']]}"
            ) from None
    return replace(default, **values)


_WANTED = {
    "int": "a whole number",
    "float": "a number",
    "bool": "true or false",
    "pairs": "indices from 0, as in 3:5,4:6",
    "matrix": "a text file with a row of numbers for each fixed residue",
    "start": "a method's name, or a text file with the 3 x 4 matrix [R | t]",
}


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
