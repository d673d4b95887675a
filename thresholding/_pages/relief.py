"""Measures how much a page's levels change, and how sharply, in the channel where they change most.

Changes are shares of the paper's level, so that they do not depend on the exposure.
"""

from typing import NamedTuple

import numpy as np

from .._core.checks import Array
from .._core.grids import maximum_filter, minimum_filter, upper_quantile

PER_CENT = 2  # levels of a relief, for each per cent of the paper's brightness
STROKE = 7  # pixels that span a stroke and its soft rim
_DIMMEST_PAPER = 64  # levels; the noise of anything darker would count for too much


class Relief(NamedTuple):
    """Three measures of local contrast, as planes of bytes a pixel shorter than the page."""

    rise: Array  # from one pixel to the next
    slope: Array  # over three pixels, which noise affects less
    depth: Array  # across a whole stroke


def _changes(plane: Array) -> list[Array]:
    """Return the rise, the slope and the depth of one plane, in grey levels."""
    levels = plane.astype(np.int16)
    upright, level = levels[1:] + levels[:-1], levels[:, 1:] + levels[:, :-1]
    rise = np.maximum(abs(np.diff(upright, axis=1)), abs(np.diff(level, axis=0))) >> 1
    smooth = ((level[1:] + level[:-1]) >> 2).astype(np.uint8)
    ranges = (maximum_filter(smooth, side) - minimum_filter(smooth, side) for side in (3, STROKE))
    return [rise.astype(np.uint8), *ranges]


def _in_shares(changes: Array, planes: list[Array]) -> Array:
    paper = max(_DIMMEST_PAPER, *(upper_quantile(plane[::4, ::4], 3) for plane in planes))
    return (changes * np.float32(100 * PER_CENT / paper)).clip(max=255).astype(np.uint8)


def relief_of(planes: list[Array]) -> Relief:
    kinds = zip(*map(_changes, planes), strict=True)
    return Relief(*(_in_shares(np.maximum.reduce(kind), planes) for kind in kinds))


def enclosed_depth(planes: list[Array]) -> Array:
    """Return how far each pixel lies below something lighter on all four sides, at any distance."""
    levels, rims = np.array(planes), []
    for axis in (1, 2):
        backwards = np.maximum.accumulate(np.flip(levels, axis), axis)
        rims += [np.maximum.accumulate(levels, axis), np.flip(backwards, axis)]
    return _in_shares((np.minimum.reduce(rims) - levels).max(0), planes)
