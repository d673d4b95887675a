"""Finds the range that data was recorded in, which is often less than its type's."""

from typing import Any

import numpy as np

from .checks import Array
from .counts import add_levels

_GAP = 1.5  # times the level below, beyond which a few pixels are hot ones
_STRIP = 1 << 18  # pixels
_INFINITY = 0x7F80  # the first half of a float32


def black_of(dtype: np.dtype[Any], low: Any, high: Any) -> Any:
    """Zero, or the least level if that is negative. A float's slight undershoot is noise."""
    return low if low < (-high / 10 if dtype.kind == "f" else 0) else 0


def white_of(dtype: np.dtype[Any], low: Any, high: Any) -> float:
    """How far white lies above `black_of`, for data with these extremes."""
    top = max(high - black_of(dtype, low, high), 0)
    if dtype.kind in "bf":
        return 1.0 if top == 0 or 0.25 < top <= 1 else 255.0 if 64 < top <= 255 else float(top)
    bits = max(int(top).bit_length(), 8)
    return 2.0 ** (bits + bits % 2) - 1


def count_magnitudes(piece: Array) -> Array:
    """A histogram for levels of any size: by the first 16 bits of each as a float32."""
    counts, rows = np.zeros(1 << 16, np.int64), max(_STRIP // piece.shape[1], 1)
    if piece.dtype.type is np.uint16:  # quicker to count first
        add_levels(piece, counts)
        bins = np.arange(1 << 16, dtype=np.float32).view(np.uint32) >> 16
        return np.bincount(bins, counts, 1 << 16).astype(np.int64)
    for top in range(0, len(piece), rows):
        with np.errstate(over="ignore"):
            bits = piece[top : top + rows].astype(np.float32, order="C", copy=False)
        add_levels((bits.view(np.uint32) >> 16).astype(np.uint16), counts)
    return counts


def below_hot_pixels(magnitudes: Array, low: Any, high: Any) -> Any:
    """The greatest level, `high`, unless a few pixels lie far above all the rest."""
    size = int(magnitudes.sum())
    few = max(size // 10_000, min(size // 1000, 100))
    bins = magnitudes[1:_INFINITY].nonzero()[0] + 1  # those above zero
    levels = (bins.astype(np.uint32) << 16).view(np.float32).astype(np.float64)
    above = np.cumsum(magnitudes[bins][::-1])[::-1]
    heights = levels - min(low, 0)
    gaps = np.flatnonzero((heights[1:] > _GAP * heights[:-1]) & (above[1:] <= few))
    return float(levels[gaps[0]]) if gaps.size else high
