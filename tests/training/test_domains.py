"""The shipped splitting, by the independent scorer. It has seen these chains, so the figures flatter it."""

import sys

from helpers import ROOT, data

import structalign as sa


def test_the_shipped_weights_split_as_scop_does(monkeypatch):
    data("chopped")
    monkeypatch.setattr(sys, "path", [*sys.path, str(ROOT / "benches")])
    import chopped

    numbers = list(range(0, len(chopped.chains()), 3))
    found = [
        [domain.residues.tolist() for domain in sa.domains(sa.Chain(chopped.chains()[k].coord))]
        for k in numbers
    ]
    figures = chopped.figures(numbers, found)
    assert figures["single_correct"] > 0.88 and figures["multi_correct"] > 0.6
