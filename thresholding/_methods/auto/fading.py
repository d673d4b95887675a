"""Deepens the marks of a page that has only faint ones, which are then its writing.

The stroke network takes a faint mark for the other side of the sheet, which is right only beside
deeper ones. So where even the deepest marks are faint, every pixel's difference from the paper
around it is multiplied, until they are as deep as ordinary ink.
"""

import numpy as np

from ..._core.checks import Array
from ..local import threshold_local
from .cells import Cells, among_greatest, by_pixel, median_level
from .measure import depths_of

_ORDINARY_INK = 140  # a depth, in 255ths of the paper's level
_DEEPEST = 1000  # one cell in so many has the page's deepest marks
_MARGIN = 7  # cells, within which a scanner's border would pass for ink
_ABOVE_THE_GRAIN, _FAINTEST = 3, 12  # what marks must reach: times the grain's depth, and a depth
_LEAST_GAIN = 1.55  # the network needs no help with deeper marks
_LEVELS_PER_GAIN = 40  # of the paper's; with fewer, a step of one level would look like a mark
_PAPER = 13  # cells across the window whose median is the paper
_ONE = 16  # a gain of 1


def _gain(cells: Cells) -> float:
    depths, paper, _ = depths_of(cells)
    if min(depths.shape) > 4 * _MARGIN:
        depths = depths[_MARGIN:-_MARGIN, _MARGIN:-_MARGIN]
    ink, grain = among_greatest(depths, _DEEPEST), 255 - among_greatest(~depths, 10)
    if ink < max(_ABOVE_THE_GRAIN * grain, _FAINTEST):
        return 1
    return min(_ORDINARY_INK / ink, median_level(paper) / _LEVELS_PER_GAIN)


def deepened(page: Array, cells: Cells, workers: int | None) -> Array:
    """Return the page itself, unless it is faded."""
    if (gain := _gain(cells)) < _LEAST_GAIN:
        return page
    papers = threshold_local(cells.mean, _PAPER, "median", workers=workers).astype(np.uint8)
    levels = np.subtract(page, paper := by_pixel(papers, page.shape), dtype=np.int16)
    levels *= round(_ONE * gain)
    levels //= _ONE
    levels += paper
    return levels.clip(0, 255, out=levels).astype(np.uint8)
