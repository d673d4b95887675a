"""Reproduces Fiji's Auto Local Threshold, with each of the places where it rounds."""

import math
from typing import Any

import numpy as np

from .._core import kernels
from .._core.bands import run_bands
from .._core.checks import Array, finite, positive
from .._core.source import Source
from .._core.stacks import each_plane, warn_of_colour_stack
from .java import as_int

METHODS = (
    *("Bernsen", "Contrast", "Mean", "Median", "MidGrey", "Niblack", "Otsu", "Phansalkar"),
    "Sauvola",
)
_LARGEST_RADIUS = 4000  # up to which the kernel's 32-bit sums hold three rows of squares


def _parameters(method: str, first: float, second: float, white: bool) -> tuple[float, float]:
    """Return the plugin's two parameters. Zero means the default, and offsets are truncated."""
    if method == "Niblack":
        return first or (0.2 if white else -0.2), as_int(second)
    if method == "Phansalkar":
        return first or 0.25, second or 0.5
    if method == "Sauvola":
        return first or 0.5, second or 128
    return as_int(first or 15 * (method == "Bernsen")), 0


def disc(radius: int) -> Array:
    """Return the half-width of each row of ImageJ's circular window, from the middle outwards."""
    limit = radius * radius + 1
    return np.array([math.isqrt(limit - y * y) for y in range(math.isqrt(limit) + 1)], np.intp)


def oval(radius: int) -> Array:
    """Return the same for an oval selection, which holds the pixels whose centres lie within it."""
    chords = (math.isqrt(4 * radius * radius - (2 * y + 1) ** 2) for y in range(radius))
    return np.array([(chord + 1) // 2 for chord in chords], np.intp)


def _stretched(plane: Source) -> Array:
    low, high = plane.extremes()
    if low == high:
        return plane.array
    return ((np.arange(256) - low) / (high - low) * 255).clip(0, 255).astype(np.uint8)[plane.array]


def _by_otsu(plane: Source, radius: int, out: Array) -> None:
    if radius == 0:  # each window is flat
        np.greater(plane.array, 0, out=out)
        return
    arguments, work = (np.ascontiguousarray(plane.array), oval(radius), out), 8 * radius + 400
    run_bands(kernels.ovals.threshold, arguments, len(out), work * out.size, plane.workers)


def _by_filters(
    plane: Source, method: str, radius: int, parameters: tuple[float, float], out: Array
) -> None:
    pixels, halves = _stretched(plane) if method == "Phansalkar" else plane.array, disc(radius)
    reach = len(halves) - 1
    padded = np.ascontiguousarray(np.pad(pixels, ((0, 0), (reach, reach)), "edge"))
    arguments = padded, halves, kernels.discs.METHODS[method], *parameters, out
    work = (8 * reach if method == "Median" else reach // 2 + 4) * padded.size
    run_bands(kernels.discs.threshold, arguments, len(padded), work, plane.workers)


def _check_bytes(source: Source, stack: bool) -> None:
    if source.array.dtype != np.uint8:
        raise TypeError(
            f"like Fiji's plugin, this takes only uint8; got {source.array.dtype}. Convert the "
            "image to 8 bits first, or use thresholding.binarize, which takes any type"
        )
    if source.mask is not None:
        raise ValueError("like Fiji's plugin, this takes no mask; fill the hidden pixels first")
    if stack:
        warn_of_colour_stack(source.array.shape)
    else:
        source.plane_shape("auto_local_threshold")


def local_mask(
    source: Source, method: str, radius: Any, given: tuple[Any, Any], white: bool, stack: bool
) -> Array:
    _check_bytes(source, stack)
    if positive(radius, "radius") > _LARGEST_RADIUS:
        raise ValueError(f"radius must be at most {_LARGEST_RADIUS}; got {radius}")
    first, second = finite(given[0], "parameter_1"), finite(given[1], "parameter_2")
    parameters = _parameters(method, first, second, white)
    masks = np.empty(source.array.shape, bool)

    def write(index: tuple[int, ...], plane: Source, _: Any) -> None:
        if method == "Otsu":
            _by_otsu(plane, int(radius), masks[index])
        else:
            _by_filters(plane, method, int(radius), parameters, masks[index])

    each_plane(write, source, {})
    return masks if white else np.logical_not(masks, out=masks)
