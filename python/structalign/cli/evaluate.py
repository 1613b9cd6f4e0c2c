"""`structalign evaluate`"""

from __future__ import annotations

import argparse
import sys

from ..api.evaluating import evaluate
from ..api.result import record_of
from ..base.errors import StructAlignError
from ..evaluation.atoms import ATOMS
from ..evaluation.correspondence import RULES
from ..model.names import unique_names
from ..reading.collect import Collector
from . import options, output

USAGE = "(STRUCTURE STRUCTURE ... | --pairs LIST) [options]"
EXAMPLES = {
    "A row for each model of a native structure": "evaluate native.pdb models/",
    "A predicted complex, with DockQ": "evaluate native.cif model.cif --complex",
    "Each design against its prediction, by all atoms": "evaluate --pairs pairs.csv --atoms heavy",
    "Another program's alignment": "evaluate family/ --alignment theirs.fasta",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("structures", nargs="*", metavar="STRUCTURE", help=options.STRUCTURE_HELP)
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
    group.add_argument(
        "--pairs", metavar="LIST", help="a native structure and its model on each line; gives one table"
    )
    group.add_argument(
        "--atoms", choices=list(ATOMS), default="ca", help="those of the RMSDs and lDDTs; default: ca"
    )
    group.add_argument(
        "--fit", metavar="RANGES", help="superpose on these residues or chains of the first structure"
    )
    group.add_argument("--measure", metavar="RANGES", help="give the RMSD of these residues after that fit")
    group.add_argument("-r", "--reference", metavar="FILE", help="an alignment to compare it with")
    group.add_argument(
        "--ignore-extra-rows", action="store_true", help="allow rows for which no structure is given"
    )
    options.add_mapping_argument(group)
    group.add_argument(
        "--receptor", metavar="H,L", help="with --complex: one DockQ, between these native chains"
    )
    group.add_argument("--ligand", metavar="A", help="and these. Either alone leaves the rest to the other")
    options.add_threads_argument(group)
    options.add_input_arguments(parser, "judge a predicted complex, with DockQ for each interface")
    output.add_output_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    collector = options.collector(arguments)
    output.check_output(arguments)
    if arguments.pairs is not None:
        return _pairs(arguments, collector)
    options.refuse_given(arguments, ["threads"], "it is for --pairs")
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
        atoms=arguments.atoms,
        receptor=arguments.receptor,
        ligand=arguments.ligand,
    )
    if isinstance(result, list):
        output.deliver_models(result, unique_names(chains)[1:], arguments)
        return
    collector.note_in(record_of(result))
    output.deliver(result, arguments)


def _pairs(arguments: argparse.Namespace, collector: Collector) -> None:
    import json

    from ..base.atomic import write_files
    from ..batch.evaluations import Judging, evaluations_of
    from ..evaluation.interfaces import Sides
    from ..evaluation.regions import Regions
    from ..writing.encoding import encode

    if arguments.structures:
        raise StructAlignError(
            arguments.structures[0], "with --pairs, the list names all structures", "Leave it out"
        )
    unsuited = ["alignment", "reference", "ignore_extra_rows", "all_chains", *output.OF_ONE_ALIGNMENT]
    options.refuse_given(arguments, unsuited, "--pairs gives one table")
    regions, sides = Regions(arguments.fit, arguments.measure), Sides(arguments.receptor, arguments.ligand)
    judging = Judging(
        collector.selection, arguments.by or "sequence", arguments.atoms, regions, arguments.mapping, sides
    )
    found = evaluations_of(arguments.pairs, judging, arguments.threads, collector)
    if arguments.output is not None:
        skipped = [("skipped.txt", "\n".join(found.skipped) + "\n")] * bool(found.skipped)
        write_files(arguments.output, [("pairs.tsv", found.to_text()), *skipped], collector.files)
        print(f"Wrote {len(found):,} row(s) to {arguments.output}", file=sys.stderr)
    if arguments.json:
        document = {
            "format": "structalign-evaluations",
            "version": 1,
            "pairs": list(found),
            "skipped": found.skipped,
        }
        print(json.dumps(encode(document)))
    elif arguments.output is None:
        sys.stdout.write(found.to_text())
