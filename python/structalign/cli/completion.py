"""`structalign completion`"""

from __future__ import annotations

import argparse

import shtab

USAGE = "SHELL"
EXAMPLES = {
    "bash": "completion bash > ~/.local/share/bash-completion/completions/structalign",
    "zsh, into a folder on $fpath": "completion zsh > ~/.zfunc/_structalign",
    "fish": "completion fish > ~/.config/fish/completions/structalign.fish",
}
_PATHS = {"STRUCTURE", "QUERY", "TARGET", "FILE", "FOLDER", "LIBRARY", "CASES"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("shell", choices=["bash", "zsh", "fish"], metavar="SHELL", help="bash, zsh or fish")


def run(arguments: argparse.Namespace) -> None:
    print(shtab.complete(_with_paths(arguments.build_parser()), arguments.shell))


def _with_paths(parser: argparse.ArgumentParser) -> argparse.ArgumentParser:
    for action in parser._actions:  # noqa: SLF001  (argparse has no public list of them)
        if action.metavar in _PATHS:
            vars(action)["complete"] = shtab.FILE
        for command in action.choices.values() if isinstance(action.choices, dict) else ():
            _with_paths(command)
    return parser
