"""Finds the pixels that `setAutoThreshold` selects in ImageJ 1.54."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._core.checks import Array, warn
from .._core.histograms import NoPixelsError
from .._core.source import Source
from . import bins
from .levels import DIALOG_1_54, FAILED, level_of

_FARTHEST = 1e30  # ImageJ's open end, for floats
_SMALL_SELECTION = 250_000  # pixels, below which ImageJ's 16-bit histogram may have only 256 bins


class Request(NamedTuple):
    method: str
    selects_bright: bool
    sixteen_bit: bool
    stack: bool
    display_range: tuple[float, float] | None  # if it is not reset


def _last_dark_bin(counts: Array, method: str, lowered: bool, workers: int | None) -> int:
    """Return the threshold's bin.

    For one or two levels, `lowered` gives the bin below the upper.
    """
    if not (used := counts.nonzero()[0].tolist()):
        raise NoPixelsError
    if len(used) <= 2 and used[-1] >= lowered:
        return int(used[-1] - lowered)
    if used == [0] and len(counts) > 256:
        return 0
    first, last = (used[0], used[-1]) if len(counts) > 256 else (0, 255)
    found = level_of(method, counts[first : last + 1], DIALOG_1_54, workers)
    if found == FAILED and len(used) > 2:
        warn(f"{method} finds no threshold; as in ImageJ, the first bin is taken")
    return int(first + (0 if found == FAILED else found))


def _fits_in_bytes(selection: Source, counts: Array) -> bool:
    """Return whether ImageJ searches this plane of uint16 as it would one of uint8."""
    box = selection.mask if selection.mask is None else bins.bounding_box(selection.mask)
    size = selection.array.size if box is None else np.count_nonzero(box)
    return bool(size < _SMALL_SELECTION and counts[1:256].any() and not counts[256:].any())


def _limits(selection: Source, whole: Source, request: Request) -> tuple[float, float]:
    """Return the lowest and the highest level that is selected."""
    dtype, step = selection.array.dtype, int(not request.sixteen_bit)
    if is_direct := dtype == np.uint8 or (dtype == np.uint16 and request.sixteen_bit):
        counts = bins.count_levels(selection)
    else:
        low, high = (
            selection.extremes() if request.stack else request.display_range or whole.extremes()
        )
        if low > high:
            raise NoPixelsError
        counts = (bins.counts_of_stack if request.stack else bins.counts_of)(selection, low, high)
    top = len(counts) - 1
    if top > 255 and not request.stack and _fits_in_bytes(selection, counts):
        counts = counts[:256]
    found = _last_dark_bin(counts, request.method, bool(step or request.stack), selection.workers)
    first, last = (min(found + step, top), top) if request.selects_bright else (0, found)
    if is_direct:
        return first, last
    if low == high:
        return low, high
    lower, upper = (low + place / 255 * (high - low) for place in (first, last))
    if not request.stack:
        lower = min(low, -_FARTHEST) if first == 0 else lower
        upper = max(high, _FARTHEST) if last == top else upper
    if dtype.kind == "f":
        return lower, upper
    return max(math.floor(lower + 0.5), 0), min(math.floor(upper + 0.5), 65535)


def selected(selection: Source, whole: Source, request: Request) -> Array:
    """Return the mask for uint8, uint16 or float32. `whole` is the image with no selection."""
    (lower, upper), image = _limits(selection, whole, request), whole.array
    limit: Any = np.float32 if image.dtype.kind == "f" else int
    return (image >= limit(lower)) & (image <= limit(upper))
