"""Window filters that are not sums: extremes, ranks and the Gaussian."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from . import kernels
from .bands import run_bands
from .checks import Array
from .rules import Target


def run_extremes(
    kernel: Callable[..., None],
    pixels: Array,
    window: tuple[int, ...],
    workers: int | None,
    *rest: Any,
) -> None:
    radii = tuple(min(side // 2, n - 1) for side, n in zip(window, pixels.shape, strict=True))
    run_bands(kernel, (pixels, radii, *rest), len(pixels), pixels.nbytes, workers, 2 * radii[0])


def window_extreme(
    pixels: Array,
    window: tuple[int, ...],
    greatest: bool,
    workers: int | None,
    out: Array | None = None,
) -> Array:
    out = np.empty(pixels.shape, pixels.dtype.type) if out is None else out
    run_extremes(kernels.extremes.extreme, pixels, window, workers, greatest, out)
    return out


def _offsets(shape: tuple[int, ...], array: Array) -> Array:
    offsets = np.zeros(1, np.intp)
    for size, stride in zip(shape, array.strides, strict=False):
        offsets = (offsets[:, None] + np.arange(size) * (stride // array.itemsize)).ravel()
    return offsets.astype(np.intp)


def run_ranks(
    extended: Array,
    pixels: Array,
    window: tuple[int, ...],
    otsu_limits: Array | None,
    target: Target,
    workers: int | None,
) -> None:
    """The median, or local Otsu, of `extended`: the padded image."""
    if (
        extended.dtype == np.uint8
        and pixels.ndim == 2
        and window[0] > 3
        and math.prod(window) < 2**16
    ):
        plane = (extended, *window, pixels, target)
        run_bands(
            kernels.median.threshold, plane, len(pixels), 20 * pixels.size, workers, window[0]
        )
        return
    section, corners = _offsets(window[:-1], extended), _offsets(pixels.shape[:-1], extended)
    rows = pixels.reshape(-1, pixels.shape[-1])
    arguments = (extended, section, corners, window[-1], otsu_limits, rows, target.flat())
    run_bands(kernels.ranks.threshold, arguments, len(rows), rows.size * 8 * len(section), workers)


def run_callable(
    extended: Array, window: tuple[int, ...], function: Callable[[Array], Any], out: Array
) -> None:
    """Call `function` on each window's values, as a flat float64 array."""
    windows = np.lib.stride_tricks.sliding_window_view(extended.astype(np.float64), window)
    batch = max((1 << 16) // math.prod(window), 1)
    for index in np.ndindex(out.shape[:-1]):
        for x in range(0, out.shape[-1], batch):
            part = np.array(windows[index][x : x + batch])
            out[index][x : x + batch] = list(map(function, part.reshape(len(part), -1)))


def gaussian_weights(sigma: float) -> Array:
    """Cut at four deviations, as SciPy's are."""
    if sigma <= 1e-15:
        return np.ones(1)
    radius = int(4 * sigma + 0.5)
    weights = np.exp(-0.5 / (sigma * sigma) * np.arange(-radius, radius + 1) ** 2)
    return weights / weights.sum()


def run_gaussian(
    weights: list[Array], mode: int, cval: float, pixels: Array, target: Target, workers: int | None
) -> None:
    unit, shape = np.ones(1), pixels.shape
    weights = [unit] * (pixels.ndim - len(weights)) + weights

    def blur(stack: Array, down: Array, along: Array, compared: Array, into: Target) -> None:
        arguments = (stack, down, along, mode, cval, compared, into.flat())
        work = stack.size * (4 + (len(down) + len(along)) // 4)
        run_bands(kernels.gaussian.blur, arguments, stack.size // stack.shape[-1], work, workers)

    smoothed = pixels
    for axis, down in enumerate(weights[:-2]):
        if len(down) > 1:
            stack = smoothed.reshape(math.prod(shape[:axis]), shape[axis], -1)
            smoothed = np.empty(stack.shape, np.float32 if target.single else np.float64)
            blur(stack, down, unit, smoothed, Target(smoothed, target.single))
    rows = pixels.reshape(-1, shape[-1])
    blur(smoothed.reshape(-1, *shape[-2:]), weights[-2], weights[-1], rows, target)
