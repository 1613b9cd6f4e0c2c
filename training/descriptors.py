"""Learning the residues' descriptors: aligned residues of relatives are to be alike, and others not."""

from collections.abc import Callable

import numpy as np

from training import networks

LETTERS = 20
HIDDEN, DIMENSIONS = 64, 32
STEPS, BATCH = 10_000, 256
# So that one network serves chains with and without a sequence.
WITHOUT_SEQUENCE = 0.25


def likeness(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Of every two descriptors. The last number of each is its bias."""
    return first[:, :-1] @ second[:, :-1].T + first[:, -1:] + second[:, -1]


def train(inputs: np.ndarray, aligned: np.ndarray, weights: np.ndarray) -> networks.Layers:
    """`aligned` holds pairs of rows of `inputs`, which are drawn in proportion to `weights`."""
    rng = np.random.default_rng(0)
    drawn = aligned[rng.choice(len(aligned), (STEPS, BATCH), p=weights / weights.sum())]
    sample = inputs[drawn[::20].ravel(), :-LETTERS]
    centre, matrix = np.zeros(inputs.shape[1], np.float32), np.eye(inputs.shape[1], dtype=np.float32) * 2
    centre[:-LETTERS], matrix[:-LETTERS, :-LETTERS] = networks.whitening(sample, 0.1)
    is_aligned = np.eye(BATCH, dtype=np.float32)
    # Both kinds of pair weigh the same in all, which makes the likeness their log-odds.
    weight = (is_aligned + (1 - is_aligned) / (BATCH - 1)) / BATCH

    def gradient(outputs: np.ndarray) -> np.ndarray:
        first, second = outputs[:BATCH], outputs[BATCH:]
        error = (networks.sigmoid(likeness(first, second)) - is_aligned) * weight
        sides = ((error, second), (error.T, first))
        return np.vstack([np.column_stack([side @ other[:, :-1], side.sum(1)]) for side, other in sides])

    def batch(step: int) -> tuple[np.ndarray, Callable[[np.ndarray], np.ndarray]]:
        rows = inputs[drawn[step - 1].T.ravel()]
        rows[:, -LETTERS:] *= rng.random() > WITHOUT_SEQUENCE
        return (rows - centre) @ matrix, gradient

    layers = networks.train([inputs.shape[1], HIDDEN, DIMENSIONS], batch, STEPS, 5e-3, 0.02, rng)
    return networks.on_raw_inputs(layers, centre, matrix)
