"""`structalign search`"""

from __future__ import annotations

import argparse
import sys

from ..api.aligning import align_multiple
from ..base.errors import listing
from ..batch.library.sets import chain_set
from ..batch.searching import hit_files
from ..batch.searching.hit_family import family_files
from ..batch.searching.hits import table_of
from ..batch.searching.queries import PERS
from ..batch.searching.search import search
from . import batch_options, options

USAGE = "QUERY TARGET ... [-e E] [options]"
EXAMPLES = {
    "Relatives, up to an E-value of 1": "search query.pdb library -e 1",
    "The same with a page of hits": "search query.pdb library -e 1 -o hits",
    "What each part of each protein is": "search proteome/ library -e 0.01 --per region -o annotation",
    "Whole structures with a TM-score of 0.6 or more": "search query.pdb structures/ --min-tm-score 0.6",
    "A catalytic triad, in any order": "search --site trypsin.pdb:A:57,102,195 structures/ -o sites",
    "Whole complexes": "search --complex query.cif library",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("query", metavar="QUERY", help="a structure; or for many, a folder, @list or library")
    parser.add_argument(
        "targets", nargs="+", metavar="TARGET", help=f"a library, or {options.STRUCTURE_HELP}"
    )
    group = parser.add_argument_group("searching")
    group.add_argument(
        "-e", "--max-e-value", type=float, metavar="E", help="find local hits up to this E-value, such as 10"
    )
    group.add_argument(
        "-s",
        "--sensitivity",
        type=float,
        default=1.0,
        metavar="S",
        help="with -e: 0.25 (fast) to 25 (thorough); default: 1",
    )
    group.add_argument(
        "--min-tm-score", type=float, metavar="TM", help="by the query's length; default without -e: 0.5"
    )
    group.add_argument(
        "--min-tm-score-target", type=float, metavar="TM", help="or else this by the target's length"
    )
    group.add_argument(
        "--family", action="store_true", help="align the structures in QUERY, and search with them as one"
    )
    group.add_argument(
        "--exhaustive", action="store_true", help="finish every pair, even one that looks hopeless"
    )
    group.add_argument(
        "--per",
        choices=PERS,
        default="domain",
        help="a row for each pair of domains (default), for each target, or the best for each stretch of the query",
    )
    group.add_argument(
        "--max-hits",
        type=int,
        metavar="N",
        help="report just the best N targets for each query; default with --complex: 20",
    )
    group = parser.add_argument_group("searching for a site")
    group.add_argument(
        "--site", action="store_true", help="QUERY is 3 to 30 residues, as in x.pdb:A:57,102,195"
    )
    group.add_argument("--max-rmsd", type=float, metavar="Å", help="default: 1")
    group.add_argument(
        "--allow",
        action="append",
        metavar="195=CT",
        help="further amino acids for one residue, or any; may be repeated",
    )
    group.add_argument("--max-missing", type=int, metavar="N", help="so many of its residues need no partner")
    printing = parser.add_argument_group("printing").add_mutually_exclusive_group()
    printing.add_argument("--json", action="store_true", help="print JSON in place of the table")
    printing.add_argument(
        "--format",
        choices=hit_files.FORMATS,
        help="foldseek (or blast) is twelve columns with the identity as a fraction; blast6 has BLAST's percentage",
    )
    printing.add_argument(
        "--format-output",
        metavar="A,B",
        help="print these fields of Foldseek's, without a header, for each target",
    )
    _, writing = batch_options.add_batch_arguments(parser, "find whole complexes, by TM-score")
    writing.add_argument(
        "--align-hits",
        action="store_true",
        help="also align each query with its hits, and write that as A3M with a tree",
    )


def run(arguments: argparse.Namespace) -> None:
    method, collector = options.method(arguments), options.collector(arguments)
    options.require_output(arguments, {"align_hits": None})
    batch_options.check(arguments)
    if not arguments.site:
        options.refuse_given(
            arguments, ["max_rmsd", "allow", "max_missing"], "it is for a site", "Add --site"
        )
    if arguments.site or arguments.complex:
        from . import search_wholes

        return search_wholes.run(arguments, collector)
    if arguments.exhaustive and arguments.sensitivity != 1:
        options.refuse_given(arguments, ["sensitivity"], "--exhaustive skips nothing")
    if arguments.format_output is not None:
        from ..compat import foldseek

        fields = foldseek.fields_in(arguments.format_output)
        options.refuse_given(arguments, ["family"], "Foldseek's fields are of one query")
        arguments.per = "region" if arguments.per == "region" else "target"
    queries = list(chain_set(arguments.query, collector, "QUERY"))
    targets = chain_set(arguments.targets, collector, "TARGET")
    with batch_options.running(arguments) as (executor, checkpoint):
        results = search(
            [align_multiple(queries, threads=arguments.threads)] if arguments.family else queries,
            targets,
            arguments.min_tm_score,
            arguments.threads,
            executor,
            max_e_value=arguments.max_e_value,
            per=arguments.per,
            max_hits=arguments.max_hits,
            sensitivity=arguments.sensitivity,
            min_tm_score_target=arguments.min_tm_score_target,
            method=method,
            exhaustive=arguments.exhaustive,
            checkpoint=checkpoint,
        )
        tables = list(map(table_of, results))
        if arguments.output is not None:
            families = family_files(tables, arguments.threads) if arguments.align_hits else ()
            hit_files.write(tables, arguments.output, collector.skipped, collector.files, families)
            count = sum(map(len, tables))
            print(f"Wrote {count:,} hit(s) to {arguments.output}", file=sys.stderr)
    if arguments.json:
        found = [(table.query.name, hit_files.records(table)) for table in tables]
        sys.stdout.write(hit_files.as_json(found, collector.skipped))
    elif arguments.format_output is not None:
        sys.stdout.writelines(foldseek.lines(tables, fields))
    elif arguments.output is None or arguments.format:
        sys.stdout.writelines(hit_files.lines(tables, arguments.format or "tsv"))
    if empty := [table for table in tables if not len(table)]:
        names = listing(table.query.name for table in empty)
        print(f"No hits for {names}. {empty[0].advice('-e ', '--sensitivity ')}", file=sys.stderr)
