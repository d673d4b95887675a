"""Defines a `Plan`, which is a local method with its parameters fixed, and applies it to an image.

One plan writes either thresholds or a mask, so the two cannot disagree.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from . import kernels
from .bands import run_bands
from .checks import Array
from .layouts import is_column_major, row_major
from .source import Source, as_source, float_type

_STRIP_ROWS, _MIN_STRIP_PIXELS = 128, 1 << 16  # rows, and pixels


class Target(NamedTuple):
    """Where a kernel writes: thresholds to a float array, or decisions to a bool one."""

    out: Array  # contiguous rows
    single: bool = False  # thresholds are rounded to float32
    invert: bool = False
    offset: float = 0.0  # subtracted from each threshold
    used: Array | None = None  # the pixels that count in a window, in the image's shape
    high: int = 1  # the byte for True, in OpenCV's summed windows and Gaussians
    origin: tuple[int, ...] = ()  # a chunk's position in the whole image

    def flat(self) -> "Target":
        if self.out.ndim == 2:
            return self
        return Target(self.out.reshape(-1, self.out.shape[-1]), *self[1:])


class Plan(NamedTuple):
    """A local method that is ready to run on the pixels of one image."""

    # Run(pixels, target, workers) returns True if it has filled the unused pixels itself.
    run: Callable[..., bool | None]
    halo: tuple[int, ...] = ()  # how far a pixel's result reaches, if the method can be chunked
    wraps: bool = False  # the border is periodic
    holes: bool = False  # `run` takes no mask, and expects NaN for each unused pixel
    black: float = 0  # `run` expects this level subtracted, as methods that use ratios do


def halo_of(window: tuple[int, ...]) -> tuple[int, ...]:
    return tuple([side // 2 for side in window])


def fill_unused(out: Array, used: Array | None, fill: int, workers: int | None) -> None:
    """Set the unused pixels of a contiguous array: bytes to `fill`, and floats to NaN."""
    if used is not None:
        rows, used = (array.reshape(-1, out.shape[-1]) for array in (out, used))
        run_bands(kernels.masking.blank, (rows, used, fill), len(rows), rows.nbytes // 2, workers)


def apply_plan(plan: Plan, source: Source, out: Array, invert: bool = False) -> Array:
    """Write the plan's thresholds or mask to `out`, according to its dtype."""
    source = source.above(plan.black) if plan.black else source
    pixels, workers = source.pixels_with_holes() if plan.holes else source.pixels(), source.workers
    rows, used, single = out, None, float_type(source.array.dtype) is np.float32
    if pixels.ndim < 2:
        pixels, rows = pixels.reshape(1, -1), out.reshape(1, -1)
    if source.mask is not None:
        used = row_major(source.mask.reshape(pixels.shape), workers)
    target = Target(rows, single, invert, 0.0, None if plan.holes else used, 1, source.origin)
    if plan.run(row_major(pixels, workers), target, workers) is not True:
        fill_unused(rows, used, invert, workers)
    return out


def surface_of(plan: Plan, source: Source) -> Array:
    """Return the plan's thresholds, on the scale of the image's own grey levels."""
    out = np.empty(source.array.shape, float_type(source.array.dtype))
    if not plan.black:
        return apply_plan(plan, source, out)
    above = source.above(plan.black)
    bright = np.asarray(above.array > apply_plan(plan._replace(black=0), above, out))
    with np.errstate(over="ignore"):
        out += plan.black
    # Where that addition rounds a threshold past its pixel, move it back, to agree with the mask.
    crossed = (source.array > out) != bright
    levels = source.array[crossed].astype(out.dtype)
    out[crossed] = np.where(bright[crossed], np.nextafter(levels, -np.inf), levels)
    return out


def surface(
    planner: Callable[..., Plan],
    image: Any,
    workers: int | None,
    mask: Any = None,
    **parameters: Any,
) -> Array:
    """Return the thresholds of a local method, from the caller's own arguments."""
    source = as_source(image, workers, mask)
    return surface_of(planner(source, **parameters), source)


def _compare_band(
    image: Array, level: Any, out: Array, invert: bool, start: int, stop: int
) -> None:
    image, out = image[start:stop], out[start:stop]
    if invert and image.dtype.kind != "f":
        np.less_equal(image, level, out=out)
        return
    np.greater(image, level, out=out)
    if invert:
        np.logical_not(out, out=out)


def _strip_height(image: Array) -> int:
    """Return how many rows to process at once: more of a narrow image, so that calls are fewer."""
    return max(_STRIP_ROWS, _MIN_STRIP_PIXELS // image.shape[1])


def _compare_columns(
    image: Array, level: Any, out: Array, invert: bool, start: int, stop: int
) -> None:
    """Compare in the image's memory order, and transpose each strip while it is in the cache."""
    height = _strip_height(image)
    strip = np.empty((height, image.shape[1]), bool, order="F")
    for top in range(start, stop, height):
        rows = slice(top, min(top + height, stop))
        decided = strip[: rows.stop - top]
        _compare_band(image[rows], level, decided, invert, 0, height)
        kernels.transposing.copy(decided, out[rows], 0, len(decided))


def _compare_transposed_bytes(
    image: Array, level: Any, out: Array, invert: bool, start: int, stop: int
) -> None:
    """Transpose each strip into the mask's memory, and compare it while it is in the cache."""
    levels, height = out.view(image.dtype), _strip_height(image)
    for top in range(start, stop, height):
        strip = top, min(top + height, stop)
        kernels.transposing.copy(image, levels, *strip)
        _compare_band(levels, level, out, invert, *strip)


def compare(image: Array, level: Any, out: Array, invert: bool, workers: int | None) -> Array:
    """Write `image > level` to `out`, without converting an integer image to the level's type."""
    kind, bits = image.dtype.kind, 8 * image.itemsize
    if kind in "iu" and math.isfinite(level):
        level = int(level) if isinstance(level, int | np.integer) else math.floor(level)
        lowest = 0 if kind == "u" else -(1 << bits - 1)
        if not lowest <= level < lowest + (1 << bits):
            out[...] = (level < lowest) != invert
            return out
        level = image.dtype.type(level)
    elif kind != "f" and math.isnan(level):
        level = math.inf
    image, rows = (image, out) if image.ndim else (image.reshape(1), out.reshape(1))
    kernel = _compare_band
    if is_column_major(image) and out.flags.c_contiguous:
        kernel = _compare_transposed_bytes if image.itemsize == 1 else _compare_columns
    run_bands(kernel, (image, level, rows, invert), len(image), image.size // 2, workers)
    return out
