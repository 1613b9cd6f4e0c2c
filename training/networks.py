"""Small rectified networks in numpy, as `rust/network.rs` runs them.

A layer is a table with a row of weights for each input, then a row of biases.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

Layers = list[np.ndarray]
# For a step's number: a batch of inputs, and the function from its outputs to the loss's gradient.
Batches = Callable[[int], tuple[np.ndarray, Callable[[np.ndarray], np.ndarray]]]


def sigmoid(values: np.ndarray) -> np.ndarray:
    return 0.5 + 0.5 * np.tanh(0.5 * values)


def activations(layers: Layers, inputs: np.ndarray) -> list[np.ndarray]:
    values = [inputs]
    for depth, layer in enumerate(layers, 1):
        sums = values[-1] @ layer[:-1] + layer[-1]
        values.append(np.maximum(sums, 0, out=sums) if depth < len(layers) else sums)
    return values


def outputs(layers: Layers, inputs: np.ndarray) -> np.ndarray:
    parts = np.array_split(inputs, len(inputs) // 20_000 + 1)
    return np.concatenate([activations(layers, part)[-1] for part in parts])


def train(
    widths: Sequence[int], batches: Batches, steps: int, rate: float, decay: float, rng: np.random.Generator
) -> Layers:
    """AdamW, with a rate that rises briefly and then falls to nothing."""
    layers = [
        rng.normal(0, rows**-0.5, (rows + 1, columns)).astype(np.float32)
        for rows, columns in pairwise(widths)
    ]
    means, squares = ([np.zeros_like(layer) for layer in layers] for _ in range(2))
    for step in range(1, steps + 1):
        inputs, loss_gradient = batches(step)
        values = activations(layers, inputs)
        error, own_rate = loss_gradient(values[-1]), rate * min(step / 100, 1 - step / steps)
        for depth in reversed(range(len(layers))):
            layer, mean, square = layers[depth], means[depth], squares[depth]
            gradient = np.vstack([values[depth].T @ error, error.sum(axis=0)])
            if depth:
                error = error @ layer[:-1].T * (values[depth] > 0)
            mean += 0.1 * (gradient - mean)
            square += max(0.005, 1 / step) * (gradient**2 - square)
            layer -= own_rate * mean / (np.sqrt(square) + 1e-8)
            layer[:-1] *= 1 - own_rate * decay
    return layers


def on_raw_inputs(layers: Layers, centre: np.ndarray, matrix: np.ndarray) -> Layers:
    """The same network for inputs x, where it was trained on (x - centre) @ matrix."""
    weights = matrix @ layers[0][:-1]
    return [np.vstack([weights, layers[0][-1] - centre @ weights]).astype(np.float32), *layers[1:]]


def whitening(sample: np.ndarray, floor: float) -> tuple[np.ndarray, np.ndarray]:
    """A centre and a matrix that decorrelate the columns. `floor` keeps rare directions from blowing up."""
    centre, spread = sample.mean(axis=0), sample.std(axis=0) + 1e-6
    variances, axes = np.linalg.eigh(np.cov((sample - centre) / spread, rowvar=False))
    matrix = axes / np.sqrt(variances + floor) @ axes.T / spread[:, None]
    return centre.astype(np.float32), matrix.astype(np.float32)


def logistic_slopes(rows: np.ndarray, is_true: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Logistic regression, by Newton's method. The constant is left out of the result."""
    rows = np.column_stack([rows - rows.mean(axis=0), np.ones(len(rows))])
    fitted = np.zeros(rows.shape[1])
    for _ in range(15):
        chance = sigmoid(rows @ fitted)
        step = np.linalg.solve(
            (rows.T * weights * chance * (1 - chance)) @ rows, rows.T @ (weights * (chance - is_true))
        )
        fitted -= step / max(1, abs(step).max() / 4)
    return fitted[:-1]


def text_of(layers: Layers, origin: str) -> str:
    """As `tables_in` of `rust/network.rs` reads it."""
    tables = ["\n".join("\t".join(f"{value:.4g}" for value in row) for row in layer) for layer in layers]
    return (
        f"# Made by {origin}. A layer has a row of weights for each input, then its biases.\n"
        + "\n\n".join(tables)
        + "\n"
    )
