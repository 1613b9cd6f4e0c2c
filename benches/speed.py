"""Speed as a ratio to tmtools in the same run, on one thread unless stated.

A yardstick is the CPU time that tmtools takes for the 600 CATH pairs. Its parts are interleaved with
our own runs, so that a machine whose speed drifts affects both alike.
"""

import argparse
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path

import shared  # isort: skip  (sets the BLAS threads before numpy starts)

import numpy as np
import structalign as sa
from structalign import _native
from tmtools import tm_align

LDH = Path("/usr/share/doc/theseus/examples/ldh")
PARTS = 20
BENCHMARKS: dict[str, Callable[[], None]] = {}


def benchmark(function: Callable[[], None]) -> Callable[[], None]:
    BENCHMARKS[function.__name__] = function
    return function


def seconds(
    work: Callable[..., object], *arguments: object, clock: Callable[[], float] = time.process_time
) -> float:
    started = clock()
    work(*arguments)
    return clock() - started


def show(what: str, figure: str) -> None:
    print(f"{what:62}{figure}", flush=True)


def domain_paths() -> list[Path]:
    return sorted(shared.data("cath", "domains").iterdir())


@cache
def domains() -> dict[str, sa.Chain]:
    return {chain.name: chain for chain in map(sa.load, domain_paths())}


def unprepared(chain: sa.Chain) -> sa.Chain:
    return sa.Chain(chain.coord, chain.sequence, name=chain.name)


def run_tmtools(pairs: list[tuple[sa.Chain, sa.Chain]]) -> None:
    for a, b in pairs:
        tm_align(a.coord, b.coord, a.sequence, b.sequence)


@cache
def benchmark_pairs() -> list[tuple[sa.Chain, sa.Chain]]:
    return [(domains()[row["a"]], domains()[row["b"]]) for row in shared.cath_pairs()]


def in_yardsticks(what: str, parts: list[Callable[[], object]]) -> None:
    """Times the parts of some work between the parts of a yardstick."""
    ours = theirs = 0.0
    for k in range(PARTS):
        theirs += seconds(run_tmtools, benchmark_pairs()[k::PARTS])
        ours += sum(map(seconds, parts[k::PARTS]))
    show(what, f"{ours / theirs:.3f} yardsticks ({ours:.2f} s of {theirs:.1f} s)")


@benchmark
def pairs() -> None:
    times = dict.fromkeys(["tmtools", "tm", "posterior", "structal", "fuzzy"], 0.0)
    fresh = {method: {name: unprepared(chain) for name, chain in domains().items()} for method in times}
    gains = []
    for method in list(times)[1:]:
        sa.align(*map(unprepared, benchmark_pairs()[0]), method)
    for k in range(PARTS):
        times["tmtools"] += seconds(run_tmtools, benchmark_pairs()[k::PARTS])
        for method in list(times)[1:]:
            rows, chains, started = shared.cath_pairs()[k::PARTS], fresh[method], time.process_time()
            results = [sa.align(chains[row["a"]], chains[row["b"]], method) for row in rows]
            times[method] += time.process_time() - started
            if method == "tm":
                gains += [
                    pair.tm_score_fixed - float(row["usalign_tm_by_a"])
                    for pair, row in zip(results, rows, strict=True)
                ]
    yardstick = times.pop("tmtools")
    show("One yardstick", f"{yardstick:.1f} s")
    for method, spent in times.items():
        show(
            f"{method}, 600 CATH pairs",
            f"{yardstick / spent:.1f} times tmtools ({spent / 0.6:.2f} ms a pair)",
        )
    show("tm, mean TM-score above US-align's", f"{np.mean(gains):.4f}")
    show("tm, pairs more than 0.03 below US-align", f"{np.mean(np.array(gains) < -0.03):.1%}")


@benchmark
def loading() -> None:
    in_yardsticks("Loading 1,393 CATH domains", [lambda path=path: sa.load(path) for path in domain_paths()])


def families_by(method: str) -> None:
    def align(case: Path) -> None:
        try:
            sa.align_multiple(sorted(case.glob("*.pdb.gz")), method, threads=1).to_fasta()
        except sa.StructAlignError as error:
            print(f"  no result for {case.name}: {error.cause}")

    cases = shared.cases(shared.data("homstrad-families"))
    in_yardsticks(
        f"{method}, 93 HOMSTRAD families, files to alignments",
        [lambda case=case: align(case) for case in cases],
    )


@benchmark
def families() -> None:
    families_by("posterior")


@benchmark
def published() -> None:
    for method in ("mapsci", "affine", "ssm"):
        families_by(method)


@benchmark
def dehydrogenases() -> None:
    paths = sorted(LDH.glob("*.pdb.gz"))
    if not paths:
        return show("Dehydrogenases", "need Debian's theseus-examples")
    in_yardsticks(
        "posterior, 225 dehydrogenases, files to alignment",
        [lambda: sa.align_multiple(paths, threads=1).to_fasta()],
    )
    in_yardsticks(
        "ssm, 100 dehydrogenases, likewise",
        [lambda: sa.align_multiple(paths[:100], "ssm", threads=1).to_fasta()],
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "names", nargs="*", metavar="NAME", help=f"some of {', '.join(BENCHMARKS)}; default: all"
    )
    print(f"SIMD level: {_native.simd_level()}")
    for name in parser.parse_args().names or BENCHMARKS:
        BENCHMARKS[name]()


if __name__ == "__main__":
    main()
