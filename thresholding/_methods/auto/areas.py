"""Stage 2: what each large area is, which chooses the fill behind the writing.

A network looks at the page's cells, and so sees all of it. It gives each cell the odds of five
answers: that it is in an area at all, and not on plain paper; if so, that this is the surround; if
not, a picture; if not, a chart's shape; and if not, a solid rather than a tint.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._core.checks import Array
from ..._core.components import Components
from .cells import Cells, among_greatest, closing, frame_of, greatest, least, shrunk
from .colour import Hues, cell_colours
from .measure import cell_planes
from .network import ODDS_UNIT

MOST_CELLS = 36_000  # more are merged, so that the network sees a page whole
_NARROWEST_PICTURE = 9  # cells
_FLAT, _FLATTEST_PICTURE = 3, 0.75  # a range of levels, and the share of cells that may be so even
_OVERRULING = 5 * ODDS_UNIT
_GREATEST_LEAN = 3 * ODDS_UNIT // 2  # towards a solid
_MARGINAL = np.int8(2 * ODDS_UNIT)  # the lean towards a surround
_AGAINST_A_SHAPE = np.int8(-4 * ODDS_UNIT)
_COARSE = 3  # cells merged each way, from which on an area's least width is over 56 pixels
_NARROW_AREA, _NARROW_SOLID = -4 * ODDS_UNIT, 2 * ODDS_UNIT
_SURE = 1 * ODDS_UNIT  # the mean log odds of a picture
_NO_PAGE, _A_PAGE = 0.005, 0.05  # shares of the cells that are surely paper
_SMALLEST_TINT = 32  # cells
_PATCH = 8  # cells across a patch over which a texture evens out


class Areas(NamedTuple):
    """Grids of the cells of each kind, with those that its outline runs through."""

    surround: Array  # what the page lies on: white
    pictures: Array  # dithered
    shapes: Array  # a chart's bars and slices: outlined, and lightly dithered
    solids: Array  # broad ink, perhaps with light writing: black
    tints: Array  # white


def _means(regions: Components, values: Array) -> Array:
    """Each region's mean of the int8 values."""
    sizes, sums = regions.sums(values.view(np.uint8) ^ np.uint8(128))
    return sums / sizes - 128


def _vote(odds: Array) -> Array:
    """Mostly their cube, in a unit that keeps it within the range of int8."""
    odds = odds.clip(-63, 63)
    return odds / 4 + odds**3 / 2300


_VOTES = _vote(np.arange(256).astype(np.int8).astype(float)).round().astype(np.int8)


def _voted(cells: Array, odds: Array, lean: Array | None = None) -> Array:
    """One decision for each area, in which its surest cells count most: those with writing.

    A bar that touches a margin is one area with it, so a cell that is very sure keeps its own.
    `lean` lowers the odds that are needed.
    """
    if not cells.any():
        return cells
    regions = Components(cells, 1, 1)
    needed = 0 if lean is None else -_vote(_means(regions, lean))
    chosen = regions.paint(_means(regions, _VOTES[odds]) > needed, np.empty_like(cells))
    return cells & (odds > np.where(chosen, np.int8(-_OVERRULING), np.int8(_OVERRULING)))


def _pictures(likely: Array, odds: Array, tones: Array) -> Array:
    """Areas that are sure in a patch broader than a book's edge, and not flat."""
    regions = Components(likely, 1, 1)
    broad = regions.holding(least(likely & (odds > 0), _NARROWEST_PICTURE))
    chosen = broad & (_means(regions, odds) > _SURE)
    if chosen.any():
        sizes, flat = regions.sums((greatest(tones, 5) - least(tones, 5) <= _FLAT).view(np.uint8))
        chosen &= flat < _FLATTEST_PICTURE * sizes
    return regions.paint(chosen, np.empty_like(likely))


def _range_of(levels: Array) -> int:
    """Without the darkest and the lightest tenth."""
    return among_greatest(levels, 10) + among_greatest(~levels, 10) - 255


def _is_texture(cells: Array, tones: Array) -> bool:
    """Whether they run all round the frame, and are alike throughout, as grass or a carpet is."""
    if np.concatenate([cells[0], cells[-1], cells[:, 0], cells[:, -1]]).mean() < 0.9:
        return False
    patches = shrunk(tones, _PATCH, 1)[shrunk(cells * np.uint8(255), _PATCH, 1) == 255]
    return patches.size > 8 and 2 * _range_of(patches) < _range_of(tones[cells])


def along_the_frame(cells: Array) -> Array:
    """The areas that line most of a side of the image."""
    regions, frame = Components(cells, 1, 1), frame_of(cells)
    return regions.paint(regions.sums(frame)[1] > 0.8 * min(cells.shape), np.empty_like(cells))


def _surround_and_pictures(odds: Array, tones: Array) -> tuple[Array, Array]:
    """The two look alike, and are told apart in the end by whether a page lies on them."""
    area_odds, surround_odds, picture_odds = odds
    paper = np.mean(np.maximum(area_odds, picture_odds) < -ODDS_UNIT)
    # A margin that is in doubt has no writing on it, and so nothing to lose by going white.
    surround = _voted(area_odds > 0, surround_odds, along_the_frame(area_odds > 0) * _MARGINAL)
    if paper < _NO_PAGE and surround.mean() > 2 / 3:
        surround[:], area_odds = False, np.maximum(area_odds, picture_odds)
    picture_odds = np.minimum(area_odds, picture_odds)
    pictures = _pictures(closing(picture_odds > -ODDS_UNIT, 3) & ~surround, picture_odds, tones)
    if paper > _A_PAGE and _is_texture(pictures, tones):
        return surround | pictures, np.zeros_like(pictures)
    return surround, pictures | (paper < _NO_PAGE and pictures.mean() > 0.9)


def _roomy(tints: Array) -> Array:
    """One with no room for a word is no ground for writing. It may be a circle filled in pencil."""
    regions = Components(tints, 1, 1)
    return regions.paint(regions.sums(tints.view(np.uint8))[0] >= _SMALLEST_TINT, tints.copy())


def _nearly_black(cells: Array, tones: Array, white: int) -> bool:
    return bool(10 * np.count_nonzero(tones[cells] > white // 4) < np.count_nonzero(cells))


def decided(odds: Array, tones: Array, side: int = 1) -> Areas:
    """From the network's five grids, and the mean levels of the cells, merged `side` by `side`."""
    if odds[0].max() <= (_NARROW_AREA if side >= _COARSE else -ODDS_UNIT):  # plain paper throughout
        return Areas(*np.zeros((5, *tones.shape), bool))
    (area_odds, _, picture_odds, shape_odds, solid_odds), white = odds, among_greatest(tones, 20)
    surround, pictures = _surround_and_pictures(odds[:3], tones)
    others = (area_odds > 0) & ~surround & ~pictures
    deep = tones < 2 * white // 3
    # Logos and large letters look somewhat like a chart, whose own shapes leave no doubt.
    shapes = _voted(others, shape_odds, (deep & (solid_odds > 0)) * _AGAINST_A_SHAPE)
    # A small or doubtful picture is of no kind, unless it is more surely a solid.
    flat = others & ~shapes
    flat &= ~_voted(flat, np.minimum(area_odds, picture_odds) // 2 - solid_odds.clip(0) // 2)
    # A solid that is taken for a tint vanishes. But what is hardly an area at all may be a stain.
    lean = np.minimum(area_odds // 3, _GREATEST_LEAN)
    # A bar does not speak for the tint that touches it.
    solids = _voted(flat & deep, solid_odds, lean) | _voted(flat & ~deep, solid_odds, lean)
    if _nearly_black(shapes, tones, white):  # a dither would tell nothing apart
        solids, shapes = solids | shapes, np.zeros_like(shapes)
    if side >= _COARSE:  # a headline's strokes: too narrow for this network, too broad for the next
        unclaimed = deep & ~(others | surround | pictures)
        solids |= unclaimed & (area_odds > _NARROW_AREA) & (solid_odds > _NARROW_SOLID)
    kinds = surround, pictures, shapes, solids, _roomy(flat & ~solids)
    return Areas(*(greatest(cells, 3) for cells in kinds))


def merging(cells: Cells) -> int:
    """The cells along a side of those that the network sees."""
    return min(math.ceil(math.sqrt(cells.mean.size / MOST_CELLS)), 16)


def find_areas(
    network: Callable[[Array, int | None], Array],
    cells: Cells,
    hues: Hues | None,
    side: int,
    workers: int | None,
) -> Areas:
    """Show the network the cells, merged `side` by `side`, and return its areas for each cell."""
    merged, (rows, columns) = cells.merged(side), cells.mean.shape
    planes = cell_planes(merged, cell_colours(hues, merged.mean.shape, side))
    found = decided(network(planes, workers), merged.mean, side)
    if side == 1:
        return found
    return Areas(*(kind.repeat(side, 1)[:, :columns].repeat(side, 0)[:rows] for kind in found))
