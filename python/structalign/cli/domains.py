"""`structalign domains`"""

from __future__ import annotations

import argparse
import json
import sys

from ..base.errors import StructAlignError
from ..measures.domains import disordered_residues, domains_of
from ..model.chain import ranges_text
from ..model.names import unique_names
from ..writing.names import cell, residues_cell, tsv
from . import options

USAGE = "STRUCTURE ... [options]"
EXAMPLES = {
    "The domains of every chain": "domains model.cif --all-chains",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("structures", nargs="+", metavar="STRUCTURE", help=options.STRUCTURE_HELP)
    parser.add_argument("--json", action="store_true", help="print JSON in place of the table")
    options.add_input_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    collector = options.collector(arguments)
    chains = collector.collect(arguments.structures)
    if not chains:
        raise StructAlignError("STRUCTURE", "there is no usable structure", "Give at least one")
    rows = []
    for name, chain in zip(unique_names(chains), chains, strict=True):
        parts = [(f"domain {k}", domain.residues) for k, domain in enumerate(domains_of(chain), 1)]
        for part, residues in [*parts, ("disordered", disordered_residues(chain))]:
            rows += [(name, part, len(residues), ranges_text(chain, residues))] if len(residues) else []
    header = ("name", "part", "length", "ranges")
    if arguments.json:
        parts_found = [dict(zip(header, row, strict=True)) for row in rows]
        document = {
            "format": "structalign-domains",
            "version": 1,
            "parts": parts_found,
            "skipped": collector.skipped,
        }
        print(json.dumps(document, indent=2))
    else:
        sys.stdout.write(
            tsv([header, *((cell(name), *rest, residues_cell(ranges)) for name, *rest, ranges in rows)])
        )
