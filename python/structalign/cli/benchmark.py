"""`structalign benchmark`"""

from __future__ import annotations

import argparse
import importlib.util
import json
import sys
from pathlib import Path

from ..base.atomic import require_folder, write_files
from ..base.errors import StructAlignError, listing, warn
from ..benchmarking import aligners, summary
from ..benchmarking.cases import read_cases, run_cases
from ..writing.encoding import encode
from . import options, plots

USAGE = "CASES ... [-o FOLDER] [options]"
EXAMPLES = {
    "Our methods and every peer on PATH, with tables and a plot": "benchmark cases/ -o results",
    "Two of them": "benchmark cases/ --aligners posterior USalign",
    "A program of your own": "benchmark cases/ --aligners posterior --command mine='myaligner {inputs} -o {output}'",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "cases",
        nargs="+",
        type=Path,
        metavar="CASES",
        help="a folder of cases: each a folder of structures and, for F1, a reference.fasta",
    )
    group = parser.add_argument_group("aligners; the first is the baseline")
    group.add_argument(
        "--aligners",
        nargs="*",
        metavar="NAME",
        help=f"our methods, or {', '.join(aligners.PROGRAMS)} or tmtools; default: all that are found",
    )
    group.add_argument(
        "--command",
        action="append",
        default=[],
        metavar="NAME=COMMAND",
        help="any program, with {inputs}, {list}, or {first} and {second}; it prints the alignment, or writes {output}",
    )
    group.add_argument(
        "--alignments",
        action="append",
        type=Path,
        default=[],
        metavar="FOLDER",
        help="finished alignments, one file for each case",
    )
    group = parser.add_argument_group("running")
    group.add_argument("--every", type=int, default=1, metavar="N", help="take just every Nth case")
    group.add_argument(
        "--timeout",
        type=float,
        default=3600,
        metavar="S",
        help="for another program on one case; default: 3600",
    )
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print JSON in place of the table")
    group.add_argument("-o", "--output", metavar="FOLDER", help="write summary.tsv, cases.tsv and the plot")
    group.add_argument(
        "--plot", choices=plots.FORMATS, help="the plot's format; default: png, if the plot extra is there"
    )


def run(arguments: argparse.Namespace) -> None:
    for name in ("every", "timeout"):
        if not 0 < getattr(arguments, name) <= 1e6:
            raise StructAlignError(
                f"--{name}", f"{getattr(arguments, name)} is out of range", "Give a positive number"
            )
    options.require_output(arguments, {"plot": None})
    plots.require_available(arguments.plot)
    if arguments.output is not None:
        require_folder(arguments.output)
    chosen, sets = _chosen(arguments), {}
    names = [folder.resolve().name for folder in arguments.cases]
    titles = names if len(set(names)) == len(names) else list(map(str, arguments.cases))
    for title, cases in zip(
        titles, [read_cases(folder, arguments.every) for folder in arguments.cases], strict=True
    ):
        has_families = any(len(case.chains) > 2 for case in cases)
        able = {
            name: aligner for name, aligner in chosen.items() if aligner.aligns_families or not has_families
        }
        if not able:
            raise StructAlignError(title, "it has families, and these aligners take pairs", "Choose others")
        if len(able) < len(chosen):
            warn(
                f"{title} has families, so these are left out: {listing(name for name in chosen if name not in able)}"
            )
        sets[title] = run_cases(cases, able, arguments.timeout)
    means, by_case = summary.summary_table(sets), summary.case_table(sets)
    if arguments.json:
        document = {
            "format": "structalign-benchmark",
            "version": 1,
            "summary": means.rows,
            "cases": by_case.rows,
        }
        print(json.dumps(encode(document), indent=2))
    else:
        print(
            *means.lines(),
            "",
            "Differences are from each set's first aligner. A missing result scores 0.",
            sep="\n",
        )
    if arguments.output is not None:
        files: dict[str, str | bytes] = {table.file_name: table.tsv() for table in (means, by_case)}
        if importlib.util.find_spec("matplotlib"):
            files[f"benchmark.{arguments.plot or 'png'}"] = summary.plotted(means, arguments.plot or "png")
        else:
            warn("There is no plot without the 'plot' extra. Run: pip install 'structalign[plot]'")
        print(
            f"Wrote {len(write_files(arguments.output, files.items(), []))} file(s) to {arguments.output}",
            file=sys.stderr,
        )


def _chosen(arguments: argparse.Namespace) -> dict[str, aligners.Aligner]:
    known, chosen = aligners.available(), {}
    spelt = {name.lower(): name for name in known}
    for name in known if arguments.aligners is None else arguments.aligners:
        if (spelling := spelt.get(name.lower().replace("-", ""))) is None:
            raise StructAlignError(
                name, "it is neither our method nor a peer on PATH", f"Choose from {listing(known, 20)}"
            )
        chosen[spelling] = known[spelling]
    for name, aligner in [
        *map(aligners.of_command, arguments.command),
        *map(aligners.of_folder, arguments.alignments),
    ]:
        if chosen.setdefault(name, aligner) is not aligner:
            raise StructAlignError(name, "two aligners have this name", "Rename one")
    if not chosen:
        raise StructAlignError("--aligners", "there is none to run", "Name one, or add --command")
    return chosen
