"""Helps the document methods: converts a page to bytes, and measures its contrast and its strokes.

Strokes are measured along a sample of rows and columns. A steep fall followed by a steep rise is
one crossing of a stroke, and the distance between them is its width. Comparing the slope over two
spans gives the blur.
"""

import math
from typing import NamedTuple

import numpy as np

from .._core import kernels
from .._core.bands import run_bands
from .._core.checks import Array, odd_window, whole_number
from .._core.histograms import NoPixelsError, histogram_of
from .._core.neighbourhoods import window_extreme
from .._core.plans import Target, compare, fill_unused
from .._core.source import Source
from .._core.types import WindowSize
from .otsu import otsu_level

_WIDEST = 2**18 - 1  # the widest window in which sums over selected pixels stay exact
_LINES = 96  # rows, and columns, that are sampled
_EDGES_TO_A_STROKE = 6  # writing alone has a little over two


def found_scale(sample: Array) -> tuple[float, float]:
    """Return the levels of black and white, such that a few outliers do not compress the rest."""
    sample = sample if sample.size else np.ones(1)
    low, typical, high = np.quantile(sample, [0.001, 0.5, 0.999]).tolist()
    if high - low < abs(typical) / 2 or low == high:  # sparse marks: the extremes may be the ink
        brightest = Source(sample, 1).recorded_range()[1]
        low, high = (
            max(float(sample.min()), -4 * abs(low)),
            min(brightest, 16 * abs(high) or math.inf),
        )
    if low < -high / 10:
        return low, high if high > low else 0.0
    return 0.0, next((white for white in (1, 255, 65535) if white / 4 < high <= white), high or 1)


def page_of_bytes(
    pixels: Array, white: float | None = None, used: Array | None = None
) -> tuple[Array, Array | None]:
    """Return the page as contiguous uint8, and a mask of any pixels that were NaN.

    Those pixels, and any that are not `used`, get the median level.
    """
    is_page = pixels.dtype == np.uint8 and white in (None, 255)
    if is_page and used is None:
        return np.ascontiguousarray(pixels), None
    step = math.isqrt(pixels.size >> 17) | 1
    sample = pixels[::step, ::step]
    if used is not None:
        sample = sample[used[::step, ::step]] if used[::step, ::step].any() else pixels[used]
    if is_page:
        page = np.array(pixels, order="C")
        fill_unused(page, used, int(np.median(sample)) if sample.size else 0, 1)
        return page, None
    sample = sample[np.isfinite(sample)].astype(np.float64)
    sample = sample if sample.size else np.ones(1)
    black, white = found_scale(sample) if white is None else (0.0, white)
    page = np.empty(pixels.shape, np.uint8)
    missing = np.isnan(pixels) if pixels.dtype.kind == "f" else None
    missing = missing if missing is not None and missing.any() else None
    rows, fill = max((1 << 16) // pixels.shape[1], 1), np.median(sample)
    for top in range(0, len(pixels), rows):
        levels = pixels[top : top + rows].astype(np.float64)
        if missing is not None:
            levels[missing[top : top + rows]] = fill
        if used is not None:
            levels[~used[top : top + rows]] = fill
        levels.clip(black, white, out=levels)
        page[top : top + rows] = (levels / 2 - black / 2) / (white / 2 - black / 2) * 255 + 0.5
    return page, missing


def darken_missing(target: Target, missing: Array | None) -> None:
    if missing is not None:
        target.out[missing] = target.invert


def otsu_of(levels: Array, workers: int | None, used: Array | None = None) -> int:
    try:
        return int(otsu_level(histogram_of(Source(levels, workers, used))))
    except NoPixelsError:
        return 0


def selecting_window(value: WindowSize, name: str) -> tuple[int, ...]:
    return tuple(whole_number(side, name, most=_WIDEST) for side in odd_window(value, 2, name))


def high_contrast(page: Array, used: Array | None, workers: int | None) -> Array:
    """Return the pixels whose local contrast is above its Otsu threshold, as in Su's method."""
    least, most = (window_extreme(page, (3, 3), top, workers, used) for top in (False, True))
    for extreme in (least, most):  # which leaves unused pixels no contrast
        fill_unused(extreme, used, 0, workers)
    run_bands(kernels.su.contrast, (least, most), len(page), 2 * page.size, workers)
    return compare(most, otsu_of(most, workers, used), least.view(bool), False, workers)


class Strokes(NamedTuple):
    """The typical stroke of a page, in pixels."""

    width: float = 4.0
    blur: float = 1.0  # about the sigma of a Gaussian that would blur a step edge as much


def _slope_peaks(page: Array, axis: int, workers: int | None) -> Array:
    """Return the local maxima of the slope along a sample of lines.

    The four rows are the line, the position, the slope, and the slope over twice the span.
    """
    size = page.shape[axis]
    lines = np.arange(size // _LINES // 2, size, size // _LINES + 1, dtype=np.intp)
    sample = np.empty((len(lines), page.shape[1 - axis]), np.int16)
    arguments = np.ascontiguousarray(page), lines, axis, sample
    work = (16 if axis else 1) * sample.size
    run_bands(kernels.strokes.smooth_across, arguments, sample.shape[1], work, workers)
    found = np.empty((len(lines), sample.shape[1] // 2 + 1, 4), np.int32)
    parts = run_bands(
        kernels.strokes.slope_peaks, (sample, found), len(lines), found.size // 2, workers
    )
    return np.concatenate([found[line:].reshape(-1, 4)[:count] for line, count in parts]).T


class _Steepest(NamedTuple):
    strokes: Strokes = Strokes()
    crossings: int = 0  # of strokes
    edges: int = 0
    limit: int = 0  # the least slope of those edges


def _steepest(peaks: list[Array]) -> _Steepest:
    """Measure strokes from each steep fall and the steep rise that follows it."""
    sizes = np.abs(np.concatenate([found[2] for found in peaks])).astype(np.uint8)
    if not sizes.size:
        return _Steepest()
    # Noise outnumbers the edges of a sparse page, and must not set the limit.
    energy = np.bincount(sizes) * np.arange(int(sizes.max()) + 1.0) ** 2
    typical = math.sqrt((energy * np.arange(len(energy)) ** 2).sum() / energy.sum())
    limit = min(max(otsu_of(sizes, 1), int(typical / 2)) + 1, int(sizes.max()))
    gaps, near, far = [], 0, 0
    for line, at, slope, wide_slope in peaks:
        steep = np.abs(slope) >= limit
        near, far = near + np.abs(slope[steep]).sum(), far + np.abs(wide_slope[steep]).sum()
        line, at, rises = line[steep], at[steep], slope[steep] > 0
        gaps.append(np.diff(at)[(line[1:] == line[:-1]) & rises[1:] & ~rises[:-1]])
    widths, edges = np.sort(np.concatenate(gaps)), int(np.count_nonzero(sizes >= limit))
    if not widths.size:
        return _Steepest(edges=edges, limit=limit)
    # Below the median, since a slanting cut across a stroke is longer than its width.
    width = float(widths[len(widths) // 5 : 3 * len(widths) // 5 + 1].mean())
    # On a Gaussian edge, doubling the span multiplies the rise by about 2 - 1 / blur**2.
    blur = 1 / math.sqrt(max(2 - far / near, 0.03))
    return _Steepest(Strokes(width, blur), len(widths), edges, limit)


def measure_strokes(page: Array, workers: int | None) -> Strokes:
    return _steepest([_slope_peaks(page, axis, workers) for axis in (0, 1)]).strokes


def measure_writing(page: Array, workers: int | None) -> Strokes:
    """Measure the strokes of the writing, even if a dark margin has the steepest edges.

    Such edges cross few strokes, and then the softer edges are measured instead.
    """
    peaks = [_slope_peaks(page, axis, workers) for axis in (0, 1)]
    first = _steepest(peaks)
    if _EDGES_TO_A_STROKE * first.crossings >= first.edges:
        return first.strokes
    rest = _steepest([found[:, np.abs(found[2]) < first.limit] for found in peaks])
    written = rest.crossings >= _LINES and rest.strokes.blur > first.strokes.blur
    return rest.strokes if written else first.strokes
