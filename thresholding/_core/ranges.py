"""Finds the levels of black and white in data, whose range is often less than its type's.

Black is zero, or the least level of negative data. White is the top of the usual range that holds
the data, such as 4095 for 12 bits. A few pixels that lie far beyond all the rest, as a sensor's hot
pixels do, count for neither. They are found in the two tails of the histogram, which each piece of
the image reports apart, so the result is the same for any threads or chunks.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from . import kernels
from .bands import run_bands
from .checks import Array, finite, positive

_OUTLIER_RATIO = 1.5  # a few pixels are outliers if they are this many times the next level
_OVERSHOOT = 0.1  # of the range of floats, which noise and resampling may add at either end
# The highest usual no-data value, and how many ranges it lies below 0.
_NO_DATA, _FAR_BELOW = -9999, 32
_STRIP = 1 << 16  # pixels that are converted at a time

Bin = tuple[int, int, float, float]  # its number, its count, and its least and greatest level


class Scale(NamedTuple):
    black: float
    span: float  # from black to white: R of the papers


class Tails(NamedTuple):
    size: int
    upper: list[Bin]
    lower: list[Bin]  # of the negated levels


def checked_range(value: Any) -> Scale | float | None:
    """Return a `data_range` as both levels, or as the span alone, or None if it is to be found."""
    if value is None or (isinstance(value, str) and value == "auto"):
        return None
    if isinstance(value, str) or not (isinstance(value, Sequence) or np.ndim(value)):
        return positive(value, "data_range")
    levels = [finite(level, "data_range") for level in value]
    if len(levels) != 2 or not 0 < levels[1] - levels[0] < math.inf:
        raise ValueError(f"data_range must be white, or black and then a higher white; got {value}")
    return Scale(levels[0], levels[1] - levels[0])


def white_of_type(dtype: np.dtype[Any]) -> float:
    if dtype.kind in "bf":
        return 1.0
    return 256.0**dtype.itemsize - 1 if dtype.itemsize <= 2 else float(np.iinfo(dtype).max)


def scale_of(dtype: np.dtype[Any], low: float, high: float) -> Scale:
    """Return the scale of data with these extremes."""
    if dtype.kind != "f":
        black: float = int(min(low, 0))
        bits = max(int(max(high - black, 0)).bit_length(), 8)
        span = 2.0 ** (bits + bits % 2) - 1
        return Scale(black, span if black else min(span, white_of_type(dtype)))
    is_fill = low <= _NO_DATA and 0 < _FAR_BELOW * high < -low
    overflows = high - low > float(np.finfo(np.promote_types(dtype, np.float32)).max)
    black = 0 if low >= min(-_OVERSHOOT * high, 0) or is_fill or overflows else low
    span = max(high - black, 0) or 1.0
    for white, least in ((1.0, 0.25), (255.0, 64)):
        if least < span <= white * (1 if black else 1 + _OVERSHOOT):
            return Scale(black, white)
    return Scale(black, span)


def max_outliers(size: int) -> int:
    return max(size // 10_000, min(size // 1000, 100))


def tails_of(piece: Array, few: int, workers: int | None = 1) -> Tails:
    """Return the bins that hold the `few` highest and lowest pixels of a piece."""
    if piece.dtype.char in "BHhfd":
        signed = piece.dtype.char == "h"
        pixels = piece.view(piece.dtype.str.replace("i", "u")) if signed else piece
        return Tails(piece.size, *kernels.tails.tails(pixels, signed, few, workers))
    rows, found = max(_STRIP // piece.shape[1], 1), Tails(piece.size, [], [])
    for top in range(0, len(piece), rows):
        with np.errstate(over="ignore"):
            strip = tails_of(piece[top : top + rows].astype(np.float64), few)
        found.upper.extend(strip.upper)
        found.lower.extend(strip.lower)
    return found


def _outermost(parts: Iterable[list[Bin]], few: int) -> list[tuple[float, float]]:
    """Return the bins' extremes, from the top down to the one that brings the count over `few`."""
    merged: dict[int, tuple[int, float, float]] = {}
    for part in parts:
        for number, count, low, high in part:
            total, least, greatest = merged.get(number, (0, low, high))
            merged[number] = total + count, min(least, low), max(greatest, high)
    found = []
    for _, (count, low, high) in sorted(merged.items(), reverse=True):
        found.append((low, high))
        if (few := few - count) < 0:
            break
    return found


def _within_gaps(bins: list[tuple[float, float]], base: float) -> float:
    """Return the highest level below the innermost gap. Levels are measured from `base`."""
    if bins[-1][1] > base:  # otherwise the few pixels are the only marks on a flat image
        for inner in range(len(bins) - 1, 0, -1):
            if bins[inner - 1][0] - base > _OUTLIER_RATIO * (bins[inner][1] - base):
                return bins[inner][1]
    return bins[0][1]


def without_outliers(parts: list[Tails]) -> tuple[float, float]:
    """Return the lowest level, or zero if that is lower, and the highest level."""
    few = max_outliers(sum(part.size for part in parts))
    upper = _outermost((part.upper for part in parts), few)
    lower = _outermost((part.lower for part in parts), few)
    if not upper:
        return 0.0, 0.0
    return -_within_gaps(lower, -upper[-1][1]), _within_gaps(upper, -lower[-1][1])


def _subtract_band(pixels: Array, black: Any, out: Array, start: int, stop: int) -> None:
    pixels, out = pixels[start:stop], out[start:stop]
    if out.dtype.kind == "f":
        with np.errstate(over="ignore"):
            np.subtract(pixels, black, out=out, dtype=out.dtype)
    else:  # a difference that overflows a signed type is right when it is read as unsigned
        own = out.view(black.dtype)
        np.subtract(np.maximum(pixels, black, out=own), black, out=own)


def subtract_black(array: Array, black: float, workers: int | None) -> Array:
    """Return the levels less `black`. Integers become unsigned, and are clipped at zero."""
    dtype, level = array.dtype, black
    if dtype.kind in "iu" and np.iinfo(dtype).min <= black <= np.iinfo(dtype).max:
        kind, level = np.dtype(f"u{dtype.itemsize}"), dtype.type(int(black))
    else:
        kind = np.promote_types(dtype, np.float32 if dtype.kind == "f" else np.float64)
    pixels = np.atleast_1d(array)
    out = np.empty(pixels.shape, kind)
    run_bands(_subtract_band, (pixels, level, out), len(out), out.nbytes // 2, workers)
    return out.reshape(array.shape)
