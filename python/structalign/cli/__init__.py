"""The `structalign` command."""

from __future__ import annotations

import argparse
import atexit
import codecs
import gc
import importlib
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from .._native import __version__
from ..base.errors import StructAlignError, StructAlignWarning

# Each command is a module with `add_arguments`, `run` and `EXAMPLES`, imported only when it is the one asked for.
_JOBS = {
    "Compare structures": {
        "align": "align and superpose two structures, or a family",
        "matrix": "align all against all",
        "domains": "list each chain's compact parts, and what is disordered",
    },
    "Search and group large sets": {
        "search": "find relatives, a site or a complex; annotate a proteome",
        "index": "prepare a library for searching",
        "cluster": "group a large set into families, or remove its redundancy",
    },
    "Judge predictions, designs and aligners": {
        "evaluate": "score a model against its native structure, or an alignment",
        "benchmark": "compare our methods and other programs on your own cases",
    },
    "Stand in for another program": {
        "usalign": "take US-align's command line, and print its layout",
        "tmalign": "take TM-align's command line, and print its layout",
    },
    "Set up": {
        "serve": "run the web server",
        "completion": "print a script that completes commands in your shell",
    },
}
COMMANDS = {name: purpose for commands in _JOBS.values() for name, purpose in commands.items()}
# These have another program's flags, which their module reads itself.
_STAND_INS = {"usalign": "usalign", "tmalign": "usalign"}
_EXAMPLES = {
    "Are two structures related, and which residues correspond?": "align a.pdb b.cif",
    "Align a folder, and write the superposed structures and a report": "align family/ -o results",
    "Find relatives": "search query.pdb structures/ -e 1",
    "Everything about one command": "align --help",
}


def main(arguments: Sequence[str] | None = None) -> int:
    is_own_process, arguments = arguments is None, sys.argv[1:] if arguments is None else arguments
    # The matrices here are 3 x 3; a pool of BLAS threads would only take time to start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if is_own_process:
        # Searching all modules and hits for cycles, again and again and once more on exit, takes a tenth of a short run.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    _buffer_output()
    _set_encodings()
    try:
        try:
            parsed = build_parser(arguments[:1]).parse_args(arguments)
        finally:
            sys.stdout.flush()  # --help exits from in there
        with warnings.catch_warnings():
            warnings.simplefilter("always", StructAlignWarning)
            warnings.showwarning = _show_warning
            parsed.run(parsed)
        sys.stdout.flush()
    except StructAlignError as error:
        return _fail(f"error: {error}", 2)
    except MemoryError:
        return _fail("error: out of memory. Use fewer or shorter chains, or fewer threads.", 2)
    except KeyboardInterrupt as stop:
        status = _fail(". ".join(["interrupted", *getattr(stop, "__notes__", ())]), 130)
        if is_own_process:  # an ordinary exit would wait for the threads that are still in a kernel
            sys.stderr.flush()
            os._exit(status)
        return status
    except BrokenPipeError:
        _drop_output()
        return 141
    except OSError as error:
        if is_own_process:
            _drop_output()
        return _fail(f"error: {error}. Check the disk's free space and permissions.", 2)
    return 0


class _ParserByJobs(argparse.ArgumentParser):
    def format_help(self) -> str:
        jobs = (
            "\n".join([f"{job}:", *(f"  {name:12}{purpose}" for name, purpose in commands.items())])
            for job, commands in _JOBS.items()
        )
        return (
            "\n\n".join([self.format_usage().rstrip(), str(self.description), *jobs, _epilog(_EXAMPLES)])
            + "\n"
        )


def build_parser(wanted: Sequence[str] = tuple(COMMANDS)) -> argparse.ArgumentParser:
    style: dict[str, Any] = {"allow_abbrev": False, "formatter_class": argparse.RawDescriptionHelpFormatter}
    parser = _ParserByJobs(
        prog="structalign",
        description="Align proteins, RNA and complexes in 3D.",
        **style,
    )
    parser.add_argument("--version", action="version", version=f"structalign {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND", parser_class=argparse.ArgumentParser)
    for name, purpose in COMMANDS.items():
        own: dict[str, Any] = {"prefix_chars": "\0", "add_help": False} if name in _STAND_INS else {}
        command = commands.add_parser(
            name, help=purpose, description=purpose[0].upper() + purpose[1:] + ".", **style, **own
        )
        if name in wanted:
            module = importlib.import_module(f".{_STAND_INS.get(name, name)}", __package__)
            module.add_arguments(command)
            command.set_defaults(run=module.run, build_parser=build_parser)
            command.epilog, command.usage = _epilog(module.EXAMPLES), f"%(prog)s {module.USAGE}"
    return parser


def _epilog(examples: dict[str, str]) -> str:
    lines = (f"  # {purpose}\n  structalign {words}" for purpose, words in examples.items())
    return "examples:\n" + "\n".join(lines)


def _buffer_output() -> None:
    """Under PYTHONUNBUFFERED, what a full disk cuts off a write is lost without an error. A buffer tries the rest."""
    if isinstance(raw := getattr(sys.stdout, "buffer", None), io.FileIO):
        buffered = open(raw.fileno(), "wb", closefd=False)  # noqa: SIM115
        sys.stdout = io.TextIOWrapper(buffered, sys.stdout.encoding, sys.stdout.errors, line_buffering=True)


def _set_encodings() -> None:
    """Files and pipes get UTF-8 whatever the locale. A terminal gets the nearest signs that it has."""

    def nearest(error: UnicodeError) -> tuple[str | bytes, int]:
        assert isinstance(error, UnicodeEncodeError)
        sign = error.object[error.start]
        if "\udc80" <= sign <= "\udcff":  # a byte of a file's name
            return bytes([ord(sign) - 0xDC00]), error.start + 1
        return {"Å": "A", "°": " deg", "²": "^2"}.get(sign, "?"), error.start + 1

    codecs.register_error("structalign", nearest)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            is_chosen = stream.isatty() or "PYTHONIOENCODING" in os.environ
            stream.reconfigure(encoding=None if is_chosen else "utf-8", errors="structalign")


def _drop_output() -> None:
    """What is left in the buffer would fail again on exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _show_warning(message: Warning | str, *_where: Any, **_named: Any) -> None:
    print(f"structalign: warning: {message}", file=sys.stderr)


def _fail(message: str, status: int) -> int:
    print(f"structalign: {message}", file=sys.stderr)
    return status
