"""The kernels alone, by pytest-benchmark, on two chains of about 110 residues."""

import numpy as np
import pytest
import shared

import structalign as sa
from structalign import _native
from structalign.geometry.superposition import Motions
from structalign.methods.tracks import track
from structalign.model.views import structure_of

PATHS = sorted((shared.ROOT / "examples" / "cytochromes").iterdir())[1:3]
A, B = map(sa.load, PATHS)
EIGHT_MOTIONS = Motions.of(8 * [sa.Transform.identity()])


@pytest.mark.parametrize("method", ["tm", "posterior", "structal", "fuzzy", "affine", "mapsci", "ssm"])
def test_pair(benchmark, method):
    assert len(benchmark(sa.align, A, B, method).pairs) > 80


def test_reading(benchmark):
    assert len(benchmark(sa.load, PATHS[0])) == len(A)


def test_gap_dp_on_eight_starts(benchmark):
    firsts, seconds = (8 * [track(structure_of(chain).backbone.posed(), 10, 0.5)] for chain in (A, B))
    assert benchmark(_native.align_tracks, firsts, seconds, EIGHT_MOTIONS, similarity=(20, 5))[1].min() > 0


def test_fuzzy_paths_on_eight_starts(benchmark):
    assert np.isfinite(
        benchmark(sa.methods.Fuzzy()._lattice(A, B, False).pulls, EIGHT_MOTIONS, 10, 1)[0]
    ).all()
