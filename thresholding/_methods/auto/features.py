"""Computes the networks' input features: the paper's level, and the ink's contrast and sharpness.

The paper's level is a morphological closing of the cells' maxima, at two scales, called near and
far. A pixel's depth is how far it lies below the paper, as a share of the paper's level, so it does
not depend on the lighting. Show-through is both paler and more blurred than the writing around it,
so the depth and slope of the strongest marks within three distances are features too.

Training reads these same features, so any change here needs new weights.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._core import kernels
from ..._core.checks import Array
from ..._core.grids import closing, maximum_filter, minimum_filter, upper_quantile
from .cells import Cells
from .colour import Hues, colour_context

_NEAR, _FAR = 7, 63  # cells across the widest dark thing that each estimate of the paper fills in
_REACHES = 3, 13, 41  # cells across a mark, the words beside it, and the paragraph
_LOGS = (14 * np.log2(1 + np.arange(256))).round().astype(np.int8)  # 14 steps to a doubling
_DARKEST_PAPER = 17  # keeps the kernel's gains within 16 bits
_GAINS = (2**17 // np.arange(256).clip(_DARKEST_PAPER)).astype(np.uint16)  # by the paper's level
_PALEST_INK = 0.15  # lest a blank page's noise be stretched to look like writing
_MIN_DEPTH = 8  # the least depth and slope that count, so that noise does not
_MEMBER = 48  # the input for a cell that belongs to a kind of area


def exposure_gain(cells: Cells) -> int:
    """Return the factor that brightens a badly underexposed page enough to divide by its paper."""
    return max(128 // max(int(cells.brightest.max()), 8), 1)


class StrokeInput(NamedTuple):
    """What the kernel needs to compute the stroke network's input, one row at a time.

    The input has four values from 0 to 127 for each pixel. Three are the pixel's depth: as a share
    of the page's ink, on a scale that stretches faint marks, and below the far paper. The fourth
    holds four colour features of each 2x2 block, one in each of its pixels: the distance from the
    background's colour, the distance from the block above or to the left, and the blue and the red
    chroma less the paper's.
    """

    page: Array
    near_gains: Array  # grids of cells
    far_gains: Array
    ink_gain: int
    hues: Hues | None

    def planes(self) -> Array:
        """Return the whole input at once, for training."""
        out = np.empty((len(self.page), 4 * self.page.shape[1]), np.uint8)
        kernels.measures.input_planes(self, out, 0, len(out))
        return out.reshape(*self.page.shape, 4)


class Features(NamedTuple):
    """The features of a page's lighting and ink. Depths are in 255ths of the paper's level."""

    near_paper: Array  # grids of cells
    far_paper: Array
    writing: Array  # the eleven grids of `_writing_nearby`
    ink: int

    def recipe(self, page: Array, hues: Hues | None) -> StrokeInput:
        near, far = (_GAINS.take(paper) for paper in (self.near_paper, self.far_paper))
        ink_gain = 72 * 64 * 255 // self.ink  # brings the page's ink to 72
        return StrokeInput(page, near, far, ink_gain, hues)

    def context(self, kinds: Sequence[Array], hues: Hues | None, workers: int | None = 1) -> Array:
        """Return each cell's slowly varying features: its area, nearby writing, and its hue."""
        grids = [
            np.broadcast_to(cells, self.near_paper.shape) * np.uint8(_MEMBER) for cells in kinds
        ]
        grids += *self.writing, *colour_context(hues, self.near_paper.shape, workers)
        return np.stack(grids, 1).swapaxes(1, 2)  # laid out as the network's kernel reads it


def _papers(cells: Cells) -> tuple[Array, int]:
    """Return the far paper, and the page's white.

    Even a huge panel is darker than the far paper.
    """
    white = max(upper_quantile(cells.brightest, 50), _DARKEST_PAPER)
    return np.maximum(closing(cells.brightest, _FAR), max(white * 3 // 5, _DARKEST_PAPER)), white


def _writing_nearby(depths: Array, slopes: Array, shade: Array, ink: int) -> Array:
    """Return eleven grids: the depth and sharpness of marks at each distance, noise, and shade.

    They are logarithms, so that "paler and more blurred than the writing nearby" is a linear test.
    """
    depths = np.maximum(depths, _MIN_DEPTH)
    edges = np.minimum(np.maximum(slopes, _MIN_DEPTH), depths)
    page_ink, page_edges = _LOGS[ink], _LOGS[upper_quantile(edges, 64)]
    depths, edges, grids = _LOGS.take(depths), _LOGS.take(edges), list[Any]()
    most = np.full_like(depths, 63)  # NumPy is slow to compare bytes with a scalar
    for reach in _REACHES:
        deepest = maximum_filter(depths, reach)
        grids += (
            page_ink + 8 - deepest,
            2 * np.minimum(deepest - maximum_filter(edges, reach), most),
        )
    grids += _LOGS[-1] - page_ink, 2 * min(page_ink - page_edges, 63)
    everywhere = minimum_filter(maximum_filter(depths, 5), _REACHES[1]) - _LOGS[_MIN_DEPTH]
    grids += everywhere, _LOGS.take(minimum_filter(slopes, 5)), shade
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
    paper = minimum_filter(near, 3).astype(np.float32)  # the edge of a shadow or a margin is no ink
    depths = (255 * np.maximum(paper - cells.darkest, 0) / paper).astype(np.uint8)
    return Depths(depths, near, paper)


def features_of(
    cells: Cells, surround: Array | None = None, known: Depths | None = None
) -> Features:
    """Return the page's features.

    Its depths may be `known` already. A dark `surround` is not ink.
    """
    far, white = _papers(cells)
    depths, near, paper = known or depths_of(cells)
    slopes = (255 * np.minimum(cells.steepest, paper) / paper).astype(np.uint8)
    own = depths if surround is None or not surround.any() else depths * ~surround
    ink = max(upper_quantile(own, 64), round(255 * _PALEST_INK))
    shade = _LOGS[white] - _LOGS.take(near)
    writing = _writing_nearby(own, slopes, shade, ink)
    if surround is not None and own is not depths:
        writing ^= (writing ^ _writing_nearby(depths, slopes, shade, ink)) * surround
    return Features(near, far, writing, ink)


def cell_planes(cells: Cells, colours: Array) -> Array:
    """Return the area network's input: each cell's tone at two scales, its detail, and its colour.

    `colours` are three grids: the blue and the red chroma less the paper's, and the distance from
    the background's colour.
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
