"""What single parts of the methods contribute: the figures on their pages that no other command gives."""

import shared  # isort: skip  (sets the BLAS threads before numpy starts)

import numpy as np

import structalign as sa
from structalign import _native
from structalign.methods import Fuzzy, Structal, curvature
from structalign.methods.tracks import on_a_line, track


def entries(names: str) -> list[sa.Chain]:
    selectors = (name.partition(":") for name in names.split())
    return [
        sa.load(shared.data("entries", f"{name}.pdb.gz"), chain=chain or None) for name, _, chain in selectors
    ]


def mean_f1(name: str, options: sa.methods.Method) -> float:
    scores = []
    for case in shared.cases(shared.data(name)):
        result = sa.align_multiple(sorted(case.glob("*.pdb.gz")), options)
        scores.append(sa.evaluate(result.chains, result, case / "reference.fasta").details.f1)
    return float(np.mean(scores))


def switches() -> None:
    for label, on, off in (
        ("structal, variable gaps", Structal(), Structal(variable_gaps=False)),
        ("fuzzy, side chains", Fuzzy(), Fuzzy(side_chain_weight=0)),
    ):
        for name in ("homstrad-pairs", "malidup"):
            print(f"{label}, {name}: F1 {mean_f1(name, on):.3f} on, {mean_f1(name, off):.3f} off", flush=True)


def medians() -> None:
    for names in ("2hhb:A 2hhb:B 2lhb 1mbd 2hbg 1mba 1ecd", "1dhf_A 8dfr_A 4dfr:A 3dfr"):
        for choose_by in ("score", "rmsd"):
            family = sa.align_multiple(entries(names), Structal(choose_by=choose_by))
            print(f"structal's median by {choose_by}: {family.names[family.details.median]}")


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
    for own, hits in zip(
        range(0, len(domains), 70), sa.search(queries, domains, exhaustive=True), strict=True
    ):
        # Skipping the rest of a longer target is no sign against it.
        spare = 0.01 * np.maximum([len(chain) - len(domains[own]) for chain in domains], 0)
        cost = (-_native.align_tracks([tracks[own]] * len(tracks), tracks)[1] - spare) / len(domains[own])
        costs += np.delete(cost, own).tolist()
        is_hit += np.delete(np.isin(range(len(domains)), [hit.index for hit in hits]), own).tolist()
    limit = np.quantile(np.array(costs)[is_hit], 0.99)
    print(
        f"a curvature filter keeping 99% of {sum(is_hit)} hits passes {np.mean(np.array(costs) <= limit):.0%} of all pairs"
    )


if __name__ == "__main__":
    for study in (medians, curvature_filter, stability, switches):
        study()
