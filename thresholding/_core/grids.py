"""Filters, resampling and statistics for 2-D arrays of bytes, such as a grid of cells.

These trust their callers, and so cost far less per call than the public functions.
"""

import numpy as np

from . import kernels
from .bands import run_bands
from .checks import Array


def _extreme(grid: Array, side: int, greatest: bool) -> Array:
    """A grid is too small to be worth sharing among threads."""
    out, (rows, columns) = np.empty(grid.shape, np.uint8), grid.shape
    radii = min(side // 2, rows - 1), min(side // 2, columns - 1)
    kernels.extremes.extreme(grid.view(np.uint8), radii, None, greatest, out, 0, rows)
    return out.view(grid.dtype)


def greatest(grid: Array, side: int) -> Array:
    return _extreme(grid, side, True)


def least(grid: Array, side: int) -> Array:
    return _extreme(grid, side, False)


def closing(grid: Array, side: int) -> Array:
    return least(greatest(grid, side), side)


def shrunk(page: Array, factor: int, workers: int | None) -> Array:
    """The mean of each square of `factor` pixels, which may be 16 at most."""
    if factor == 1:
        return page.copy()
    small = np.empty([-(-size // factor) for size in page.shape], np.uint8)
    run_bands(kernels.measures.shrink, (page, factor, small), len(small), page.size, workers)
    return small


def upsampled(grid: Array, factor: int, shape: tuple[int, ...]) -> Array:
    """Repeat each value `factor` times along both axes, and crop the result to `shape`."""
    return grid.repeat(factor, 1)[:, : shape[1]].repeat(factor, 0)[: shape[0]]


def frame_of(grid: Array) -> Array:
    """Bytes: 1 in the outermost cells, and 0 within."""
    frame = np.ones(grid.shape, np.uint8)
    frame[1:-1, 1:-1] = 0
    return frame


def level_counts(levels: Array, workers: int | None = 1) -> Array:
    """Of bytes."""
    counts = np.empty(256, np.int64)
    kernels.counting.count_levels(np.atleast_2d(levels), counts, workers)
    return counts


def among_greatest(grid: Array, one_in: int) -> int:
    """The level that one cell in so many reaches, so that a few specks do not count."""
    rank = min(max(grid.size // one_in, 8), grid.size // 4)
    return 255 - int(level_counts(grid)[::-1].cumsum().searchsorted(rank + 1))


def median_level(levels: Array) -> float:
    ranks = (levels.size - 1) // 2, levels.size // 2
    return int(level_counts(levels).cumsum().searchsorted(ranks, "right").sum()) / 2


def shrinking_factor(ratio: float) -> int:
    """Return the nearest factor that `cells.shrunk` takes."""
    return min(max(round(ratio), 1), 16)
