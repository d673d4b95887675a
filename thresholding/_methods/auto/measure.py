"""Measures the paper's level, the ink's depth and its focus, as planes for the networks.

Training reads these same planes, so weights made before a change here do not fit after it.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._core import kernels
from ..._core.checks import Array
from ..._core.grids import among_greatest, closing, greatest, least
from .cells import Cells
from .colour import Hues, colour_context

_NEAR, _FAR = 7, 63  # cells across the widest dark thing that each estimate of the paper fills in
_REACHES = 3, 13, 41  # cells across a mark, the words beside it, and the paragraph
_LOGS = (14 * np.log2(1 + np.arange(256))).round().astype(np.int8)  # 14 steps to a doubling
_DARKEST_PAPER = 17  # keeps the kernel's gains within 16 bits
_GAINS = (2**17 // np.arange(256).clip(_DARKEST_PAPER)).astype(np.uint16)  # by the paper's level
_PALEST_INK = 0.15  # or a blank page's noise would be stretched to look like writing
_FAINTEST = 8  # the least depth and slope that count, or bare paper would differ by its noise
_YES = 48  # the activation for a cell that is of some kind


def exposure_gain(cells: Cells) -> int:
    """What brings a badly underexposed page up to levels whose paper can be divided out."""
    return max(128 // max(int(cells.brightest.max()), 8), 1)


class Recipe(NamedTuple):
    """For the stroke network's input, which has four values from 0 to 127 for each pixel.

    The first three are the pixel's depth: as a share of the page's ink, on a scale that stretches
    faint marks, and below the far paper. The fourth holds the colour of each 2x2 block, a fact
    in each of its pixels: its distance from the ground's colour, its distance from the block above
    or on its left, and its blue and its red less the paper's, with their signs.
    """

    page: Array
    near_gains: Array  # grids of cells
    far_gains: Array
    ink_gain: int
    hues: Hues | None

    def planes(self) -> Array:
        """All at once, for training. The network makes each row as it needs it."""
        out = np.empty((len(self.page), 4 * self.page.shape[1]), np.uint8)
        kernels.measures.input_planes(self, out, 0, len(out))
        return out.reshape(*self.page.shape, 4)


class Measures(NamedTuple):
    """What is known of a page's light and ink. Depths are in 255ths of the paper's level."""

    near_paper: Array  # grids of cells
    far_paper: Array
    writing: Array  # the eleven grids of `_writing_nearby`
    ink: int

    def recipe(self, page: Array, hues: Hues | None) -> Recipe:
        near, far = (_GAINS.take(paper) for paper in (self.near_paper, self.far_paper))
        ink_gain = 72 * 64 * 255 // self.ink  # brings the page's ink to 72
        return Recipe(page, near, far, ink_gain, hues)

    def context(self, kinds: Sequence[Array], hues: Hues | None, workers: int | None = 1) -> Array:
        """Return what changes slowly, for each cell: its area, the writing nearby, and its hue."""
        grids = [np.broadcast_to(cells, self.near_paper.shape) * np.uint8(_YES) for cells in kinds]
        grids += *self.writing, *colour_context(hues, self.near_paper.shape, workers)
        return np.stack(grids, 1).swapaxes(1, 2)  # laid out as the network's kernel reads it


def _papers(cells: Cells) -> tuple[Array, int]:
    """The far paper, and the page's white. Even a huge panel stays darker than the first."""
    white = max(among_greatest(cells.brightest, 50), _DARKEST_PAPER)
    return np.maximum(closing(cells.brightest, _FAR), max(white * 3 // 5, _DARKEST_PAPER)), white


def _writing_nearby(depths: Array, slopes: Array, shade: Array, ink: int) -> Array:
    """How pale and how soft the marks are at each reach, and on the whole page; and the grain.

    These are logarithms, since "paler and softer than the writing near it" is then a mere sum.
    """
    depths = np.maximum(depths, _FAINTEST)
    edges = np.minimum(np.maximum(slopes, _FAINTEST), depths)
    page_ink, page_edges = _LOGS[ink], _LOGS[among_greatest(edges, 64)]
    depths, edges, grids = _LOGS.take(depths), _LOGS.take(edges), list[Any]()
    most = np.full_like(depths, 63)  # NumPy is slow to compare bytes with a scalar
    for reach in _REACHES:
        deepest = greatest(depths, reach)
        grids += page_ink + 8 - deepest, 2 * np.minimum(deepest - greatest(edges, reach), most)
    grids += _LOGS[-1] - page_ink, 2 * min(page_ink - page_edges, 63)
    everywhere = least(greatest(depths, 5), _REACHES[1]) - _LOGS[_FAINTEST]
    grids += everywhere, _LOGS.take(least(slopes, 5)), shade
    stacked, zeros = np.empty((len(grids), *shade.shape), np.int8), np.zeros_like(shade)
    for grid, out in zip(grids, stacked, strict=True):
        np.maximum(grid, zeros, out=out)
    return stacked.view(np.uint8)


class Depths(NamedTuple):
    """Grids of how far each cell's darkest level lies below the paper."""

    depths: Array
    near_paper: Array  # a closing of the cells' brightest levels
    paper: Array  # its minimum filter, from which the depths are measured


def depths_of(cells: Cells) -> Depths:
    near = np.maximum(closing(cells.brightest, _NEAR), _DARKEST_PAPER)
    paper = least(near, 3).astype(np.float32)  # the edge of a shadow or a margin is no ink
    depths = (255 * np.maximum(paper - cells.darkest, 0) / paper).astype(np.uint8)
    return Depths(depths, near, paper)


def measured(cells: Cells, surround: Array | None = None, known: Depths | None = None) -> Measures:
    """Measure the page, with its depths if they are `known`. A dark `surround` is no ink."""
    far, white = _papers(cells)
    depths, near, paper = known or depths_of(cells)
    slopes = (255 * np.minimum(cells.steepest, paper) / paper).astype(np.uint8)
    own = depths if surround is None or not surround.any() else depths * ~surround
    ink = max(among_greatest(own, 64), round(255 * _PALEST_INK))
    shade = _LOGS[white] - _LOGS.take(near)
    writing = _writing_nearby(own, slopes, shade, ink)
    if surround is not None and own is not depths:
        writing ^= (writing ^ _writing_nearby(depths, slopes, shade, ink)) * surround
    return Measures(near, far, writing, ink)


def cell_planes(cells: Cells, colours: Array) -> Array:
    """The area network's input: each cell's tone, twice; its detail; and its colour.

    `colours` are three grids: blue and red beside the paper's, and the distance from the ground's.
    """
    far, white = _papers(cells)
    darkest, mean, brightest, steepest = (levels.astype(np.float32) for levels in cells)
    planes = (
        124 - mean * np.float32(104 / white),
        124 - 104 * mean / far,
        128 * np.sqrt(np.maximum(mean - darkest, 0) / (mean + 16)),
        128 * np.sqrt(np.maximum(brightest - mean, 0) / (brightest + 16)),
        128 * np.sqrt(steepest / (brightest + 16)),
        *(64 + 6 * np.copysign(np.sqrt(abs(grid)), grid) for grid in colours[:2]),
        12 * np.sqrt(colours[2]),
    )
    return np.stack(planes, -1).clip(0, 127).astype(np.uint8)
