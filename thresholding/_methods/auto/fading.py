"""Raises the contrast of a page whose marks are all faint, since those are then its writing.

The stroke network takes a faint mark for show-through, which is right only beside darker marks. So
if even the darkest marks are faint, each pixel's difference from the paper around it is multiplied,
until they are as dark as ordinary ink. A mark's depth is how far it lies below the paper's level.
"""

import numpy as np

from ..._core.checks import Array
from ..._core.grids import median_level, upper_quantile
from ..local import threshold_local
from .cells import Cells, cells_of, per_pixel
from .features import Features, depths_of, features_of

_ORDINARY_INK = 140  # a depth, in 255ths of the paper's level
_DARKEST_ONE_IN = 1000  # the darkest marks are those of one cell in so many
_MARGIN = 7  # cells, within which a scanner's border would pass for ink
# Marks must be this many times as deep as the noise, and at least this deep.
_MIN_SIGNAL_TO_NOISE, _MIN_DEPTH = 3, 12
_MIN_GAIN = 1.55  # the network needs no help with darker marks
# The gain is at most the paper's level over this, or a step of one level would look like a mark.
_LEVELS_PER_GAIN = 40
_PAPER_WINDOW = 13  # cells across the window whose median is the paper
_UNIT_GAIN = 16  # a gain of 1


def _gain(depths: Array, paper: Array) -> float:
    """Return the factor that would bring the darkest marks to the depth of ordinary ink."""
    if min(depths.shape) > 4 * _MARGIN:
        depths = depths[_MARGIN:-_MARGIN, _MARGIN:-_MARGIN]
    ink, noise = upper_quantile(depths, _DARKEST_ONE_IN), 255 - upper_quantile(~depths, 10)
    if ink < max(_MIN_SIGNAL_TO_NOISE * noise, _MIN_DEPTH):
        return 1
    return min(_ORDINARY_INK / ink, median_level(paper) / _LEVELS_PER_GAIN)


def with_boosted_contrast(
    page: Array, cells: Cells, surround: Array, workers: int | None
) -> tuple[Array, Cells, Features]:
    """Return the page that the stroke network is to see, with its cells and its features."""
    found = depths_of(cells)
    if (gain := _gain(found.depths, found.near_paper)) < _MIN_GAIN:
        return page, cells, features_of(cells, surround, found)
    papers = threshold_local(cells.mean, _PAPER_WINDOW, "median", workers=workers).astype(np.uint8)
    levels = np.subtract(page, paper := per_pixel(papers, page.shape), dtype=np.int16)
    levels *= round(_UNIT_GAIN * gain)
    levels //= _UNIT_GAIN
    levels += paper
    page = levels.clip(0, 255, out=levels).astype(np.uint8)
    cells = cells_of(page, workers)
    return page, cells, features_of(cells, surround)
