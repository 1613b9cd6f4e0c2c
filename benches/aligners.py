"""Every aligner as a function from a case's files to the text of an alignment."""

import importlib.util
import shutil
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import structalign as sa
from structalign.methods.base import CLASS_NAMES, aligns_families


class Aligner(NamedTuple):
    # Takes plain PDB files and a scratch folder.
    run: Callable[[list[Path], Path], str]
    aligns_families: bool = True


def ours(method: str) -> Aligner:
    return Aligner(
        lambda paths, _: sa.align_multiple(paths, method, threads=1).to_fasta(),
        aligns_families(method),
    )


def execute(*arguments: object, folder: Path) -> str:
    return subprocess.run(
        list(map(str, arguments)), cwd=folder, check=True, capture_output=True, text=True, timeout=3600
    ).stdout


def tmtools(paths: list[Path], _: Path) -> str:
    from tmtools import tm_align

    a, b = map(sa.load, paths)
    result = tm_align(a.coord, b.coord, a.sequence, b.sequence)
    return f">{a.name}\n{result.seqxA}\n>{b.name}\n{result.seqyA}\n"


def tm_align_program(paths: list[Path], folder: Path) -> str:
    return execute("TMalign", *(path.name for path in paths), folder=folder)


def mustang(paths: list[Path], folder: Path) -> str:
    execute(
        "mustang",
        "-i",
        *(path.name for path in paths),
        "-F",
        "fasta",
        "-s",
        "OFF",
        "-o",
        "result",
        folder=folder,
    )
    return (folder / "result.afasta").read_text()


def us_align(paths: list[Path], folder: Path) -> str:
    if len(paths) == 2:
        return execute("USalign", *(path.name for path in paths), folder=folder)
    (folder / "list").write_text("".join(f"{path.name}\n" for path in paths))
    return execute("USalign", "-dir", "./", "list", "-mm", "4", "-outfmt", "1", folder=folder)


def foldmason(paths: list[Path], folder: Path) -> str:
    execute("foldmason", "easy-msa", *paths, "result", "scratch", "--threads", "1", folder=folder)
    return (folder / "result_aa.fa").read_text()


def available() -> dict[str, Aligner]:
    found = {method: ours(method) for method in CLASS_NAMES}
    if importlib.util.find_spec("tmtools"):
        found["tmtools"] = Aligner(tmtools, False)
    programs = {
        "TMalign": Aligner(tm_align_program, False),
        "mustang": Aligner(mustang),
        "USalign": Aligner(us_align),
        "foldmason": Aligner(foldmason),
    }
    return found | {name: aligner for name, aligner in programs.items() if shutil.which(name)}
