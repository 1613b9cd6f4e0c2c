"""Names for the array types that recur, and text seen as numbers."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating]
Ints: TypeAlias = NDArray[np.integer]
Bools: TypeAlias = NDArray[np.bool_]
Strings: TypeAlias = NDArray[np.str_]
# A table with named fields.
Rows: TypeAlias = NDArray[np.void]


def float_rows(names: str, **shapes: tuple[int, ...]) -> np.dtype:
    """The type of `Rows` with these numbers, and then these arrays. All are float64, as checkpoints store them."""
    return np.dtype(
        [(name, "<f8", shape) for name, shape in (dict.fromkeys(names.split(), ()) | shapes).items()]
    )


def code_points(column: Strings) -> Ints:
    """A row for each value, padded with zeros."""
    return np.ascontiguousarray(column).view(np.uint32).reshape(len(column), column.itemsize // 4)
