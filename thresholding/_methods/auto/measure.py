"""Stage 1: a working scale, the paper's level and the ink's depth, as planes for the networks.

Training reads these same planes, so weights made before a change here do not fit after it.
"""

from collections.abc import Callable
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from ..._core import kernels
from ..._core.bands import run_bands
from ..._core.checks import Array
from ..._core.histograms import histogram_of
from ..._core.neighbourhoods import window_extreme
from ..._core.source import Source
from ..document_tools import Strokes, measure_writing

CELL = 8  # pixels along the side of a cell, as in the kernels
_NEAR, _FAR = 7, 63  # cells across the widest dark thing that each estimate of the paper fills in
_INK_REACH = 13  # cells across which the deepest ink nearby is sought
_DARKEST_PAPER = 17  # keeps the kernel's gains within 16 bits
_GAINS = (2**17 // np.arange(256).clip(_DARKEST_PAPER)).astype(np.uint16)  # by the paper's level
_PALEST_INK = 0.15  # or a blank page's noise would be stretched to look like writing

_FACTORS = 2, 3, 4, 6, 8, 12, 16
_WORTH_SHRINKING = 1.42  # a page with less blur would have too little at the next factor
_LEAST_BLUR, _THINNEST_STROKE = 1.3, 3.9  # in pixels, after shrinking
_WORTH_HALVING = 1.35  # the blur after it
_BROAD_STROKE = 6  # pixels
_SMALLEST_SIDE = 64


class Area(IntEnum):
    """What a cell is part of, as the stroke network is told it."""

    GROUND = 0  # darker than the paper, but no ink: a tint, or what the page lies on
    PLAIN = 40
    SOLID = 120  # broad ink, with any light writing on it


def greatest(grid: Array, side: int) -> Array:
    return window_extreme(grid.view(np.uint8), (side, side), True, 1).view(grid.dtype)


def least(grid: Array, side: int) -> Array:
    return window_extreme(grid.view(np.uint8), (side, side), False, 1).view(grid.dtype)


def closing(grid: Array, side: int) -> Array:
    return least(greatest(grid, side), side)


def shrunk(page: Array, factor: int, workers: int | None) -> Array:
    small = np.empty([-(-size // factor) for size in page.shape], np.uint8)
    run_bands(kernels.measures.shrink, (page, factor, small), len(small), page.size, workers)
    return small


class Working(NamedTuple):
    """A page at the scale that the networks see."""

    page: Array
    factor: int
    blur: float


def at_smallest_scale(
    whole: Working, measure: Callable[[Array, int | None], Strokes], workers: int | None
) -> Working:
    """Shrink a soft page for as long as that loses none of its detail."""
    page, found = whole.page, whole
    for factor in _FACTORS:
        if found.blur < _WORTH_SHRINKING or min(page.shape) < factor * _SMALLEST_SIDE:
            break
        small = shrunk(page, factor, workers)
        width, blur = measure(small, workers)
        if blur < _LEAST_BLUR or width < _THINNEST_STROKE:
            break
        found = Working(small, factor, blur)
    return found


def at_working_scale(page: Array, workers: int | None) -> Working:
    """The smallest, but a page that would only just bear halving has finer outlines without it."""
    width, blur = measure_writing(page, workers)
    found = at_smallest_scale(Working(page, 1, blur), measure_writing, workers)
    if found.factor > 2 or (found.factor == 2 and found.blur >= _WORTH_HALVING):
        return found
    # A soft, thin stroke ends before its edge does, so it measures sharper than it is. Told that
    # blur, the network would take faded type for show-through.
    thinness = min(max((_BROAD_STROKE - width) / 2, 0), 1)
    return Working(page, 1, blur + 1.5 * thinness * max(blur - _LEAST_BLUR, 0))


class Cells(NamedTuple):
    """Grids of each cell's levels."""

    darkest: Array
    mean: Array
    brightest: Array


def cells_of(page: Array, workers: int | None) -> Cells:
    cells = Cells(*np.empty((3, *(-(-size // CELL) for size in page.shape)), np.uint8))
    run_bands(kernels.measures.cell_levels, (page, *cells), len(cells.mean), page.size, workers)
    return cells


def level_counts(levels: Array, workers: int | None = 1) -> Array:
    counts, found = histogram_of(Source(levels, workers))
    return np.bincount(found.astype(np.intp), counts, 256)


def among_greatest(grid: Array, one_in: int) -> int:
    """The level that one cell in so many reaches, so that a few specks do not count."""
    rank = min(max(grid.size // one_in, 8), grid.size // 4)
    return 255 - int(level_counts(grid)[::-1].cumsum().searchsorted(rank + 1))


def exposure_gain(cells: Cells) -> int:
    """What brings a badly underexposed page up to levels whose paper can be divided out."""
    return max(128 // max(int(cells.brightest.max()), 8), 1)


def _activations(values: Any) -> Array:
    return np.clip(values, 0, 127).astype(np.uint8)


class Recipe(NamedTuple):
    """For the stroke network's input, which has four values from 0 to 127 for each pixel.

    The first three are the pixel's depth: as a share of the page's ink, on a scale that stretches
    faint marks, and below the far paper. The fourth holds, in each 2x2 block, what changes slowly:
    the cell's `Area`, the ink nearby, the page's ink, and its blur.
    """

    page: Array
    near_gains: Array  # grids of cells
    far_gains: Array
    ink_gain: int
    context: Array  # four bytes a cell

    def planes(self) -> Array:
        """All at once, for training. The network makes each row as it needs it."""
        out = np.empty((len(self.page), 4 * self.page.shape[1]), np.uint8)
        kernels.measures.input_planes(self, out, 0, len(out))
        return out.reshape(*self.page.shape, 4)


class Measures(NamedTuple):
    """What is known of a page's light and ink. Depths are in 255ths of the paper's level."""

    near_paper: Array  # grids of cells
    far_paper: Array
    nearby_ink: Array
    ink: int
    white: int
    blur: float

    def within(self, areas: Array, cells: Cells) -> "Measures":
        """A cell that is mostly in a tint takes it as its paper, or the tint's rim looks ruled."""
        near, tint = self.near_paper, least(self.near_paper, 3)
        step = near - tint
        mostly = (cells.mean <= tint + step // 2) & (tint > near // 3)
        # A pale tint is no area, and is known by a small step with nothing darker beside it.
        pale = (step > near // 24) & (step < near // 4) & (cells.darkest >= tint - tint // 12)
        tinted = mostly & (pale | (areas == Area.GROUND))
        return self._replace(near_paper=np.where(tinted, tint, near))

    def recipe(self, page: Array, areas: Array) -> Recipe:
        context = np.empty((*areas.shape, 4), np.uint8)
        context[..., 0] = areas
        context[..., 1] = _activations(self.nearby_ink.astype(np.uint16) * 64 // self.ink)
        context[..., 2] = self.ink // 2
        context[..., 3] = _activations(96 * (self.blur - 0.8))
        near, far = (_GAINS.take(paper) for paper in (self.near_paper, self.far_paper))
        ink_gain = 72 * 64 * 255 // self.ink  # brings the page's ink to 72
        return Recipe(page, near, far, ink_gain, context.reshape(len(areas), -1))

    def cell_planes(self, cells: Cells) -> Array:
        """The area network's input: each cell's tone, twice, and its dark and light detail."""
        darkest, mean, brightest = (levels.astype(np.float32) for levels in cells)
        planes = (
            124 - mean * np.float32(104 / self.white),
            124 - 104 * mean / self.far_paper,
            128 * np.sqrt((mean - darkest) / (mean + 16)),
            128 * np.sqrt((brightest - mean) / (brightest + 16)),
        )
        return np.stack([_activations(plane) for plane in planes], -1)


def measured(cells: Cells, blur: float) -> Measures:
    """The paper is a closing of the cells' brightest levels."""
    white = max(among_greatest(cells.brightest, 50), _DARKEST_PAPER)
    near, far = (closing(cells.brightest, side) for side in (_NEAR, _FAR))
    near = np.maximum(near, _DARKEST_PAPER)
    far = np.maximum(far, max(white * 3 // 5, _DARKEST_PAPER))  # even a huge panel stays dark
    paper = least(near, 3).astype(np.float32)  # the edge of a shadow or a margin is no ink
    depths = (255 * np.maximum(paper - cells.darkest, 0) / paper).astype(np.uint8)
    ink = max(among_greatest(depths, 64), round(255 * _PALEST_INK))
    return Measures(near, far, greatest(depths, _INK_REACH), ink, white, blur)
