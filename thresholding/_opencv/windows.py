"""Computes OpenCV's adaptive thresholds, which compare a pixel with its window's rounded mean."""

from functools import lru_cache

import numpy as np

from .._core import kernels
from .._core.borders import NEAREST
from .._core.checks import Array
from .._core.layouts import row_major
from .._core.plans import Target
from .._core.windows import Formula, run_window

# OpenCV's smallest Gaussians are binomial, or nearly, and not sampled.
_WHOLE_GAUSSIANS = {
    3: (64, 128, 64),
    5: (16, 64, 96, 64, 16),
    7: (8, 28, 56, 72, 56, 28, 8),
    9: (4, 13, 30, 51, 60, 51, 30, 13, 4),
}
_MEAN = Formula("mean")
# OpenCV scales a box's sum in float32, eight columns at a time. The columns that are left over are
# scaled in float64, and so are the sums of a box with over 2**23 pixels.
_COLUMNS_AT_A_TIME, _LARGEST_FLOAT32_BOX = 8, 1 << 23
_FLOAT32_ERROR = 256 * 3 * 2.0**-24  # of a mean of bytes, after three roundings


@lru_cache(16)
def _gaussian_weights(side: int) -> Array:
    if side in _WHOLE_GAUSSIANS:
        return np.array(_WHOLE_GAUSSIANS[side], np.uint16)
    sigma = 0.3 * (side // 2 - 1) + 0.8
    weights = np.exp(-0.5 * ((np.arange(side) - side // 2) / sigma) ** 2)
    return (weights / weights.sum()).astype(np.float32).astype(np.float64)


def _float32_means(sums: Array, area: int) -> Array:
    return np.rint(sums.astype(np.float32) * np.float32(1 / area))


@lru_cache(64)
def _is_misrounded(area: int) -> bool:
    """Return whether float32 rounds any mean of so many bytes to the wrong whole number."""
    levels = np.arange(255, dtype=np.int64)
    last_sums = levels * area + area // 2  # that round down to each level
    found = _float32_means(np.array([last_sums, last_sums + 1]), area)
    return area <= _LARGEST_FLOAT32_BOX and not np.array_equal(found, [levels, levels + 1])


def _compare_with_means(image: Array, side: int, target: Target, workers: int | None) -> None:
    window = side, side
    if not kernels.plane_windows.threshold(
        image, window, NEAREST, _MEAN.compiled(), None, target, workers
    ):
        run_window(_MEAN, window, NEAREST, 0, image, target, workers)


def _compare_with_float32_means(
    image: Array, side: int, target: Target, workers: int | None
) -> None:
    """Decide each pixel at both ends of the rounding error, and follow OpenCV if they differ."""
    (rows, columns), radius, other = image.shape, side // 2, np.empty_like(target.out)
    for out, error in (target.out, _FLOAT32_ERROR), (other, -_FLOAT32_ERROR):
        shifted = target._replace(out=out, offset=target.offset + error)
        _compare_with_means(image, side, shifted, workers)
    result = target.out.view(np.uint8)
    doubtful = np.not_equal(result, other.view(np.uint8), out=other)
    for y in np.flatnonzero(doubtful.any(1)).tolist():
        x, top, bottom = np.flatnonzero(doubtful[y]), y - radius, y + radius + 1
        down = image[max(top, 0) : bottom].sum(0, np.int32)
        down += np.array([max(-top, 0), max(bottom - rows, 0)], np.int32) @ image[[0, -1]]
        totals = np.pad(down, (radius + 1, radius), "edge").cumsum(dtype=np.int64)
        sums, in_float32 = totals[x + side] - totals[x], x < columns - columns % _COLUMNS_AT_A_TIME
        means = np.where(in_float32, _float32_means(sums, side**2), np.rint(sums / side**2))
        result[y, x] = target.high * ((image[y, x] > means - target.offset - 0.5) != target.invert)


def threshold_by_window(
    image: Array,
    gaussian: bool,
    side: int,
    offset: int,
    invert: bool,
    high: int,
    out: Array,
    workers: int | None,
) -> None:
    """Write `high` where `(image + offset > rounded mean) != invert`, and 0 elsewhere."""
    image = row_major(image, workers)
    if gaussian and side in _WHOLE_GAUSSIANS:
        rows = image if image.strides[1] == 1 else np.ascontiguousarray(image)
        above, below = (0, high) if invert else (high, 0)
        weights = _gaussian_weights(side)
        kernels.opencv_windows.threshold(rows, weights, offset, above, below, out, workers)
        return
    # A mean rounds to less than a whole number if it lies over a half below it.
    target = Target(out.view(bool), False, invert, offset - 0.5, None, high)
    if gaussian:
        weights = _gaussian_weights(side)
        kernels.gaussian.blur(image, None, weights, weights, NEAREST, 0, image, target, workers)
    elif _is_misrounded(side**2):
        _compare_with_float32_means(image, side, target, workers)
    else:
        _compare_with_means(image, side, target, workers)
