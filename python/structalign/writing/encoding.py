"""AtomTable, transforms and arrays as strict JSON values, and back."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..base.record import Record
from ..geometry.transform import Transform


def encode(value: Any) -> Any:
    """NaN becomes null."""
    if isinstance(value, Record):
        return {"type": type(value).__name__, **encode(value.as_dict())}
    if isinstance(value, Transform):
        return {
            "type": "Transform",
            "rotation": value.rotation.tolist(),
            "translation": value.translation.tolist(),
        }
    if isinstance(value, np.ndarray):
        return {
            "type": "array",
            "dtype": value.dtype.name,
            "shape": list(value.shape),
            "values": numbers(value.ravel()),
        }
    if isinstance(value, dict):
        return {key: encode(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [encode(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def numbers(array: np.ndarray) -> list[Any]:
    values = array.tolist()
    return (
        values if np.isfinite(array).all() else [value if math.isfinite(value) else None for value in values]
    )


def decode(value: Any, record_types: Mapping[str, type[Record]]) -> Any:
    if isinstance(value, list):
        return tuple(decode(item, record_types) for item in value)
    if not isinstance(value, dict):
        return value
    if value["type"] == "array":
        if np.dtype(value["dtype"]).kind not in "biuf":
            raise ValueError("an array is not numeric")
        return np.array(value["values"], dtype=value["dtype"]).reshape(value["shape"])
    if value["type"] == "Transform":
        return Transform(value["rotation"], value["translation"])
    return record_types[value["type"]](
        **{key: decode(item, record_types) for key, item in value.items() if key != "type"}
    )
