"""How `align` and `evaluate` print and write an alignment."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Sequence

from ..api.alignment import public
from ..api.result import Result, record_of
from ..base.errors import StructAlignError
from ..model.layouts import laid_out, trimmed
from ..writing.alignments import FILE_NAMES
from ..writing.names import file_names
from ..writing.summary import summary_of
from ..writing.tables import model_table
from . import plots
from .options import require_output

_NEEDS_FOLDER = {"only": None, "plot": None, "inline_3dmol": "report"} | dict.fromkeys(
    ["structure_format", "multi_model", "whole_entry", "b_factor", "sheared"], "structures"
)
OF_ONE_ALIGNMENT = [*_NEEDS_FOLDER, "format", "outfmt", "trim", "min_occupancy", "pack", "usalign_matrix"]


def add_output_arguments(parser: argparse.ArgumentParser) -> None:
    printing = parser.add_argument_group("printing").add_mutually_exclusive_group()
    printing.add_argument("--json", action="store_true", help="print the scores as JSON")
    printing.add_argument(
        "--format",
        choices=[*FILE_NAMES, "newick", "xml", "usalign"],
        help="print the alignment in this format, or its tree",
    )
    printing.add_argument(
        "-outfmt", "--outfmt", choices=["2"], help="print US-align's table, as --format usalign"
    )
    columns = parser.add_argument_group("columns")
    columns.add_argument(
        "--trim", action="store_true", help="keep only the columns that are at least half full"
    )
    columns.add_argument(
        "--min-occupancy", type=float, metavar="SHARE", help="trim to this share instead, from 0 to 1"
    )
    columns.add_argument(
        "--pack",
        action=argparse.BooleanOptionalAction,
        help="let unaligned residues share columns, in lower case; default: in a folder, if the alignment sprawls",
    )
    group = parser.add_argument_group("writing")
    group.add_argument(
        "-o", "--output", metavar="FOLDER", help="write the alignment, structures, scores and report"
    )
    group.add_argument(
        "--only",
        metavar="A,B",
        help=f"write just some of: {', '.join(FILE_NAMES)}, json, structures, details, report, members, pairwise, tree",
    )
    group.add_argument(
        "--structure-format",
        choices=["pdb", "cif"],
        help="default: pdb where it can hold the content",
    )
    group.add_argument(
        "--multi-model", action="store_true", help="one structure file, with a model for each member"
    )
    group.add_argument("--whole-entry", action="store_true", help="move each chain's whole model with it")
    group.add_argument(
        "--b-factor", choices=["confidence", "deviation"], help="put this in the B-factor column"
    )
    group.add_argument("--sheared", action="store_true", help="with method affine: write sheared coordinates")
    group.add_argument(
        "--inline-3dmol", metavar="FILE", help="put this copy of 3Dmol.js in the report, for cartoons offline"
    )
    group.add_argument("--plot", choices=plots.FORMATS, help="also draw every plot that the method has")
    group.add_argument(
        "-m",
        "--usalign-matrix",
        metavar="FILE",
        help="write US-align's matrix, which moves the FIRST chain onto the second; - prints it",
    )


def check_output(arguments: argparse.Namespace) -> None:
    require_output(arguments, _NEEDS_FOLDER)
    plots.require_available(arguments.plot)
    if arguments.output is not None:
        from ..base.atomic import require_folder

        require_folder(arguments.output)


def deliver(alignment: Result, arguments: argparse.Namespace) -> None:
    """Everything that can fail on bad arguments happens before the first file appears."""
    record = record_of(alignment)
    if arguments.trim or arguments.min_occupancy is not None:
        if record.has_native:
            raise StructAlignError(
                "--trim", "models are scored against the whole native structure", "Leave it out"
            )
        record = trimmed(record, 0.5 if arguments.min_occupancy is None else arguments.min_occupancy)
        alignment = public(record)
    printed = alignment
    if (arguments.pack or arguments.output is not None) and (
        shown := laid_out(record, arguments.pack)
    ) is not record:
        alignment = public(shown)
        # A summary tells of the folder, but printed rows are packed only on request.
        printed = alignment if arguments.pack or not arguments.format else printed
    text = _printed(printed, arguments)
    files: dict[str, str | bytes] = {}
    if arguments.usalign_matrix == "-":
        text += alignment.to_text("usalign-matrix")
    elif arguments.usalign_matrix is not None:
        files[arguments.usalign_matrix] = alignment.to_text("usalign-matrix")
    if files or arguments.output is not None:
        _write(alignment, arguments, files)
    sys.stdout.write(text)


def deliver_models(results: Sequence[Result], names: Sequence[str], arguments: argparse.Namespace) -> None:
    """Of several models of a complex: a row for each, and with -o a result folder for each."""
    import json

    from ..base.atomic import write_file

    if arguments.format or arguments.outfmt or arguments.usalign_matrix:
        raise StructAlignError("That format", f"it holds one model, not {len(results)}", "Use --json, or -o")
    documents = [summary_of(record_of(result)).document() for result in results]
    table = model_table(
        names, [document["scores"] | {"tm_score": document["tm_score_fixed"]} for document in documents]
    )
    if arguments.output is not None:
        for result, name in zip(results, file_names(names), strict=True):
            _write(
                result,
                argparse.Namespace(**vars(arguments) | {"output": os.path.join(arguments.output, name)}),
                {},
            )
        write_file(os.path.join(arguments.output, table.file_name), table.tsv())
    print(json.dumps(documents, indent=2) if arguments.json else "\n".join(table.lines()))


def _printed(alignment: Result, arguments: argparse.Namespace) -> str:
    if arguments.json:
        import json

        return json.dumps(summary_of(record_of(alignment)).document(), indent=2) + "\n"
    format = "usalign" if arguments.outfmt else arguments.format
    return alignment.summary() if format is None else alignment.to_text(format)


def _write(alignment: Result, arguments: argparse.Namespace, files: dict[str, str | bytes]) -> None:
    from ..base.atomic import require_not_input, write_file
    from ..writing.folder import StructureStyle, write_folder

    require_not_input(files, record_of(alignment).inputs)
    if arguments.output is not None:
        style = StructureStyle(
            arguments.structure_format or "pdb",
            arguments.multi_model,
            arguments.whole_entry,
            arguments.b_factor,
            arguments.sheared,
        )
        only = arguments.only.split(",") if arguments.only else None
        written = write_folder(
            record_of(alignment),
            arguments.output,
            only,
            style,
            arguments.inline_3dmol,
            plots.alignment_files(alignment, arguments.plot),
        )
        print(f"Wrote {len(written)} file(s) to {arguments.output}", file=sys.stderr)
    for path, data in files.items():
        write_file(path, data)
