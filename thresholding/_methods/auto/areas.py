"""Stage 3: what each large area is. It runs before the stroke network, which is told the result.

A second network looks at the page's cells, and so sees eight times as far. It gives the odds that
a cell is in a solid or a ground, that it is the first of those, and that it is in a picture.
"""

from typing import NamedTuple

import numpy as np

from ..._core.checks import Array
from ..._core.components import Components
from .measure import Area, Cells, Measures, closing, greatest, least
from .network import ODDS_UNIT, Network

_NARROWEST_PICTURE, _FEWEST_MARKS = 9, 8  # cells
_FLAT, _FLATTEST_PICTURE = 3, 0.75  # a range of levels, and the share of cells that may be so even
_OVERRULING = 5 * ODDS_UNIT
# For each int8, its cube, brought back into the range of int8.
_VOTES = (np.arange(256).astype(np.int8).astype(int).clip(-63, 63) ** 3 / 2000).astype(np.int8)
_SURE = 1 * ODDS_UNIT  # the mean log odds of a picture: dithered writing is hard to read


class Areas(NamedTuple):
    """Grids of cells."""

    kinds: Array  # of `Area`
    pictures: Array


def _means(regions: Components, values: Array) -> Array:
    """Each region's mean of the int8 values."""
    sizes, sums = regions.sums(values.view(np.uint8) ^ np.uint8(128))
    return sums / sizes - 128


def _marked(deepest: Array, palest: Array, mean: Array, step: int) -> Array:
    """The cells that hold both a dark mark and the even ground around it."""
    ground = closing(mean, 5).astype(np.int16)
    return (deepest < ground - step) & (np.abs(palest - ground) < step // 2)


def _written_on(regions: Components, dark: Array, cells: Cells, white: int) -> Array:
    """Whether each area has dark marks and hardly any light ones, which no solid does.

    A word may be all that a dark sheet holds, and most of the sheet is then out of its sight.
    """
    inside, step = least(dark, 5), white // 6
    darker = _marked(cells.darkest, cells.brightest, cells.mean, step)
    lighter = _marked(~cells.brightest, ~cells.darkest, ~cells.mean, step)
    dark_marks, light_marks = (
        regions.sums((inside & marks).view(np.uint8))[1] for marks in (darker, lighter)
    )
    return dark_marks > _FEWEST_MARKS + 4 * light_marks


def _solids(dark: Array, odds: Array, cells: Cells, white: int) -> Array:
    """One decision for each area, in which its surest cells count most: those with writing.

    A bar that touches a margin is one area with it, so a cell that is very sure keeps its own.
    """
    regions = Components(dark, 1, 1)
    voted = _means(regions, _VOTES[odds]) > 0
    solid = regions.paint(voted, np.empty_like(dark))
    solid = dark & (odds > np.where(solid, np.int8(-_OVERRULING), np.int8(_OVERRULING)))
    if voted.any():
        written_on = voted & _written_on(regions, dark, cells, white)
        solid &= ~regions.paint(written_on, np.empty_like(dark))
    return solid


def _pictures(odds: Array, tones: Array) -> Array:
    """Areas likely throughout, sure in a patch broader than a book's edge, and not flat."""
    likely = closing(odds > -ODDS_UNIT, 3)
    regions = Components(likely, 1, 1)
    broad = regions.holding(least(odds > 0, _NARROWEST_PICTURE))
    chosen = broad & (_means(regions, odds) > _SURE)
    if chosen.any():
        sizes, flat = regions.sums((greatest(tones, 5) - least(tones, 5) <= _FLAT).view(np.uint8))
        chosen &= flat < _FLATTEST_PICTURE * sizes
    return regions.paint(chosen, likely)


def find_areas(network: Network, cells: Cells, measures: Measures, workers: int | None) -> Areas:
    dark_odds, solid_odds, picture_odds = network(measures.cell_planes(cells), workers)
    dark = dark_odds > 0
    kinds = np.full(dark.shape, Area.PLAIN, np.uint8)
    if dark.any():  # an area's outline runs through the cells around it
        solid = _solids(dark, solid_odds, cells, measures.white)
        kinds[greatest(dark & ~solid, 3)] = Area.GROUND
        kinds[greatest(solid, 3)] = Area.SOLID
    return Areas(kinds, _pictures(picture_odds, cells.mean))
