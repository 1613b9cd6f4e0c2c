"""Every aligner as a function from a case's files to the text of an alignment."""

from __future__ import annotations

import importlib.util
import os
import re
import shlex
import shutil
import signal
import subprocess
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ..api.aligning import align_multiple
from ..base.errors import StructAlignError
from ..methods.base import CLASS_NAMES, aligns_families
from ..reading.content import read_text
from ..reading.load import load

_SUFFIXES = ("", ".fasta", ".afasta", ".fa", ".aln", ".pir", ".sto", ".msf", ".a3m")


class CaseFiles(NamedTuple):
    case: str
    paths: list[Path]  # plain PDB files of one chain each, in `folder`
    folder: Path  # is cleared away afterwards
    timeout: float

    def execute(self, words: Sequence[object], in_folder: bool = True) -> str:
        """What the program prints. Whatever it has started ends with it."""
        arguments = list(map(str, words))
        with subprocess.Popen(
            arguments,
            cwd=self.folder if in_folder else None,
            env=os.environ | {"OMP_NUM_THREADS": "1"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            errors="replace",
            start_new_session=True,
        ) as process:
            try:
                printed, complaint = process.communicate(timeout=self.timeout)
            except subprocess.TimeoutExpired:
                raise StructAlignError(
                    arguments[0], f"it ran past {self.timeout:g} s", "Raise --timeout"
                ) from None
            finally:
                with suppress(AttributeError, OSError):
                    os.killpg(process.pid, signal.SIGKILL)
                process.kill()
        if process.returncode:
            cause = f"it ended with status {process.returncode}: {(complaint or printed).strip()[-200:]}"
            raise StructAlignError(arguments[0], cause, "Run it by hand on this case")
        return printed

    @property
    def names(self) -> list[str]:
        return [path.name for path in self.paths]

    def read(self, name: str) -> str:
        return read_text(str(self.folder / name), name)

    def listed(self, entries: Sequence[object]) -> Path:
        (self.folder / "list").write_text("".join(f"{entry}\n" for entry in entries), "utf-8")
        return self.folder / "list"


class Aligner(NamedTuple):
    run: Callable[[CaseFiles], str]
    aligns_families: bool = True
    is_timed: bool = True


def _ours(method: str) -> Aligner:
    return Aligner(
        lambda task: align_multiple(task.paths, method, threads=1).to_fasta(), aligns_families(method)
    )


def _tmtools(task: CaseFiles) -> str:
    from tmtools import tm_align

    a, b = map(load, task.paths)
    result = tm_align(a.coord, b.coord, a.sequence, b.sequence)
    return f">{a.name}\n{result.seqxA}\n>{b.name}\n{result.seqyA}\n"


def _tm_align(program: str, task: CaseFiles) -> str:
    return task.execute([program, *task.names])


def _us_align(program: str, task: CaseFiles) -> str:
    inputs = task.names if len(task.paths) == 2 else ["-dir", "./", task.listed(task.names).name, "-mm", "4"]
    return task.execute([program, *inputs, "-outfmt", "1"])


def _matt(program: str, task: CaseFiles) -> str:
    task.execute([program, "-o", "result", *task.names])
    return task.read("result.fasta")


def _mustang(program: str, task: CaseFiles) -> str:
    task.execute([program, "-i", *task.names, "-F", "fasta", "-s", "OFF", "-o", "result"])
    return task.read("result.afasta")


def _foldmason(program: str, task: CaseFiles) -> str:
    task.execute([program, "easy-msa", *task.names, "result", "scratch", "--threads", "1"])
    return task.read("result_aa.fa")


PROGRAMS = {
    "TMalign": _tm_align,
    "USalign": _us_align,
    "Matt": _matt,
    "mustang": _mustang,
    "foldmason": _foldmason,
}


def available() -> dict[str, Aligner]:
    found = {method: _ours(method) for method in CLASS_NAMES}
    if importlib.util.find_spec("tmtools"):
        found["tmtools"] = Aligner(_tmtools, False)
    for name, run in PROGRAMS.items():
        if path := shutil.which(name) or shutil.which(name.lower()):
            found[name] = Aligner(partial(run, os.path.abspath(path)), name != "TMalign")
    return found


def of_command(text: str) -> tuple[str, Aligner]:
    """From NAME=COMMAND. No shell reads it, so no file name can become a command."""
    name, _, line = text.partition("=")
    remedy = "Write it like mine='program {inputs} -o {output}'"
    try:
        words = shlex.split(line)
    except ValueError as error:
        raise StructAlignError(
            f"--command {text}", f"it cannot be split into words ({error})", remedy
        ) from None
    if not name or not any(key in line for key in ("{inputs}", "{list}", "{first}")):
        raise StructAlignError(
            f"--command {text}", "it needs a name, and {inputs}, {list} or {first}", remedy
        )
    if shutil.which(words[0]) is None:
        raise StructAlignError(words[0], "there is no such program", "Give its path, or put it on PATH")
    if set(words) & {">", "|", "&&", ";"}:
        raise StructAlignError(
            f"--command {text}", "no shell reads it", "Leave out the redirection, or call a script"
        )

    def run(task: CaseFiles) -> str:
        places = {"first": task.paths[0], "second": task.paths[1], "list": task.listed(task.paths)}
        places |= {"output": task.folder / "output", "folder": task.folder}
        arguments: list[object] = []
        for word in words:
            filled = re.sub(r"\{(\w+)\}", lambda match: str(places.get(match[1], match[0])), word)
            arguments += task.paths if word == "{inputs}" else [filled]
        printed = task.execute(arguments, in_folder=False)
        if "{output}" not in line:
            return printed
        # Many programs take a prefix.
        written = (path.name for path in sorted(task.folder.glob("output*")) if path.suffix in _SUFFIXES)
        return task.read(next(written, "output"))

    return name, Aligner(run, "{first}" not in line)


def of_folder(folder: Path) -> tuple[str, Aligner]:
    """Alignments that were made elsewhere: one file for each case, named after it."""
    if not folder.is_dir():
        raise StructAlignError(str(folder), "there is no such folder", "Give one with a file for each case")
    files = {path.stem: path for path in sorted(folder.iterdir())}

    def run(task: CaseFiles) -> str:
        path = str(files.get(task.case, folder / f"{task.case}.fasta"))
        return read_text(path, path)

    return folder.resolve().name, Aligner(run, is_timed=False)
