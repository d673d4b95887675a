"""Runs the window filters that are not sums: extremes, the median, local Otsu, and callables."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from . import kernels
from .bands import run_bands
from .borders import padded
from .checks import Array
from .plans import Target
from .sorting_networks import median_exchanges

# The largest window for which a sorting network is fastest, by the bytes in a pixel.
_LARGEST_SORTED = {1: 49, 2: 81, 4: 225, 8: 121}
_LONGEST_SORTED = {1: 49, 2: 35, 4: 35, 8: 21}  # the same, for a window of one row
_WIDEST_SORTED = 9  # for integers, whose sliding histogram costs the same at any width
# One long row is cut into pieces of so many columns, to stay in the cache and be shared by threads.
_PIECE = 1 << 14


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
    used: Array | None = None,
) -> Array:
    """Return the maximum or minimum filter of a plane.

    A window with no `used` pixel gets the identity: the lowest level for a maximum, and the highest
    for a minimum.
    """
    out = np.empty(pixels.shape, pixels.dtype.type)
    run_extremes(kernels.extremes.extreme, pixels, window, workers, used, greatest, out)
    return out


def extreme_through_planes(
    pixels: Array, window: tuple[int, ...], greatest: bool, workers: int | None, used: Array | None
) -> Array:
    """Return the maximum or minimum filter along all axes except the last two."""
    shape = pixels.shape
    for axis, side in enumerate(window[:-2]):
        lines = (math.prod(shape[:axis]), shape[axis], -1)
        masks = [None] * lines[0] if used is None else used.reshape(lines)
        planes = zip(pixels.reshape(lines), masks, strict=True)
        found = [
            window_extreme(plane, (side, 1), greatest, workers, mask) for plane, mask in planes
        ]
        pixels, used = np.stack(found) if len(found) > 1 else found[0], None
    return pixels.reshape(shape)


def padded_mask(used: Array | None, window: tuple[int, ...], mode: int) -> Array | None:
    """Return the mask, padded as the image is. A constant border counts as used."""
    return None if used is None else padded(used, window, mode, True)


def flat_offsets(shape: tuple[int, ...], array: Array) -> Array:
    """Return the offset in `array` of each position in a box of that shape, counted in elements."""
    offsets = np.zeros(1, np.intp)
    for size, stride in zip(shape, array.strides, strict=False):
        offsets = (offsets[:, None] + np.arange(size) * (stride // array.itemsize)).ravel()
    return offsets.astype(np.intp)


def _is_quick_to_sort(extended: Array, window: tuple[int, ...]) -> bool:
    area, floats = math.prod(window), extended.dtype.kind == "f"
    if area == window[-1]:
        return 1 < area <= _LONGEST_SORTED[extended.itemsize]
    return (floats or window[-1] <= _WIDEST_SORTED) and area <= _LARGEST_SORTED[extended.itemsize]


def run_ranks(
    extended: Array,
    used: Array | None,
    pixels: Array,
    window: tuple[int, ...],
    otsu_bins: Array | None,
    target: Target,
    workers: int | None,
) -> None:
    """Write each window's median, or its Otsu threshold if `otsu_bins` are given.

    `extended` and `used` are the padded image and mask.
    """
    area, rows = math.prod(window), pixels.reshape(-1, pixels.shape[-1])
    piece = max(_PIECE, 8 * window[-1])
    if extended.shape[:-1] == (1,) and pixels.size > piece:

        def run_pieces(start: int, stop: int) -> None:
            for left in range(start, stop, piece):
                right = min(left + piece, stop)
                own, read = np.s_[:, left:right], np.s_[:, left : right + window[1] - 1]
                mask = None if used is None else used[read]
                into = target._replace(out=target.out[own])
                run_ranks(extended[read], mask, pixels[own], window, otsu_bins, into, 1)

        run_bands(run_pieces, (), pixels.size, 40 * pixels.size, workers, window[1])
        return
    if used is None and otsu_bins is None and _is_quick_to_sort(extended, window):
        offsets = flat_offsets(window, extended), flat_offsets(pixels.shape[:-1], extended)
        sorting = extended, *offsets, median_exchanges(area), rows, target.flat()
        work = area * extended.nbytes // 16 + pixels.size
        run_bands(kernels.small_medians.threshold, sorting, len(rows), work, workers)
        return
    if extended.dtype == np.uint8 and pixels.ndim == 2 and window[0] > 3 and area < 2**16:
        plane = (extended, used, *window, pixels, target)
        run_bands(
            kernels.median.threshold, plane, len(pixels), 20 * pixels.size, workers, window[0]
        )
        return
    section = flat_offsets(window[:-1], extended)
    corners = flat_offsets(pixels.shape[:-1], extended)
    arguments = (extended, used, section, corners, window[-1], otsu_bins, rows, target.flat())
    work = 8 * len(section) * (window[-1] if extended.dtype.kind == "f" else 1)
    work *= len(rows) * extended.shape[-1]  # the window slides over the border too
    run_bands(kernels.ranks.threshold, arguments, len(rows), work, workers)


def run_callable(
    extended: Array,
    used: Array | None,
    window: tuple[int, ...],
    function: Callable[[Array], Any],
    out: Array,
) -> None:
    """Call `function` on each window's used values, as a flat float64 array."""
    windows = np.lib.stride_tricks.sliding_window_view(extended.astype(np.float64), window)
    if used is not None:
        masks = np.lib.stride_tricks.sliding_window_view(used, window)
        centre = tuple(side // 2 for side in window)
        for index in np.ndindex(out.shape):
            out[index] = function(windows[index][masks[index]]) if masks[index][centre] else np.nan
        return
    batch = max((1 << 16) // math.prod(window), 1)
    for index in np.ndindex(out.shape[:-1]):
        for x in range(0, out.shape[-1], batch):
            part = np.array(windows[index][x : x + batch])
            out[index][x : x + batch] = list(map(function, part.reshape(len(part), -1)))
