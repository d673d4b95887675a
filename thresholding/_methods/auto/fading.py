"""Deepens the marks of a page that has only faint ones, which are then its writing.

The stroke network takes a faint mark for the other side of the sheet, which is right only beside
deeper ones. So where even the deepest marks are faint, every pixel's difference from the paper
around it is multiplied, until they are as deep as ordinary ink.
"""

import numpy as np

from ..._core.checks import Array
from ..._core.grids import among_greatest, median_level
from ..local import threshold_local
from .cells import Cells, by_pixel, cells_of
from .measure import Measures, depths_of, measured

_ORDINARY_INK = 140  # a depth, in 255ths of the paper's level
_DEEPEST = 1000  # one cell in so many has the page's deepest marks
_MARGIN = 7  # cells, within which a scanner's border would pass for ink
_ABOVE_THE_GRAIN, _FAINTEST = 3, 12  # what marks must reach: times the grain's depth, and a depth
_LEAST_GAIN = 1.55  # the network needs no help with deeper marks
_LEVELS_PER_GAIN = 40  # of the paper's; with fewer, a step of one level would look like a mark
_PAPER = 13  # cells across the window whose median is the paper
_ONE = 16  # a gain of 1


def _gain(depths: Array, paper: Array) -> float:
    if min(depths.shape) > 4 * _MARGIN:
        depths = depths[_MARGIN:-_MARGIN, _MARGIN:-_MARGIN]
    ink, grain = among_greatest(depths, _DEEPEST), 255 - among_greatest(~depths, 10)
    if ink < max(_ABOVE_THE_GRAIN * grain, _FAINTEST):
        return 1
    return min(_ORDINARY_INK / ink, median_level(paper) / _LEVELS_PER_GAIN)


def deepened(
    page: Array, cells: Cells, surround: Array, workers: int | None
) -> tuple[Array, Cells, Measures]:
    """Return the page as the stroke network is to see it, with its cells and its measures."""
    found = depths_of(cells)
    if (gain := _gain(found.depths, found.near_paper)) < _LEAST_GAIN:
        return page, cells, measured(cells, surround, found)
    papers = threshold_local(cells.mean, _PAPER, "median", workers=workers).astype(np.uint8)
    levels = np.subtract(page, paper := by_pixel(papers, page.shape), dtype=np.int16)
    levels *= round(_ONE * gain)
    levels //= _ONE
    levels += paper
    page = levels.clip(0, 255, out=levels).astype(np.uint8)
    cells = cells_of(page, workers)
    return page, cells, measured(cells, surround)
