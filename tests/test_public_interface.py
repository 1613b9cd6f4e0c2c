"""What is released stays: every line of public_interface.txt must go on being true.

After adding to the interface, pin it with `python tests/test_public_interface.py`.
"""

import argparse
import dataclasses
import inspect
import re
from pathlib import Path

from helpers import EXAMPLES

import structalign as sa
from structalign.cli import build_parser
from structalign.server.app import create_app
from structalign.server.limits import Limits

PINNED = Path(__file__).with_name("public_interface.txt")
# Users get these from functions; their constructors are not promised.
RESULT_TYPES = (
    "Alignment",
    "PairAlignment",
    "Interface",
    "Clustering",
    "ComplexHit",
    "ComplexHits",
    "SiteHit",
    "SiteHits",
    "Evaluations",
    "TMResult",
    "Hit",
    "Hits",
    "Matrix",
    "Scores",
    "Details",
    "Model",
    "Parts",
    "Sweep",
    "Probabilities",
)


def parameters(label, function):
    yield f"{label}()"
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.name != "self":
            where = "keyword" if parameter.kind == parameter.KEYWORD_ONLY else place
            yield f"{label}({parameter.name}) {where}{'' if parameter.default is parameter.empty else ' optional'}"
            if parameter.default is not parameter.empty:
                yield f"{label}({parameter.name}) = {parameter.default!r}"


def python_lines():
    for module in (sa, sa.methods, sa.plot, sa.compat):
        for name in module.__all__:
            label, value = f"{module.__name__}.{name}", getattr(module, name)
            yield label
            if inspect.isfunction(value) or (
                inspect.isclass(value) and not name.endswith(RESULT_TYPES) and "__init__" in vars(value)
            ):
                yield from parameters(label, value)
            if inspect.isclass(value):
                defined = {
                    key
                    for base in value.__mro__
                    if base.__module__.startswith("structalign")
                    for key in vars(base)
                }
                fields = (
                    {field.name for field in dataclasses.fields(value)}
                    if dataclasses.is_dataclass(value)
                    else set()
                )
                for key in sorted(key for key in defined | fields if not key.startswith("_")):
                    member = getattr(value, key, None)
                    yield from (
                        parameters(f"{label}.{key}", member)
                        if inspect.isroutine(member) and callable(member)
                        else [f"{label}.{key}"]
                    )
    for instance in (
        sa.load(EXAMPLES[0]),
        sa.align(*EXAMPLES[:2]),
        sa.align_multiple(EXAMPLES),
        sa.search(EXAMPLES[0], EXAMPLES),
        sa.load_complex(EXAMPLES[0]),
        sa.Library(PINNED.with_name("stored") / "library-2"),
    ):
        yield from (
            f"structalign.{type(instance).__name__}.{key}"
            for key in vars(instance)
            if not key.startswith("_")
        )


def command_lines():
    commands = next(
        action for action in build_parser()._actions if isinstance(action, argparse._SubParsersAction)
    )
    for name, parser in commands.choices.items():
        for action in parser._actions:
            for flag in action.option_strings or [action.metavar]:
                yield from (f"command {name} {flag} {choice}".strip() for choice in action.choices or [""])
                if action.default not in (None, argparse.SUPPRESS):
                    yield f"command {name} {flag} = {action.default!r}"


def route_lines():
    schema = create_app(Limits(), loopback_only=True).openapi()
    for path, operations in schema["paths"].items():
        for verb, operation in operations.items():
            names = [parameter["name"] for parameter in operation.get("parameters", [])]
            for body in re.findall(r"schemas/(\w+)", str(operation.get("requestBody"))):
                names += schema["components"]["schemas"][body]["properties"]
            yield from (f"route {verb.upper()} {path} {name}".strip() for name in ["", *names])
    yield from (f"route field {name}" for name in schema["components"]["schemas"]["JobStatus"]["properties"])


def current():
    return {*python_lines(), *command_lines(), *route_lines()}


def test_nothing_is_lost_and_nothing_is_added_unpinned():
    assert current() == set(PINNED.read_text().splitlines())


if __name__ == "__main__":
    pinned = set(PINNED.read_text().splitlines()) if PINNED.exists() else set()
    PINNED.write_text("\n".join(sorted(pinned | current())) + "\n")
