"""`structalign serve`"""

from __future__ import annotations

import argparse
import importlib.util
import os
import socket
import sys
from dataclasses import fields
from pathlib import Path

from ..base.errors import StructAlignError, missing_extra
from ..server.limits import Limits

USAGE = "[options]"
EXAMPLES = {
    "For yourself": "serve",
    "For a group, with search": "serve --host 0.0.0.0 --library library --data-dir jobs",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--host", default="127.0.0.1", help="default: %(default)s, so only this machine can connect"
    )
    parser.add_argument("--port", type=int, default=8000, help="default: %(default)s; 0 takes any free one")
    parser.add_argument("--inline-3dmol", metavar="FILE", help="put this copy of 3Dmol.js in every report")
    parser.add_argument(
        "--library",
        action="append",
        default=[],
        metavar="FOLDER",
        help="offer search in this library; may be repeated",
    )
    parser.add_argument(
        "--data-dir",
        metavar="FOLDER",
        help="where jobs are kept; default: one for each port, in the cache folder",
    )
    group = parser.add_argument_group("limits")
    for limit in fields(Limits):
        flag, about = (
            f"--{limit.name.replace('_', '-')}",
            f"{limit.metadata['meaning']}; default: %(default)g",
        )
        group.add_argument(flag, type=type(limit.default), default=limit.default, metavar="N", help=about)


def run(arguments: argparse.Namespace) -> None:
    if not all(importlib.util.find_spec(name) for name in ("fastapi", "uvicorn", "python_multipart")):
        raise missing_extra("structalign serve", "server")
    import uvicorn

    from ..server.app import create_app
    from ..server.store import Store
    from ..writing.report.page import viewer_tag

    values = {limit.name: getattr(arguments, limit.name) for limit in fields(Limits)}
    for name, value in values.items():
        if not (0 < value < 1e9 or (name, value) == ("max_queue", 0)):
            raise StructAlignError(
                f"--{name.replace('_', '-')}", f"{value} is out of range", "Give a positive number"
            )
    viewer_tag(arguments.inline_3dmol)
    local_copy = arguments.inline_3dmol and os.path.abspath(arguments.inline_3dmol)
    libraries = _libraries(arguments.library)
    with _listening(arguments.host, arguments.port) as listener:
        app = create_app(
            Limits(**values),
            loopback_only=arguments.host in ("127.0.0.1", "localhost"),
            inline_3dmol=local_copy,
            store=Store.usual(arguments.port)
            if arguments.data_dir is None
            else Store(Path(arguments.data_dir)),
            libraries=libraries,
        )
        host = f"[{arguments.host}]" if ":" in arguments.host else arguments.host
        print(
            f"Serving on http://{host}:{listener.getsockname()[1]}/ (Ctrl-C stops it)",
            file=sys.stderr,
            flush=True,
        )
        uvicorn.Server(uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=2)).run([listener])


def _libraries(folders: list[str]) -> dict[str, str]:
    from ..batch.library.library import Library

    paths: dict[str, str] = {}
    for path in (os.path.abspath(Library(folder).path) for folder in folders):
        if paths.setdefault(os.path.basename(path), path) != path:
            raise StructAlignError(path, "another library has the same name", "Rename one of the folders")
    return paths


def _listening(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, OverflowError) as error:
        raise StructAlignError(
            f"{host}:{port}", f"the server cannot listen there ({error})", "Choose another --port or --host"
        ) from None
