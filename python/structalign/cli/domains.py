"""`structalign domains`"""

from __future__ import annotations

import argparse
import json
import sys

from ..base.columns import RESIDUES, Column, Table
from ..base.errors import StructAlignError
from ..measures.domains import disordered_residues, domains_of
from ..model.names import ranges_text, unique_names
from . import options

USAGE = "STRUCTURE ... [options]"
EXAMPLES = {
    "The domains of every chain": "domains model.cif --all-chains",
}
_COLUMNS = Column("name"), Column("part"), Column("length"), Column("ranges", style=RESIDUES)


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
    table = Table(
        "Domains",
        "",
        _COLUMNS,
        [{c.key: value for c, value in zip(_COLUMNS, row, strict=True)} for row in rows],
    )
    if arguments.json:
        document = {
            "format": "structalign-domains",
            "version": 1,
            "parts": table.rows,
            "skipped": collector.skipped,
        }
        print(json.dumps(document, indent=2))
    else:
        sys.stdout.write(table.tsv())
