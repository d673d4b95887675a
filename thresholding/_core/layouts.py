"""Planes that lie column by column in memory: transposed, rotated, or in Fortran's order."""

import numpy as np

from . import kernels
from .bands import run_bands
from .checks import Array

_LARGEST_COPY = 1 << 30  # bytes; a larger image may be a file that does not fit in memory
_LEAST_PIXELS = 1 << 12


def lies_by_columns(array: Array) -> bool:
    if array.size < _LEAST_PIXELS or array.ndim != 2 or array.flags.c_contiguous:
        return False
    return 0 < abs(array.strides[0]) < abs(array.strides[1]) and array.itemsize <= 8


def by_rows(array: Array, workers: int | None) -> Array:
    """The array, or a copy of it whose rows the kernels can read at full speed."""
    if not lies_by_columns(array) or array.nbytes > _LARGEST_COPY:
        return array
    rows = np.empty(array.shape, array.dtype)
    run_bands(kernels.transposing.copy, (array, rows), len(rows), rows.nbytes, workers, 32)
    return rows
