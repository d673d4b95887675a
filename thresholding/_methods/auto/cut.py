"""Stage 5: from the odds at the working scale to black and white at any size."""

import math
from typing import NamedTuple

import numpy as np

from ..._core import kernels
from ..._core.bands import run_bands
from ..._core.checks import Array
from ..._core.grids import among_greatest
from ..._core.plans import apply_plan, compare
from ..._core.source import Source
from ..sauvola import plan_sauvola
from .areas import Areas
from .cells import CELL, Cells
from .network import ODDS_UNIT

BLACK, TONED, MARKED = range(3)  # the stroke network's outputs
STEPS = 16  # places between two samples, as in the kernels
_ODDS_PER_DOUBLING = 0.75  # how far twice the sensitivity lowers the cut, in log odds
_SHOW_THROUGH_FROM, _SHOW_THROUGH_AT = 1.5, 4  # the sensitivities at which it begins, and is whole
_SUREST_MARK = 12  # log odds
_LEAST_RANGE = 96  # levels from a picture's black to its white, so that grain is not stretched
_SHARPENING = 2  # of a picture, so that writing which was not found may still be read
_WINDOW, _K = 51, 0.2  # of Sauvola's rule, at the working scale
_DEEPEST_SHAPE = 0.6  # the share of black in a black bar: its outline must show beside it


def _places(size: int, span: float, samples: int) -> Array:
    """Where the centres of `size` pixels that cover `span` samples lie, in `STEPS`."""
    centres = (np.arange(size) + 0.5) * (span / size) - 0.5
    return (STEPS * centres.clip(0, samples - 1)).round().astype(np.int64)


def outputs_needed(sensitivity: float, areas: Areas) -> int:
    if sensitivity > _SHOW_THROUGH_FROM:
        return MARKED + 1
    return (TONED if areas.pictures.any() or areas.shapes.any() else BLACK) + 1


class Tones(NamedTuple):
    """How a dither shows levels."""

    black: int
    white: int
    sharpening: int = 0
    lean: int = ODDS_UNIT // 2  # towards showing a tone, since a sky may look like bare paper


class Findings(NamedTuple):
    """What the networks made of a page."""

    # For each pixel at the working scale, the odds that it is black; that it shows its tone, being
    # neither paper nor writing nor the rim around that; and that it is a mark of either side.
    odds: Array
    span: tuple[float, float]  # the page's size in those pixels, of which the last may be partial
    areas: Areas
    cells: Cells

    def _places(self, shape: tuple[int, ...], grid: Array, side: int = 1) -> list[Array]:
        spans = (span / side for span in self.span)
        return [_places(*axis) for axis in zip(shape, spans, grid.shape, strict=True)]

    def _odds_of_ink(self, sensitivity: float, level: int) -> Array:
        """To be cut at `level`. A high sensitivity lets the other side's marks in, surest first."""
        if sensitivity <= _SHOW_THROUGH_FROM:
            return self.odds[BLACK]
        doubt = math.log(_SHOW_THROUGH_AT / sensitivity, _SHOW_THROUGH_AT / _SHOW_THROUGH_FROM)
        lowered = round(_SUREST_MARK * ODDS_UNIT * max(doubt, 0)) - level
        marks = (self.odds[MARKED].astype(np.int16) - lowered).clip(-128, 127).astype(np.int8)
        return np.maximum(self.odds[BLACK], marks, out=marks)

    def cut(self, sensitivity: float, ink: bool, out: Array, workers: int | None) -> None:
        """Write `ink` where the odds, enlarged to the size of `out`, are high enough."""
        level = -round(_ODDS_PER_DOUBLING * math.log2(sensitivity) * ODDS_UNIT)
        odds = self._odds_of_ink(sensitivity, level)
        if out.shape == odds.shape == self.span:
            compare(odds, level, out, not ink, workers)
            return
        halfway = (2 * level + 1) * STEPS**2 // 2  # to the next whole number
        arguments = odds, *self._places(out.shape, odds), halfway, ink, out
        run_bands(kernels.cut.cut, arguments, len(out), 3 * out.size, workers)

    def _add_tones(
        self, page: Array, cells: Array, tones: Tones, ink: bool, out: Array, workers: int | None
    ) -> None:
        toned, means = self.odds[TONED], (self.cells.mean ^ np.uint8(128)).view(np.int8)
        by_pixel = toned, self._places(out.shape, toned), -tones.lean * STEPS**2
        by_cell = cells, means, self._places(out.shape, cells, CELL)
        arguments = page, *by_pixel, *by_cell, *tones[:3], ink, out
        run_bands(kernels.cut.dither, arguments, len(out), 3 * out.size, workers)

    def dither(self, page: Array, ink: bool, out: Array, workers: int | None) -> None:
        """Add the tones of the pictures and the shapes. `page` has the size of `out`."""
        pictures, shapes = self.areas.pictures, self.areas.shapes
        if pictures.any():
            means = self.cells.mean[pictures]
            black, white = 255 - among_greatest(~means, 100), among_greatest(means, 100)
            spare = max(_LEAST_RANGE - (white - black), 0) // 2
            tones = Tones(black - spare, white + spare, _SHARPENING)
            self._add_tones(page, pictures, tones, ink, out, workers)
        if shapes.any():
            paper = among_greatest(self.cells.mean, 10)
            tones = Tones(paper - round(paper / _DEEPEST_SHAPE), paper, lean=0)
            self._add_tones(page, shapes & ~pictures, tones, ink, out, workers)

    def threshold_pictures(self, page: Array, ink: bool, out: Array, workers: int | None) -> None:
        """Add Sauvola's ink in their place. A dither leaves black and white as they are."""
        if (cells := self.areas.pictures | self.areas.shapes).any():
            source, side = Source(page, workers), round(_WINDOW * len(page) / self.span[0]) | 1
            plan = plan_sauvola(source, side, _K, None, None)
            bright = apply_plan(plan, source, np.empty(page.shape, bool))
            self._add_tones(bright * np.uint8(255), cells, Tones(0, 255), ink, out, workers)
