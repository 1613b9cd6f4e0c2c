"""`structalign index`"""

from __future__ import annotations

import argparse
from dataclasses import replace
from pathlib import Path

from ..batch.jobs.runner import RunOptions
from ..batch.library.library import Library, write_library
from . import batch_options, options

USAGE = "STRUCTURE ... (-o LIBRARY | --upgrade) [options]"
EXAMPLES = {
    "Make a library": "index structures/ -o library",
    "Add to it": "index more/ -o library --append",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "structures", nargs="+", metavar="STRUCTURE", help=f"{options.STRUCTURE_HELP}; or a library"
    )
    group = parser.add_argument_group("writing")
    what = group.add_mutually_exclusive_group(required=True)
    what.add_argument(
        "-o", "--output", metavar="LIBRARY", help="the library's folder; an old one is replaced"
    )
    what.add_argument(
        "--upgrade", action="store_true", help="bring the libraries that are named up to date, in place"
    )
    group.add_argument("--append", action="store_true", help="add to the library in place of replacing it")
    group.add_argument("--sites", action="store_true", help="keep the side chains that search --site needs")
    options.add_threads_argument(group)
    group.add_argument("--scheduler", metavar="ADDRESS", help="read and index on this Dask scheduler")
    group.add_argument(
        "--descriptions",
        metavar="TABLE",
        help="names, each with what its hits are to say; default: the files' titles",
    )
    options.add_input_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    with batch_options.scheduled(arguments) as executor:
        _run(arguments, RunOptions(arguments.threads, executor, None))


def _run(arguments: argparse.Namespace, how: RunOptions) -> None:
    if arguments.upgrade:
        options.refuse_given(
            arguments, ["append", "descriptions", "sites", *options.READING_FLAGS], "an upgrade adds nothing"
        )
        for library in list(map(Library, arguments.structures)):
            library.upgrade(threads=how.threads, executor=how.executor)
            print(f"{library.path} is up to date, and holds {len(library):,} chains")
        return
    collector = options.collector(arguments)
    collector.selection = replace(collector.selection, side_chains=arguments.sites)
    write_library(
        Path(arguments.output),
        arguments.structures,
        collector,
        how,
        arguments.descriptions,
        append=arguments.append,
    )
    print(f"{arguments.output} holds {len(Library(arguments.output)):,} chains")
    for error in collector.skipped:
        print(f"Skipped {error}")
