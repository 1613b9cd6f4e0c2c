"""`structalign matrix`"""

from __future__ import annotations

import argparse
import sys
from dataclasses import replace

from ..batch.library.sets import chain_set
from ..batch.matrices.files import FILE_NAMES, chosen_parts, pair_lines, write_matrix
from ..batch.matrices.matrix import matrix
from ..batch.matrices.scores import Linkage
from . import batch_options, options, plots

USAGE = "STRUCTURE ... [-o FOLDER] [options]"
EXAMPLES = {
    "Print every pair": "matrix structures/",
    "Write a tree and clusters; the same command again resumes": "matrix structures/ -o results --cluster-at 0.6",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "structures", nargs="*", metavar="STRUCTURE", help=f"{options.STRUCTURE_HELP}; or a library"
    )
    aligning, writing = batch_options.add_batch_arguments(parser, "align whole complexes")
    aligning.add_argument("--against", nargs="+", metavar="STRUCTURE", help="a second set, for the columns")
    aligning.add_argument(
        "--significance", action="store_true", help="add each pair's score, p-value and verdict"
    )
    writing.add_argument(
        "--keep-transforms", action="store_true", help="put each pair's transform in matrix.npz"
    )
    writing.add_argument("--only", metavar="A,B", help=f"write just some of: {', '.join(FILE_NAMES)}")
    writing.add_argument("--plot", choices=plots.FORMATS, help="also draw the heat map with its tree")
    group = parser.add_argument_group("clustering, with -o")
    group.add_argument("--cluster-at", type=float, metavar="TM", help="the clusters' TM-score; default: 0.5")
    group.add_argument(
        "--cluster-p-value", type=float, metavar="P", help="cluster by this p-value, not by TM-score"
    )
    group.add_argument("--cluster-score", type=float, metavar="S", help="cluster by this relatedness score")


def run(arguments: argparse.Namespace) -> None:
    method, collector = options.method(arguments), options.collector(arguments)
    clustering = dict.fromkeys(["cluster_at", "cluster_p_value", "cluster_score"], "clusters")
    options.require_output(arguments, {"only": None, "plot": None, "keep_transforms": "npz"} | clustering)
    if arguments.against is not None:
        options.refuse_given(arguments, clustering, "two sets have no clusters")
    if arguments.cluster_p_value is not None or arguments.cluster_score is not None:
        options.refuse_given(arguments, ["cluster_at"], "the clusters are not by TM-score")
    batch_options.check(arguments)
    parts = chosen_parts(arguments.only.split(",") if arguments.only else None, arguments.against is None)
    linkage = Linkage(
        0.5 if arguments.cluster_at is None else arguments.cluster_at,
        arguments.cluster_p_value,
        arguments.cluster_score,
    )
    linkage.check()
    plots.require_available(arguments.plot)
    rows = chain_set(arguments.structures, collector, "structures")
    columns = None if arguments.against is None else chain_set(arguments.against, collector, "--against")
    with batch_options.running(arguments) as (executor, checkpoint):
        result = matrix(
            rows,
            method,
            arguments.threads,
            executor,
            against=columns,
            keep_transforms=arguments.keep_transforms,
            significance=arguments.significance or linkage.needs_significance,
            checkpoint=checkpoint,
            complex=arguments.complex,
        )
        result = replace(result, skipped=tuple(collector.skipped))
        if arguments.output is None:
            sys.stdout.writelines(pair_lines(result))
        else:
            written = write_matrix(
                result,
                arguments.output,
                parts,
                linkage,
                [*collector.files, *(chain.source for chain in (*rows, *(columns or ())))],
                plots.matrix_files(result, arguments.plot),
            )
            print(f"Wrote {len(written)} file(s) to {arguments.output}", file=sys.stderr)
