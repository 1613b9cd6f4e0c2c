"""`structalign evaluate`"""

from __future__ import annotations

import argparse

from ..api.evaluating import evaluate
from ..api.result import record_of
from ..evaluation.correspondence import RULES
from ..model.names import unique_names
from . import options, output

USAGE = "STRUCTURE STRUCTURE ... [options]"
EXAMPLES = {
    "A row for each model of a native structure": "evaluate native.pdb models/",
    "A predicted complex, with DockQ": "evaluate native.cif model.cif --complex",
    "Another program's alignment": "evaluate family/ --alignment theirs.fasta",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("structures", nargs="+", metavar="STRUCTURE", help=options.STRUCTURE_HELP)
    group = parser.add_argument_group("judging")
    given = group.add_mutually_exclusive_group()
    given.add_argument(
        "-a",
        "--alignment",
        metavar="FILE",
        help="FASTA, A3M, PIR, Clustal, Stockholm, MSF or TM-align's printout",
    )
    given.add_argument(
        "--by",
        choices=list(RULES),
        help="a known correspondence; default: sequence. Give the native structure first",
    )
    group.add_argument("--fit", metavar="RANGES", help="superpose on these residues of the first structure")
    group.add_argument("--measure", metavar="RANGES", help="give the RMSD of these residues after that fit")
    group.add_argument("-r", "--reference", metavar="FILE", help="an alignment to compare it with")
    group.add_argument(
        "--ignore-extra-rows", action="store_true", help="allow rows for which no structure is given"
    )
    options.add_mapping_argument(group)
    options.add_input_arguments(parser, "judge a predicted complex, with DockQ for each interface")
    output.add_output_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    collector = options.collector(arguments)
    output.check_output(arguments)
    if arguments.alignment is None and arguments.reference is None:
        options.refuse_given(arguments, ["ignore_extra_rows"], "no alignment is being read")
    chains = collector.collect(arguments.structures)
    result = evaluate(
        chains,
        arguments.alignment,
        arguments.reference,
        by=arguments.by,
        ignore_extra_rows=arguments.ignore_extra_rows,
        fit=arguments.fit,
        measure=arguments.measure,
        mapping=arguments.mapping,
    )
    if isinstance(result, list):
        output.deliver_models(result, unique_names(chains)[1:], arguments)
        return
    collector.note_in(record_of(result))
    output.deliver(result, arguments)
