"""Decides whether a page is blank.

Every edge that stands out from the noise counts as content, unless it can be explained: as a speck,
a punched hole, a scanner's border, a fold, or show-through, which is both pale and blurred. Sizes
are in millimetres, so that the resolution does not matter. `auto` is not used, so a page that it
would lose is still kept. `relief.py` defines the rise, the slope and the depth of an edge.
"""

import math

import numpy as np

from .._core.checks import Array
from .._core.grids import downsampled, maximum_filter, minimum_filter
from .._core.neighbourhoods import window_extreme
from .marks import Marks
from .relief import PER_CENT, STROKE, Relief, enclosed_depth, relief_of

_A4 = 210 * 297  # square millimetres: the size of a page, unless its resolution makes it larger
_WORKING_RESOLUTION, _COARSEST, _FINEST = 6.5, 3, 24  # pixels per millimetre
_SMALLEST = 32  # pixels along a side
_RIM = 3  # pixels by which a mark's edges are larger than the mark

_FAINTEST, _FAINT, _PALE, _DEEP, _BLACK = (n * PER_CENT for n in (4, 7, 11, 20, 60))  # depths
# The rise of strong noise, and one that show-through never reaches.
_NOISY, _STEEP = 4 * PER_CENT, 7 * PER_CENT
_SHARP_PAGE, _SHARP_MARK = 0.6, 0.42  # a rise, as a share of the depth
_LARGE_SHARE = 0.03  # the share of the page that is more than a line or two
# A mark stands out if its rise is this many times that of the noise or the show-through. A blurred
# heading needs the second factor in depth.
_STANDS_OUT, _HEADING = 1.35, 2.2
_RECYCLED_SPECKS = 100  # the number of specks from which paper is taken to be recycled
_MAX_HUE_SPREAD = 80  # a spread of colour differences that the light on one sheet never has

# In millimetres.
_SPECK, _BLOT, _SMALLEST_HOLE, _LARGEST_HOLE = 1.2, 1.9, 3.5, 12
_HOLES_WITHIN, _BORDER_WITHIN, _GUTTER = 28, 18, 6  # of the image's frame
_STRAIGHT, _SHORTEST_BORDER = 4, 15


def _inner(plane: Array) -> Array:
    """Return the plane without its margins, where holes and borders are."""
    down, across = (side // 10 for side in plane.shape)
    return plane[down : -down or None, across : -across or None]


def _cell_peaks(plane: Array) -> Array:
    return _inner(maximum_filter(plane, STROKE)[::STROKE, ::STROKE]).astype(float)


def _background_value(plane: Array) -> float:
    """Return the value that much of the page reaches, by show-through or else by noise."""
    return float(np.quantile(_cell_peaks(plane), 1 - _LARGE_SHARE))


def _is_full_of_writing(relief: Relief) -> bool:
    """Return whether much of the page has marks too dark or too sharp for show-through."""
    rises, depths = _cell_peaks(relief.rise), _cell_peaks(relief.depth)
    low, high = np.quantile(depths, [1 - _LARGE_SHARE, 1 - _LARGE_SHARE / 2], method="nearest")
    marked = (depths >= low) & (depths <= high)
    noise = np.quantile([rises, depths], 0.2, axis=(1, 2))
    found = np.median([rises[marked], depths[marked]], axis=1)
    rise, depth = np.sqrt((found**2 - noise**2).clip(0))
    is_sharp = rise >= min(_STEEP, _SHARP_PAGE * depth)
    return bool(found[1] >= _DEEP or (is_sharp and depth >= max(_FAINT, 1.5 * noise[1])))


def _edges(relief: Relief) -> Array:
    """Return the edges that stand out from the page's noise, show-through and shading."""
    shading = minimum_filter(relief.depth, 3 * STROKE)
    found = relief.rise > _STANDS_OUT * _background_value(relief.rise) + shading // (STROKE - 1)
    found |= relief.slope > _STANDS_OUT * _background_value(relief.slope) + shading // (STROKE // 2)
    found &= relief.depth >= _FAINTEST
    # So that a dark mark is no larger.
    found &= relief.slope > maximum_filter(relief.slope, STROKE) // 2
    # Noise breaks a pale stroke up.
    return found | maximum_filter(found & (relief.depth < _DEEP), 3)


def _straight_runs(mask: Array, length: int) -> Array:
    found = np.zeros_like(mask)
    for window in ((1, length), (length, 1)):
        runs = window_extreme(mask.view(np.uint8), window, False, 1)
        found |= window_extreme(runs, window, True, 1).view(bool)
    return maximum_filter(found, 5)


def _distance_to_border(marks: Marks, shape: tuple[int, ...]) -> Array:
    start, end = marks.boxes
    return np.minimum(start, shape[::-1] - end).min(1)


def _is_soft(marks: Marks, relief: Relief) -> Array:
    return marks.mean(maximum_filter(relief.rise, STROKE)) < _SHARP_MARK * marks.mean(relief.depth)


def _without_borders(edges: Array, relief: Relief, millimetre: float) -> Array:
    """Return the edges without shadows, folds and a scanner's border.

    Shadows and folds reach the image's border, and a scanner's border may run all round. Only the
    straight parts of a sharp one are removed, so that writing which touches it stays.
    """
    marks, out = Marks(edges, 1), np.empty_like(edges)
    all_round = (marks.sizes > 0.85 * np.array(edges.shape[::-1])).all(1)
    reaching = _distance_to_border(marks, edges.shape) < millimetre
    reaching &= marks.length > _SHORTEST_BORDER * millimetre
    lines = _straight_runs(edges, int(_STRAIGHT * millimetre) | 1)
    lines &= marks.components.paint(reaching | all_round, out)
    middle = (slice(round(_BORDER_WITHIN * millimetre), -round(_BORDER_WITHIN * millimetre)),) * 2
    lines[middle] &= relief.depth[middle] < _BLACK
    return edges & ~lines & ~marks.components.paint(reaching & _is_soft(marks, relief), out)


def _are_holes(marks: Marks, shape: tuple[int, ...], millimetre: float) -> Array:
    """Return which marks are punched holes: two or more plain rings in the margin.

    Anything written within one is a mark of its own.
    """
    narrow, wide = np.sort(marks.sizes - _RIM).T
    found = (narrow > _SMALLEST_HOLE * millimetre) & (wide < _LARGEST_HOLE * millimetre)
    found &= (wide < 1.25 * narrow) & (marks.innermost() > np.maximum(wide / 2 - 8, wide / 6))
    found &= _distance_to_border(marks, shape) < _HOLES_WITHIN * millimetre
    return found & (found.sum() > 1)


def _has_marks(relief: Relief, millimetre: float) -> bool:
    """Return whether any mark is not a speck, a sliver of a fold, a hole, or show-through."""
    edges = _without_borders(_edges(relief), relief, millimetre)
    marks = Marks(edges, 1)
    depth = marks.mean(relief.depth)
    is_blot = (marks.length < 1.2 * marks.breadth) & (marks.innermost() >= 1)
    largest = np.where(is_blot | (depth < _FAINT), _BLOT, _SPECK)
    sizes = marks.sizes.max(1) - _RIM
    specks = sizes < largest * millimetre
    if np.count_nonzero(specks & (depth >= _FAINT)) > _RECYCLED_SPECKS:  # among so many, some touch
        specks |= (sizes < _BLOT * millimetre) & (depth < 2 * _DEEP)
    # Noise breaks a fold up into slivers, and a gutter's shadow into soft shreds.
    slivers = (marks.breadth - _RIM < millimetre) & (depth < _PALE)
    in_gutter = _distance_to_border(marks, edges.shape) < _GUTTER * millimetre
    pale = depth < np.where(
        in_gutter, _DEEP, min(_HEADING * _background_value(relief.depth), _DEEP)
    )
    holes = _are_holes(marks, edges.shape, millimetre)
    return not (specks | slivers | holes | pale & _is_soft(marks, relief)).all()


def _has_soft_picture(planes: list[Array], millimetre: float) -> bool:
    """Return whether the page has a blurred picture, which has no sharp edges to find.

    It shows as many hues, or as a dark area that is no hole, and no shadow that falls from one
    side.
    """
    planes = [downsampled(plane, round(millimetre), 1) for plane in planes]
    hues = np.diff(np.array([_inner(plane) for plane in planes], np.int16), axis=0)
    if any(np.ptp(np.quantile(hue, [0.01, 0.99])) > _MAX_HUE_SPREAD for hue in hues):
        return True
    dark = enclosed_depth(planes)[1:, 1:] >= _DEEP
    outlines = Marks(dark & (relief_of(planes).depth >= 0.75 * _DEEP), 1)
    return bool(((outlines.length > _LARGEST_HOLE) & (outlines.breadth > 3)).any())


def is_blank(pixels: Array, dpi: float | None, workers: int | None) -> bool:
    """Return whether a page of grey or RGB bytes has nothing on it."""
    planes = [pixels] if pixels.ndim == 2 else list(np.moveaxis(pixels, -1, 0))
    if min(pixels.shape[:2]) < _SMALLEST:
        return all(np.ptp(plane) <= 2 for plane in planes)
    millimetre = min(math.sqrt(planes[0].size / _A4), (dpi or math.inf) / 25.4, _FINEST)
    factor = max(round(millimetre / _WORKING_RESOLUTION), 1)
    planes = [downsampled(np.ascontiguousarray(plane), factor, workers) for plane in planes]
    relief, millimetre = relief_of(planes), max(millimetre / factor, _COARSEST)
    if _is_full_of_writing(relief) or _has_marks(relief, millimetre):
        return False
    if np.quantile(_cell_peaks(relief.rise), 0.2) > _NOISY:  # half the size has half the noise
        halved = relief_of([downsampled(plane, 2, workers) for plane in planes])
        if _has_marks(halved, millimetre / 2):
            return False
    return not _has_soft_picture(planes, millimetre)
