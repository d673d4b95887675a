"""Applies the Gaussian filter, to all pixels or to those of a mask."""

import math
from functools import lru_cache

import numpy as np

from . import kernels
from .checks import Array
from .limits import MAX_SIGMA, at_most
from .plans import Target


@lru_cache(16)
def gaussian_weights(sigma: float) -> Array:
    """Return the weights of the filter, truncated at four standard deviations as SciPy's are."""
    if sigma <= 1e-15:
        return np.ones(1)
    at_most(sigma, MAX_SIGMA, "the Gaussian's sigma (param, or a sixth of block_size)")
    radius = int(4 * sigma + 0.5)
    weights = np.exp(-0.5 / (sigma * sigma) * np.arange(-radius, radius + 1) ** 2)
    return weights / weights.sum()


def run_gaussian(
    weights: list[Array], mode: int, cval: float, pixels: Array, target: Target, workers: int | None
) -> None:
    shape, used, blur = pixels.shape, target.used, kernels.gaussian.blur
    unit = gaussian_weights(0)
    *across, down, along = [unit] * (pixels.ndim - len(weights)) + weights

    def through_planes(smoothed: Array, outside: float) -> Array:
        for axis, own in enumerate(across):
            if len(own) > 1:
                stack = smoothed.reshape(math.prod(shape[:axis]), shape[axis], -1)
                smoothed = np.empty(stack.shape, np.float32 if target.single else np.float64)
                into = Target(smoothed, target.single).flat()
                blur(stack, None, own, unit, mode, outside, smoothed, into, workers)
        return smoothed.reshape(-1, *shape[-2:])

    shown, shares = pixels, None
    if used is not None:
        shown = pixels * used if pixels.dtype.kind == "u" else np.where(used, pixels, 0)
        shares = through_planes(used.astype(np.uint8), 1)
    rows = pixels.reshape(-1, shape[-1])
    blur(through_planes(shown, cval), shares, down, along, mode, cval, rows, target.flat(), workers)
