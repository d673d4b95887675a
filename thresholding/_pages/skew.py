"""Finds a page's skew: the angle at which its projection profile changes most sharply.

After Postl, "Detection of linear oblique structures and skew scan in digitized documents". That
search reaches 15 degrees. So it is run on several views of the page: as it is; transposed, for
sideways pages and vertical scripts; and, if neither shows clear lines, turned 30 degrees each way.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._core import kernels
from .._core.bands import run_bands
from .._core.checks import Array
from .._core.grids import byte_histogram, downsampled, downsampling_factor, median_level
from .._core.layouts import row_major
from .._core.types import ImageLike
from .arguments import page_and_colour

STRIP, STEPS = 16, 16  # as in the kernels
_REACH = 15  # degrees, in one view
_COARSE, _FINE = 0.4, 0.05  # degrees from one trial to the next
_WORKING_PIXELS = 2_000_000
_MIN_NOISE, _MIN_CONTRAST = 3, 8  # levels
_CLEAR, _UNMISTAKABLE = 3, 12  # times the sharpness at most angles
_GUTTER = 0.5  # of the usual likeness of neighbouring strips
_TRIALS = _COARSE * np.arange(-round(_REACH / _COARSE) - 2, round(_REACH / _COARSE) + 3)


def _contrasts(page: Array) -> tuple[int, int]:
    """Return the contrast of the page's noise, and that which a stroke has beyond it."""
    rows = page[:: len(page) // 128 + 1].astype(np.int16)
    changes = abs(rows[:, 2:] - rows[:, :-2]).astype(np.uint8)
    reached = byte_histogram(changes).cumsum().searchsorted(np.multiply([0.5, 0.99], changes.size))
    noise = max(min(3 * int(reached[0]), int(reached[1]) // 2), _MIN_NOISE)
    return noise, min(max(int(reached[1]) - noise, 2 * _MIN_CONTRAST) // 2, 100)


def marks_of(
    page: Array, contrasts: tuple[int, int], lean: float, workers: int | None, rules: bool = True
) -> Array:
    """Return how much ink each row has in each vertical strip.

    A strip moves `lean` pixels to the right from one row to the next.
    """
    indents = np.rint(-lean * np.arange(len(page))).astype(np.int32)
    indents -= indents.min()
    counts = np.empty((len(page), -(-(page.shape[1] + indents.max()) // STRIP)), np.int16)
    arguments = page, *contrasts, rules, indents, counts
    run_bands(kernels.skew.count_marks, arguments, len(page), page.size, workers)
    return counts


def _changes(counts: Array) -> Array:
    """Return the derivative of each strip's profile."""
    # Smoothed, or a shift by whole rows would be sharper than any other, and favour 0 degrees.
    for _ in range(2):
        counts = counts[1:] + counts[:-1]
    return np.ascontiguousarray((counts[2:] - counts[:-2]).T)


def _shifts(strips: int, slopes: Array) -> Array:
    """Return, for each slope, how far down each strip must move to level the lines, in `STEPS`."""
    shifts = np.rint(STEPS * STRIP * np.outer(slopes, np.arange(strips))).astype(np.int32)
    return shifts - shifts.min()


def sharpness(strips: Array, slopes: Array, workers: int | None) -> Array:
    """Return, for each slope, the energy of the sum of the strips when they are sheared by it."""
    found = np.empty(len(slopes))
    arguments = strips, _shifts(len(strips), slopes), found
    run_bands(kernels.skew.sharpness, arguments, len(slopes), len(slopes) * strips.size, workers)
    return found


def _parabolic_peak(angles: Array, scores: Array) -> float:
    """Return the peak of a parabola through the highest score and those two trials either side."""
    at = min(max(int(scores.argmax()), 2), len(scores) - 3)
    before, top, after = scores[at - 2 : at + 3 : 2]
    bend = 2 * top - before - after
    move = np.clip((after - before) / bend, -2, 2) if bend > 0 else 0
    return float(angles[at] + move * (angles[1] - angles[0]))


def _columns(strips: Array, slope: float) -> list[Array]:
    """Split the strips into the page's columns of text.

    The lines of two columns seldom agree, and a wrong angle could bring them to.
    """
    shifts = (_shifts(len(strips), np.array([slope]))[0] + STEPS // 2) // STEPS
    level = np.zeros((len(strips), strips.shape[1] + shifts.max()), np.int16)
    for row, strip, shift in zip(level, strips, shifts.tolist(), strict=True):
        row[shift : shift + len(strip)] = strip
    threes = level[:-2, ::2].astype(np.float64) + level[1:-1, ::2] + level[2:, ::2]
    own = np.einsum("ij,ij->i", threes, threes) + 1
    likeness = np.einsum("ij,ij->i", threes[:-3], threes[3:]) / np.maximum(own[:-3], own[3:])
    usual = np.average(likeness, weights=np.minimum(own[:-3], own[3:]))
    nearby = sliding_window_view(np.pad(likeness, 4, "edge"), 9).min(1)
    gutters = 3 + np.flatnonzero((likeness == nearby) & (likeness < _GUTTER * usual))
    # A strip at either end may hold some of the next column.
    return [column[1:-1] for column in np.split(strips, gutters) if len(column) > 3] or [strips]


def _clarities(page: Array, contrasts: tuple[int, int], rules: bool, workers: int | None) -> Array:
    """Return the sharpness at each trial angle, divided by its median over all of them.

    Rows are summed in pairs, which halves the work. `rules` says whether ruled lines count.
    """
    counts = marks_of(page, contrasts, 0, workers, rules)
    slopes = np.tan(np.radians(_TRIALS)) / 2
    scores = sharpness(_changes(counts[:-1:2] + counts[1::2]), slopes, workers)
    return scores / max(np.median(scores), 1)


class _View(NamedTuple):
    """A page that was rotated clockwise and then perhaps transposed, with its clearest lines."""

    page: Array
    contrasts: tuple[int, int]
    turn: float
    sign: int  # -1 if it was transposed, which mirrors every angle
    best: int  # the index in `_TRIALS` of the sharpest angle
    clarity: float  # the sharpness there, divided by the median

    def angle(self) -> float:
        return self.turn + self.sign * float(_TRIALS[self.best])


def _rotated(page: Array, degrees: float, workers: int | None) -> Array:
    """Rotate the page clockwise about its centre. The new corners get its median level."""
    framed = np.pad(page, 1, constant_values=int(median_level(page[::8, ::8])))
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    matrix = np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])
    centre = np.divide(page.shape[::-1], 2)
    matrix[:2, 2] = 1 + centre - matrix[:2, :2] @ centre
    out = np.empty(page.shape, np.uint8)
    run_bands(kernels.warp.bilinear, (framed, False, matrix, out), len(out), out.size, workers)
    return out


def _views(page: Array, turn: float, workers: int | None) -> list[_View]:
    """Return a view for each of the page's two axes along which lines are clear."""
    found, page = [], _rotated(page, turn, workers) if turn else page
    for sign, plane in (1, page), (-1, row_major(page.T, workers)):
        if plane.shape[1] >= 6 * STRIP:
            contrasts = _contrasts(plane := np.ascontiguousarray(plane))
            scores = _clarities(plane, contrasts, True, workers)
            if scores.max() > _CLEAR and 0 < (best := int(scores.argmax())) < len(scores) - 1:
                found.append(_View(plane, contrasts, turn, sign, best, scores.max()))
    return found


def _by_writing(level: _View, upright: _View, workers: int | None) -> _View:
    """Return the view at whose angle the strokes of letters line up best, along either axis.

    A drawing's lines may slant, where its caption and its uprights are straight.
    """
    if abs(level.angle() - upright.angle()) < 1 and level.clarity >= upright.clarity:
        return level
    across, down = (_clarities(v.page, v.contrasts, False, workers) for v in (level, upright))
    for_level = across[level.best] + down[::-1][level.best] / 2
    return level if for_level >= down[upright.best] + across[::-1][upright.best] / 2 else upright


def _clearest(page: Array, workers: int | None) -> _View | None:
    views = _views(page, 0, workers)
    found = [_by_writing(views[0], views[1], workers)] if len(views) == 2 else views
    if not any(view.clarity > _UNMISTAKABLE for view in views):
        found += _views(page, -2 * _REACH, workers) + _views(page, 2 * _REACH, workers)
    return max(found, key=lambda view: view.clarity, default=None)


def _refined_angle(
    page: Array, contrasts: tuple[int, int], rough: float, workers: int | None
) -> float:
    """Return the exact angle, from a finer search within a degree of the `rough` one."""
    # Strips that lean with the page keep its columns apart, and see its lines a little flatter.
    lean, angles = math.tan(math.radians(rough)), rough + _FINE * np.arange(-20, 21)
    slopes = (tangents := np.tan(np.radians(angles))) / (1 + lean * tangents)
    columns = _columns(_changes(marks_of(page, contrasts, lean, workers)), slopes[len(slopes) // 2])
    return _parabolic_peak(
        angles, np.sum([sharpness(column, slopes, workers) for column in columns], 0)
    )


def skew_of(page: Array, workers: int | None, aspect: float = 1) -> float | None:
    """Return the skew of a page of contiguous bytes.

    A pixel's height is `aspect` times its width.
    """
    factor = downsampling_factor(math.sqrt(page.size / _WORKING_PIXELS))
    page = downsampled(page, factor, workers) if factor > 1 else page
    if min(page.shape) < STRIP or (view := _clearest(page, workers)) is None:
        return None
    rough = float(_TRIALS[view.best])
    for _ in range(3):  # columns that a wrong angle brings to agree can lead the search astray
        angle = _refined_angle(view.page, view.contrasts, rough, workers)
        if abs(angle - rough) < _COARSE:
            break
        rough = angle
    slope = math.tan(math.radians(view.turn + view.sign * angle)) * aspect**view.sign
    return round(min(max(math.degrees(math.atan(slope)), -45), 45), 2) + 0.0


def find_skew(
    image: ImageLike, *, channel_axis: int | None = None, workers: int | None = None
) -> float | None:
    """Find the angle of a page's lines of writing, up to 45 degrees each way.

    Lines that run down the page count too, and their angle is that from the vertical. A page with
    no lines gives None.

    Parameters
    ----------
    image : array_like
        Grey levels, a mask, RGB or RGBA. The writing may be dark or light.
    channel_axis : int, optional
        The axis of a colour image's channels, if that is not the last.
    workers : int, optional
        Threads.

    Returns
    -------
    float or None
        Degrees, positive if the lines rise to the right. Pillow's ``rotate(-angle)`` levels them.

    Examples
    --------
    >>> y, x = np.indices((400, 600))
    >>> round(find_skew((y + 0.07 * x) % 25 > 2), 1)
    4.0
    """
    return skew_of(page_and_colour(image, channel_axis, workers)[0], workers)
