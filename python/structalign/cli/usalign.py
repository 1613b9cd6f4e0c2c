"""`structalign usalign` and `structalign tmalign`"""

from __future__ import annotations

import argparse
import sys
import time

from ..api.aligning import align_multiple
from ..api.result import record_of
from ..base.atomic import require_not_input, write_file
from ..compat.usalign import alignments, printout
from ..compat.usalign.options import FLAGS, Options, parsed
from ..writing.alignments import to_text

USAGE = "STRUCTURE STRUCTURE [that program's options]"
EXAMPLES = {
    "US-align's printout": "usalign a.pdb b.pdb",
    "TM-align's, with the matrix": "tmalign a.pdb b.pdb -m matrix.txt",
    "A table of all against all": "usalign -dir structures/ list.txt -suffix .pdb -outfmt 2",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("words", nargs="*", metavar="OPTION", help=f"any of {', '.join(FLAGS)}")
    parser.set_defaults(parser=parser)


def run(arguments: argparse.Namespace) -> None:
    if not arguments.words or {"-h", "--help"} & set(arguments.words):
        return arguments.parser.print_help()
    options = parsed(arguments.words, is_tm_align=arguments.parser.prog.endswith("tmalign"))
    opening = {0: printout.banner(), 2: printout.HEADER}.get(options.outfmt, "")
    if options.mm == 4:
        members = [named for side in alignments.sides_of(options) for file in side for named in file]
        family = record_of(align_multiple([member.structure for member in members]))
        sys.stdout.write(opening + printout.family_text(members, family, options))
        opening = ""
    for outcome in alignments.outcomes(options) if options.mm != 4 else ():
        matrix = _write(outcome, options)
        sys.stdout.write(opening + printout.pair_text(outcome, options) + matrix)
        opening = ""
    word = "Total" if options.is_tm_align else "#Total"
    sys.stdout.write(
        opening + f"{word} CPU time is {time.process_time():5.2f} seconds\n" * (options.outfmt != 2)
    )


def _write(outcome: alignments.Outcome, options: Options) -> str:
    """Gives the matrix if that is to be printed."""
    files, matrix = dict[str, str](), ""
    if options.o is not None:
        from ..compat.usalign.files import superposed_files

        files = superposed_files(outcome, options.o)
    if options.m is not None:
        matrix = to_text(outcome.pair, "usalign-matrix")
        matrix = matrix.replace("Structure", "Chain") if options.is_tm_align else matrix
        files |= {} if options.m == "-" else {options.m: matrix}
    require_not_input(files, [*outcome.pair.inputs, *(options.alignment or ("",))[:1]])
    for path, text in files.items():
        write_file(path, text)
    return matrix if options.m == "-" else ""
