"""`structalign cluster`"""

from __future__ import annotations

import argparse
import shutil
import sys
from contextlib import suppress
from pathlib import Path

from ..base.errors import StructAlignError
from ..batch.clustering import files
from ..batch.clustering.clustering import clustered
from ..batch.clustering.criteria import Criteria
from ..batch.jobs.runner import RunOptions
from . import batch_options, options

USAGE = "STRUCTURE ... [-o FOLDER] [options]"
EXAMPLES = {
    "Group relatives": "cluster structures/ -o clusters",
    "Remove redundancy, with the work that this has done": "cluster clusters --min-identity 0.9 -o nonredundant",
    "Add structures, and move no old one": "cluster more/ -o clusters --append",
    "Align the largest cluster": "align clusters --cluster 1 -o family",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "structures",
        nargs="+",
        metavar="STRUCTURE",
        help=f"{options.STRUCTURE_HELP}; a library; or a clustering",
    )
    group = parser.add_argument_group("what a member shares with its representative")
    group.add_argument(
        "--max-p-value",
        type=float,
        metavar="P",
        help="of relatedness; default without a TM-score or identity: 0.0001",
    )
    group.add_argument(
        "--min-coverage",
        type=float,
        metavar="SHARE",
        help="of both folded parts; default without a TM-score: 0.6",
    )
    group.add_argument(
        "--min-tm-score", type=float, metavar="TM", help="by both lengths; default for RNA: 0.45"
    )
    group.add_argument(
        "--min-identity", type=float, metavar="SHARE", help="of the aligned residues, from 0 to 1"
    )
    running = parser.add_argument_group("running")
    options.add_threads_argument(running)
    writing = batch_options.add_job_arguments(
        parser, running, "cluster whole complexes; default TM-score: 0.65"
    )
    writing.add_argument(
        "--append", action="store_true", help="add to the clustering in that folder, by its thresholds"
    )


def run(arguments: argparse.Namespace) -> None:
    collector, output = options.collector(arguments), arguments.output
    options.require_output(arguments, {"append": None, "restart": None})
    criteria, kept, earlier = Criteria(*(getattr(arguments, key) for key in Criteria._fields)), None, None
    if arguments.append:
        options.refuse_given(arguments, Criteria._fields, "--append keeps the clustering's thresholds")
        kept = files.read_partition(output)
        if kept.entries is None:
            options.refuse_given(arguments, ["complex"], "that clustering is of single chains")
    elif files.is_clustering(output):
        with suppress(StructAlignError):  # it is about to be replaced
            earlier = files.read_partition(output)
    stage = None if output is None else Path(output, ".library")
    with batch_options.running(arguments) as (executor, checkpoint):
        partition = clustered(
            arguments.structures,
            kept.criteria if kept else criteria,
            collector,
            RunOptions(arguments.threads, executor, checkpoint),
            kept=kept,
            earlier=earlier,
            stage=stage,
            complex=arguments.complex,
        )
        if stage is None:
            sys.stdout.writelines(files.table_lines(partition))
            return
        files.write_partition(partition, output, collector.files)
        shutil.rmtree(stage, ignore_errors=True)
    sizes = partition.sizes
    print(
        f"{len(partition.members):,} structures fall into {len(sizes):,} cluster(s). "
        f"The largest has {sizes.max():,}. Alone: {(sizes == 1).sum():,}.\n"
        f"Each member has {partition.criteria.text()} with its representative.\n"
        f"See {Path(output, 'clusters.html')}"
    )
