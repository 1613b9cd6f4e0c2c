"""A table of designs against their predictions, by heavy atoms, from files and on one thread."""

import warnings
from dataclasses import replace
from pathlib import Path

import shared  # isort: skip  (sets the BLAS threads before numpy starts)

import large_search
import numpy as np
import scop
from scipy.spatial.transform import Rotation

import structalign as sa
from structalign.model.views import structure_of
from structalign.writing.structures import structure_text

COUNT, LENGTH = 1000, 200


def pair_list() -> Path:
    """Stretches of a proteome's models, each with a moved and noisy copy."""
    folder, rng = shared.ROOT / "build" / "designs", np.random.default_rng(0)
    if not (folder / "pairs.txt").exists():
        folder.mkdir(parents=True, exist_ok=True)
        chains = [structure_of(chain) for chain in scop.predictions("mycoides") if len(chain) >= LENGTH]
        for number in range(COUNT):
            chain = chains[number % len(chains)]
            atoms = chain.take(rng.integers(len(chain) - LENGTH + 1) + np.arange(LENGTH)).atom_table(
                "residues"
            )
            coord = Rotation.random(rng=rng).apply(atoms.coord + rng.normal(0, 0.3, atoms.coord.shape))
            for name, table in (("design", atoms), ("model", replace(atoms, coord=coord))):
                (folder / f"{name}{number}.pdb").write_text(structure_text([table], "pdb")[1])
        (folder / "pairs.txt").write_text("".join(f"design{k}.pdb model{k}.pdb\n" for k in range(COUNT)))
    return folder / "pairs.txt"


if __name__ == "__main__":
    warnings.simplefilter("ignore", sa.StructAlignWarning)
    words = "evaluate", "--pairs", pair_list(), "--atoms", "heavy", "--threads", 1
    large_search.in_yardsticks(
        f"{COUNT:,} pairs of {LENGTH} residues", lambda: large_search.command(*words)[0]
    )
