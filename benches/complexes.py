"""Complexes and RNA beside US-align's recorded results, on one thread.

TM-scores come from the residue pairs, by the independent scorer. US-align's times are in yardsticks, as the data's
notes give them.
"""

import argparse
import csv
import resource
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import shared  # isort: skip  (sets the BLAS threads before numpy starts)

import numpy as np
from scipy.spatial.transform import Rotation
from speed import benchmark_pairs, run_tmtools, seconds, show

import structalign as sa
from structalign.writing.structures import structure_text

USALIGN_YARDSTICKS = {"complexes": 16.0, "rna": 0.2}
PARTS = 10


def rows_of(*parts: str) -> list[dict[str, str]]:
    with open(shared.data(*parts), newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def path_of(name: str, group: str = "complexes") -> Path:
    return shared.data(group, "structures", f"{name}.pdb.gz")


def yardstick_part(k: int) -> float:
    return seconds(run_tmtools, benchmark_pairs()[k::PARTS])


def shuffled_file(name: str, folder: Path, seed: int) -> Path:
    """With its chains in another order, and under other ids."""
    rng, atoms = np.random.default_rng(seed), sa.load_complex(path_of(name)).atoms
    ids, letters = (
        rng.permutation(np.unique(atoms.chain_id)),
        rng.permutation(list("ABCDEFGHIJKLMNOPQRSTUVWXYZ")),
    )
    shuffled = atoms[np.concatenate([np.flatnonzero(atoms.chain_id == chain_id) for chain_id in ids])]
    shuffled.chain_id = np.array(list(map(dict(zip(ids, letters, strict=False)).get, shuffled.chain_id)))
    path = folder / f"{name}_{seed}.pdb"
    path.write_text(structure_text([shuffled], "pdb")[1])
    return path


def paired_points(pairs: list[sa.PairAlignment]) -> list[np.ndarray]:
    return [
        np.concatenate([chain_pair.chains[side].coord[chain_pair.pairs[:, side]] for chain_pair in pairs])
        for side in (0, 1)
    ]


def compare(group: str, rows: list[dict[str, str]], work: list, score) -> None:
    results, ours, yardstick = {}, 0.0, 0.0
    for k in range(PARTS):
        yardstick += yardstick_part(k)
        started = time.process_time()
        results |= {place: work[place]() for place in range(k, len(rows), PARTS)}
        ours += time.process_time() - started
    theirs = np.array([float(row["usalign_tm_by_a"]) for row in rows])
    gains = np.array([score(results[place]) for place in range(len(rows))]) - theirs
    show(f"{group}: mean TM-score above US-align's {theirs.mean():.3f}", f"{gains.mean():.4f}")
    show(
        "  pairs more than 0.03 below US-align; the worst", f"{np.mean(gains < -0.03):.1%}; {gains.min():.3f}"
    )
    speed = USALIGN_YARDSTICKS[group] * yardstick / ours
    show("  speed", f"{speed:.0f} times US-align ({ours / yardstick:.3f} yardsticks, {ours:.2f} s)")


def complexes() -> None:
    def rescored(both: sa.ComplexAlignment) -> float:
        return shared.scorer().tm_score(*paired_points(both.chain_pairs), sum(map(len, both.complexes[0])))

    rows = rows_of("complexes", "pairs.tsv")
    with tempfile.TemporaryDirectory() as folder:
        files = [
            [shuffled_file(row[side], Path(folder), 2 * k + n) for n, side in enumerate("ab")]
            for k, row in enumerate(rows)
        ]
        compare("complexes", rows, [partial(sa.align_complexes, *two_files) for two_files in files], rescored)


def rna() -> None:
    def rescored(pair: sa.PairAlignment) -> float:
        # The scorer has the d0 of proteins, so the points are scaled to make that the d0 of RNA.
        length = len(pair.chains[0])
        d0 = (
            0.6 * np.sqrt(length - 0.5) - 2.5
            if length >= 30
            else 0.3 + 0.1 * np.digitize(length, [12, 16, 20, 24])
        )
        scale = max(0.5, 1.24 * np.cbrt(length - 15) - 1.8) / d0
        return shared.scorer().tm_score(
            *(scale * side_points for side_points in paired_points([pair])), length
        )

    rows = rows_of("rna", "pairs.tsv")
    chains = [[sa.load(path_of(row[side], "rna")) for side in "ab"] for row in rows]
    compare("rna", rows, [partial(sa.align, *two_chains, "tm") for two_chains in chains], rescored)


def large() -> None:
    """Each in a process of its own, whose start-up counts too."""
    yardstick, slowest = sum(map(yardstick_part, range(PARTS))), 0.0
    for row in rows_of("complexes", "large-pairs.tsv"):
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        command = ["align", "--complex", "-outfmt", "2", path_of(row["a"]), path_of(row["b"])]
        table = subprocess.run(
            [sys.executable, "-m", "structalign", *command], capture_output=True, text=True, check=True
        )
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        spent = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
        slowest = max(slowest, spent)
        show(
            f"  {row['a']} {row['b']}",
            f"TM-scores {' and '.join(table.stdout.split()[13:15])}, {spent:.2f} s",
        )
    show(
        "large pairs: the slowest; the most memory",
        f"{slowest / yardstick:.3f} yardsticks; {after.ru_maxrss / 1e3:.0f} MB",
    )
    for name in ("cytochromes/d1lfma_", "dehydrogenases/1bmd_B"):
        capsid(sa.load(shared.ROOT / "examples" / f"{name}.pdb.gz"), yardstick)


def capsid(chain: sa.Chain, yardstick: float) -> None:
    """Icosahedral, so that only the noise of the original tells the true mapping from its 59 equals."""
    rng, centred = np.random.default_rng(0), chain.coord - chain.coord.mean(0)
    place = 5 * np.sqrt((centred**2).sum(1).mean()) * np.array([0.2, 0.35, 0.9])
    copies = [
        turn.apply(centred + place) + rng.normal(0, 0.3, centred.shape) for turn in Rotation.create_group("I")
    ]
    order, turn = rng.permutation(60), Rotation.random(random_state=1)
    noisy = [turn.apply(copies[k]) + rng.normal(0, 0.5, centred.shape) for k in order]
    fixed, mobile = (
        [sa.Chain(coord, chain.sequence, chain_id=str(k)) for k, coord in zip(ids, rows, strict=True)]
        for ids, rows in ((range(60), copies), (order, noisy))
    )
    started = time.process_time()
    right = sum(first == second for first, second in sa.align_complexes(fixed, mobile).mapping.items())
    spent, memory = (
        (time.process_time() - started) / yardstick,
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss,
    )
    show(
        f"60 chains of {len(chain)} residues",
        f"{right} right, {spent:.3f} yardsticks, at most {memory / 1e3:.0f} MB",
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("which", nargs="*", default=["complexes", "rna", "large"])
    for name in parser.parse_args().which:
        {"complexes": complexes, "rna": rna, "large": large}[name]()
