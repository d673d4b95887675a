"""Detects a dark page with light marks, such as microfilm or a micrograph, and inverts it.

The page is divided into blocks, and each block's median is its background. The marks are light if
the blocks' maxima stand further from the backgrounds around them than their minima do.
"""

import numpy as np

from ..._core.checks import Array
from ..._core.components import Components
from ..._core.grids import border_mask, maximum_filter, median_level, minimum_filter, upper_quantile
from .cells import Cells

_BLOCK = 8  # cells along a side: enough for a block's median to be its background
_STROKE_CELLS, _WHITE_PAPER = 3, 192  # the width of a stroke in cells, and the level of white paper
_NOISE_MARGIN = 100  # the margin, in squared levels, that a small blank page's noise cannot reach
_DIMMEST_MARKS = 128  # a dim field's marks are stretched to this far above the background
_MAX_STRETCH = 10


def _blocks(grid: Array) -> Array:
    """Return the grid with the cells of each block along a last axis."""
    tall, wide = (min(size, _BLOCK) for size in grid.shape)
    rows, columns = len(grid) // tall, grid.shape[1] // wide
    whole = grid[: rows * tall, : columns * wide].reshape(rows, tall, columns, wide)
    return whole.swapaxes(1, 2).reshape(rows, columns, -1)


def _margins(cells: Cells) -> Array:
    """Return the white cells that are connected to most of the frame: paper, and not marks."""
    white, frame = Components(cells.darkest >= _WHITE_PAPER, 1, 1), border_mask(cells.mean)
    framing = 2 * white.sums(frame)[1] > np.count_nonzero(frame)
    return maximum_filter(white.paint(framing, np.empty(frame.shape, bool)), 3)


def marks_are_light(cells: Cells) -> bool:
    """Return whether the page's marks are lighter than their background.

    A mark stands out from the background on every side of it, as the edge of a margin does not.
    """
    darkest, means, brightest = map(_blocks, (*cells[:2], cells.brightest * ~_margins(cells)))
    background = np.sort(means, kind="stable")[..., means.shape[2] // 2].copy()
    dark = minimum_filter(background, 3).astype(np.int64) - darkest.min(2)
    # Writing on paper counts even beside something dark, as on a slip that lies on a desk.
    paper = _blocks(
        minimum_filter(maximum_filter(cells.brightest, _STROKE_CELLS), _STROKE_CELLS + 2)
    )
    thin = (paper.astype(np.int16) - darkest).max(2)
    peaks, usual = brightest.max(2), median_level(background)
    dim_paper = background >= np.maximum(1.5 * usual + 16, 0.75 * peaks)  # unlike dense light type
    dark = np.where((background >= _WHITE_PAPER) | dim_paper, np.maximum(dark, thin), dark)
    light = peaks.astype(np.int64) - maximum_filter(background, 3)
    # A scanner's lid may show as a thin, light frame.
    inner = tuple(slice(1, -1) if size > 5 else slice(None) for size in background.shape)
    dark, light = np.maximum(dark, 0), np.maximum(light, 0)
    prior = 1 + usual / 128  # a light background is more likely to be paper
    stronger = (light[inner] ** 2).sum() > prior * (dark**2).sum() + _NOISE_MARGIN
    # The holes in a papyrus are stronger than its writing, but fewer.
    return bool(stronger and 2 * np.count_nonzero(light > dark) > np.count_nonzero(dark > light))


def inverted(page: Array, cells: Cells) -> Array:
    """Return the negative, with its contrast stretched if the marks are dim.

    On a dark field, marks may be few levels high and still many times as bright as the background.
    """
    background, marks = int(median_level(cells.darkest)), upper_quantile(cells.brightest, 500)
    faint = 2 * marks < 3 * background
    # Under uneven light, stretch from the darkest background, or marks there would be clipped.
    background = min(background, 255 - upper_quantile(~cells.mean, 500))
    if faint or marks - background >= _DIMMEST_MARKS:
        return ~page
    stretch = min(_DIMMEST_MARKS / max(marks - background, 1), _MAX_STRETCH)
    levels = min(background, 16) + (np.arange(256) - background) * stretch
    return (255 - levels.clip(0, 255)).astype(np.uint8)[page]
