"""Finds what each large area is, which chooses the fill behind the writing.

A network looks at the page's cells, and so sees all of it. It gives each cell five logits: that it
is in an area at all, and not on plain paper; if so, that this is the surround; if not, a picture;
if not, a chart's shape; and if not, a solid rather than a tint. The cells of a connected area then
vote on each question, so that the area gets one fill.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._core.checks import Array
from ..._core.components import Components
from ..._core.grids import closing, maximum_filter, upper_quantile, upsampled
from .cells import Cells
from .colour import Hues, cell_colours
from .features import cell_planes
from .network import LOGIT_UNIT

MAX_CELLS = 36_000  # more are merged, so that the network sees a page whole
_POSSIBLE_LOGIT = -2 * LOGIT_UNIT  # an area spreads from its likely cells down to this logit
_SHEET_LOGIT = -2 * LOGIT_UNIT  # below this logit, a cell is neither surround nor picture
_SMALLEST_SHEET = 0.002  # a share of the cells
# The cells of a picture must vote for a higher logit than this.
_PICTURE_LOGIT = np.int8(1.5 * LOGIT_UNIT)
_SOLID_BIAS = np.int8(LOGIT_UNIT)  # since a solid that is taken for a tint vanishes
_MAX_BAR_CELLS = 15  # the greatest thickness of a bar, in cells
_MIN_WORD_CELLS = 32  # the smallest area that can hold a word
_SURE_LOGIT = np.int8(5 * LOGIT_UNIT)  # a cell with such a logit is not outvoted


class Areas(NamedTuple):
    """A grid of the cells of each kind of area, with those on its outline."""

    surround: Array  # what the page lies on: white
    pictures: Array  # dithered
    shapes: Array  # a chart's bars and slices: outlined, and lightly dithered
    solids: Array  # broad ink, perhaps with light writing: black
    tints: Array  # white


def _vote_table() -> Array:
    """Return each int8 logit's vote, plus 128.

    Each vote is weighted by its cubed logit, so that confident cells decide.
    """
    logits = np.arange(256).astype(np.int8).clip(-63, 63).astype(float)
    return (128 + logits / 4 + logits**3 / 2300).round().astype(np.uint8)


_VOTES = _vote_table()


def _voted(cells: Array, logits: Array) -> Array:
    """Return the cells whose area votes yes.

    A bar that touches a margin is one area with it, so a cell that is very sure keeps its answer.
    """
    if not cells.any():
        return cells
    areas = Components(cells, 1, 1)
    sizes, votes = areas.sums(_VOTES[logits])
    chosen = areas.paint(votes > 128 * sizes, np.empty_like(cells))
    return cells & (logits > np.where(chosen, -_SURE_LOGIT, _SURE_LOGIT))


def _large_enough(cells: Array) -> Array:
    """Return the cells whose connected area is large enough to hold a word."""
    areas = Components(cells, 1, 1)
    return areas.paint(areas.sums(cells)[0] >= _MIN_WORD_CELLS, np.empty_like(cells))


def _has_no_sheet(logits: Array) -> bool:
    """Return whether much of the image is a surround or a picture, and the rest is in doubt.

    A background is a desk only if a sheet lies on it. Whitening any other would lose a photograph.
    """
    scene = np.minimum(logits[0], np.maximum(logits[1], logits[2]))
    rest, sure = np.mean(scene <= 0), np.mean(scene < _SHEET_LOGIT)
    return bool(rest < 2 / 3 and sure < rest / 2 + _SMALLEST_SHEET)


def areas_from_logits(logits: Array, tones: Array) -> Areas:
    """Return the areas, from the network's five grids and the cells' mean levels."""
    if _has_no_sheet(logits):
        return Areas(*(np.full(tones.shape, kind == "pictures") for kind in Areas._fields))
    # Hysteresis keeps a shaded row in one piece, though its writing hides most of the shade.
    likely, possible = logits[0] > 0, logits[0] > _POSSIBLE_LOGIT
    candidates = Components(possible, 1, 1)
    spread = candidates.paint(candidates.containing(likely), np.empty_like(likely))
    undecided, kinds = spread, []
    for question in logits[1:-1]:
        kinds.append(_voted(undecided, question))
        undecided = undecided > kinds[-1]
    # Black, dark and light cells vote separately, since a table's header often touches a shaded
    # row. So do bars on a dark background, which count as solids unless they are surely tints.
    white, pad = upper_quantile(tones, 20), _MAX_BAR_CELLS  # padded, so that a margin is no bar
    background = closing(np.pad(tones, pad), _MAX_BAR_CELLS)[pad:-pad, pad:-pad]
    black, dark = tones < white // 8, tones < 2 * white // 3
    stands_out = tones < background - background // 3
    bars = _large_enough(stands_out & (background < white - white // 8))
    classes = black, bars > black, dark > (bars | black), ~dark
    solid_logits = logits[-1].clip(max=64) + np.where(bars, _SURE_LOGIT, _SOLID_BIAS)
    solids = np.logical_or.reduce([_voted(undecided & cells, solid_logits) for cells in classes])
    surround, pictures, shapes, tints = (cells & likely for cells in (*kinds, undecided > solids))
    # The stem of a large letter can be too broad for the stroke network, yet too narrow to be a
    # likely area. It would vanish, so a possible area is enough for a solid that stands out.
    answers_solid = (logits[1:-1].max(0) < 0) & (logits[-1] > 0)
    solids |= possible & ~spread & stands_out & answers_solid
    # Pale, shaded paper can be a doubtful picture, whose dither would bury its writing.
    pictures = _voted(pictures, logits[0].clip(-64) - _PICTURE_LOGIT)
    # Drop tints that cannot hold a word. They are part of something else, such as a QR code, and
    # whitening them would erase it.
    found = surround, pictures, shapes, solids, _large_enough(tints)
    return Areas(*(maximum_filter(cells, 3) for cells in found))


def merge_factor(cells: Cells) -> int:
    """Return how many cells are merged along each side of one that the network sees."""
    return min(math.ceil(math.sqrt(cells.mean.size / MAX_CELLS)), 16)


def find_areas(
    network: Callable[[Array, int | None], Array],
    cells: Cells,
    hues: Hues | None,
    side: int,
    workers: int | None,
) -> Areas:
    """Show the network the cells, merged `side` by `side`, and return its areas for each cell."""
    merged = cells.merged(side)
    planes = cell_planes(merged, cell_colours(hues, merged.mean.shape, side))
    found = areas_from_logits(network(planes, workers), merged.mean)
    return Areas(*(upsampled(kind, side, cells.mean.shape) for kind in found))
