"""The search with E-values on SCOP: held-out sensitivity, honest E-values, speed and families."""

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path

import shared  # isort: skip  (sets the BLAS threads before numpy starts)

import numpy as np
import scop
import speed

import structalign as sa
from structalign.batch.library import prefilter


def held_out(folder: Path | None, chains: list[sa.Chain]) -> Iterator[tuple[int, sa.Library]]:
    """Each group of folds, with a library of the chains, while the model that has not seen it stands in.

    Without a `folder`, the shipped model serves every group.
    """
    usual = prefilter.built_in
    for group in range(scop.GROUPS):
        if folder is not None:
            paths = (scop.model_path(folder, group, f"{name}.tsv") for name in ("relatedness", "prefilter"))
            model = prefilter.Prefilter(*(path.read_text() for path in paths))
            prefilter.built_in = lambda model=model: model
        with tempfile.TemporaryDirectory() as place:
            yield group, sa.Library.build(place, chains)
    prefilter.built_in = usual


def best_of_each(hits: sa.Hits, count: int) -> np.ndarray:
    """The best score and E-value with each target."""
    table = np.array([[-np.inf, np.inf]] * count)
    for hit in reversed(hits):
        table[hit.index] = hit.score, hit.e_value
    return table


def sensitivity(folder: Path | None, levels: list[float]) -> None:
    domains = scop.domains()
    tables = np.zeros((len(levels), *domains.kinds.shape, 2))
    for group, library in held_out(folder, domains.chains):
        in_group = np.flatnonzero(domains.group[domains.queries] == group)
        for table, level in zip(tables, levels, strict=True):
            found = sa.search(
                [domains.chains[k] for k in domains.queries[in_group]],
                library,
                max_e_value=100,
                sensitivity=level,
            )
            table[in_group] = [best_of_each(hits, len(library)) for hits in found]
    for table, level in zip(tables, levels, strict=True):
        figures = shared.scorer("homology").figures(domains.kinds, table[..., 0], table[..., 1])
        print(
            f"sensitivity={level}:", *(f"{name}={value:.3f}" for name, value in figures.items()), flush=True
        )


def wrapped(folder: Path | None) -> None:
    domains = scop.domains()
    for wrapping in ("tails", "domains"):
        made, false, found = scop.wrapped(wrapping, 1200), [], []
        folds = [set(domains.fold[padded.origins]) for padded in made]
        for group, library in held_out(folder, [padded.chain for padded in made]):
            queries = [k for k in range(300) if domains.group[made[k].origins[0]] == group]
            for k, hits in zip(
                queries, sa.search([made[k].chain for k in queries], library, max_e_value=1), strict=True
            ):
                false += [hit.e_value for hit in hits if not folds[k] & folds[hit.index]]
                found.append(len(hits))
        shown = (
            f"{(np.array(false) < limit).sum() / len(found):.2f} below E = {limit}" for limit in (0.1, 1)
        )
        print(f"With {wrapping}, false hits per query:", ", ".join(shown), flush=True)


def families(folder: Path | None) -> None:
    """Each SCOP family of four or more searches with up to five members, for the rest of its superfamily."""
    domains = scop.domains()
    family = np.array([row["sccs"] for row in shared.scorer("homology").read_labels(shared.data("scop"))])
    rows = []
    for group, library in held_out(folder, domains.chains):
        for name in np.unique(family[domains.group == group]):
            members = np.flatnonzero(family == name)[:5]
            wanted = (domains.superfamily == domains.superfamily[members[0]]) & (family != name)
            if len(members) >= 4 and wanted.sum() >= 3 and not name.endswith(".0"):
                chains, false = [domains.chains[k] for k in members], domains.fold != domains.fold[members[0]]
                found = sa.search([sa.align_multiple(chains), *chains], library, max_e_value=1000)
                tables = [best_of_each(hits, len(library)) for hits in found]
                ahead = [(table[wanted, 0] > table[false, 0].max()).mean() for table in tables]
                below = [(table[wanted, 1] < 1).mean() for table in tables]
                shares = [(ratios[0], max(ratios[1:]), np.mean(ratios[1:])) for ratios in (ahead, below)]
                rows.append([*np.ravel(shares), (tables[0][false, 1] < 1).sum()])
    means = np.mean(rows, axis=0)
    print(f"{len(rows)} families; as a family, by its best member in hindsight, and by the mean member:")
    print("  found before the first false hit:", means[:3].round(3), " below E = 1:", means[3:6].round(3))
    print(f"  the family's false hits below E = 1: {means[6]:.2f}", flush=True)


def timing(levels: list[float]) -> None:
    domains, rng = scop.domains(), np.random.default_rng(0)
    sample = [
        (domains.chains[rng.choice(domains.queries)], domains.chains[rng.integers(len(domains.chains))])
        for _ in range(400)
    ]
    for level in levels:

        def work(level: float = level) -> None:
            chains = list(map(speed.unprepared, domains.chains))
            with tempfile.TemporaryDirectory() as place:
                library = sa.Library.build(place, chains, threads=1)
                sa.search(
                    [chains[k] for k in domains.queries],
                    library,
                    threads=1,
                    max_e_value=10,
                    sensitivity=level,
                )

        theirs, ours = speed.per_tmtools_pair(sample, work)
        speed.show(
            f"sensitivity={level}, indexing included",
            f"{theirs * domains.kinds.size / ours:,.0f} times tmtools a pair ({ours:.1f} s)",
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", nargs="+", choices=["sensitivity", "wrapped", "families", "timing"])
    parser.add_argument(
        "--models", type=Path, default=shared.MODELS, help="the held-out models that `make weights` leaves"
    )
    parser.add_argument(
        "--shipped", dest="models", action="store_const", const=None, help="use weights that have seen SCOP"
    )
    parser.add_argument("--levels", type=float, nargs="+", default=[1.0], help="of the sensitivity")
    arguments = parser.parse_args()
    benchmarks = {
        "sensitivity": lambda: sensitivity(arguments.models, arguments.levels),
        "wrapped": lambda: wrapped(arguments.models),
        "families": lambda: families(arguments.models),
        "timing": lambda: timing(arguments.levels),
    }
    for name in arguments.what:
        benchmarks[name]()


if __name__ == "__main__":
    main()
