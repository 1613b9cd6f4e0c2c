"""The search at scale, in yardsticks on one thread: SCOPe's 15,887 domains, and noisy copies of them up to a million."""

import argparse
import compileall
import csv
import resource
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path

import shared  # isort: skip  (sets the BLAS threads before numpy starts)

import numpy as np
import speed
from scipy.spatial.transform import Rotation

import structalign as sa
from structalign.model.views import structure_of
from structalign.writing.structures import structure_text

PLACE = shared.ROOT / "build" / "large"
LIMITS = ["-e", "10", "--max-hits", "1000", "--threads", "1"]
# Prints the process's peak memory apart from mapped files, by a look after every tile.
WITH_MEMORY = """
import sys
from structalign.batch.jobs.runner import TiledJob
from structalign.cli import main
compute, peak = TiledJob.compute, 0
def look():
    global peak
    peak = max(peak, *(int(line.split()[1]) for line in open("/proc/self/status") if line.startswith("RssAnon")))
TiledJob.compute = lambda *given: (compute(*given), look())[0]
main(sys.argv[1:])
look()
print(peak // 1000)
"""


@cache
def domains() -> list[sa.Chain]:
    """With random sequences, as the peers had them."""
    traces, rng = np.load(shared.data("scope", "traces.npz")), np.random.default_rng(0)
    with open(shared.data("scope", "labels.tsv"), newline="") as file:
        names = [row["name"] for row in csv.DictReader(file, delimiter="\t")]
    coords, letters = (
        np.split(traces["coord"] / 50, np.cumsum(traces["lengths"])[:-1]),
        list("ACDEFGHIKLMNPQRSTVWY"),
    )
    return [
        sa.Chain(coord, "".join(rng.choice(letters, len(coord))), name=name)
        for coord, name in zip(coords, names, strict=True)
    ]


def files(name: str, chains: list[sa.Chain]) -> Path:
    if not (folder := PLACE / name).is_dir():
        folder.with_suffix(".partial").mkdir(parents=True, exist_ok=True)
        for chain in chains:
            text = structure_text([structure_of(chain).atom_table("residues")], "pdb")[1]
            (folder.with_suffix(".partial") / f"{chain.name}.pdb").write_text(text)
        folder.with_suffix(".partial").rename(folder)
    return folder


def copies(chains: list[sa.Chain], count: int) -> Iterator[sa.Chain]:
    """Moved, with 0.3 Å of noise, and rounded as in a file."""
    rng = np.random.default_rng(0)
    for number in range(count):
        chain, turn = chains[number % len(chains)], Rotation.random(rng=rng).as_matrix()
        coord = (chain.coord + rng.normal(0, 0.3 / 3**0.5, chain.coord.shape)) @ turn + rng.normal(0, 30, 3)
        yield sa.Chain(np.rint(1000 * coord) / 1000, chain.sequence, name=f"{chain.name}_{number}")


def command(*arguments: object, start: tuple[str, str] = ("-m", "structalign")) -> tuple[float, str]:
    """The CPU time of the whole process, and its output."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    output = subprocess.run(
        [sys.executable, *start, *map(str, arguments)], capture_output=True, text=True, check=True
    ).stdout
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, output


def in_yardsticks(what: str, work: Callable[[], float]) -> None:
    """Between the two halves of a yardstick."""
    first, spent = speed.seconds(speed.run_tmtools, speed.benchmark_pairs()[::2]), work()
    yardstick = first + speed.seconds(speed.run_tmtools, speed.benchmark_pairs()[1::2])
    speed.show(what, f"{spent / yardstick:.3f} yardsticks ({spent:.2f} s of {yardstick:.1f} s)")


def size_of(library: Path) -> int:
    return sum(path.stat().st_size for path in library.iterdir())


def index() -> None:
    folder = files("files", domains())
    in_yardsticks(
        "Indexing SCOPe from files",
        lambda: command("index", folder, "-o", PLACE / "scope", "--threads", 1)[0],
    )
    speed.show("Bytes a residue", f"{size_of(PLACE / 'scope') / sum(map(len, domains())):.1f}")


def ten_queries() -> list[Path]:
    return sorted(files("queries", domains()[::159]).iterdir())[::10]


def time_one_query(what: str, library: Path, some: list[Path]) -> None:
    in_yardsticks(
        f"{what}, the mean of ten",
        lambda: np.mean([command("search", one, library, *LIMITS)[0] for one in some]),
    )


def queries() -> None:
    folder = files("queries", domains()[::159])
    in_yardsticks("100 queries", lambda: command("search", folder, PLACE / "scope", *LIMITS)[0])
    time_one_query("One query", PLACE / "scope", ten_queries())


def relatives() -> None:
    query = min(domains()[::159], key=lambda chain: abs(len(chain) - 170))
    scope = sa.Library(PLACE / "scope")
    kin = [scope[hit.index] for hit in sa.search(query, scope, max_e_value=1e-3, per="target")]
    with tempfile.TemporaryDirectory() as place:
        library = sa.Library.build(place, copies(kin, 5000))
        in_yardsticks(
            "5,000 relatives beside SCOPe, keeping 1,000",
            lambda: speed.seconds(
                lambda: sa.search(
                    query, [library, PLACE / "scope"], threads=1, max_e_value=10, max_hits=1000
                ).to_text()
            ),
        )


def recall() -> None:
    usual, every = (
        {
            (number, hit.index)
            for number, hits in enumerate(
                sa.search(domains()[::636], PLACE / "scope", max_e_value=0.01, exhaustive=exhaustive)
            )
            for hit in hits
        }
        for exhaustive in (False, True)
    )
    speed.show(
        "Of the exhaustive search's hits under E = 0.01, 25 queries",
        f"{len(usual & every) / len(every):.1%} of {len(every):,}",
    )


def library_of_copies(count: int) -> Path:
    """A million take 3.5 GB, and ten minutes to build."""
    if not (library := PLACE / f"copies-{count}").is_dir():
        sa.Library.build(library, copies(domains(), count))
    return library


def growth() -> None:
    time_one_query("One query in 160,000", library_of_copies(160_000), ten_queries())


def million() -> None:
    library, some = library_of_copies(1_000_000), ten_queries()
    command("search", some[0], library, *LIMITS)  # so that the system has it in memory
    time_one_query("One query in a million", library, some)
    peaks = [
        int(command("search", one, library, *LIMITS, start=("-c", WITH_MEMORY))[1].split()[-1])
        for one in some
    ]
    speed.show("Its memory beside mapped files", f"at most {max(peaks)} MB")


def main() -> None:
    benchmarks = {
        function.__name__: function for function in (index, queries, relatives, recall, growth, million)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "what", nargs="+", choices=benchmarks, help="the others need the library that index makes"
    )
    warnings.simplefilter("ignore", sa.StructAlignWarning)
    compileall.compile_dir(Path(sa.__file__).parent, quiet=1)  # as pip does
    for name in parser.parse_args().what:
        benchmarks[name]()


if __name__ == "__main__":
    main()
