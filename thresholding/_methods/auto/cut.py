"""Turns the logits at the working scale into a mask of any size, and dithers the pictures.

The logits are upsampled bilinearly and then thresholded, which gives smooth outlines at any size.
`sensitivity` moves that threshold, which is called the cut.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._core import kernels
from ..._core.bands import run_bands
from ..._core.checks import Array
from ..._core.grids import upper_quantile
from ..._core.plans import apply_plan, compare
from ..._core.source import Source
from ..sauvola import plan_sauvola
from .areas import Areas
from .cells import CELL, Cells
from .network import LOGIT_UNIT

BLACK, TONED, MARKED = range(3)  # the stroke network's outputs
STEPS = 16  # positions between two samples, as in the kernels
_LOGITS_PER_DOUBLING = 0.75  # how far twice the sensitivity lowers the cut, in logits
# Show-through begins to be kept at the first sensitivity, and all of it is at the second.
_SHOW_THROUGH_FROM, _SHOW_THROUGH_AT = 1.5, 4
_SUREST_MARK = 12  # a logit
_MIN_PICTURE_RANGE = 96  # grey levels from a picture's black to its white, lest noise be stretched
_SHARPENING = 2  # of a picture, so that writing which was not found may still be read
_WINDOW, _K = 51, 0.2  # of Sauvola's rule, at the working scale
_DARKEST_SHAPE = 0.6  # the share of black in a black bar: its outline must show beside it


def _positions(size: int, span: float, samples: int) -> Array:
    """Return the positions of `size` pixels' centres among the samples, in units of 1/`STEPS`."""
    centres = (np.arange(size) + 0.5) * (span / size) - 0.5
    return (STEPS * centres.clip(0, samples - 1)).round().astype(np.int64)


def outputs_needed(sensitivity: float, areas: Areas) -> int:
    """Return how many of the stroke network's outputs this page needs."""
    if sensitivity > _SHOW_THROUGH_FROM:
        return MARKED + 1
    return (TONED if areas.pictures.any() or areas.shapes.any() else BLACK) + 1


class Tones(NamedTuple):
    """The parameters of a dither."""

    black: int
    white: int
    sharpening: int = 0
    bias: int = LOGIT_UNIT // 2  # a bias towards dithering, since a sky looks like paper


class Findings(NamedTuple):
    """The results of both networks for one page."""

    # Three logits for each pixel at the working scale. BLACK: it is black. TONED: it is dithered,
    # being neither paper, writing, nor the rim around writing. MARKED: it is a mark on either side
    # of the sheet.
    logits: Array
    span: tuple[float, float]  # the page's size in those pixels, of which the last may be partial
    areas: Areas
    cells: Cells

    def _positions(self, shape: tuple[int, ...], grid: Array, side: int = 1) -> list[Array]:
        spans = (span / side for span in self.span)
        return [_positions(*axis) for axis in zip(shape, spans, grid.shape, strict=True)]

    def _ink_logits(self, sensitivity: float, level: int) -> Array:
        """Return the logits to threshold at `level`. A high sensitivity adds the show-through."""
        if sensitivity <= _SHOW_THROUGH_FROM:
            return self.logits[BLACK]
        doubt = math.log(_SHOW_THROUGH_AT / sensitivity, _SHOW_THROUGH_AT / _SHOW_THROUGH_FROM)
        lowered = round(_SUREST_MARK * LOGIT_UNIT * max(doubt, 0)) - level
        marks = (self.logits[MARKED].astype(np.int16) - lowered).clip(-128, 127).astype(np.int8)
        return np.maximum(self.logits[BLACK], marks, out=marks)

    def cut(self, sensitivity: float, ink: bool, out: Array, workers: int | None) -> None:
        """Write `ink` where the logits, upsampled to the size of `out`, are above the cut."""
        level = -round(_LOGITS_PER_DOUBLING * math.log2(sensitivity) * LOGIT_UNIT)
        logits = self._ink_logits(sensitivity, level)
        if out.shape == logits.shape == self.span:
            compare(logits, level, out, not ink, workers)
            return
        halfway = (2 * level + 1) * STEPS**2 // 2  # to the next whole number
        arguments = logits, *self._positions(out.shape, logits), halfway, ink, out
        run_bands(kernels.cut.cut, arguments, len(out), 3 * out.size, workers)

    def _add_tones(
        self, page: Array, cells: Array, tones: Tones, ink: bool, out: Array, workers: int | None
    ) -> None:
        toned, means = self.logits[TONED], (self.cells.mean ^ np.uint8(128)).view(np.int8)
        by_pixel = toned, self._positions(out.shape, toned), -tones.bias * STEPS**2
        by_cell = cells, means, self._positions(out.shape, cells, CELL)
        arguments = page, *by_pixel, *by_cell, *tones[:3], ink, out
        run_bands(kernels.cut.dither, arguments, len(out), 3 * out.size, workers)

    def dither(self, page: Array, ink: bool, out: Array, workers: int | None) -> None:
        """Add the tones of the pictures and the shapes. `page` has the size of `out`."""
        pictures, shapes = self.areas.pictures, self.areas.shapes
        if pictures.any():
            means = self.cells.mean[pictures]
            black, white = 255 - upper_quantile(~means, 100), upper_quantile(means, 100)
            spare = max(_MIN_PICTURE_RANGE - (white - black), 0) // 2
            tones = Tones(black - spare, white + spare, _SHARPENING)
            self._add_tones(page, pictures, tones, ink, out, workers)
        if shapes.any():
            paper = upper_quantile(self.cells.mean, 10)
            tones = Tones(paper - round(paper / _DARKEST_SHAPE), paper, bias=0)
            self._add_tones(page, shapes & ~pictures, tones, ink, out, workers)

    def threshold_pictures(self, page: Array, ink: bool, out: Array, workers: int | None) -> None:
        """Give pictures and shapes Sauvola's threshold instead of a dither.

        It goes through the dithering kernel, which leaves pure black and white as they are.
        """
        if (cells := self.areas.pictures | self.areas.shapes).any():
            source, side = Source(page, workers), round(_WINDOW * len(page) / self.span[0]) | 1
            plan = plan_sauvola(source, side, _K, None, None)
            bright = apply_plan(plan, source, np.empty(page.shape, bool))
            self._add_tones(bright * np.uint8(255), cells, Tones(0, 255), ink, out, workers)
