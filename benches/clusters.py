"""Clustering: its quality on SCOP, its speed and growth on one thread, and what it makes of real models."""

import argparse
import compileall
import itertools
import tempfile
import warnings
from pathlib import Path

import shared  # isort: skip  (sets the BLAS threads before numpy starts)

import large_search
import numpy as np
import scop
import search
import speed
from large_search import PLACE

import structalign as sa

P_VALUES, COVERAGES = (3e-5, 1e-4, 3e-4), (0.6, 0.7, 0.8)
WITH_MEMORY = """
import sys
from structalign.cli import main
main(sys.argv[1:])
print(next(int(line.split()[1]) // 1000 for line in open("/proc/self/status") if line.startswith("VmHWM")))
"""


def labels_of(clustering: sa.Clustering) -> np.ndarray:
    labels = np.zeros(len(clustering.names), int)
    for number, (_, members) in enumerate(clustering):
        labels[list(members)] = number
    return labels


def shares(labels: np.ndarray) -> np.ndarray:
    """Each domain's purity and completeness, whose means the scorer gives."""
    superfamily = scop.domains().superfamily
    _, places, counts = np.unique(superfamily * len(labels) + labels, return_inverse=True, return_counts=True)
    return counts[places] / np.array([np.bincount(side)[side] for side in (labels, superfamily)])


def figures(table: np.ndarray) -> tuple[float, float]:
    purity, completeness = table.mean(axis=1)
    return purity, 2 * purity * completeness / (purity + completeness)


def quality() -> None:
    """Each domain counts in the clustering by the model that has not seen its fold, at thresholds chosen without it."""
    domains, grid = scop.domains(), list(itertools.product(P_VALUES, COVERAGES))
    tables = {choice: np.zeros((2, len(domains.chains))) for choice in grid}
    for group, library in search.held_out(shared.MODELS, domains.chains):
        first = sa.cluster(library)
        for (p_value, coverage), table in tables.items():
            found = shares(labels_of(sa.cluster(first, max_p_value=p_value, min_coverage=coverage)))
            table[:, domains.group == group] = found[:, domains.group == group]
    for choice, table in tables.items():
        speed.show(
            "p-value {:g}, coverage {}".format(*choice), "purity {:.3f}, F1 {:.3f}".format(*figures(table))
        )
    crossed = np.zeros((2, len(domains.chains)))
    for group in range(scop.GROUPS):
        others = {choice: figures(table[:, domains.group != group]) for choice, table in tables.items()}
        best = max(grid, key=lambda choice: (others[choice][0] >= 0.95, others[choice][1]))
        crossed[:, domains.group == group] = tables[best][:, domains.group == group]
        speed.show(f"Chosen without group {group}", str(best))
    speed.show("Cross-validated", "purity {:.3f}, F1 {:.3f}".format(*figures(crossed)))
    sccs = [row["sccs"] for row in shared.scorer("homology").read_labels(shared.data("scop"))]
    shipped = shared.scorer("clustering").figures(sccs, labels_of(sa.cluster(domains.chains)).tolist())
    speed.show("As shipped, by the scorer", ", ".join(f"{key} {value:.3f}" for key, value in shipped.items()))


def timed(what: str, library: Path, *then: str) -> None:
    with tempfile.TemporaryDirectory(dir=PLACE) as folder:
        for label, flags in [(what, ()), *[(f"Then with {' '.join(then)}", then)] * bool(then)]:

            def work(flags: tuple[str, ...] = flags) -> float:
                arguments = "cluster", library, "-o", folder, "--threads", 1, *flags
                spent, output = large_search.command(*arguments, start=("-c", WITH_MEMORY))
                print(output.splitlines()[0], f"Peak memory: {output.split()[-1]} MB")
                return spent

            large_search.in_yardsticks(label, work)


def timing() -> None:
    sa.Library.build(PLACE / "scop", shared.data("scop", "domains"))
    timed("SCOP", PLACE / "scop", "--min-tm-score", "0.7")
    timed("SCOPe", PLACE / "scope", "--min-tm-score", "0.7")


def growth() -> None:
    timed("160,000 noisy copies of SCOPe", large_search.library_of_copies(160_000))


def million() -> None:
    timed("A million noisy copies of SCOPe", large_search.library_of_copies(1_000_000))


def models() -> None:
    for name in ("pf04034", "mycoides"):
        sizes = [len(members) for _, members in sa.cluster(shared.data("alphafold", name))]
        speed.show(name, f"{sum(sizes)} in {len(sizes)} clusters; the largest have {sizes[:6]}")


def main() -> None:
    benchmarks = {function.__name__: function for function in (quality, timing, growth, million, models)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", nargs="+", choices=benchmarks, help="timing needs `large_search.py index`")
    warnings.simplefilter("ignore", sa.StructAlignWarning)
    compileall.compile_dir(Path(sa.__file__).parent, quiet=1)  # as pip does
    for name in parser.parse_args().what:
        benchmarks[name]()


if __name__ == "__main__":
    main()
