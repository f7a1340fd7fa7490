"""A study given in Python, as text to store with its results."""

import json
import math
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from .entries import is_list

# Longer lists are left out; the result holds them as coordinates.
RECORDED_VALUES = 10_001


def as_json(content: Mapping[str, Any]) -> str:
    return json.dumps(_plain(content), ensure_ascii=False)


def _plain(value: Any) -> Any:
    # Nearly every value is a number of an axis, so those come first.
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if isinstance(value, str | int | None):
        return value
    if isinstance(value, Mapping):
        return {name: _plain(item) for name, item in value.items()}
    if hasattr(value, "magnitude"):
        unit = f"{value.units:D}"
        return (
            {"values": _plain(value.magnitude), "unit": unit}
            if is_list(value.magnitude)
            else f"{value.magnitude} {unit}"
        )
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if is_list(value) and len(value) > RECORDED_VALUES:
        return f"{len(value)} values: see the coordinate"
    if isinstance(value, np.ndarray) and value.dtype.kind == "f" and np.isfinite(value).all():
        return value.astype(float).tolist()
    value = value.tolist() if hasattr(value, "tolist") else value
    if is_list(value):
        return [_plain(item) for item in value]
    return _plain(value if isinstance(value, str | int) else float(value))
