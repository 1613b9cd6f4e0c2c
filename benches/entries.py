"""The searches for sites and for complexes, on one thread."""

import argparse
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path

import shared  # isort: skip  (sets the BLAS threads before numpy starts)

import complexes
import numpy as np
import speed
from large_search import PLACE, in_yardsticks
from scipy.spatial.transform import Rotation

import structalign as sa
from structalign.base.atomic import write_files
from structalign.batch.library.folder import linked_files, read_manifest

TRIAD = f"{shared.ROOT}/examples/proteases/1eaw_A.pdb.gz:A:57,102,195"


def sites() -> None:
    for name, folder in {
        "189 trypsins": "/usr/share/doc/theseus/examples/trypsins",
        "225 dehydrogenases": "/usr/share/doc/theseus/examples/ldh",
        "The proteome": shared.data("alphafold", "mycoides"),
    }.items():
        hits = sa.search_site(TRIAD, folder, 1.5, per="target")
        speed.show(
            name,
            f"{sum(hit.rmsd <= 1 for hit in hits)} have the triad within 1 Å, and {len(hits)} within 1.5",
        )
    with tempfile.TemporaryDirectory(dir=PLACE) as place:
        one = sa.Library.build(Path(place, "one"), shared.data("alphafold", "mycoides"), sites=True)
        files = list(linked_files(one.path, read_manifest(one.path)))
        copies = [write_files(Path(place, str(k)), files, ())[0].parent for k in range(100)]
        for what, targets in (("The triad in the proteome", one.path), ("In a hundred copies of it", copies)):
            in_yardsticks(
                what,
                lambda targets=targets: speed.seconds(
                    lambda: sa.search_site(TRIAD, targets, threads=1).to_text()
                ),
            )


def noisy_entries(count: int) -> Iterator[sa.Complex]:
    """The complexes of up to 2,000 residues in turn, moved and with noise."""
    rng, paths = np.random.default_rng(0), sorted(shared.data("complexes", "structures").iterdir())
    originals = [whole for whole in map(sa.load_complex, paths) if sum(map(len, whole)) <= 2000]
    for number in range(count):
        whole, turn = originals[number % len(originals)], Rotation.random(rng=rng).as_matrix()
        chains = [
            sa.Chain(
                ((chain.coord + rng.normal(0, 0.17, chain.coord.shape)) @ turn).round(3),
                chain.sequence,
                chain_id=chain.chain_id,
            )
            for chain in whole
            if chain.kind == "protein" and len(chain) >= 5
        ]
        yield sa.Complex(chains, name=f"{whole.name}_{number}")


def whole_complexes() -> None:
    library = sa.Library.build(PLACE / "complexes", shared.data("complexes", "structures"), all_chains=True)
    pairs = [
        row for row in complexes.rows_of("complexes", "pairs.tsv") if float(row["usalign_tm_by_a"]) >= 0.6
    ]
    found = {
        a: {hit.name for hit in sa.search_complexes(complexes.path_of(a), library)}
        for a in {row["a"] for row in pairs}
    }
    speed.show(
        "Pairs with a TM-score of 0.6 that are found",
        f"{sum(row['b'] in found[row['a']] for row in pairs)} of {len(pairs)}",
    )
    clusters = sa.cluster(library, complex=True)
    labels = {clusters.names[member]: head for head, members in clusters for member in members}
    aligned = (sa.align_complexes(complexes.path_of(row["a"]), complexes.path_of(row["b"])) for row in pairs)
    close = [
        row
        for row, both in zip(pairs, aligned, strict=True)
        if min(both.tm_score_fixed, both.tm_score_mobile) >= 0.8
    ]
    speed.show(
        repr(clusters),
        f"{sum(labels[row['a']] == labels[row['b']] for row in close)} of {len(close)} pairs at 0.8 share one",
    )
    if not (large := PLACE / "entries").is_dir():
        sa.Library.build(large, noisy_entries(10_000), all_chains=True)
    ratios = []
    for name in sorted(found)[::3]:
        query = sa.load_complex(complexes.path_of(name))
        chains = [speed.unprepared(chain) for chain in query if chain.kind == "protein" and len(chain) >= 5]
        ours = speed.seconds(lambda query=query: sa.search_complexes(query, large, threads=1).to_text())
        theirs = speed.seconds(
            lambda chains=chains: [
                hits.to_text() for hits in sa.search(chains, large, threads=1, max_e_value=10)
            ]
        )
        ratios.append([ours, theirs])
    ours, theirs = np.transpose(ratios)
    speed.show(
        f"{len(ratios)} queries among 10,000 entries, in times their chains' searches",
        f"{ours.sum() / theirs.sum():.2f} in all; median {np.median(ours / theirs):.2f}, most {max(ours / theirs):.2f}",
    )


def main() -> None:
    benchmarks = {"sites": sites, "complexes": whole_complexes}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", nargs="+", choices=benchmarks)
    warnings.simplefilter("ignore", sa.StructAlignWarning)
    PLACE.mkdir(parents=True, exist_ok=True)
    for name in parser.parse_args().what:
        benchmarks[name]()


if __name__ == "__main__":
    main()
