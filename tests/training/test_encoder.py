"""The encoder's training, and the package's copy of its network."""

import pickle
import subprocess
import sys

import numpy as np
from helpers import ROOT, data, distant_pair, example, with_tails

import structalign as sa
from structalign import _native
from structalign.measures import relatedness_weights
from structalign.model.views import structure_of


def shipped():
    with open(relatedness_weights.BUILT_IN) as file:
        return relatedness_weights.parse(file.read()).encoder


def descriptors(tables, chain):
    return _native.Encoder(tables, [-3, 8, 0.7]).descriptors(structure_of(chain).backbone)


def share_found(tables):
    """Of the aligned residues of two distant relatives: how many are more like their partner than any other."""
    pair = sa.align(*distant_pair(), "tm")
    first, second = (descriptors(tables, chain) for chain in pair.chains)
    best = (first[:, :-1] @ second[:, :-1].T + second[:, -1]).argmax(axis=1)
    return (best[pair.pairs[:, 0]] == pair.pairs[:, 1]).mean()


# JAX's threads stay out of this process, in which other tests fork.
BY_JAX = """
import pickle, sys
from training.encoder import TABLES, encode, np
from training.graph import graph_of
tables, chains = pickle.load(sys.stdin.buffer)
pickle.dump([np.array(encode(dict(zip(TABLES, tables)), graph_of(*chain))) for chain in chains], sys.stdout.buffer)
"""


def test_the_package_runs_the_network_that_was_trained():
    whole, tables = example("1eaw"), shipped()
    chains = [
        whole,
        sa.Chain(np.delete(whole.coord, slice(40, 47), axis=0)),
        with_tails(example("d1crj"), 30),
    ]
    given = pickle.dumps((tables, [(chain.coord, chain.sequence) for chain in chains]))
    answer = subprocess.check_output([sys.executable, "-c", BY_JAX], input=given, cwd=ROOT)
    for chain, expected in zip(chains, pickle.loads(answer), strict=True):
        errors = np.abs(descriptors(tables, chain) - expected).max(axis=1)
        # The tenth neighbour may be another where two are as near within 0.2%.
        assert np.median(errors) < 0.02 and errors.mean() < 0.08


def test_a_quick_run_learns_to_find_partners(tmp_path):
    data()
    subprocess.run(
        [sys.executable, "-m", "training.encoder", "--quick", "--models", tmp_path], cwd=ROOT, check=True
    )
    assert 0.25 < share_found(list(np.load(tmp_path / "all-encoder.npz").values())) < share_found(shipped())
