"""Finds OpenCV's global thresholds, and applies its five threshold types."""

from typing import Any

import numpy as np

from .._core import kernels
from .._core.checks import Array
from .._core.counts import level_counts
from .._core.histograms import source_counts
from .._core.source import Source

BINARY, BINARY_INV, TRUNC, TOZERO, TOZERO_INV = range(5)
_RANGES = {np.uint8: (0, 255), np.uint16: (0, 65535), np.int16: (-32768, 32767)}


def searched(search: int, image: Array, used: Array | None, workers: int | None) -> int:
    """Return Otsu's threshold, or the triangle's. OpenCV searches even an empty histogram."""
    if used is None:
        found = level_counts(image, workers)
    elif used.any():
        found = source_counts(Source(image, workers, used))
    else:
        found = np.zeros(256, np.int64), 0, 1
    level: int = kernels.opencv_levels.level(search, *found)
    return level


def saturated(value: float, dtype: Any) -> int:
    """Return the value, rounded half to even and clipped to the type's range."""
    least, most = _RANGES[dtype]
    return least if value < least else most if value > most else round(value)


def map_by_limits(image: Array, kind: int, limits: Array, high: float) -> Array:
    """Apply a threshold type with a threshold for each pixel, which the image's type can hold."""
    dtype = image.dtype.type
    if kind == TRUNC:
        return np.where(image > limits, limits, image).astype(dtype, order="C")
    chosen = image > limits if kind in (BINARY, TOZERO) else image <= limits
    if image.dtype.kind != "f":
        kept = dtype(saturated(high, dtype)) if kind < TRUNC else image
        return np.multiply(chosen, kept, dtype=dtype, order="C")
    with np.errstate(over="ignore"):
        return np.where(chosen, high if kind < TRUNC else image, 0).astype(dtype, order="C")
