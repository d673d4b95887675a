"""Counts an image's levels as ImageJ does, and maps one of its 256 bins back to a grey level."""

import math
from typing import Any

import numpy as np

from .._core.checks import Array
from .._core.histograms import count_bins, histogram_of
from .._core.source import Source

_HALVINGS = 64


def is_bytes(dtype: np.dtype[Any]) -> bool:
    return dtype == np.uint8


def as_imagej_type(image: Array) -> Array:
    """Return the image in one of ImageJ's types: 8 bits, 16 bits, or float32 for anything wider."""
    if image.dtype.kind == "b":
        raise TypeError("the image is of bools, and so a mask already; ImageJ needs grey levels")
    if image.dtype.kind != "f" and image.itemsize <= 2:
        return image
    try:
        with np.errstate(over="raise"):
            return image.astype(np.float32, copy=False)
    except FloatingPointError:
        raise ValueError("the image has levels beyond float32, which ImageJ works in") from None


def as_unsigned(image: Array) -> tuple[Array, int]:
    """Return the image as ImageJ stores it, in native byte order, and the offset that was added."""
    image = as_imagej_type(image)
    if image.dtype.kind == "i":
        return image.astype(np.int16).view(np.uint16) ^ np.uint16(32768), 32768
    return image.astype(image.dtype.newbyteorder("="), copy=False), 0


def _span(line: Array) -> Array:
    """Return True from the first True to the last, along the last axis."""
    so_far = np.logical_or.accumulate
    return so_far(line, -1) & so_far(line[..., ::-1], -1)[..., ::-1]


def bounding_box(selection: Array) -> Array:
    """Return the smallest rectangle that holds each plane's selection."""
    rows, columns = (_span(np.asarray(selection.any(axis))) for axis in (-1, -2))
    return rows[..., None] & columns[..., None, :]


def count_levels(source: Source) -> Array:
    """Return a count for each level that uint8 or uint16 can hold."""
    counts, levels = histogram_of(source)
    return np.bincount(levels.astype(np.intp), counts, 256**source.array.itemsize).astype(np.int64)


def _bins(levels: Array, low: float, scale: float) -> Array:
    return np.floor((levels - low) * scale + 0.5).clip(0, 255)


def _edges(low: float, high: float) -> Array:
    """Return the edges of half bins, since the first and last bins have half the usual width.

    Each whole bin's least float is found by bisection: a formula would miss by a rounding error.
    """
    scale, bins = 255 / (high - low), np.arange(1, 256)
    below, above = low + (bins - 1) / scale, low + bins / scale
    for _ in range(_HALVINGS):
        middle = (below + above) / 2
        inside = _bins(middle, low, scale) >= bins
        below, above = np.where(inside, below, middle), np.where(inside, middle, above)
    edges = np.linspace(low, high, 511)
    edges[1::2] = above
    return edges


def _count_floats(piece: Array, edges: Array) -> Array:
    counts = np.r_[0, count_bins(piece, edges), 0].reshape(256, 2).sum(axis=1)
    if outside := piece.size - counts.sum():
        above = np.count_nonzero(piece > edges[-1:])
        counts[[0, 255]] += outside - above, above  # ImageJ counts NaN as black
    return counts


def counts_of(selection: Source, low: float, high: float) -> Array:
    """Return the 256 counts over the display range, which runs from `low` to `high`."""
    dtype = selection.array.dtype
    if dtype.kind == "f":
        edges = _edges(low, high) if low < high else low + np.arange(511.0) * (1 + abs(low))
        return sum(selection.each(_count_floats, edges), np.zeros(256, np.int64))
    counts, levels = histogram_of(selection)
    bins = levels if is_bytes(dtype) else _bins(levels, low, 256 / (high - low + 1))
    return np.bincount(bins.astype(np.intp), counts, 256).astype(np.int64)


def _count_evenly(piece: Array, low: float, scale: float) -> Array:
    places = (piece[np.isfinite(piece)].astype(np.float64) - low) * scale
    return np.bincount(places.clip(max=255).astype(np.intp), minlength=256)


def counts_of_stack(selection: Source, low: float, high: float) -> Array:
    """Return a stack's histogram, which has 256 equal bins, and leaves NaN out."""
    if selection.array.dtype.kind == "f":
        scale = 256 / (high - low) if low < high else 0
        return sum(selection.each(_count_evenly, low, scale), np.zeros(256, np.int64))
    counts, levels = histogram_of(selection)
    places = ((levels - np.float64(low)) * (256 / (high - low + 1))).clip(0, 255)
    return np.bincount(places.astype(np.intp), counts, 256).astype(np.int64)


def level_from(found: int, dtype: np.dtype[Any], low: float, high: float, dark: bool) -> Any:
    """Return the highest grey level that is not bright.

    On a dark background ImageJ maps the first bright bin, and otherwise the last dark one, so the
    two results can lie a bin apart.
    """
    if is_bytes(dtype):
        return found
    limit = low + min(found + dark, 255) / 255 * (high - low)
    if dtype.kind != "f":
        return math.floor(limit + 0.5) - dark
    return np.nextafter(np.float32(limit), np.float32("-inf")) if dark else np.float32(limit)
