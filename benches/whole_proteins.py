"""Hinges, circular permutations and binding sites. For tails and further domains, see training/posterior.py."""

import csv
from collections import defaultdict

import shared  # isort: skip  (sets the BLAS threads before numpy starts)

import numpy as np
from biotite.sequence import ProteinSequence
from biotite.sequence.align import SubstitutionMatrix, align_optimal

import structalign as sa


def rows(*parts: str) -> list[dict[str, str]]:
    with open(shared.data(*parts), newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def chains_of(name: str, row: dict[str, str]) -> list[sa.Chain]:
    return [sa.load(next(shared.data(name, "structures").glob(f"{row[side]}.*"))) for side in "ab"]


def numbered_pairs(pair: sa.PairAlignment) -> set[tuple[str, str]]:
    return set(
        zip(
            *(
                np.array(chain.residue_labels)[paired].tolist()
                for chain, paired in zip(pair.chains, pair.pairs.T, strict=True)
            ),
            strict=True,
        )
    )


def hinges() -> None:
    figures, blosum = [], SubstitutionMatrix.std_protein_matrix()
    for row in rows("hinges", "pairs.tsv"):
        chains = chains_of("hinges", row)
        sequences = (ProteinSequence(chain.sequence) for chain in chains)
        trace = align_optimal(*sequences, blosum, (-10, -1), terminal_penalty=False, max_number=1)[0].trace
        wanted, pair = set(map(tuple, trace[(trace >= 0).all(axis=1)].tolist())), sa.align(*chains)
        rmsd = np.sqrt(sum(len(body.pairs) * body.rmsd**2 for body in pair.bodies) / len(pair.pairs))
        figures.append(
            (len(wanted & set(map(tuple, pair.pairs.tolist()))) / len(wanted), len(pair.bodies), rmsd)
        )
    paired, bodies, rmsd = np.array(figures).T
    print(
        f"Hinges: at least {paired.min():.1%} paired by sequence; {bodies.mean():.2f} bodies at {rmsd.mean():.2f} Å"
    )


def ripc() -> None:
    wanted = defaultdict(set)
    for row in rows("ripc", "reference.tsv"):
        wanted[row["a"], row["b"]].add((row["residue_a"], row["residue_b"]))
    for method, circular in (("posterior", False), ("posterior", True), ("tm", True)):
        shares = []
        for row in rows("ripc", "pairs.tsv"):
            expected = wanted[row["a"], row["b"]]
            shares.append(
                len(expected & numbered_pairs(sa.align(*chains_of("ripc", row), method, circular=circular)))
                / len(expected)
            )
        print(f"RIPC, {method}, circular={circular}: {np.mean(shares):.3f} of the reference pairs")


def permuted() -> None:
    score, rng, f1 = shared.scorer(), np.random.default_rng(0), defaultdict(list)
    for case in shared.cases(shared.data("malidup")):
        reference = score.read_fasta(case / "reference.fasta")
        wanted = set(
            map(tuple, score.pairs_of(score.to_trace(list(reference.values())), 0, 1).astype(str).tolist())
        )
        first, second = (sa.load(case / f"{name}.pdb.gz") for name in reference)

        def started_at(chain: sa.Chain, start: int) -> sa.Chain:
            order = np.roll(np.arange(len(chain)), -start)
            return sa.Chain(chain.coord[order], "".join(chain.sequence[k] for k in order), res_id=order)

        start = rng.integers(len(second))
        for shift, circular in ((0, False), (0, True), (start, False), (start, True)):
            found = numbered_pairs(
                sa.align(started_at(first, 0), started_at(second, shift), circular=circular)
            )
            f1[shift is start, circular].append(2 * len(found & wanted) / (len(found) + len(wanted)))
    for (is_permuted, circular), values in f1.items():
        print(
            f"MALIDUP, {'permuted' if is_permuted else 'as it is'}, circular={circular}: F1 {np.mean(values):.3f}"
        )


def sites() -> None:
    rng, right = np.random.default_rng(0), defaultdict(list)
    for path in sorted(shared.data("cath", "domains").iterdir())[::7]:
        chain = sa.load(path)
        centre, size = rng.integers(len(chain)), rng.integers(8, 31)
        nearest = np.sort(
            np.linalg.norm(chain.coord - chain.coord[centre] - rng.normal(0, 3, 3), axis=1).argsort()[:size]
        )
        for kind, residues in (
            ("sites", nearest),
            ("fragments", np.arange(size) + min(centre, len(chain) - size)),
        ):
            piece = sa.Chain(chain.coord[residues], "".join(chain.sequence[k] for k in residues))
            for method in ("posterior", "tm"):
                right[kind, method].append(
                    sa.align(piece, chain, method).pairs[:, 1].tolist() == residues.tolist()
                )
    for (kind, method), values in right.items():
        print(
            f"{len(values)} {kind} of 8 to 30 residues in their own protein, {method}: {np.mean(values):.1%} exactly right"
        )


if __name__ == "__main__":
    for benchmark in (hinges, ripc, permuted, sites):
        benchmark()
