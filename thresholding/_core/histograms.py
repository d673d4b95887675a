"""Counts an image's histogram, or checks the one that a caller gives as `hist=`."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import kernels
from .checks import Array, is_chunked, real_array, whole_number
from .counts import add_levels, level_counts
from .limits import MAX_BINS
from .named_axes import aligned
from .source import Source, as_kernel_type, as_source, float_type, is_native_integer
from .types import ImageLike, Levels

DENSE_LIMIT = 1 << 20  # the widest range of integers that gets a bin for every level
FLOAT32_COUNTS = 1 << 24  # the most pixels that float32 can count exactly


class NoPixelsError(ValueError):
    def __init__(
        self, message: str = "no pixel to threshold: every one is masked, NaN or infinite"
    ) -> None:
        super().__init__(message)


class Histogram(NamedTuple):
    """The count and the centre of each bin. The first and last bins are never empty."""

    counts: Array
    levels: Array

    def is_integer(self) -> bool:
        return self.levels.dtype.kind in "iu"

    def span(self) -> int:
        return int(self.levels[-1]) - int(self.levels[0]) + 1

    def is_sparse(self) -> bool:
        """Return whether empty integer levels were left out, except beside an occupied one."""
        if not self.is_integer() or self.span() <= max(DENSE_LIMIT, len(self.levels)):
            return False
        return int(self.levels[1]) - int(self.levels[0]) == 1

    def follows_float32(self) -> bool:
        """Return whether scikit-image's float32 arithmetic is accurate here, so that we copy it."""
        far = self.is_integer() and max(-int(self.levels[0]), int(self.levels[-1])) > 2**31
        return not far and bool(1e-15 < np.add.reduce(self.counts) <= FLOAT32_COUNTS)

    def as_rounded(self) -> tuple[Array, Array]:
        """Return the counts as float32, and the levels in the type of their product with those."""
        small = self.levels.itemsize <= (4 if self.levels.dtype.kind == "f" else 2)
        centres = self.levels.astype(np.float32 if small else np.float64)
        return self.counts.astype(np.float32), centres

    def positions(self) -> Array:
        """Return the bins' distances from the first, in any unit: whole numbers where possible."""
        levels = self.levels
        if self.is_integer():
            return levels.astype(np.uint64) - levels[:1].astype(np.uint64)
        halves = levels.astype(np.float64) / 2
        rounding = 2 * float(np.finfo(levels.dtype).eps) * max(-halves[0], halves[-1])
        halves -= halves[0]
        steps = np.arange(len(levels))
        if np.abs(halves - steps * (halves[-1] / max(steps[-1], 1))).max() <= 2 * rounding:
            return steps
        return np.ldexp(halves, -math.frexp(halves[-1])[1])

    def level_at(self, position: Any) -> Any:
        """Return the highest level that is not beyond `position`, on the scale of `positions`."""
        if self.is_sparse():
            return self.levels.dtype.type(int(self.levels[0]) + math.floor(position))
        return self.levels[np.searchsorted(self.positions(), position, "right") - 1]

    def occupied(self) -> tuple[Array, Array, Array]:
        """Return the counts, positions and levels of the bins that are not empty."""
        used = self.counts.nonzero()[0]
        return self.counts[used], self.positions()[used], self.levels[used]

    def bulk(self, share: float) -> tuple[int, int]:
        """Return the first and last bin once that share, or a pixel, is trimmed off each end."""
        sizes = np.cumsum(self.counts)
        trimmed = min(max(share * sizes[-1], 1), (sizes[-1] - 1) / 2)
        return int(sizes.searchsorted(trimmed, "right")), int(
            sizes.searchsorted(sizes[-1] - trimmed)
        )

    def coarsened(self, nbins: int) -> "Histogram":
        """Merge integer levels into at most `nbins` equal bins, each labelled by its top level."""
        if not self.is_integer() or (len(self.levels) <= nbins and not self.is_sparse()):
            return self
        width = -(-self.span() // int(nbins))
        counts = np.bincount((self.positions() // np.uint64(width)).astype(np.intp), self.counts)
        tops = [int(self.levels[0]) + (i + 1) * width - 1 for i in range(len(counts) - 1)]
        return Histogram(counts, np.array([*tops, int(self.levels[-1])], self.levels.dtype))


def _count_levels(piece: Array) -> Array:
    return add_levels(piece, np.zeros(256**piece.itemsize, np.int64))


def source_counts(source: Source) -> tuple[Array, int, int]:
    """Return the `level_counts` of a whole image of uint8 or uint16."""
    if source.is_whole():
        return level_counts(source.array, source.workers)
    counts = _total(source.each(_count_levels))
    used = counts.nonzero()[0]
    return counts, int(used[0]), int(used[-1]) + 1


def _count_from(piece: Array, low: int, span: int, workers: int | None = 1) -> Array:
    """Count `span` levels from `low`. The subtraction wraps around, so any integer type works."""
    if span <= 65536:
        counts, signed = np.empty(65536, np.int64), piece.view(piece.dtype.str.replace("u", "i"))
        kernels.counting.count_levels(signed, counts, workers, low % 65536, span)
        return counts[:span]
    counts, rows = np.zeros(span, np.int64), max((1 << 20) // piece.shape[1], 1)
    for top in range(0, len(piece), rows):
        shifted = piece[top : top + rows].astype(np.uint32) - np.uint32(low % 2**32)
        counts += np.bincount(shifted.ravel().astype(np.intp), minlength=span)
    return counts


def count_bins(piece: Array, edges: Array, workers: int | None = 1) -> Array:
    counts = np.zeros(len(edges) - 1, np.int64)
    floats = as_kernel_type(piece, float_type(piece.dtype))
    kernels.counting.count_bins(floats, edges, counts, workers)
    return counts


def _count_distinct(piece: Array) -> tuple[Array, Array]:
    values = piece.astype(piece.dtype.newbyteorder("=")).ravel("K")
    values.sort()
    if values.dtype.kind == "f":
        infinity = values.dtype.type("inf")
        values = values[values.searchsorted(-infinity, "right") : values.searchsorted(infinity)]
    changes = np.ones(len(values) + 1, bool)
    np.not_equal(values[1:], values[:-1], out=changes[1:-1])
    if changes.all():
        return np.ones(len(values), np.intp), values
    edges = changes.nonzero()[0]
    return edges[1:] - edges[:-1], values.take(edges[:-1])


def _merged(parts: list[tuple[Array, Array]]) -> Histogram:
    if len(parts) == 1:
        return Histogram(*parts[0])
    counts, levels = (np.concatenate(column) for column in zip(*parts, strict=True))
    order = np.argsort(levels, kind="stable")
    counts, levels = counts[order], levels[order]
    starts = np.flatnonzero(np.r_[True, levels[1:] != levels[:-1]])
    return Histogram(np.add.reduceat(counts, starts), levels[starts])


def distinct_values(source: Source) -> Histogram:
    """Return a histogram with one bin for each finite value. The image must have some."""
    whole = source.is_whole()  # merging the threads' parts would cost more than it saves
    return _merged([_count_distinct(source.array)] if whole else source.each(_count_distinct))


def _total(parts: list[Array]) -> Array:
    if not parts:
        raise NoPixelsError
    return sum(parts[1:], parts[0])


def _sparse(source: Source, high: int) -> Histogram:
    """Return the histogram of widely spread integers: a bin for each value and its neighbours."""
    counts, levels = distinct_values(source)
    levels = levels.astype(np.uint64 if high >= 2**63 else np.int64)
    one, none = levels.dtype.type(1), np.zeros_like(counts[1:])
    return _merged([(counts, levels), (none, levels[:-1] + one), (none, levels[1:] - one)])


def _float_edges(low: float, high: float, nbins: int, dtype: Any) -> Array | None:
    """Return NumPy's bin edges, in a wider type if the image's own cannot tell them apart."""
    with np.errstate(all="ignore"):
        for kind in (dtype, np.float64):
            edges = np.linspace(kind(low), kind(high), nbins + 1, dtype=kind)
            if np.all(edges[:-1] < edges[1:]):
                return edges
        edges = np.linspace(low / 2, high / 2, nbins + 1) * 2  # high - low may overflow
    edges[0], edges[-1] = low, high
    return edges if np.all(edges[:-1] < edges[1:]) else None


def _of_floats(source: Source, nbins: int) -> Histogram:
    low, high = source.extremes()
    dtype = source.array.dtype.type if source.array.dtype.kind == "f" else np.float64
    edges = _float_edges(low, high, nbins, dtype) if low < high else None
    if edges is None:
        counts, levels = distinct_values(source)
        return Histogram(counts, levels.astype(dtype))
    with np.errstate(over="ignore"):
        centres = (edges[:-1] + edges[1:]) / 2.0
    if not (np.isfinite(centres[0]) and np.isfinite(centres[-1])):
        centres = edges[:-1] / 2 + edges[1:] / 2
    return Histogram(_total(source.by_kernel(count_bins, edges.astype(np.float64))), centres)


def histogram_of(source: Source, nbins: int = 256) -> Histogram:
    dtype = source.array.dtype
    if is_native_integer(dtype):
        counts, first, stop = source_counts(source)
        return Histogram(counts[first:stop], np.arange(first, stop, dtype=np.int64))
    low, high = source.extremes()
    if low > high:
        raise NoPixelsError
    if dtype.kind in "bf":
        return _of_floats(source, nbins)
    if high - low >= DENSE_LIMIT:
        return _sparse(source, high)
    levels = np.arange(high - low + 1, dtype=np.uint64 if high >= 2**63 else np.int64)
    count = source.by_kernel if len(levels) <= 65536 else source.each
    counts = _total(count(_count_from, low, len(levels)))
    return Histogram(counts, levels + levels.dtype.type(low))


def _checked_histogram(hist: Any) -> Histogram:
    """Return a caller's `hist=`, checked, and without the empty bins at its ends."""
    paired = isinstance(hist, tuple | list) and len(hist) == 2 and np.ndim(hist[0]) > 0
    counts = real_array(hist[0] if paired else hist, "hist")
    levels = real_array(hist[1], "hist's bin centres") if paired else np.arange(counts.size)
    if levels.shape == (counts.size + 1,):  # numpy.histogram's edges, read as scikit-image does
        levels = levels[:-1]
    if counts.ndim != 1 or levels.shape != counts.shape:
        raise ValueError(
            "hist must be 1-D counts, or a pair of counts and their bins' centres or edges; "
            f"got shapes {counts.shape} and {levels.shape}"
        )
    if not (np.isfinite(counts).all() and np.isfinite(levels).all()) or (counts < 0).any():
        raise ValueError("hist must be finite, and its counts must not be negative")
    if (levels[1:] < levels[:-1]).any():
        raise ValueError("hist's bin centres must increase")
    used = np.flatnonzero(counts)
    if not used.size:
        raise ValueError("hist is empty: every count is zero")
    exact = counts.dtype.kind != "f" and counts.sum(dtype=np.float64) < 2**62
    kept = slice(used[0], used[-1] + 1)
    levels = levels.astype(np.int64) if levels.dtype.kind == "b" else levels
    return Histogram(counts[kept].astype(np.int64 if exact else np.float64), levels[kept])


def source_for(image: Any, hist: Any, mask: Any, workers: int | None) -> Source | None:
    """Return the image of a global method, or None if `hist` takes its place."""
    if hist is not None:
        if mask is not None:
            raise ValueError("mask cannot apply to hist; pass it to histogram() instead")
        return None
    if image is None:
        raise TypeError("either image or hist must be given")
    return as_source(image, workers, mask)


def histogram_for(image: Any, nbins: Any, hist: Any, mask: Any, workers: int | None) -> Histogram:
    """Return the histogram that a global method searches, from the arguments that all share."""
    nbins = (
        256 if nbins is None or hist is not None else whole_number(nbins, "nbins", most=MAX_BINS)
    )
    source = source_for(image, hist, mask, workers)
    if source is None:
        return _checked_histogram(hist)
    return histogram_of(source, nbins)


def only_level(histogram: Histogram, image: Any) -> Any:
    """Return the one grey level of a constant image, in the image's own type."""
    dtype = getattr(getattr(image, "array", image), "dtype", None)
    level = histogram.levels[0]
    with np.errstate(all="ignore"):
        own = level.astype(dtype) if isinstance(dtype, np.dtype) else level
    return own if own == level else level


def histogram(
    image: ImageLike, nbins: int = 256, *, mask: ImageLike | None = None, workers: int | None = None
) -> tuple[NDArray[np.int64], Levels]:
    """Count an image's levels, in the form that every `hist=` takes.

    Integers get one bin for each level from the least to the greatest. If those lie over
    2**20 apart, only the occupied levels and their neighbours are listed. Floats get `nbins`
    equal bins, or one if the image is flat. NaN and infinities are left out.

    Parameters
    ----------
    image : array_like
        Any number of dimensions. A masked array's hidden pixels are left out.
    nbins : int
        Bins for a float image.
    mask : array_like of bool, optional
        True where a pixel is counted.
    workers : int, optional
        Threads. By default, the CPUs that the process may use.

    Returns
    -------
    counts, bin_centers : ndarray

    Examples
    --------
    >>> [part.tolist() for part in histogram([3, 3, 5])]
    [[2, 0, 1], [3, 4, 5]]
    """
    if is_chunked(image):
        from .. import dask  # an optional extra

        return dask.histogram(image, nbins, mask=mask)
    counts, levels = histogram_for(image, nbins, None, aligned(mask, image, "mask"), workers)
    return counts, levels
