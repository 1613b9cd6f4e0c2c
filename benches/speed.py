"""Speed as a ratio to tmtools in the same run, on one thread unless stated.

A yardstick is the CPU time that tmtools takes for the 600 CATH pairs. Its parts are interleaved with
our own runs, so that a machine whose speed drifts affects both alike.
"""

import argparse
import compileall
import signal
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from itertools import combinations
from pathlib import Path

import shared  # isort: skip  (sets the BLAS threads before numpy starts)

import numpy as np
from tmtools import tm_align

import structalign as sa
from structalign import _native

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
def wrapped_pairs() -> None:
    for wrapping in ("domains", "tails"):
        cases = [
            case for name in shared.PAIR_SETS for case in shared.cases(shared.wrapped(name, wrapping))[::6]
        ]
        ours = theirs = 0.0
        for case in cases:
            first, second = map(sa.load, sorted(case.glob("*.pdb.gz")))
            theirs += seconds(run_tmtools, [(first, second)])
            ours += seconds(sa.align, first, second)
        show(f"posterior, {len(cases)} curated pairs with {wrapping}", f"{theirs / ours:.1f} times tmtools")


@benchmark
def significance() -> None:
    chains, aligning, asking = {name: unprepared(chain) for name, chain in domains().items()}, 0.0, 0.0
    _ = sa.align(*map(unprepared, benchmark_pairs()[0]), "tm").significance
    for row in shared.cath_pairs():
        started = time.process_time()
        pair = sa.align(chains[row["a"]], chains[row["b"]], "tm")
        aligning += time.process_time() - started
        asking += seconds(getattr, pair, "significance")
    show("Asking for the significance, 600 CATH pairs", f"adds {asking / aligning:.0%} to tm")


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


def per_tmtools_pair(
    sample: list[tuple[sa.Chain, sa.Chain]], work: Callable[[], object]
) -> tuple[float, float]:
    """Seconds for tmtools per pair of the sample, half of it on either side of our work, and for that work."""
    before, ours, after = seconds(run_tmtools, sample[::2]), seconds(work), seconds(run_tmtools, sample[1::2])
    return (before + after) / len(sample), ours


@benchmark
def matrix() -> None:
    chains = list(domains().values())[:300]
    pairs = list(combinations(chains, 2))
    sample = [pairs[k] for k in np.random.default_rng(0).choice(len(pairs), 300, replace=False)]
    ratios, gains = [], []
    for _ in range(3):
        theirs, one = per_tmtools_pair(sample, lambda: sa.matrix(list(map(unprepared, chains)), threads=1))
        two = seconds(lambda: sa.matrix(list(map(unprepared, chains)), threads=2), clock=time.perf_counter)
        ratios.append(theirs * len(pairs) / one)
        gains.append(one / two)
    show(
        "matrix of 300 domains, three timings",
        ", ".join(f"{ratio:.0f}" for ratio in ratios) + " times tmtools a pair",
    )
    show("The same on two threads", ", ".join(f"{gain:.2f}" for gain in gains) + " times one")


@benchmark
def whole_matrix() -> None:
    chains, started = list(domains().values()), time.perf_counter()
    scores = sa.matrix(chains, threads=2).tm_score
    show("matrix of 1,393 domains, two threads", f"{time.perf_counter() - started:.0f} s")
    labels = dict(line.split() for line in shared.data("cath", "labels.tsv").read_text().splitlines())
    topology = np.array([labels[chain.name].rsplit(".", 1)[0] for chain in chains])
    has_relative = (topology == topology[:, None]).sum(axis=1) > 1
    for name, table in (("by its own length", scores), ("by the mean of both", (scores + scores.T) / 2)):
        same = topology[(table - np.eye(len(table))).argmax(axis=1)] == topology
        show(
            f"Best hit {name} has its topology",
            f"{same.mean():.1%}; {same[has_relative].mean():.1%} of the {has_relative.sum()} that can",
        )


@benchmark
def search() -> None:
    chains, rng = list(domains().values()), np.random.default_rng(0)
    queries = [chains[k] for k in rng.choice(len(chains), 50, replace=False)]
    sample = [(queries[k % 50], chains[rng.integers(len(chains))]) for k in range(300)]
    with tempfile.TemporaryDirectory() as folder:
        library, found = sa.Library.build(Path(folder, "one"), chains), []
        theirs, ours = per_tmtools_pair(sample, lambda: found.extend(sa.search(queries, library, threads=1)))
        show(
            "search, 50 queries in 1,393 domains",
            f"{theirs * 50 * len(chains) / ours:.0f} times tmtools a pair ({ours:.1f} s)",
        )
        hits, all_hits = sum(map(len, found)), sum(map(len, sa.search(queries, library, exhaustive=True)))
        show("Its share of the exhaustive search's hits", f"{hits / all_hits:.1%} of {all_hits}")
        for copies in (1, 10):
            path = sa.Library.build(Path(folder, "many"), copies * chains).path
            show(
                f"5 queries in {copies * len(chains):,} domains",
                in_new_process(
                    f"library = sa.Library({str(path)!r})", "sa.search(library[:5], library, threads=1)"
                ),
            )


def in_new_process(setup: str, work: str) -> str:
    """The CPU time of `work`, and the process's peak memory."""
    script = f"""import time, speed, structalign as sa
{setup}
started = time.process_time()
{work}
peak = next(line.split()[1] for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(f"{{time.process_time() - started:.1f}} s, {{int(peak) / 1000:.0f}} MB")"""
    return subprocess.check_output(
        [sys.executable, "-c", script], cwd=Path(__file__).parent, text=True
    ).strip()


def noisy_dehydrogenases(count: int) -> list[sa.Chain]:
    """Moved copies, with 0.5 Å of noise."""
    chains, rng = [sa.load(path) for path in sorted(LDH.glob("*.pdb.gz"))], np.random.default_rng(0)
    family = []
    for chain in (chains[k % len(chains)] for k in range(count)):
        move = sa.superpose(*rng.normal(0, 30, (2, 4, 3)))
        family.append(
            sa.Chain(move.apply(chain.coord + rng.normal(0, 0.5 / 3**0.5, chain.coord.shape)), chain.sequence)
        )
    return family


@benchmark
def writing() -> None:
    for format in ("pdb", "cif") if LDH.is_dir() else ():
        started = time.process_time()
        family = sa.align_multiple(sorted(LDH.glob("*.pdb.gz")), threads=1)
        aligning = time.process_time() - started
        with tempfile.TemporaryDirectory() as folder:
            spent = seconds(partial(family.write, folder, only=["structures"], structure_format=format))
        show(
            f"Writing 225 structures as {format}",
            f"{spent / aligning:.2f} times aligning them ({spent:.2f} s)",
        )


@benchmark
def large_families() -> None:
    for count in (225, 2250, 10_000) if LDH.is_dir() else ():
        show(
            f"posterior, {count:,} members",
            in_new_process(
                f"family = speed.noisy_dehydrogenases({count})", "sa.align_multiple(family, threads=1)"
            ),
        )


@benchmark
def interrupts() -> None:
    """Ctrl-C waits as long as any other signal does, so a timer finds the longest wait in a whole run."""

    def longest_wait(work: Callable[[], object]) -> str:
        moments = [time.perf_counter()]

        def note(*_: object) -> None:
            moments.append(time.perf_counter())
            if moments[-1] > moments[0] + 12:
                signal.setitimer(signal.ITIMER_REAL, 0)
                raise KeyboardInterrupt

        signal.signal(signal.SIGALRM, note)
        signal.setitimer(signal.ITIMER_REAL, 0.01, 0.01)
        with suppress(KeyboardInterrupt), warnings.catch_warnings(action="ignore"):
            work()
        signal.setitimer(signal.ITIMER_REAL, 0)
        return f"{np.diff([*moments, time.perf_counter()]).max():.2f} s"

    pieces = [domain.coord - domain.coord.mean(0) for domain in list(domains().values())[:120]]
    places = 35 * np.indices((5, 5, 5)).reshape(3, -1).T
    coord = np.vstack([piece + place for piece, place in zip(pieces, places, strict=False)])[:10_000]
    other = coord + np.random.default_rng(0).normal(0, 0.3, coord.shape)
    for method in ("tm", "posterior", "structal", "fuzzy", "affine", "mapsci", "ssm"):
        size = 6000 if method == "fuzzy" else 10_000
        work = lambda: sa.align(coord[:size], other[:size], method).summary()  # noqa: B023, E731
        show(f"The longest wait for Ctrl-C: {method}, {size:,} residues", longest_wait(work))


@benchmark
def start_up() -> None:
    compileall.compile_dir(Path(sa.__file__).parent, quiet=1)  # as pip does when it installs
    files = sorted((shared.ROOT / "examples" / "cytochromes").iterdir())[:2]
    commands = [sys.executable, "-c", "import numpy"], [sys.executable, "-m", "structalign", "align", *files]
    times = [
        [seconds(subprocess.check_output, command, clock=time.perf_counter) for command in commands]
        for _ in range(20)
    ]
    numpy, ours = np.median(times, axis=0)
    show("structalign align, the whole process", f"{ours / numpy:.2f} times importing numpy ({ours:.3f} s)")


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
