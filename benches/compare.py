"""Runs our methods and every peer on PATH over folders of cases, and prints accuracy, core and CPU time.

A case is a folder with one structure file for each member and, for F1, a reference.fasta.
"""

import argparse
import io
import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import shared  # isort: skip  (sets the BLAS threads before numpy starts)

import aligners
import numpy as np

import structalign as sa
from structalign.reading.formats.table import has_structure_suffix
from structalign.writing.structures import structure_text

FIGURES = ("f1", "columns", "tm", "lddt", "core", "core_rmsd")
Row = dict[str, float]


def cpu_seconds() -> float:
    return time.process_time() + sum(os.times()[2:4])


def score(case: Path, chains: list[sa.Chain], text: str, scratch: Path) -> Row:
    """By the independent scorer where it can read the case, and otherwise by `evaluate`."""
    reference = case / "reference.fasta"
    result = sa.evaluate(chains, io.StringIO(text), reference if reference.exists() else None)
    if shared.DATA in case.resolve().parents:
        (scratch / "scored.fasta").write_text(result.to_fasta())
        return shared.scorer().score_case(case, scratch / "scored.fasta")
    scores, details = result.scores, result.details
    values = details.f1, details.columns, scores.tm_score, scores.lddt, scores.core_percent, scores.core_rmsd
    return dict(zip(FIGURES, np.array(values, dtype=float), strict=True))


def run_case(case: Path, run: Callable[[list[Path], Path], str]) -> Row:
    chains = [sa.load(path) for path in structure_files(case)]
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        paths = [scratch / f"{chain.name}.pdb" for chain in chains]
        for path, chain in zip(paths, chains, strict=True):
            path.write_text(structure_text([chain.atoms], "pdb")[1])
        started = cpu_seconds()
        try:
            text = run(paths, scratch)
            spent = cpu_seconds() - started
            return score(case, chains, text, scratch) | {"seconds": spent, "missing": 0}
        except (sa.StructAlignError, subprocess.SubprocessError, OSError) as error:
            print(f"No result for {case.name}: {error}", file=sys.stderr)
            return dict.fromkeys(FIGURES, 0.0) | {
                "core_rmsd": np.nan,
                "seconds": cpu_seconds() - started,
                "missing": 1,
            }


def structure_files(case: Path) -> list[Path]:
    return sorted(path for path in case.iterdir() if has_structure_suffix(path.name))


def stored_alignment(folder: Path, case: Path) -> str:
    for path in sorted(folder.iterdir()):
        if path.stem == case.name:
            return path.read_text(errors="replace")
    raise FileNotFoundError(f"{folder} has no file {case.name}.*")


def summed_up(rows: list[Row], timed: bool) -> Row:
    means = {figure: np.nanmean([row[figure] for row in rows]) for figure in FIGURES}
    return means | {
        "seconds": sum(row["seconds"] for row in rows) if timed else np.nan,
        "missing": sum(row["missing"] for row in rows),
    }


def draw(tables: dict[str, dict[str, Row]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(4.2 * len(tables), 4), layout="constrained")
    for ax, (title, table) in zip(
        figure.subplots(1, len(tables), squeeze=False)[0], tables.items(), strict=True
    ):
        key = "tm" if all(np.isnan(row["f1"]) for row in table.values()) else "f1"
        ranked = sorted(table, key=lambda name: table[name][key])
        colours = ["#0072b2" if name in aligners.CLASS_NAMES else "#e69f00" for name in ranked]
        bars = ax.barh(ranked, [table[name][key] for name in ranked], color=colours)
        times = [
            "" if np.isnan(table[name]["seconds"]) else f", {table[name]['seconds']:.1f} s" for name in ranked
        ]
        ax.bar_label(
            bars,
            [f"{table[name][key]:.3f}{spent}" for name, spent in zip(ranked, times, strict=True)],
            padding=3,
            fontsize=8,
        )
        ax.set(
            title=title,
            xlabel="F1" if key == "f1" else "TM-score",
            xlim=(0, 1.3),
            xticks=np.linspace(0, 1, 6),
        )
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    known = aligners.available()
    parser.add_argument(
        "folders",
        nargs="*",
        type=Path,
        metavar="FOLDER",
        help="folders of cases; default: the four benchmark sets",
    )
    parser.add_argument(
        "--aligners", nargs="*", choices=list(known), default=list(known), help="default: all"
    )
    parser.add_argument(
        "--alignments",
        nargs="+",
        type=Path,
        default=[],
        metavar="FOLDER",
        help="another program's results, one <case>.* each",
    )
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take just every Nth case")
    parser.add_argument("--plot", type=Path, default=Path("results/compare.png"), help="default: %(default)s")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    print(
        "| Set | Aligner | F1 | Columns | TM | lDDT | Core % | Core RMSD | Missing | CPU s |\n"
        + "| --- " * 10
        + "|"
    )
    tables: dict[str, dict[str, Row]] = {}
    for folder in arguments.folders or map(shared.data, shared.SETS):
        cases = shared.cases(folder)[:: arguments.every] if folder.is_dir() else []
        if not cases:
            parser.error(f"{folder} holds no case folders")
        has_families = any(len(structure_files(case)) > 2 for case in cases)
        names = [name for name in arguments.aligners if known[name].aligns_families or not has_families]
        for source in [*names, *arguments.alignments]:
            if isinstance(source, Path):
                rows = [
                    run_case(case, lambda *_, case=case, source=source: stored_alignment(source, case))
                    for case in cases
                ]
            else:
                rows = [run_case(case, known[source].run) for case in cases]
            name = source.name if isinstance(source, Path) else source
            row = tables.setdefault(folder.name, {})[name] = summed_up(rows, timed=source in known)
            cells = [
                f"{row[key]:.{1 if key in ('core', 'seconds') else 0 if key == 'missing' else 3}f}"
                for key in (*FIGURES, "missing", "seconds")
            ]
            print(f"| {folder.name} | {name} | {' | '.join(cells).replace('nan', '-')} |", flush=True)
    draw(tables, arguments.plot)


if __name__ == "__main__":
    main()
