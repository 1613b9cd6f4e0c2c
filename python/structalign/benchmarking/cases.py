"""Running and scoring aligners on folders of cases."""

from __future__ import annotations

import io
import os
import tempfile
import time
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..api.alignment import Alignment
from ..api.evaluating import evaluate
from ..base.errors import StructAlignError, StructAlignWarning, warn
from ..base.progress import as_task, progress
from ..evaluation.columns import EvaluationDetails
from ..model.names import unique_names
from ..model.structure import Structure
from ..reading.collect import Collector
from ..reading.formats.table import has_structure_suffix
from ..writing.names import file_names
from ..writing.structures import structure_text
from .aligners import Aligner, CaseFiles

FIGURES = ("f1", "columns", "tm", "lddt", "core", "core_rmsd")
Row = dict[str, float]
# For each aligner, a row for each case that it can take.
Results = dict[str, dict[str, Row]]


class Case(NamedTuple):
    folder: Path
    chains: list[Structure]

    @property
    def reference(self) -> Path | None:
        found = sorted(self.folder.glob("reference.*"))
        return next((path for path in found if not has_structure_suffix(path.name)), None)


def read_cases(folder: Path, every: int) -> list[Case]:
    """Every fault of the inputs shows here, before any work."""
    inner = sorted(path for path in folder.glob("[!.]*") if path.is_dir())
    if not folder.is_dir() or not (inner or _structure_files(folder)):
        remedy = (
            "Give a folder of folders, each with the structures of one case and perhaps a reference.fasta"
        )
        raise StructAlignError(str(folder), "it holds no cases", remedy)
    cases = []
    for case_folder in (inner or [folder])[::every]:
        if len(paths := _structure_files(case_folder)) < 2:
            raise StructAlignError(
                str(case_folder), f"it has {len(paths)} structure file(s)", "Give each case at least two"
            )
        cases.append(case := Case(case_folder, Collector().collect(paths)))
        if case.reference is not None:
            evaluate(case.chains, case.reference, ignore_extra_rows=True)
    return cases


def scores_by_evaluate(_: Case, result: Alignment) -> Row:
    scores, details = result.scores, result.details
    assert isinstance(details, EvaluationDetails)
    values = details.f1, details.columns, scores.tm_score, scores.lddt, scores.core_percent, scores.core_rmsd
    return dict(zip(FIGURES, np.array(values, dtype=float).tolist(), strict=True))


def run_cases(
    cases: list[Case],
    aligners: Mapping[str, Aligner],
    timeout: float,
    score: Callable[[Case, Alignment], Row] = scores_by_evaluate,
) -> Results:
    """Aligners take turns on each case, so that a machine whose speed drifts affects all alike."""
    results: Results = {name: {} for name in aligners}
    with progress("Benchmarking", len(cases)) as advance:
        for case in cases:
            stems = file_names(unique_names(case.chains))
            texts = [structure_text([chain.atom_table("residues")], "pdb") for chain in case.chains]
            files = {f"{stem}.{format}": text for stem, (format, text) in zip(stems, texts, strict=True)}
            for name, aligner in aligners.items():
                results[name][case.folder.name] = as_task(
                    _run_case, case, files, name, aligner, timeout, score
                )
            advance(1)
    return results


def _run_case(
    case: Case,
    files: dict[str, str],
    name: str,
    aligner: Aligner,
    timeout: float,
    score: Callable[[Case, Alignment], Row],
) -> Row:
    """No result scores 0."""
    row = dict.fromkeys(FIGURES, 0.0) | {"core_rmsd": np.nan, "missing": 1}
    row |= dict.fromkeys(["f1", "columns"], np.nan) if case.reference is None else {}
    with tempfile.TemporaryDirectory() as scratch:
        task = CaseFiles(case.folder.name, [Path(scratch, path) for path in files], Path(scratch), timeout)
        for path, text in zip(task.paths, files.values(), strict=True):
            path.write_text(text, "utf-8")
        started, spent = _cpu_seconds(), None
        try:
            with warnings.catch_warnings(action="ignore", category=StructAlignWarning):
                text = aligner.run(task)
                spent = _cpu_seconds() - started
                row = score(case, evaluate(case.chains, io.StringIO(text), case.reference)) | {"missing": 0}
        except (StructAlignError, OSError) as error:
            warn(f"No result from {name} for {case.folder.name}: {error}")
    return row | {"seconds": (spent or _cpu_seconds() - started) if aligner.is_timed else np.nan}


def _structure_files(folder: Path) -> list[Path]:
    return sorted(path for path in folder.glob("[!.]*") if has_structure_suffix(path.name))


def _cpu_seconds() -> float:
    """With that of finished child processes."""
    return time.process_time() + sum(os.times()[2:4])
