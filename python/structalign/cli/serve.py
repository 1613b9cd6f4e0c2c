"""`structalign serve`"""

from __future__ import annotations

import argparse
import importlib.util
import os
import socket
import sys
from dataclasses import fields

from ..base.errors import StructAlignError, missing_extra
from ..server.limits import Limits


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--host", default="127.0.0.1", help="default: %(default)s, so only this machine can connect"
    )
    parser.add_argument("--port", type=int, default=8000, help="default: %(default)s; 0 takes any free one")
    parser.add_argument("--inline-3dmol", metavar="FILE", help="put this copy of 3Dmol.js in every report")
    for limit in fields(Limits):
        flag, about = (
            f"--{limit.name.replace('_', '-')}",
            f"{limit.metadata['meaning']}; default: %(default)g",
        )
        parser.add_argument(flag, type=type(limit.default), default=limit.default, metavar="N", help=about)


def run(arguments: argparse.Namespace) -> None:
    if not all(importlib.util.find_spec(name) for name in ("fastapi", "uvicorn", "python_multipart")):
        raise missing_extra("structalign serve", "server")
    import uvicorn

    from ..server.app import create_app
    from ..writing.report.page import viewer_tag

    values = {limit.name: getattr(arguments, limit.name) for limit in fields(Limits)}
    for name, value in values.items():
        if not (0 < value < 1e9 or (name, value) == ("max_queue", 0)):
            raise StructAlignError(
                f"--{name.replace('_', '-')}", f"{value} is out of range", "Give a positive number"
            )
    viewer_tag(arguments.inline_3dmol)
    local_copy = arguments.inline_3dmol and os.path.abspath(arguments.inline_3dmol)
    app = create_app(
        Limits(**values), loopback_only=arguments.host in ("127.0.0.1", "localhost"), inline_3dmol=local_copy
    )
    with _listening(arguments.host, arguments.port) as listener:
        host = f"[{arguments.host}]" if ":" in arguments.host else arguments.host
        print(
            f"Serving on http://{host}:{listener.getsockname()[1]}/ (Ctrl-C stops it)",
            file=sys.stderr,
            flush=True,
        )
        uvicorn.Server(uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=2)).run([listener])


def _listening(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, OverflowError) as error:
        raise StructAlignError(
            f"{host}:{port}", f"the server cannot listen there ({error})", "Choose another --port or --host"
        ) from None
