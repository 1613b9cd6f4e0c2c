"""`structalign index`"""

from __future__ import annotations

import argparse
from pathlib import Path

from ..batch.library import Library, is_library, store
from . import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("structures", nargs="+", metavar="STRUCTURE", help=options.STRUCTURE_HELP)
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="LIBRARY",
        help="the library's folder; an old one is replaced",
    )
    parser.add_argument("--append", action="store_true", help="add to the library in place of replacing it")
    options.add_input_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    collector = options.collector(arguments)
    store(
        Path(arguments.output),
        collector.stream(arguments.structures),
        append=arguments.append and is_library(arguments.output),
    )
    print(f"{arguments.output} holds {len(Library(arguments.output)):,} chains")
    for error in collector.skipped:
        print(f"Skipped {error}")
