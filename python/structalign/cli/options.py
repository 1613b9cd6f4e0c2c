"""The arguments that several commands share: inputs, method and threads."""

from __future__ import annotations

import argparse
import re
from collections.abc import Iterable, Mapping
from dataclasses import fields
from itertools import chain
from typing import TypeAlias

from ..base.errors import StructAlignError, listing
from ..methods.base import CLASS_NAMES, Method, resolve
from ..methods.settings import with_settings
from ..model.kinds import GUIDE_ATOMS
from ..reading.collect import Collector
from ..reading.selecting.selection import Selection, Take

Group: TypeAlias = "argparse._ArgumentGroup"  # noqa: SLF001  (it has no public name)
READING_FLAGS = ("all_chains", "all_models", "kind", "assembly", "topology", "min_plddt", "skip_unreadable")
_PLAIN_FILE = re.compile(r"\.(pdb|ent|b?cif|gro)(\.gz)?(:.*)?$")
STRUCTURE_HELP = (
    "a file (x.pdb, x.cif.gz:A, x.pdb:A:10-120), pdb:1ecd, afdb:P69905, a folder, a zip or tar, @list, or -"
)


def add_input_arguments(parser: argparse.ArgumentParser, complex: str | None = None) -> None:
    """`complex` is what that flag does, if the command has it."""
    group = parser.add_argument_group("reading")
    which = group.add_mutually_exclusive_group()
    which.add_argument(
        "--all-chains", action="store_true", help="take every chain of each file, not the first"
    )
    group.add_argument("--all-models", action="store_true", help="take every model, as of an NMR ensemble")
    if complex is not None:
        which.add_argument("--complex", action="store_true", help=complex)
    group.add_argument(
        "--kind", choices=list(GUIDE_ATOMS), help="take such chains; default: protein, if the file has any"
    )
    group.add_argument(
        "--assembly", metavar="ID", help="build this biological assembly of each file, such as 1"
    )
    group.add_argument(
        "--topology", metavar="FILE", help="names the atoms of an XTC, TRR, DCD or NetCDF file"
    )
    group.add_argument(
        "--min-plddt", type=float, metavar="N", help="leave out residues with a lower pLDDT (0 to 100)"
    )
    group.add_argument(
        "--skip-unreadable", action="store_true", help="go on without unusable inputs, and list them"
    )


def collector(arguments: argparse.Namespace) -> Collector:
    named = [getattr(arguments, key, None) or [] for key in ("structures", "targets", "against")]
    if all(_PLAIN_FILE.search(text) for text in [getattr(arguments, "query", ".pdb"), *chain(*named)]):
        refuse_given(arguments, ["topology"], "no input is a trajectory")
    if arguments.all_chains:
        refuse_given(arguments, ["all_models"], "it does not go with --all-chains", "Leave one of them out")
    take: Take = "chains" if arguments.all_chains else "models" if arguments.all_models else "chain"
    take = "complex" if getattr(arguments, "complex", False) else take
    selection = Selection(
        take,
        min_plddt=arguments.min_plddt,
        kind=arguments.kind,
        assembly=arguments.assembly,
        every_model=arguments.all_models,
        topology=arguments.topology,
    )
    return Collector(selection, arguments.skip_unreadable)


def add_mapping_argument(parser: Group) -> None:
    parser.add_argument(
        "--mapping",
        metavar="A:C,B:D",
        help="with --complex: match just these chains of the first and the second",
    )


def refuse_given(
    arguments: argparse.Namespace, names: Iterable[str], cause: str, remedy: str = "Leave it out"
) -> None:
    """For flags that would have no effect."""
    for name in names:
        if (value := getattr(arguments, name)) is not None and value is not False:
            raise StructAlignError(f"--{name.replace('_', '-')}", cause, remedy)


def require_output(arguments: argparse.Namespace, parts_by_flag: Mapping[str, str | None]) -> None:
    """These flags need -o, and their part among those of --only."""
    if arguments.output is None:
        refuse_given(arguments, parts_by_flag, "nothing is being written", "Add -o FOLDER")
    for name, part in parts_by_flag.items():
        if part is not None and arguments.only and part not in arguments.only.split(","):
            refuse_given(arguments, [name], f"--only leaves out {part}", "Add that to --only")


def add_method_arguments(whole: argparse.ArgumentParser, default: str | None) -> Group:
    parser = whole.add_argument_group("aligning")
    parser.add_argument("--method", choices=list(CLASS_NAMES), default=default, help="default: %(default)s")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="OPTION=VALUE",
        help="a method's option; --set help lists them",
    )
    add_threads_argument(parser)
    return parser


def add_threads_argument(group: Group) -> None:
    group.add_argument("--threads", type=int, metavar="N", help="default: one per core")


def method(arguments: argparse.Namespace) -> Method:
    default = resolve(arguments.method)
    known = {entry.name: entry.metadata for entry in fields(default)}
    if "help" in arguments.set:
        for name, about in known.items():
            choices = f" ({listing(about['choices'])})" if about["choices"] else ""
            print(f"{name}={getattr(default, name)}\n    {about['meaning']}{choices}")
        raise SystemExit(0)
    return with_settings(default, arguments.set)
