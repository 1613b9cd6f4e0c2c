"""Real full-length predictions: their domains, close pairs, a large family, and the distance behind a tree."""

import argparse
import csv
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path

import shared  # isort: skip  (sets the BLAS threads before numpy starts)

import large_search
import numpy as np
import scop
import speed
from biotite.sequence import ProteinSequence
from biotite.sequence.align import SubstitutionMatrix, align_optimal
from scipy.spatial.distance import cdist

import structalign as sa
from structalign.api.result import record_of
from structalign.measures import phylogeny
from structalign.model.layouts import match_columns


def tertiary_contacts(domain: sa.Domain) -> float:
    """For each residue: C-alphas within 8 Å that are at least 12 further along the chain."""
    near = cdist(domain.chain.coord, domain.chain.coord) < 8
    return float((near & (domain.residues[:, None] + 12 <= domain.residues)).sum() / len(domain))


def domains() -> None:
    chains = scop.predictions("human")
    for what, given in (("with pLDDT", chains), ("without", list(map(speed.unprepared, chains)))):
        found = [
            (chain, domain) for chain, own in zip(chains, given, strict=True) for domain in sa.domains(own)
        ]
        unsure = np.array([chain.plddt[domain.residues].mean() < 50 for chain, domain in found])
        bare = np.array([tertiary_contacts(domain) < 0.2 for _, domain in found])
        speed.show(
            f"Human domains, {what}",
            f"{len(found)}: {unsure.sum()} unsure, {bare.sum()} bare, {(unsure | bare).mean():.1%}",
        )
    for name in ("human", "mycoides"):
        fresh = list(map(speed.unprepared, scop.predictions(name)))
        theirs, ours = speed.per_tmtools_pair(
            speed.benchmark_pairs()[:100], lambda fresh=fresh: list(map(sa.domains, fresh))
        )
        speed.show(f"Splitting a chain of {name}", f"{ours / len(fresh) / theirs:.3f} of a tmtools pair")


def pairs() -> None:
    """Against the identical pairs of a global alignment of the sequences."""
    is_found, is_sure, longest = [], [], 0
    with open(shared.data("alphafold", "close-pairs.tsv"), newline="") as file:
        for row in csv.DictReader(file, delimiter="\t"):
            a, b = (sa.load(shared.data("alphafold", f"{name}.pdb.gz")) for name in row.values())
            letters = [ProteinSequence(chain.sequence) for chain in (a, b)]
            trace = align_optimal(
                *letters, SubstitutionMatrix.std_protein_matrix(), (-11, -1), False, max_number=1
            )[0].trace
            same = [(i, j) for i, j in trace.tolist() if min(i, j) >= 0 and a.sequence[i] == b.sequence[j]]
            ours = set(map(tuple, sa.align(a, b).pairs.tolist()))
            found = np.array([pair in ours for pair in same])
            sure = np.array([min(a.plddt[i], b.plddt[j]) >= 70 for i, j in same])
            longest = max(longest, np.diff(np.flatnonzero([True, *found[sure], True])).max() - 1)
            is_found += found.tolist()
            is_sure += sure.tolist()
    speed.show(
        "Identities paired", f"{np.mean(is_found):.2%}; with pLDDT 70: {np.mean(is_found, where=is_sure):.2%}"
    )
    speed.show("The longest confident run that is lost", str(longest))


def family() -> None:
    aligned = sa.align_multiple(scop.predictions("pf04034"))
    rows = np.array(
        [[sign for sign in row if not sign.islower()] for row in aligned.to_text("a3m").split("\n")[1::2]]
    )
    speed.show("Match columns", f"{rows.shape[1]}, {(rows != '-').mean():.0%} full")
    speed.show("Columns", f"{len(aligned):,} spread out, {len(aligned.packed()):,} packed")
    with tempfile.TemporaryDirectory() as place:
        files = [path for path in aligned.write(place) if path.parent == Path(place)]
        speed.show("All but the structures", f"{sum(path.stat().st_size for path in files) / 1e6:.1f} MB")
    ours, upper = distances(aligned, slice(None))["both"], np.triu_indices(len(rows), 1)
    lengths = np.array([len(chain) for chain in aligned.chains])
    differing = np.array([(rows != row).mean(axis=1) for row in rows])
    for what, table in (("sequences", differing), ("lengths", abs(lengths[:, None] - lengths))):
        speed.show(
            f"The tree's distances against the {what}", f"{np.corrcoef(ours[upper], table[upper])[0, 1]:.2f}"
        )


def folder() -> None:
    with tempfile.TemporaryDirectory() as place:
        words = "align", shared.data("alphafold", "pf04034"), "-o", Path(place, "family"), "--threads", 1
        large_search.in_yardsticks("align -o of PF04034", lambda: large_search.command(*words)[0])


def distances(aligned: sa.Alignment, part: slice) -> dict[str, np.ndarray]:
    record = record_of(aligned)
    members, columns = list(range(len(aligned.chains))), record.aligned_trace[match_columns(record)][part]
    of_letters = phylogeny.sequence_distances(record, members, columns)[0]
    of_shapes = phylogeny.shape_distances(record, members, columns)
    mixed = {f"sequence + {weight} shape": of_letters + weight * of_shapes for weight in (0.25, 1, 2)}
    return {
        "sequence": of_letters,
        "shape": of_shapes,
        "both": of_letters + phylogeny.BY_SHAPE * of_shapes,
        **mixed,
    }


def quartets(table: np.ndarray) -> np.ndarray:
    """For random fours, which of the three ways to pair them is shortest: the one that neighbour joining takes."""
    rng = np.random.default_rng(0)
    a, b, c, d = np.argsort(rng.random((3000, len(table))))[:, :4].T
    return np.argmin(
        [table[a, b] + table[c, d], table[a, c] + table[b, d], table[a, d] + table[b, c]], axis=0
    )


def trees() -> None:
    """No true trees are known. But both halves of a protein have one history, so each should foretell the other's."""

    def homstrad() -> Iterator[sa.Alignment]:
        cases = (sorted(case.glob("*.pdb.gz")) for case in shared.cases(shared.data("homstrad-families")))
        return (sa.align_multiple(files) for files in cases if len(files) >= 5)

    for name, families in (
        ("HOMSTRAD", homstrad()),
        ("PF04034", [sa.align_multiple(scop.predictions("pf04034"))]),
    ):
        agreements = []
        for aligned in families:
            middle = match_columns(record_of(aligned)).sum() // 2
            halves = [distances(aligned, part) for part in (slice(middle), slice(middle, None))]
            for one, other in (halves, halves[::-1]):
                agreements.append(
                    [
                        [
                            np.mean(quartets(one[key]) == quartets(other[judge]))
                            for judge in ("sequence", "shape", key)
                        ]
                        for key in one
                    ]
                )
        print(
            f"{name}, {len(agreements) // 2}: quartets shared with the other half's sequence, shape, and own kind"
        )
        for key, shares in zip(halves[0], np.mean(agreements, axis=0), strict=True):
            speed.show(f"  {key}", "  ".join(f"{share:.3f}" for share in shares))


def main() -> None:
    benchmarks = {function.__name__: function for function in (domains, pairs, family, folder, trees)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", nargs="*", help=f"some of {', '.join(benchmarks)}; default: all")
    warnings.simplefilter("ignore", sa.StructAlignWarning)
    for name in parser.parse_args().what or benchmarks:
        benchmarks[name]()


if __name__ == "__main__":
    main()
