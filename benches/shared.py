"""The benchmark data, and its independent scorer."""

import csv
import importlib.util
import os
import sys
from functools import cache
from pathlib import Path
from types import ModuleType

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle BLAS threads would count as CPU time

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("STRUCTALIGN_DATA", ROOT.parent / "shared" / "data")).resolve()
PAIR_SETS = ("malidup", "malisam", "homstrad-pairs")
SETS = (*PAIR_SETS, "homstrad-families")


def data(*parts: str) -> Path:
    if not DATA.is_dir():
        sys.exit(f"There is no benchmark data in {DATA}. Set STRUCTALIGN_DATA.")
    return DATA.joinpath(*parts)


@cache
def scorer() -> ModuleType:
    spec = importlib.util.spec_from_file_location("score", data("..", "bench", "score.py"))
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def cases(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if path.is_dir())


def cath_pairs() -> list[dict[str, str]]:
    with open(data("cath", "pairs.tsv"), newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))
