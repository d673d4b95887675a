"""Finds the images that one threshold explains, which need no network.

Such an image has a dark level and a bright one, far apart, and the threshold lies midway. That
explains the image if the edges that cross it are sharp, and if everything away from those edges is
flat, in grey and in colour: any pale mark, picture or shadow leaves the image to the networks. The
tests run on cells first, which turns most pages away at little cost, and then on pixels.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._core.checks import Array
from ..._core.components import Components
from ..._core.grids import (
    among_greatest,
    frame_of,
    greatest,
    least,
    level_counts,
    median_level,
    shrunk,
)
from .cells import Cells, cells_of
from .colour import Chroma

_BILEVEL_GAP = 16  # levels
_LEAST_SPAN = 80  # levels from the dark one to the bright one
# Shares of that span.
_DRIFT = 0.16  # by which either level may wander over the image
_STEP = 0.03  # between the means of neighbouring cells
_RIPPLE = 0.1  # within a few pixels, as a JPEG's ringing does
_HALF_TONE = 0.3  # from either level, beyond which a pixel must lie on an edge
_PER_DOUBLING = 0.08  # by which twice the sensitivity raises the threshold

_GRAIN = 2  # times a cell's usual range of levels, which noise alone does not reach
_FAINTEST = 16  # a mark is at least one part in so many of its ground's level
_WORD = 4  # cells of the halved page
_HUE = 24  # levels of chroma
_SOFT_EDGES = 0.02  # the share of an edge's pixels that may be half tones away from it
_EDGE = 9  # pixels across an edge, with its blur
_SPECK = 40  # pixels
_STRIP = 256  # rows
FEWEST_LETTERS = 8  # on a sheet that counts as written


class Levels(NamedTuple):
    dark: float
    bright: float
    dark_ground: bool = False

    def at(self, share: float) -> int:
        """Return the threshold there. A tie goes to the ground, as it does in the negative."""
        level = self.dark + share * (self.bright - self.dark)
        return math.floor(level) if self.dark_ground else math.ceil(level) - 1

    def threshold(self, sensitivity: float, light: bool) -> int:
        """`light` says that the ink is the bright level."""
        shift = min(max(_PER_DOUBLING * math.log2(sensitivity), -_HALF_TONE / 2), _HALF_TONE / 2)
        return self.at(0.5 - shift if light or self.dark_ground else 0.5 + shift)


def _exact_levels(page: Array, light: bool, workers: int | None) -> Levels | None:
    """Return those of a page that is black and white already, however fine its detail."""
    if np.count_nonzero(level_counts(page[::16, ::16])) > 2:
        return None
    levels = np.flatnonzero(level_counts(page, workers))
    dark, bright = int(levels[0]), int(levels[-1])
    if dark == bright:  # blank, unless it is all of the ink's own colour
        return Levels(254, 255) if light else Levels(0, 1)
    ink, paper = (255 - bright, 255 - dark) if light else (dark, bright)
    far_apart = 2 * ink <= paper - _BILEVEL_GAP or bright == 1  # 0 and 1 are a mask
    return Levels(dark, bright) if len(levels) == 2 and far_apart else None


def _range(plane: Array, side: int) -> Array:
    return greatest(plane, side) - least(plane, side)


def _levels_in(cells: Cells) -> tuple[Levels, int] | None:
    """Return the two levels, and the range of levels that noise can span."""
    middle = (int(cells.darkest.min()) + int(cells.brightest.max())) // 2
    darkest_nearby, brightest_nearby = least(cells.darkest, 3), greatest(cells.brightest, 3)
    dark, bright = darkest_nearby <= middle, brightest_nearby > middle
    edges, quiet = dark & bright, dark != bright
    if not edges.any():
        return None
    # Each level is the median of its cells away from any edge, or else of its strokes' centres.
    dark_means, bright_means = cells.mean[dark & quiet], cells.mean[bright & quiet]
    low = median_level(dark_means if dark_means.size else darkest_nearby[edges])
    high = median_level(bright_means if bright_means.size else brightest_nearby[edges])
    levels = Levels(low, high, bool(2 * cells.mean.mean() < low + high))
    span = levels.bright - levels.dark
    if span < _LEAST_SPAN:
        return None
    if not quiet.any():
        return levels, 0
    for means, level in ((dark_means, low), (bright_means, high)):
        if means.size and max(int(means.max()) - level, level - int(means.min())) > _DRIFT * span:
            return None
    grain = int(median_level((cells.brightest - cells.darkest)[quiet]))
    if (_range(cells.mean, 3)[least(quiet, 3)] > _STEP * span + grain / 4).any():
        return None
    return levels, _GRAIN * grain


def _has_marks(ranges: Array, ripple: int, rows: slice, levels: Levels) -> bool:
    """Return whether any of those rows varies by more, or over more pixels, than noise does."""
    if (peak := int(ranges[rows].max())) <= ripple:
        return False
    if peak > max(_HALF_TONE * (levels.bright - levels.dark), 2 * ripple):
        return True
    return bool(Components(ranges > ripple, 2, 1).sums(ranges)[0].max() > _SPECK)


def _is_flat_off_the_edges(page: Array, levels: Levels, noise: int) -> bool:
    threshold = levels.at(0.5)
    ripple = max(round(_RIPPLE * (levels.bright - levels.dark)), noise)
    soft = crossing = 0
    for top in range(0, len(page), _STRIP):
        start = max(top - _EDGE, 0)
        strip, own = page[start : top + _STRIP + _EDGE], slice(top - start, top - start + _STRIP)
        low, high = least(strip, 3), greatest(strip, 3)
        on_edge = (low <= threshold) & (high > threshold)
        if _has_marks((high - low) * ~greatest(on_edge, _EDGE), ripple, own, levels):
            return False
        half_tones = (strip > levels.at(_HALF_TONE)) & (strip < levels.at(1 - _HALF_TONE))
        soft += int(np.count_nonzero((half_tones > on_edge)[own]))
        crossing += int(np.count_nonzero(on_edge[own]))
    return soft <= _SOFT_EDGES * crossing


def _has_faint_marks(page: Array, level: int, workers: int | None) -> bool:
    """Return whether either level has marks that are too faint beside the span to be seen there.

    Writing on a dark ground may be a few levels deep. Halving the page takes out most of the noise.
    """
    cells = cells_of(shrunk(page, 2, workers), workers)
    ranges = cells.brightest - cells.darkest
    for quiet in greatest(cells.brightest, 3) <= level, least(cells.darkest, 3) > level:
        if quiet.any():
            noise = min(_GRAIN * (255 - among_greatest(~ranges[quiet], 5)) + 1, 255)
            marked = quiet & (ranges > np.maximum(cells.mean // _FAINTEST, np.uint8(noise)))
            if marked.any() and Components(marked, 2, 1).sums(ranges)[0].max() >= _WORD:
                return True
    return False


def _has_even_hues(chroma: Chroma, page: Array, level: int) -> bool:
    half = page[::2, ::2] > level
    on_edge = greatest(half, _EDGE) > least(half, _EDGE)
    return not any(((_range(plane, 5) > _HUE) > on_edge).any() for plane in chroma)


def _is_a_written_sheet(page: Array, level: int, workers: int | None) -> bool:
    """Return whether the dark level is partly a desk or a scanner's margin, which must go white."""
    sides = page[0], page[-1], page[:, 0], page[:, -1]
    if all(2 * np.count_nonzero(side <= level) < len(side) for side in sides):
        return False
    bright = page > level
    sheets, marks = Components(bright, 1, workers), Components(~bright, 1, workers)
    frame = frame_of(page)
    sizes, (mark_sizes, framed) = sheets.sums(frame)[0], marks.sums(frame)
    letters = mark_sizes[framed == 0]
    is_one = 2 * sizes.max() > sizes.sum()
    return bool(is_one and len(letters) >= FEWEST_LETTERS and 4 * letters.sum() < sizes.max())


def two_levels(
    page: Array, chroma: Chroma | None, cells: Cells, light: bool, workers: int | None
) -> Levels | None:
    """Return the dark and the bright level, if a threshold between them explains the page."""
    exact = _exact_levels(page, light, workers)
    if exact and (not chroma or chroma.follows(page, exact.at(0.5))):
        return exact
    if not (found := _levels_in(cells)):
        return None
    levels, noise = found
    is_plain = (
        _is_flat_off_the_edges(page, levels, noise)
        and not _has_faint_marks(page, levels.at(0.5), workers)
        and (not chroma or _has_even_hues(chroma, page, levels.at(0.5)))
        and not _is_a_written_sheet(page, levels.at(0.5), workers)
    )
    return levels if is_plain else None
