"""Do two machines agree?

`build FOLDER` makes a library, `run FOLDER...` prints results, and `compare A B` checks two such printouts.
"""

import json
import os
import sys
import warnings
from itertools import combinations
from pathlib import Path

import structalign as sa

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("STRUCTALIGN_DATA", ROOT.parent / "shared" / "data"))
# Enough that hits are scored from the library's codes.
DOMAINS = sorted((DATA / "scop" / "domains").iterdir())[:700]
Results = dict[str, float]


def results(libraries: list[str]) -> dict[str, Results]:
    found: dict[str, Results] = {"TM-scores": {}, "Pairs": {}}
    for first, second in combinations(DOMAINS[::70] + sorted(ROOT.glob("examples/dehydrogenases/*")), 2):
        found["TM-scores"][f"{first.name} {second.name}"] = sa.align(first, second, "tm").tm_score_fixed
    for first, second in combinations(sorted(ROOT.glob("examples/dehydrogenases/*")), 2):
        found["Pairs"] |= {f"{first.name} {second.name} {i} {j}": 1 for i, j in sa.align(first, second).pairs}
    for library in libraries:
        searches = sa.search(DOMAINS[::14], library, max_e_value=1, per="target")
        found[f"Hits in {Path(library).name}"] = {
            f"{hits.query.name} {hit.name}": hit.score for hits in searches for hit in hits
        }
    return found


def agree(what: str, ours: Results, theirs: Results) -> bool:
    changes = sorted(abs(ours[key] - theirs[key]) for key in ours.keys() & theirs.keys())
    total, usual = len(ours.keys() | theirs.keys()), changes[len(changes) // 2]
    print(
        f"{what}: {len(changes)} of {total} shared; values differ by {usual:.2g}, and at most {changes[-1]:.2g}"
    )
    return len(changes) >= 0.99 * total and usual < 0.01


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    warnings.filterwarnings("error", ".*no current index")
    task, *paths = sys.argv[1:]
    if task == "build":
        sa.Library.build(paths[0], DOMAINS)
    elif task == "run":
        print(json.dumps(results(paths)))
    else:
        here, there = (json.loads(Path(path).read_text()) for path in paths)
        verdicts = [agree(what, here[what], there[what]) for what in here]
        verdicts.append(agree("The two libraries", *(here[what] for what in here if what.startswith("Hits"))))
        sys.exit(not all(verdicts))
