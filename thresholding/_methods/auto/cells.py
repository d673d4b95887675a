"""Summarises a page in cells of 8x8 pixels."""

from typing import NamedTuple

import numpy as np

from ..._core import kernels
from ..._core.bands import run_bands
from ..._core.checks import Array
from ..._core.grids import downsampled, maximum_filter, minimum_filter, upsampled

CELL = 8  # pixels along the side of a cell, as in the kernels


def per_pixel(grid: Array, shape: tuple[int, ...]) -> Array:
    """Return each cell's value at each of its pixels."""
    return upsampled(grid, CELL, shape)


class Cells(NamedTuple):
    """Grids of the minimum, mean and maximum grey level of each cell, and of its steepest slope."""

    darkest: Array
    mean: Array
    brightest: Array
    steepest: Array  # the greatest change over two pixels

    def contrasts(self) -> Array:
        """Return the range of grey levels in each cell and its neighbours."""
        return maximum_filter(self.brightest, 3) - minimum_filter(self.darkest, 3)

    def merged(self, side: int) -> "Cells":
        """Return the grids for larger cells, each made of `side` by `side` of these."""
        if side == 1:
            return self
        grids = ~self.darkest, self.brightest, self.steepest
        depths, brightest, steepest = (max_pooled(grid, 1, side) for grid in grids)
        return Cells(~depths, downsampled(self.mean, side, 1), brightest, steepest)


def cells_of(page: Array, workers: int | None) -> Cells:
    cells = Cells(*np.empty((4, *(-(-size // CELL) for size in page.shape)), np.uint8))
    run_bands(kernels.measures.cell_levels, (page, *cells), len(cells.mean), page.size, workers)
    return cells


def max_pooled(plane: Array, workers: int | None, side: int = CELL) -> Array:
    """Return the maximum of each square of int8 or uint8."""
    peaks = np.empty([-(-size // side) for size in plane.shape], plane.dtype)
    arguments = plane, side, plane.dtype == np.int8, peaks
    run_bands(kernels.measures.cell_peaks, arguments, len(peaks), plane.size // 4, workers)
    return peaks
