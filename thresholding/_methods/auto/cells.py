"""A page summed up in cells of 8x8 pixels, and what is done with such grids."""

from typing import NamedTuple

import numpy as np

from ..._core import kernels
from ..._core.bands import run_bands
from ..._core.checks import Array
from ..._core.grids import greatest, least, shrunk, upsampled

CELL = 8  # pixels along the side of a cell, as in the kernels


def by_pixel(grid: Array, shape: tuple[int, ...]) -> Array:
    """Return each cell's value at each of its pixels."""
    return upsampled(grid, CELL, shape)


class Cells(NamedTuple):
    """Grids of each cell's levels."""

    darkest: Array
    mean: Array
    brightest: Array
    steepest: Array  # the greatest change over two pixels

    def contrasts(self) -> Array:
        """The range of levels in each cell and its neighbours."""
        return greatest(self.brightest, 3) - least(self.darkest, 3)

    def merged(self, side: int) -> "Cells":
        """Squares of so many cells, each as one."""
        if side == 1:
            return self
        grids = ~self.darkest, self.brightest, self.steepest
        depths, brightest, steepest = (peaks_of(grid, 1, side) for grid in grids)
        return Cells(~depths, shrunk(self.mean, side, 1), brightest, steepest)


def cells_of(page: Array, workers: int | None) -> Cells:
    cells = Cells(*np.empty((4, *(-(-size // CELL) for size in page.shape)), np.uint8))
    run_bands(kernels.measures.cell_levels, (page, *cells), len(cells.mean), page.size, workers)
    return cells


def peaks_of(plane: Array, workers: int | None, side: int = CELL) -> Array:
    """Return the maximum of each square of int8 or uint8."""
    peaks = np.empty([-(-size // side) for size in plane.shape], plane.dtype)
    arguments = plane, side, plane.dtype == np.int8, peaks
    run_bands(kernels.measures.cell_peaks, arguments, len(peaks), plane.size // 4, workers)
    return peaks
