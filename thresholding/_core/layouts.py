"""Handles arrays that are stored column by column: transposed, rotated, or in Fortran order."""

import math

import numpy as np

from . import kernels
from .bands import run_bands
from .checks import Array

_NARROW = 16  # a last axis this short makes rows too short to vectorise
_MANY_ROWS = 256  # with fewer, it is not worth moving the axes
_LARGEST_COPY = 1 << 30  # bytes; a larger image may be a file that does not fit in memory
# The smallest plane, and slice of a volume, that is worth transposing.
_LEAST_PIXELS, _LEAST_SLICE = 1 << 12, 1 << 9


def has_short_rows(shape: tuple[int, ...]) -> bool:
    """Return whether the kernels would gain from having the last axis first."""
    return math.prod(shape[:-1]) >= _MANY_ROWS and shape[-1] <= min(_NARROW, shape[-2] // 2)


def is_column_major(array: Array, least: int = _LEAST_PIXELS) -> bool:
    """Return whether a plane is stored column by column, and is large enough for that to matter."""
    if array.size < least or array.ndim != 2 or array.flags.c_contiguous:
        return False
    return 0 < abs(array.strides[0]) < abs(array.strides[1]) and array.itemsize <= 8


def _copy_slices(volume: Array, out: Array, start: int, stop: int) -> None:
    for index in range(start, stop):
        kernels.transposing.copy(volume[:, index], out[:, index], 0, len(out))


def row_major(array: Array, workers: int | None) -> Array:
    """Return the array, or a row-major copy if the kernels would read it slowly."""
    if array.flags.c_contiguous or array.nbytes > _LARGEST_COPY:
        return array
    rows = array
    if is_column_major(array):
        rows = np.empty(array.shape, array.dtype)
        run_bands(kernels.transposing.copy, (array, rows), len(rows), rows.nbytes, workers, 32)
    elif array.ndim == 3 and is_column_major(array[:, 0], _LEAST_SLICE):
        rows = np.empty(array.shape, array.dtype)
        run_bands(_copy_slices, (array, rows), len(rows[0]), rows.nbytes // 4, workers)
    return rows
