"""OpenCV's adaptive thresholds: a pixel beside its window's mean, rounded to a byte."""

from functools import lru_cache

import numpy as np

from .._core import kernels
from .._core.borders import NEAREST
from .._core.checks import Array
from .._core.layouts import by_rows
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


@lru_cache(16)
def _gaussian_weights(side: int) -> Array:
    if side in _WHOLE_GAUSSIANS:
        return np.array(_WHOLE_GAUSSIANS[side], np.uint16)
    sigma = 0.3 * (side // 2 - 1) + 0.8
    weights = np.exp(-0.5 * ((np.arange(side) - side // 2) / sigma) ** 2)
    return (weights / weights.sum()).astype(np.float32).astype(np.float64)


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
    """`high` where `(image + offset > rounded mean) != invert`, else 0. `out` is contiguous."""
    image = by_rows(image, workers)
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
    elif not kernels.plane_windows.threshold(
        image, (side, side), NEAREST, _MEAN.compiled(), None, target, workers
    ):
        run_window(_MEAN, (side, side), NEAREST, 0, image, target, workers)
