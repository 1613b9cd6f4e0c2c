"""A user's script: it is type-checked and run against each installed distribution."""

import sys
from pathlib import Path
from typing import assert_type

import structalign as sa

paths = sorted(Path(sys.argv[1]).glob("*.pdb.gz"))
pair = sa.align(paths[0], sa.load(paths[1]), method=sa.methods.Fuzzy(side_chain_weight=1.0))
assert_type(pair.tm_score_fixed, float)
assert_type(pair.transform.inverse(), sa.Transform)

family = sa.align_multiple(paths)
assert family.scores.tm_score > 0.9
assert "createViewer" in next(p for p in family.write("out") if p.name == "report.html").read_text("utf-8")

assert_type(sa.search(paths[0], paths)[0].name, str)
assert_type(sa.search(paths, sa.Library.build("library", paths)), list[sa.Hits])
assert sa.matrix(paths).clusters()[0].members
