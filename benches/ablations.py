"""Two figures of docs/benchmarks.md that no other command gives."""

import shared  # isort: skip  (sets the BLAS threads before numpy starts)

import numpy as np

import structalign as sa
from structalign import _native
from structalign.methods import curvature
from structalign.methods.tracks import on_a_line, track


def stability() -> None:
    rng, changed, total = np.random.default_rng(0), 0, 0
    for case in shared.cases(shared.data("homstrad-families")):
        first, *others = map(sa.load, sorted(case.glob("*.pdb.gz")))
        copy = sa.Chain(first.coord + rng.normal(0, 0.3 / 3**0.5, first.coord.shape), first.sequence)
        before, after = sa.align_multiple([first, *others]), sa.align_multiple([copy, *others])
        confident = before.trace[(before.confidence >= 0.9) & ((before.trace >= 0).sum(1) > 1)]
        changed += len(set(map(tuple, confident.tolist())) - set(map(tuple, after.trace.tolist())))
        total += len(confident)
    print(
        f"posterior: {changed / total:.2%} of {total} confident columns change with 0.3 Å of noise on one member"
    )


def curvature_filter() -> None:
    domains = [sa.load(path) for path in sorted(shared.data("cath", "domains").iterdir())]
    queries, costs, is_hit = domains[::70], [], []
    tracks = [
        track(on_a_line(np.nan_to_num(curvature(chain), nan=0.5)), 0.02, 0.02, (0.01, 0.01))
        for chain in domains
    ]
    for number, hits in zip(
        range(0, len(domains), 70), sa.search(queries, domains, exhaustive=True), strict=True
    ):
        # Skipping the rest of a longer target is no sign against it.
        spare = 0.01 * np.maximum([len(chain) - len(domains[number]) for chain in domains], 0)
        cost = (-_native.align_tracks([tracks[number]] * len(tracks), tracks)[1] - spare) / len(
            domains[number]
        )
        costs += np.delete(cost, number).tolist()
        is_hit += np.delete(np.isin(range(len(domains)), [hit.index for hit in hits]), number).tolist()
    limit = np.quantile(np.array(costs)[is_hit], 0.99)
    print(
        f"a curvature filter keeping 99% of {sum(is_hit)} hits passes {np.mean(np.array(costs) <= limit):.0%} of all pairs"
    )


if __name__ == "__main__":
    for study in (curvature_filter, stability):
        study()
