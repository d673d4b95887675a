"""Filters, resampling and statistics for 2-D arrays of bytes, such as a grid of cells.

These trust their callers, and so cost far less per call than the public functions.
"""

import numpy as np

from . import kernels
from .bands import run_bands
from .checks import Array


def _extreme(grid: Array, side: int, greatest: bool) -> Array:
    """Filter on one thread, since a grid is too small to be worth sharing among several."""
    out, (rows, columns) = np.empty(grid.shape, np.uint8), grid.shape
    radii = min(side // 2, rows - 1), min(side // 2, columns - 1)
    kernels.extremes.extreme(grid.view(np.uint8), radii, None, greatest, out, 0, rows)
    return out.view(grid.dtype)


def maximum_filter(grid: Array, side: int) -> Array:
    """Return the maximum of the square of `side` values around each one."""
    return _extreme(grid, side, True)


def minimum_filter(grid: Array, side: int) -> Array:
    """Return the minimum of the square of `side` values around each one."""
    return _extreme(grid, side, False)


def closing(grid: Array, side: int) -> Array:
    """Return the closing by a square, which fills in dark details that are narrower than it."""
    return minimum_filter(maximum_filter(grid, side), side)


def downsampled(page: Array, factor: int, workers: int | None) -> Array:
    """Return the mean of each square of `factor` pixels. The factor may be 16 at most."""
    if factor == 1:
        return page.copy()
    small = np.empty([-(-size // factor) for size in page.shape], np.uint8)
    run_bands(kernels.measures.shrink, (page, factor, small), len(small), page.size, workers)
    return small


def upsampled(grid: Array, factor: int, shape: tuple[int, ...]) -> Array:
    """Repeat each value `factor` times along both axes, and crop the result to `shape`."""
    return grid.repeat(factor, 1)[:, : shape[1]].repeat(factor, 0)[: shape[0]]


def border_mask(grid: Array) -> Array:
    """Return bytes of the grid's shape: 1 in its outermost rows and columns, and 0 within."""
    frame = np.ones(grid.shape, np.uint8)
    frame[1:-1, 1:-1] = 0
    return frame


def byte_histogram(levels: Array, workers: int | None = 1) -> Array:
    """Return the 256 counts of a histogram of bytes."""
    counts = np.empty(256, np.int64)
    kernels.counting.count_levels(np.atleast_2d(levels), counts, workers)
    return counts


def upper_quantile(grid: Array, one_in: int) -> int:
    """Return the level that one value in `one_in` reaches: a maximum that ignores a few specks.

    The rank is at least 8 from the top, and at most a quarter of the way down.
    """
    rank = min(max(grid.size // one_in, 8), grid.size // 4)
    return 255 - int(byte_histogram(grid)[::-1].cumsum().searchsorted(rank + 1))


def median_level(levels: Array) -> float:
    """Return the median of an array of bytes."""
    ranks = (levels.size - 1) // 2, levels.size // 2
    return int(byte_histogram(levels).cumsum().searchsorted(ranks, "right").sum()) / 2


def downsampling_factor(ratio: float) -> int:
    """Return the nearest whole factor that `downsampled` takes."""
    return min(max(round(ratio), 1), 16)
