"""`structalign align`"""

from __future__ import annotations

import argparse

from ..api.aligning import ORDERS, align_multiple
from ..api.result import Result, record_of
from ..base.errors import StructAlignError
from ..methods.base import DEFAULT, Method
from ..model.structure import Structure
from ..reading.collect import Collector
from . import options, output

USAGE = "STRUCTURE STRUCTURE ... [-o FOLDER] [options]"
EXAMPLES = {
    "Two structures; chain B of the second": "align a.pdb b.cif:B",
    "The highest TM-score, as TM-align finds it": "align a.pdb b.pdb --method tm",
    "A family, with superposed structures and a report": "align family/ -o results",
    "Two whole complexes": "align a.cif b.cif --complex",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("structures", nargs="*", metavar="STRUCTURE", help=options.STRUCTURE_HELP)
    group = options.add_method_arguments(parser, DEFAULT)
    group.add_argument(
        "--circular", action="store_true", help="allow one circular permutation between two structures"
    )
    group.add_argument(
        "--order",
        choices=ORDERS,
        default="same",
        help="any: align two structures' segments whatever their order",
    )
    options.add_mapping_argument(group)
    group.add_argument(
        "--cluster",
        metavar="N",
        help="align this cluster of a folder that `cluster` wrote: its number, or a member's name",
    )
    options.add_input_arguments(parser, "align two whole complexes, and find which chain goes with which")
    output.add_output_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    is_default = arguments.method is DEFAULT and not arguments.set
    method, collector = DEFAULT if is_default else options.method(arguments), options.collector(arguments)
    output.check_output(arguments)
    if arguments.complex:
        options.refuse_given(arguments, ["cluster"], "a family is of single chains")
        result = _complexes(arguments, collector, None if isinstance(method, str) else method)
    elif arguments.mapping is not None:
        raise StructAlignError("--mapping", "only complexes have one", "Add --complex")
    else:
        chains = collector.collect(arguments.structures if arguments.cluster is None else _cluster(arguments))
        result = align_multiple(
            chains, method, arguments.threads, circular=arguments.circular, order=arguments.order
        )
    collector.note_in(record_of(result))
    output.deliver(result, arguments)


def _cluster(arguments: argparse.Namespace) -> list[Structure]:
    from ..batch.clustering.clustering import family_in
    from ..batch.clustering.files import read_partition

    if len(arguments.structures) != 1:
        raise StructAlignError(
            "--cluster", "it takes one folder", "Give the one that structalign cluster wrote"
        )
    options.refuse_given(arguments, options.READING_FLAGS, "a cluster's members have been read already")
    partition = read_partition(arguments.structures[0])
    return family_in(partition, partition.cluster_named(arguments.cluster))


def _complexes(arguments: argparse.Namespace, collector: Collector, method: Method | None) -> Result:
    from ..api.complexes import align_complexes
    from ..complexes.mapping import require_method_for_complexes

    if method is not None:
        require_method_for_complexes(method)
    if arguments.circular or arguments.order == "any":
        raise StructAlignError(
            "--circular" if arguments.circular else "--order",
            "it is for single chains",
            "Leave it out, or --complex",
        )
    fixed, mobile, *others = collector.collect_at_least_two(arguments.structures)
    if others:
        cause = f"it aligns two structures, not {2 + len(others)}"
        raise StructAlignError("--complex", cause, "For all pairs, use structalign matrix --complex")
    return align_complexes(fixed, mobile, mapping=arguments.mapping)
