"""Writes the table that ends each published method's page: the paper's figures, ours, and the departures."""

import sys
import warnings
from collections.abc import Iterator

import shared  # isort: skip  (sets the BLAS threads before numpy starts)

import numpy as np
from departures import DEPARTURES

import structalign as sa
from structalign.methods import SSM, Affine, Fuzzy, Mapsci, Method, Structal

HEADING = "## Beside the paper"
# US-align's TM-scores by the shorter chain.
FISCHER = {
    "1fxi:A 1ubq": 0.568, "1ten 3hhr:B": 0.821, "3hla:B 2rhe": 0.568, "2aza:A 1paz": 0.560, "1cew:I 1mol:A": 0.685,
    "1cid 2rhe": 0.675, "1crl 1ede": 0.585, "2sim 1nsb:A": 0.677, "1bge:B 2gmf:A": 0.593, "1tie 4fgf": 0.727,
}  # fmt: skip
Rows = Iterator[tuple[str, str, str]]


def entries(names: str) -> list[sa.Chain]:
    selectors = (name.partition(":") for name in names.split())
    return [
        sa.load(shared.data("entries", f"{name}.pdb.gz"), chain=chain or None) for name, _, chain in selectors
    ]


def results(name: str, options: Method) -> list[sa.Alignment]:
    return [
        sa.align_multiple(sorted(case.glob("*.pdb.gz")), options) for case in shared.cases(shared.data(name))
    ]


def mean_f1(name: str, options: Method) -> str:
    cases = zip(shared.cases(shared.data(name)), results(name, options), strict=True)
    f1 = [sa.evaluate(result.chains, result, case / "reference.fasta").details.f1 for case, result in cases]
    return f"{np.mean(f1):.3f}"


def fischer(method: str) -> str:
    return str(
        sum(sa.align(*entries(pair), method).scores.tm_score >= tm - 0.05 for pair, tm in FISCHER.items())
    )


def affine() -> Rows:
    family = sa.align_multiple(entries("5mbn 4hhb:A 4hhb:B 1ecd 2lhb 2gdm_A 2hbg"), "affine")
    details, counts = family.details, family.details.landmark_counts
    steadiest = family.chains[0].res_id[details.landmarks[np.argsort(details.variability)[:10], 0]]
    in_helices = sum(58 <= number <= 77 or 100 <= number <= 118 for number in steadiest)
    yield (
        "Seven globins: landmarks after steps 1, 2 and 3",
        "104, 108, 100",
        f"{counts[0]}, {counts[1]}, {counts[-1]}",
    )
    yield "Their largest shear", "9.2%", f"{details.largest_shear:.1%}"
    yield "Their least variable landmarks", "Helices E and G", f"{in_helices} of 10 are there"
    bonds = f"{details.bond_length_rms:.2f} Å, {details.bond_angle_rms:.1f}°"
    yield "Their bonds against a rotational model", "0.09 Å, 1.9°", bonds
    rescued, out_of_register, dearer = 0, 0, 0
    for pair in results("malidup", Affine()):
        if pair.details.rescued:
            started = sa.align_multiple(pair.chains, Affine(start="posterior")).details
            rescued, out_of_register = rescued + 1, out_of_register + (not started.rescued)
            dearer += pair.details.gap_scale > 1
    yield (
        "MALIDUP: pairs that are rescued, and with multiplied gap penalties",
        "",
        f"{rescued} of 123, and {dearer}",
    )
    yield "Of those, the ones that need no rescue once step 1 is right", "", str(out_of_register)


def structal() -> Rows:
    for what, names, paper in (
        ("seven globins", "2hhb:A 2hhb:B 2lhb 1mbd 2hbg 1mba 1ecd", "1mbd"),
        ("four DHFRs", "1dhf_A 8dfr_A 4dfr:A 3dfr", "1dhf"),
    ):
        families = (sa.align_multiple(entries(names), Structal(choose_by=by)) for by in ("score", "rmsd"))
        medians = ", ".join(family.names[family.details.median][:4] for family in families)
        yield f"Median of the {what}, by score and by RMSD", paper, medians
    pair = sa.align(*entries("1r69 1mbd"), "structal")
    kinds = [pair.chains[0].secondary_structure[i] for i in pair.details.consensus_pairs[:, 0]]
    ours = f"{len(kinds)} of {len(pair.pairs)} pairs, {kinds.count('H')} of them helical"
    yield "434 repressor with myoglobin: the noisy consensus", "The most similar helices", ours
    yield "Fischer's ten pairs within 0.05 of US-align's TM-score", "", fischer("structal")
    scores = (mean_f1("malidup", Structal(variable_gaps=on)) for on in (True, False))
    yield "F1 on MALIDUP, with and without variable gaps", "", ", ".join(scores)


def fuzzy() -> Rows:
    yield (
        "Fischer's ten pairs within 0.05 of US-align's TM-score",
        "Failed on 1CRL with 1EDE",
        fischer("fuzzy"),
    )
    scores = (
        mean_f1("malidup", fitted)
        for fitted in (Fuzzy(), Fuzzy(real_side_chains=True), Fuzzy(side_chain_weight=0))
    )
    yield "F1 on MALIDUP with guessed, real and no side chains", "", ", ".join(scores)


def mapsci() -> Rows:
    scores = [family.scores for family in results("homstrad-families", Mapsci(restarts=0))]
    core, rmsd = np.mean(
        [(family_scores.core_percent, family_scores.core_rmsd) for family_scores in scores], axis=0
    )
    yield (
        "Strict core on HOMSTRAD, in one run",
        "70.99% at 0.83 Å, on 232 families",
        f"{core:.1f}% at {rmsd:.2f} Å, on 93 easier ones",
    )


def ssm() -> Rows:
    details = sa.align_multiple(entries("4dfr:A 1rx2 5dfr 1dhf_A 1mvs:A 1ia1:B 1ia1:A"), "ssm").details
    ours = f"{details.overall_q_score:.2f}, {details.overall_rmsd:.2f} Å"
    yield "Seven DHFRs of figure 4B: Q and RMSD", "0.53, 1.55 Å", ours
    yield (
        "F1 on the HOMSTRAD families, from the groups alone",
        "",
        mean_f1("homstrad-families", SSM(partial_groups=False)),
    )


def main() -> None:
    warnings.simplefilter("ignore", sa.StructAlignWarning)
    for figures in (affine, structal, fuzzy, mapsci, ssm):
        if figures.__name__ in (sys.argv[1:] or DEPARTURES):
            rows = [("", "Paper", "Here", "Reason for the departure"), ("---",) * 4]
            rows += [*((*row, "") for row in figures()), *DEPARTURES[figures.__name__]]
            table = "".join(f"| {' | '.join(row)} |\n" for row in rows)
            page = shared.ROOT / "docs" / "methods" / f"{figures.__name__}.md"
            start = page.read_text("utf-8").partition(HEADING)[0].rstrip()
            page.write_text(
                f"{start}\n\n{HEADING}\n\nMade by `python benches/papers.py`.\n\n{table}", "utf-8"
            )


if __name__ == "__main__":
    main()
