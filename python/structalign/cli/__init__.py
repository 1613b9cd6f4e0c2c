"""The `structalign` command."""

from __future__ import annotations

import argparse
import codecs
import importlib
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from .._native import __version__
from ..base.errors import StructAlignError, StructAlignWarning

# Each command is a module with `add_arguments` and `run`, imported only when it is the one asked for.
COMMANDS = {
    "align": "align and superpose two or more structures",
    "evaluate": "score any program's alignment, or a prediction against its native structure",
    "domains": "list the compact parts of each chain, and what is disordered",
    "matrix": "align all against all",
    "index": "prepare a library for searching",
    "search": "find a query's relatives",
    "serve": "run the web server",
}


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else arguments
    # The matrices here are 3 x 3; a pool of BLAS threads would only take time to start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    _set_encodings()
    parsed = build_parser(arguments[:1]).parse_args(arguments)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", StructAlignWarning)
            warnings.showwarning = _show_warning
            parsed.run(parsed)
        sys.stdout.flush()
    except StructAlignError as error:
        return _fail(f"error: {error}", 2)
    except MemoryError:
        return _fail("error: out of memory. Use fewer or shorter chains, or fewer threads.", 2)
    except KeyboardInterrupt:
        return _fail("interrupted", 130)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        return _fail(f"error: {error}. Check the disk's free space and permissions.", 2)
    return 0


def build_parser(wanted: Sequence[str] = tuple(COMMANDS)) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="structalign", description="Align protein structures in 3D.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"structalign {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, purpose in COMMANDS.items():
        command = commands.add_parser(
            name, help=purpose, description=purpose[0].upper() + purpose[1:] + ".", allow_abbrev=False
        )
        if name in wanted:
            module = importlib.import_module(f".{name}", __package__)
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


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


def _show_warning(message: Warning | str, *_where: Any, **_named: Any) -> None:
    print(f"structalign: warning: {message}", file=sys.stderr)


def _fail(message: str, status: int) -> int:
    print(f"structalign: {message}", file=sys.stderr)
    return status
