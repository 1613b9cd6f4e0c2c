"""`structalign benchmark` on the four curated sets, but by their independent scorer, as Markdown for the docs."""

import argparse
import tempfile
import warnings
from pathlib import Path

import shared  # isort: skip  (sets the BLAS threads before numpy starts)

import structalign as sa
from structalign.benchmarking import aligners, summary
from structalign.benchmarking.cases import Case, Row, read_cases, run_cases


def independent_scores(case: Case, result: sa.Alignment) -> Row:
    with tempfile.NamedTemporaryFile("w") as file:
        print(result.to_fasta(), file=file, flush=True)
        return shared.scorer().score_case(case.folder, Path(file.name))


def main() -> None:
    parser, known = argparse.ArgumentParser(description=__doc__), aligners.available()
    parser.add_argument(
        "--aligners", nargs="+", choices=list(known), default=[name for name in known if name != "mustang"]
    )
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take just every Nth case")
    parser.add_argument("--members", type=int, default=100, metavar="N", help="take cases of up to N members")
    parser.add_argument("--plot", type=Path, default=shared.ROOT / "docs" / "compare.png")
    arguments, sets = parser.parse_args(), {}
    warnings.simplefilter("ignore")
    for title in shared.SETS:
        able = {
            name: known[name]
            for name in arguments.aligners
            if known[name].aligns_families or title in shared.PAIR_SETS
        }
        if not able:
            continue
        cases = read_cases(shared.data(title), arguments.every)
        cases = [case for case in cases if len(case.chains) <= arguments.members]
        sets[title] = run_cases(cases, able, 3600, independent_scores)
        means = summary.summary_table({title: sets[title]})._replace(nan="")
        headings, rows = means.texts()[0], means.cells()
        table = [[row[1], row[3], row[-3] and "{} ({} to {})".format(*row[-3:]), *row[4:-4]] for row in rows]
        table[:0] = ["Aligner", "F1", "Difference (95%)", *headings[4:-4]], ["---"] * len(table[0])
        print(f"\n### {title}\n", *(f"| {' | '.join(row)} |" for row in table), sep="\n", flush=True)
    arguments.plot.write_bytes(summary.plotted(summary.summary_table(sets), "png"))


if __name__ == "__main__":
    main()
