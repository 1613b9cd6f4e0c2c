"""The benchmark data, and its independent scorer."""

import csv
import importlib
import os
import sys
from pathlib import Path
from types import ModuleType

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle BLAS threads would count as CPU time

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("STRUCTALIGN_DATA", ROOT.parent / "shared" / "data")).resolve()
MODELS = ROOT / "build" / "models"
PAIR_SETS = ("malidup", "malisam", "homstrad-pairs")
SETS = (*PAIR_SETS, "homstrad-families")


def data(*parts: str) -> Path:
    if not DATA.is_dir():
        sys.exit(f"There is no benchmark data in {DATA}. Set STRUCTALIGN_DATA.")
    return DATA.joinpath(*parts)


def scorer(name: str = "score") -> ModuleType:
    """One of the scripts that come with the data: score, homology or wrap."""
    if (folder := str(data("..", "bench"))) not in sys.path:
        sys.path.append(folder)  # they import each other
    return importlib.import_module(name)


def wrapped(name: str, wrapping: str, seed: int = 0) -> Path:
    """A curated set with tails or further domains. It is made once, under build/."""
    folder = ROOT / "build" / "wrapped" / f"{wrapping}-{seed}" / name
    if not folder.is_dir():
        scorer("wrap").wrap_set(data(name), folder.with_suffix(".partial"), wrapping, data("scop"), seed)
        folder.with_suffix(".partial").rename(folder)
    return folder


def cases(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if path.is_dir())


def cath_pairs() -> list[dict[str, str]]:
    with open(data("cath", "pairs.tsv"), newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def labels(name: str) -> list[dict[str, str]]:
    with open(data(name, "labels.tsv"), newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))
