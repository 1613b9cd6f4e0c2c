"""`structalign align`"""

from __future__ import annotations

import argparse

from ..api.aligning import align_multiple
from ..api.alignment import record_of
from . import options, output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("structures", nargs="*", metavar="STRUCTURE", help=options.STRUCTURE_HELP)
    options.add_method_arguments(parser, "posterior")
    parser.add_argument(
        "--circular", action="store_true", help="allow one circular permutation between two structures"
    )
    options.add_input_arguments(parser)
    output.add_output_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    method, collector = options.method(arguments), options.collector(arguments)
    output.check_output(arguments)
    alignment = align_multiple(
        collector.collect(arguments.structures), method, arguments.threads, circular=arguments.circular
    )
    collector.note_in(record_of(alignment))
    output.deliver(alignment, arguments)
