"""The server's own pages. None needs a network."""

from __future__ import annotations

from collections.abc import Iterable
from html import escape
from pathlib import Path
from string import Template
from typing import Any

from .._native import __version__
from ..methods.base import CLASS_NAMES, resolve
from ..writing.report.page import asset
from .limits import Limits


def about(method: str) -> str:
    return (resolve(method).__doc__ or "").split("\n")[0]


def upload_page(limits: Limits, libraries: Iterable[str]) -> str:
    methods = (
        f'<option value="{name}" data-about="{escape(about(name))}">{name}</option>' for name in CLASS_NAMES
    )
    body = Template(_asset("page.html")).substitute(
        script=_asset("page.js"),
        methods="".join(methods),
        libraries="".join(f'<option value="{escape(name)}">{escape(name)}</option>' for name in libraries),
        limits=f"Up to {limits.max_members} structures and {limits.max_upload_mb:g} MB. "
        f"Results are kept for {limits.keep_seconds / 60:.0f} minutes.",
        version=__version__,
    )
    return _page("structalign", body)


def message_page(title: str, message: str, home: str) -> str:
    link = f'<p><a class="button" href="{escape(home)}">Start a new job</a></p>'
    return _page(
        title, f'<header><h1>{escape(title)}</h1><p class="note">{escape(message)}</p>{link}</header>'
    )


def docs_page(schema: dict[str, Any]) -> str:
    """The routes of an OpenAPI document, each with its fields."""
    models = schema["components"]["schemas"]

    def route(verb: str, path: str, operation: dict[str, Any]) -> str:
        fields = {
            parameter["name"]: parameter["schema"] | {"in": parameter["in"]}
            for parameter in operation.get("parameters", [])
        }
        for content in operation.get("requestBody", {}).get("content", {}).values():
            model = models[content["schema"]["$ref"].rpartition("/")[2]]
            fields |= {name: field | {"in": "form"} for name, field in model["properties"].items()}
        rows = "".join(map(_field_row, fields, fields.values()))
        text = escape(operation.get("description", "")).replace("`", "")
        return f"<section><h2><code>{verb.upper()} {escape(path)}</code></h2><p>{text}</p><table>{rows}</table></section>"

    routes = (
        route(verb, path, operation)
        for path, verbs in schema["paths"].items()
        for verb, operation in verbs.items()
    )
    return _page("HTTP API · structalign", Template(_asset("docs.html")).substitute(routes="".join(routes)))


def _field_row(name: str, field: dict[str, Any]) -> str:
    facts = [field.get("description", ""), ", ".join(field.get("enum", ()))]
    facts.append(f"default: {field['default']}" if field.get("default", "") != "" else "")
    return f"<tr><th><code>{name}</code></th><td>{field['in']}</td><td>{escape('; '.join(filter(None, facts)))}</td></tr>"


def _page(title: str, body: str) -> str:
    return Template(_asset("frame.html")).substitute(
        title=escape(title), style=asset("base.css") + _asset("page.css"), body=body
    )


def _asset(name: str) -> str:
    return (Path(__file__).parent / "assets" / name).read_text(encoding="utf-8")
