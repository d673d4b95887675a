"""Finds the bimodal images that a global threshold handles, and which so need no network.

Such an image has a dark grey level and a bright one, far apart, and the threshold lies midway. That
is enough if the edges that cross it are sharp, and if everything away from those edges is flat, in
grey and in colour. Any pale mark, picture or shadow leaves the image to the networks. The tests run
on cells first, which rejects most pages at little cost, and then on pixels.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._core.checks import Array
from ..._core.components import Components
from ..._core.grids import (
    border_mask,
    byte_histogram,
    downsampled,
    maximum_filter,
    median_level,
    minimum_filter,
    upper_quantile,
)
from .cells import Cells, cells_of
from .colour import Chroma

_BILEVEL_GAP = 16  # levels
_MIN_SPAN = 80  # levels from the dark one to the bright one
# Shares of that span.
_MAX_DRIFT = 0.16  # by which either level may wander over the image
_MAX_CELL_STEP = 0.03  # between the means of neighbouring cells
_MAX_RIPPLE = 0.1  # within a few pixels, as a JPEG's ringing does
_HALF_TONE = 0.3  # from either level, beyond which a pixel must lie on an edge
_SHIFT_PER_DOUBLING = 0.08  # by which twice the sensitivity raises the threshold

_NOISE_FACTOR = 2  # noise does not reach this many times a cell's usual range
_CONTRAST_DIVISOR = 16  # a mark's contrast is at least its background's level over this
_MIN_WORD_CELLS = 4  # the smallest faint word, in cells of the halved page
_MAX_CHROMA_RANGE = 24  # levels of chroma
_MAX_HALF_TONES = 0.02  # half tones away from an edge, as a share of the pixels on edges
_EDGE_WINDOW = 9  # pixels across an edge, with its blur
_MAX_SPECK_AREA = 40  # pixels
_STRIP_ROWS = 256  # rows
MIN_LETTERS = 8  # on a sheet that counts as written


class Levels(NamedTuple):
    """The two grey levels of a bimodal image."""

    dark: float
    bright: float
    dark_background: bool = False

    def at(self, share: float) -> int:
        """Return the threshold at that share of the way up. A tie goes to the background."""
        level = self.dark + share * (self.bright - self.dark)
        return math.floor(level) if self.dark_background else math.ceil(level) - 1

    def threshold(self, sensitivity: float, light: bool) -> int:
        """Return the threshold for that sensitivity.

        `light` says that the ink is the bright level.
        """
        shift = min(
            max(_SHIFT_PER_DOUBLING * math.log2(sensitivity), -_HALF_TONE / 2), _HALF_TONE / 2
        )
        return self.at(0.5 - shift if light or self.dark_background else 0.5 + shift)


def _exact_levels(page: Array, light: bool, workers: int | None) -> Levels | None:
    """Return the levels of a page that is black and white already, however fine its detail."""
    if np.count_nonzero(byte_histogram(page[::16, ::16])) > 2:
        return None
    levels = np.flatnonzero(byte_histogram(page, workers))
    dark, bright = int(levels[0]), int(levels[-1])
    if dark == bright:  # blank, unless it is all of the ink's own colour
        return Levels(254, 255) if light else Levels(0, 1)
    ink, paper = (255 - bright, 255 - dark) if light else (dark, bright)
    far_apart = 2 * ink <= paper - _BILEVEL_GAP or bright == 1  # 0 and 1 are a mask
    return Levels(dark, bright) if len(levels) == 2 and far_apart else None


def _range(plane: Array, side: int) -> Array:
    return maximum_filter(plane, side) - minimum_filter(plane, side)


def _levels_in(cells: Cells) -> tuple[Levels, int] | None:
    """Return the two levels, and the range of levels that noise can span."""
    middle = (int(cells.darkest.min()) + int(cells.brightest.max())) // 2
    darkest_nearby = minimum_filter(cells.darkest, 3)
    brightest_nearby = maximum_filter(cells.brightest, 3)
    dark, bright = darkest_nearby <= middle, brightest_nearby > middle
    edges, off_edges = dark & bright, dark != bright
    if not edges.any():
        return None
    # Each level is the median of its cells away from any edge, or else of its strokes' centres.
    dark_means, bright_means = cells.mean[dark & off_edges], cells.mean[bright & off_edges]
    low = median_level(dark_means if dark_means.size else darkest_nearby[edges])
    high = median_level(bright_means if bright_means.size else brightest_nearby[edges])
    levels = Levels(low, high, bool(2 * cells.mean.mean() < low + high))
    span = levels.bright - levels.dark
    if span < _MIN_SPAN:
        return None
    if not off_edges.any():
        return levels, 0
    for means, level in ((dark_means, low), (bright_means, high)):
        if (
            means.size
            and max(int(means.max()) - level, level - int(means.min())) > _MAX_DRIFT * span
        ):
            return None
    noise = int(median_level((cells.brightest - cells.darkest)[off_edges]))
    if (
        _range(cells.mean, 3)[minimum_filter(off_edges, 3)] > _MAX_CELL_STEP * span + noise / 4
    ).any():
        return None
    return levels, _NOISE_FACTOR * noise


def _has_marks(ranges: Array, ripple: int, rows: slice, levels: Levels) -> bool:
    """Return whether any of those rows varies by more, or over more pixels, than noise does."""
    if (peak := int(ranges[rows].max())) <= ripple:
        return False
    if peak > max(_HALF_TONE * (levels.bright - levels.dark), 2 * ripple):
        return True
    return bool(Components(ranges > ripple, 2, 1).sums(ranges)[0].max() > _MAX_SPECK_AREA)


def _is_flat_off_the_edges(page: Array, levels: Levels, noise: int) -> bool:
    """Return whether the edges are sharp, and there is nothing but noise away from them."""
    threshold = levels.at(0.5)
    ripple = max(round(_MAX_RIPPLE * (levels.bright - levels.dark)), noise)
    soft = crossing = 0
    for top in range(0, len(page), _STRIP_ROWS):
        start = max(top - _EDGE_WINDOW, 0)
        strip = page[start : top + _STRIP_ROWS + _EDGE_WINDOW]
        own = slice(top - start, top - start + _STRIP_ROWS)
        low, high = minimum_filter(strip, 3), maximum_filter(strip, 3)
        on_edge = (low <= threshold) & (high > threshold)
        if _has_marks((high - low) * ~maximum_filter(on_edge, _EDGE_WINDOW), ripple, own, levels):
            return False
        half_tones = (strip > levels.at(_HALF_TONE)) & (strip < levels.at(1 - _HALF_TONE))
        soft += int(np.count_nonzero((half_tones > on_edge)[own]))
        crossing += int(np.count_nonzero(on_edge[own]))
    return soft <= _MAX_HALF_TONES * crossing


def _has_faint_marks(page: Array, level: int, workers: int | None) -> bool:
    """Return whether either level has marks that are too faint beside the span to be seen there.

    Writing on a dark background may differ from it by only a few levels. Halving the page takes out
    most of the noise.
    """
    cells = cells_of(downsampled(page, 2, workers), workers)
    ranges = cells.brightest - cells.darkest
    for off_edges in (
        maximum_filter(cells.brightest, 3) <= level,
        minimum_filter(cells.darkest, 3) > level,
    ):
        if off_edges.any():
            noise = min(_NOISE_FACTOR * (255 - upper_quantile(~ranges[off_edges], 5)) + 1, 255)
            marked = off_edges & (
                ranges > np.maximum(cells.mean // _CONTRAST_DIVISOR, np.uint8(noise))
            )
            if marked.any() and Components(marked, 2, 1).sums(ranges)[0].max() >= _MIN_WORD_CELLS:
                return True
    return False


def _has_even_hues(chroma: Chroma, page: Array, level: int) -> bool:
    """Return whether the colour changes only at the edges that the threshold finds."""
    half = page[::2, ::2] > level
    on_edge = maximum_filter(half, _EDGE_WINDOW) > minimum_filter(half, _EDGE_WINDOW)
    return not any(((_range(plane, 5) > _MAX_CHROMA_RANGE) > on_edge).any() for plane in chroma)


def _is_a_written_sheet(page: Array, level: int, workers: int | None) -> bool:
    """Return whether the dark level is partly a desk or a scanner's margin, which must go white."""
    sides = page[0], page[-1], page[:, 0], page[:, -1]
    if all(2 * np.count_nonzero(side <= level) < len(side) for side in sides):
        return False
    bright = page > level
    sheets, marks = Components(bright, 1, workers), Components(~bright, 1, workers)
    frame = border_mask(page)
    sizes, (mark_sizes, framed) = sheets.sums(frame)[0], marks.sums(frame)
    letters = mark_sizes[framed == 0]
    is_one = 2 * sizes.max() > sizes.sum()
    return bool(is_one and len(letters) >= MIN_LETTERS and 4 * letters.sum() < sizes.max())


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
