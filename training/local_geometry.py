"""Fits the network that guesses DSSP states and C-beta directions from C-alphas: rust/sse/local.tsv.

It needs `mkdssp` (Debian: dssp). It learns from HOMSTRAD, and is measured by cross-validation over
the families, and on MALIDUP and MALISAM. Build again afterwards. With --measure, it only compares
the installed assignment with DSSP.
"""

import argparse
import gzip
import subprocess
import tempfile
import warnings
from pathlib import Path
from string import ascii_letters
from typing import NamedTuple

import shared  # isort: skip  (sets the BLAS threads before numpy starts)

import numpy as np

import structalign as sa
from structalign._native import _training
from structalign.methods.poses import pose_of
from structalign.model.views import structure_of
from training import networks

WEIGHTS = shared.ROOT / "rust" / "sse" / "local.tsv"
HIDDEN, STEPS, BATCH, FOLDS = 24, 6000, 256, 5
STATES = {"H": 0, "G": 0, "I": 0, "E": 1, "B": 1}


class Residues(NamedTuple):
    features: np.ndarray
    states: np.ndarray  # helix, strand or neither
    directions: np.ndarray  # in the residue's own axes; NaN without a C-beta
    case: np.ndarray
    installed: np.ndarray


def dssp(paths: list[Path]) -> list[dict[str, str]]:
    """For each file, the state of each residue label. mkdssp starts slowly, so files share a run, far apart."""
    lines = ["HEADER", "CRYST1    1.000    1.000    1.000  90.00  90.00  90.00 P 1           1"]
    for place, path in enumerate(paths):
        for line in gzip.decompress(path.read_bytes()).decode().splitlines():
            if line.startswith("ATOM"):
                serial, x = len(lines), float(line[30:38]) + 350 * place
                lines.append(
                    f"ATOM  {serial:5}{line[11:21]}{ascii_letters[place]}{line[22:30]}{x:8.3f}{line[38:]}"
                )
        lines.append("TER")
    with tempfile.NamedTemporaryFile("w", suffix=".pdb") as file:
        print(*lines, "END", sep="\n", file=file, flush=True)
        command = ["mkdssp", "--output-format", "dssp", file.name]
        table = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    states: list[dict[str, str]] = [{} for _ in paths]
    for line in table.partition("  #  RESIDUE")[2].splitlines()[1:]:
        if line[13] != "!":
            states[ascii_letters.index(line[11])][line[5:11].strip()] = line[16]
    return states


def residues(*sets: str) -> Residues:
    cases = [case for name in sets for case in shared.cases(shared.data(name))]
    files = [(k, path) for k, case in enumerate(cases) for path in sorted(case.glob("*.pdb.gz"))[:2]]
    rows = []
    for first in range(0, len(files), 24):
        batch = files[first : first + 24]
        for (case, path), states in zip(batch, dssp([path for _, path in batch]), strict=True):
            chain = sa.load(path)
            known = np.isin(chain.residue_labels, list(states))
            features, axes = np.split(_training.local_features(structure_of(chain).backbone), [-9], axis=1)
            bonds = (structure_of(chain).beta_carbons - chain.coord) @ pose_of(structure_of(chain)).rotation.T
            bonds = np.einsum("nij,nj->ni", axes.reshape(-1, 3, 3), bonds)
            columns = (
                features,
                np.array([STATES.get(states.get(label, ""), 2) for label in chain.residue_labels]),
                bonds / np.linalg.norm(bonds, axis=1, keepdims=True),
                np.full(len(chain), case),
                np.array(["HEC".index(letter) for letter in chain.secondary_structure]),
            )
            rows.append([column[known] for column in columns])
    return Residues(*map(np.concatenate, zip(*rows, strict=True)))


def fitted(data: Residues, rows: np.ndarray) -> networks.Layers:
    rng = np.random.default_rng(0)
    centre, matrix = networks.whitening(data.features[rows], 0.01)
    matrix[np.ptp(data.features, axis=0) == 0] = 0  # huge weights that cancel would not survive rounding
    inputs = (data.features - centre) @ matrix

    def batch(_: int) -> tuple:
        drawn = rng.choice(rows, BATCH)

        def gradient(outputs: np.ndarray) -> np.ndarray:
            odds = np.exp(outputs[:, :3] - outputs[:, :3].max(axis=1, keepdims=True))
            of_states = odds / odds.sum(axis=1, keepdims=True) - np.eye(3)[data.states[drawn]]
            of_directions = 10 * np.nan_to_num(outputs[:, 3:] - data.directions[drawn]).clip(-0.2, 0.2)
            return np.hstack([of_states, of_directions]).astype(np.float32) / BATCH

        return inputs[drawn], gradient

    layers = networks.train([inputs.shape[1], HIDDEN, HIDDEN, 6], batch, STEPS, 0.01, 0.02, rng)
    return networks.on_raw_inputs(layers, centre, matrix)


def report(label: str, data: Residues, outputs: np.ndarray) -> None:
    cosines = (outputs[:, 3:] * data.directions).sum(axis=1) / np.linalg.norm(outputs[:, 3:], axis=1)
    agreement = np.mean(outputs[:, :3].argmax(axis=1) == data.states)
    errors = [
        np.nanmean(np.degrees(np.arccos(angles.clip(-1, 1))))
        for angles in (cosines, data.directions @ [0, 0.8, 0.6])
    ]
    print(
        f"{label}: {agreement:.1%} of states; C-betas {errors[0]:.1f}° off (one mean direction: {errors[1]:.1f}°)"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--measure", action="store_true")
    warnings.simplefilter("ignore", sa.StructAlignWarning)
    held_out = residues("malidup", "malisam")
    if parser.parse_args().measure:
        print(f"{np.mean(held_out.installed == held_out.states):.1%} of {len(held_out.states):,} residues")
        return
    data = residues("homstrad-families", "homstrad-pairs")
    outputs = np.zeros((len(data.states), 6))
    for fold in range(FOLDS):
        is_left_out = data.case % FOLDS == fold
        layers = fitted(data, np.flatnonzero(~is_left_out))
        outputs[is_left_out] = networks.outputs(layers, data.features[is_left_out])
    report("HOMSTRAD, cross-validated", data, outputs)
    layers = fitted(data, np.arange(len(data.states)))
    report("MALIDUP and MALISAM", held_out, networks.outputs(layers, held_out.features))
    WEIGHTS.write_text(networks.text_of(layers, "training/local_geometry.py"))


if __name__ == "__main__":
    main()
