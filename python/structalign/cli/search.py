"""`structalign search`"""

from __future__ import annotations

import argparse
import json
import sys

from ..base.atomic import Content, write_files
from ..base.errors import StructAlignError
from ..batch.hits import hit_lines, hit_records
from ..batch.inputs import chain_set
from ..batch.search import search
from ..writing.encoding import encode
from . import batch_options, options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("query", metavar="QUERY", help="a structure; or for many, a folder, @list or library")
    parser.add_argument(
        "targets", nargs="+", metavar="TARGET", help=f"a library, or {options.STRUCTURE_HELP}"
    )
    parser.add_argument(
        "--min-tm-score",
        type=float,
        default=0.5,
        metavar="TM",
        help="by the query's length; default: %(default)s",
    )
    parser.add_argument("--max-hits", type=int, metavar="N", help="report just the best N for each query")
    parser.add_argument(
        "--exhaustive", action="store_true", help="finish every pair, even one that looks hopeless"
    )
    parser.add_argument("--json", action="store_true", help="print JSON in place of the table")
    batch_options.add_batch_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    method, collector, most = options.method(arguments), options.collector(arguments), arguments.max_hits
    if most is not None and most < 1:
        raise StructAlignError("--max-hits", f"{most} is out of range", "Give 1 or more")
    queries = list(chain_set(arguments.query, collector, "QUERY"))
    targets = chain_set(arguments.targets, collector, "TARGET")
    with batch_options.running(arguments) as (executor, checkpoint):
        results = search(
            queries,
            targets,
            arguments.min_tm_score,
            arguments.threads,
            executor,
            method=method,
            exhaustive=arguments.exhaustive,
            checkpoint=checkpoint,
        )
        if arguments.output is not None:
            files: list[tuple[str, Content]] = [("hits.tsv", hit_lines(results, most))]
            files += [("skipped.txt", "\n".join(collector.skipped) + "\n")] if collector.skipped else []
            write_files(arguments.output, files, collector.files)
            print(
                f"Wrote {sum(len(hits[:most]) for hits in results):,} hit(s) to {arguments.output}",
                file=sys.stderr,
            )
    if arguments.json:
        found = [{"query": hits.query.name, "hits": hit_records(hits[:most])} for hits in results]
        print(
            json.dumps(
                encode(
                    {
                        "format": "structalign-hits",
                        "version": 1,
                        "results": found,
                        "skipped": collector.skipped,
                    }
                ),
                indent=2,
            )
        )
    elif arguments.output is None:
        sys.stdout.writelines(hit_lines(results, most))
