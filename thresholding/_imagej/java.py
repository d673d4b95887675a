"""Reproduces Java's arithmetic, where it differs from NumPy's."""

import math
from typing import Any

import numpy as np

from .._core import kernels
from .._core.checks import Array


def as_int(value: Any) -> int:
    """Return the value as Java's cast to int gives it."""
    return 0 if math.isnan(value) else int(min(max(value, -(2**31)), 2**31 - 1))


def wrapped(values: Array) -> Array:
    """Return the values wrapped to 32 bits, as Java's overflow for a large or 16-bit image."""
    return values.astype(np.int32).astype(np.int64)


def sequential_sum(terms: Array, included: Any = True) -> Any:
    """Return the sum from left to right, whose rounding decides between levels that tie."""
    return np.cumsum(np.where(included, terms, 0.0), axis=-1)[..., -1]


def log(values: Array) -> Array:
    """Return natural logarithms that nearly always agree with Java's to the last bit."""
    found = np.array(values, np.float64, order="C")
    kernels.logarithms.replace(found.reshape(-1))
    return found
