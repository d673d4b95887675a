"""The mean grey level, which is summed exactly."""

import math

import numpy as np

from .._core import kernels
from .._core.checks import Array, whole_number
from .._core.histograms import (
    NoPixelsError,
    histogram_for,
    source_for,
)
from .._core.source import (
    READ_WHOLE,
    as_kernel_type,
    float_type,
    is_native_integer,
)
from .._core.types import HistogramLike, ImageLike, Level
from .options import shared_options


def _sum_integers(piece: Array) -> tuple[int, int]:
    if is_native_integer(piece.dtype):
        return piece.size, kernels.summing.sum_levels(piece)
    if piece.itemsize < 8 and piece.size < 2**31:
        return piece.size, int(piece.sum(dtype=np.int64))
    piece = piece if piece.itemsize == 8 else piece.astype(np.int64)
    return piece.size, (int((piece >> 32).sum()) << 32) + int((piece & 0xFFFFFFFF).sum())


def _sum_floats(piece: Array) -> tuple[int, int]:
    count, total = kernels.summing.sum_floats(as_kernel_type(piece, float_type(piece.dtype)))
    return count << 1074, total


@shared_options
def threshold_mean(
    image: ImageLike | None = None,
    *,
    hist: HistogramLike | None = None,
    mask: ImageLike | None = None,
    nbins: int = 256,
    rebin: bool = False,
    stack: bool = False,
    workers: int | None = None,
) -> Level:
    """Return the mean grey level of the image.

    Parameters
    ----------
    image : array_like
        Grey levels of any real type, in any number of dimensions.
    hist : array_like or (counts, bin_centers), optional
        A histogram to use in place of the image.
    mask : array_like of bool, optional
        True where a pixel is used. NaN, infinities and a masked array's hidden pixels never are.
    nbins : int
        The bins of `rebin`.
    rebin : bool
        Count integers too in `nbins` equal bins, from least to greatest, as ImageJ does 16 bits.
    stack : bool
        Take each plane of the last two axes alone. The result broadcasts against the image.
    workers : int, optional
        Threads. By default, the CPUs that the process may use.

    Returns
    -------
    scalar
        Pixels above it are bright.

    Examples
    --------
    >>> float(threshold_mean([1, 2, 6, np.nan]))
    3.0
    """
    whole_number(nbins, "nbins")
    plain = hist is None and mask is None and workers is None
    # On a small image, even making a `Source` would take longer than NumPy's mean.
    if plain and type(image) is np.ndarray and image.dtype.char in READ_WHOLE and image.size:
        return kernels.summing.mean(image, None)
    source = source_for(image, hist, mask, workers)
    if source is None:
        counts, levels = histogram_for(None, None, hist, None, None)
        return (
            counts @ levels.astype(np.float64) / counts.sum()
            if len(levels) > 1
            else 1.0 * levels[0]
        )
    if source.is_whole() and source.array.dtype.char in READ_WHOLE:
        return kernels.summing.mean(source.array, source.workers)
    floats = source.array.dtype.kind == "f"
    parts = source.each(_sum_floats if floats else _sum_integers)
    count, total = map(sum, zip((0, 0), *parts, strict=True))
    if count:
        return (source.array.dtype.type if floats else np.float64)(total / count)
    if floats and parts:
        return source.array.dtype.type(math.nan)
    raise NoPixelsError
