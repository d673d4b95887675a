"""Java's arithmetic, where it differs from NumPy's."""

import math
from typing import Any

import numpy as np

from .._core import kernels
from .._core.checks import Array


def as_int(value: Any) -> int:
    """The cast."""
    return 0 if math.isnan(value) else int(min(max(value, -(2**31)), 2**31 - 1))


def wrapped(values: Array) -> Array:
    """32-bit integers, which a large or deep image overflows."""
    return values.astype(np.int32).astype(np.int64)


def in_order(terms: Array, included: Any = True) -> Any:
    """A sum from left to right. Its rounding decides between levels that tie."""
    return np.cumsum(np.where(included, terms, 0.0), axis=-1)[..., -1]


def log(values: Array) -> Array:
    """With the last bits of Java's, nearly always."""
    found = np.array(values, np.float64, order="C")
    kernels.logarithms.replace(found.reshape(-1))
    return found
