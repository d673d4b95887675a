"""Stage 4: from the odds at the working scale to black and white at any size."""

import math
from typing import NamedTuple

import numpy as np

from ..._core import kernels
from ..._core.bands import run_bands
from ..._core.checks import Array
from .measure import CELL, Cells, among_greatest
from .network import ODDS_UNIT

STEPS = 16  # places between two samples, as in the kernels
_ODDS_PER_DOUBLING = 0.75  # how far twice the sensitivity lowers the cut, in log odds
_LEAST_RANGE = 96  # levels from a picture's black to its white, so that grain is not stretched


def _places(size: int, span: float, samples: int) -> Array:
    """Where the centres of `size` pixels that cover `span` samples lie, in `STEPS`."""
    centres = (np.arange(size) + 0.5) * (span / size) - 0.5
    return (STEPS * centres.clip(0, samples - 1)).round().astype(np.int64)


class Findings(NamedTuple):
    """What the networks made of a page."""

    odds: Array  # of each pixel's being ink, at the working scale
    span: tuple[float, float]  # the page's size in those pixels, of which the last may be partial
    pictures: Array  # a grid of cells
    cells: Cells

    def _places(self, shape: tuple[int, ...], grid: Array, side: int = 1) -> list[Array]:
        spans = (span / side for span in self.span)
        return [_places(*axis) for axis in zip(shape, spans, grid.shape, strict=True)]

    def cut(self, sensitivity: float, ink: bool, out: Array, workers: int | None) -> None:
        """Write `ink` where the odds, enlarged to the size of `out`, are high enough."""
        level = round(-_ODDS_PER_DOUBLING * math.log2(sensitivity) * ODDS_UNIT)
        if out.shape == self.odds.shape == self.span:
            (np.greater if ink else np.less_equal)(self.odds, level, out=out)
            return
        halfway = (2 * level + 1) * STEPS**2 // 2  # to the next whole number
        arguments = self.odds, *self._places(out.shape, self.odds), halfway, ink, out
        run_bands(kernels.cut.cut, arguments, len(out), 3 * out.size, workers)

    def dither_pictures(self, page: Array, ink: bool, out: Array, workers: int | None) -> None:
        """`page` has the size of `out`."""
        if not self.pictures.any():
            return
        means = self.cells.mean[self.pictures]
        black, white = 255 - among_greatest(~means, 100), among_greatest(means, 100)
        spare = max(_LEAST_RANGE - (white - black), 0) // 2
        grids = self.pictures, (self.cells.mean ^ np.uint8(128)).view(np.int8)
        places = self._places(out.shape, self.pictures, CELL)
        arguments = page, *grids, *places, black - spare, white + spare, ink, out
        run_bands(kernels.cut.dither, arguments, len(out), 3 * out.size, workers)
