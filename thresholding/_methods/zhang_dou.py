"""Zhang and Dou's global threshold, from the means of blocks."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core import kernels
from .._core.bands import run_bands
from .._core.checks import Array, finite, per_axis, warn, whole_number
from .._core.histograms import NoPixelsError
from .._core.layouts import is_column_major, row_major
from .._core.ranges import max_outliers
from .._core.source import Source, as_source, float_type
from .._core.types import DataRange, ImageLike, Level
from .options import shared_options

_BLOCK, _K = 10, 0.17
_LARGEST_FRAME = 1 << 20  # pixels, up to which one thread is fastest
_MEAN_ONE, _RATIO_ONE = 1 << 12, 1 << 28  # 1.0 in the fixed-point formats of zhang_dou.pyx


@lru_cache(16)
def _even_edges(size: int, step: int) -> Array:
    return np.arange(0, size + step, step, dtype=np.intp).clip(max=size)


def _edges(size: int, block: Any) -> Array:
    if type(block) is int or np.ndim(block) == 0:
        return _even_edges(size, min(whole_number(block, "block_size"), size))
    listed = [whole_number(edge, "an edge in block_size", 0, size) for edge in block]
    if sorted(set(listed)) != listed:
        raise ValueError(f"the edges in block_size must increase; got {listed}")
    return np.array(sorted({0, *listed, size}), np.intp)


def _block_means(pixels: Array, edges: tuple[Array, Array], workers: int | None) -> Array:
    integer = pixels.dtype.kind == "u"
    if integer and is_column_major(pixels):  # whose sums are the same in any order
        return _block_means(pixels.T, (edges[1], edges[0]), workers).T
    pixels = row_major(pixels, workers)
    means = np.empty([len(axis) - 1 for axis in edges], np.uint32 if integer else np.float64)
    kernel = kernels.zhang_dou.block_means if integer else kernels.summing.block_means
    run_bands(kernel, (pixels, *edges, means), len(means), pixels.nbytes // 2, workers)
    return means


def _used_block_means(source: Source, edges: tuple[Array, Array]) -> Array:
    return _block_means(source.pixels_with_holes(), edges, source.workers)


def _whole_level(means: Array, k: float, white: float) -> int | None:
    """Return the threshold from fixed-point means, or None if the kernel could overflow."""
    mean, deviation = kernels.zhang_dou.mean_and_deviation(means)
    scaled = round(white * _MEAN_ONE)
    if abs(k) <= 4 and 1 <= white <= 2**32 and 3 * deviation <= 2 * scaled:
        return kernels.zhang_dou.threshold(mean, deviation, scaled, round(k * _RATIO_ONE))
    return None


def mask_of_frame(
    source: Source, params: Mapping[str, Any], invert: bool, out: Array | None
) -> Array | None:
    """Return the mask of a camera's frame with the default parameters, or None for other calls."""
    frame = source.array
    if params or not source.is_byte_plane() or frame.size > _LARGEST_FRAME:
        return None
    edges = _even_edges(len(frame), _BLOCK), _even_edges(frame.shape[1], _BLOCK)
    level: Any = _whole_level(_block_means(frame, edges, 1).ravel(), _K, 255)
    return (np.less_equal if invert else np.greater)(frame, level, out=out, order="C")


def _formula(mean: float, d: float, k: float) -> float:
    if k == 0:
        return mean
    if d == 1:
        raise ValueError("the blocks' deviation equals the range, a pole; pass a true data_range")
    if d > 1:
        warn("the blocks' means deviate by more than the whole range; pass the true data_range")
    return mean * (1 + k * (d / (1 - d) - 1))


@shared_options
def threshold_zhang_dou(
    image: ImageLike,
    block_size: int | Sequence[int | Sequence[int] | NDArray[np.integer[Any]]] = _BLOCK,
    k: float = _K,
    *,
    data_range: DataRange = None,
    mask: ImageLike | None = None,
    stack: bool = False,
    workers: int | None = None,
) -> Level:
    """Return one threshold from the means of blocks, in integer arithmetic for integer images.

    With m and s the mean and deviation of the blocks' means, and ``d = s / R``, it is
    ``m * (1 + k * (d / (1 - d) - 1))``. The paper's s is in grey levels, which puts a pole at
    one level. Being global, this threshold cannot undo a strong shadow.

    Parameters
    ----------
    image : array_like
        A 2-D grey image of any real type.
    block_size : int, (int, int) or two lists of edges
        Odd or even; the last block on each axis may be smaller. Lists give unequal blocks.
    k : float
        How far the threshold of a flat image lies below its mean, as a share of the mean.
    data_range : float or (float, float), optional
        R, the level of white, or those of black and white. By default they are found from the data.
    mask : array_like of bool, optional
        True where a pixel is used. NaN, infinities and a masked array's hidden pixels never are.
    stack : bool
        Take each plane of the last two axes alone. The result broadcasts against the image.
    workers : int, optional
        Threads. By default, the CPUs that the process may use.

    Returns
    -------
    scalar
        For an integer image, an integer within one level of the formula.

    References
    ----------
    Zhang and Dou, "A Fast Thresholding Technique in Image Binarization for Embedded System", 2014.

    Examples
    --------
    >>> int(threshold_zhang_dou(np.full((20, 20), 150, np.uint8)))
    124
    """
    source = as_source(image, workers, mask)
    height, width = source.plane_shape("zhang_dou")
    down, across = per_axis(block_size, 2, "block_size")
    k, (black, span) = finite(k, "k"), source.scale(data_range)
    means = source.summaries(
        _used_block_means, (_edges(height, down), _edges(width, across))
    ).ravel()
    one, dtype = _MEAN_ONE if means.dtype == np.uint32 else 1, source.array.dtype
    if dtype.itemsize > 1:
        # A hot pixel can take its block so far from the range that it alone sets the deviation.
        hot = abs(means / one - black - span / 2) > span
        means = means[~hot] if hot.sum() <= max_outliers(height * width) < hot.size else means
    if one > 1 and not black and (whole_level := _whole_level(means, k, span)) is not None:
        return np.int64(whole_level)
    means = means[~np.isnan(means)] / one - black
    if not means.size:
        raise NoPixelsError
    unit = 2.0 ** (math.frexp(np.abs(means).max())[1] - 1)  # or the squares could overflow
    means = means / unit
    level = black + _formula(means.mean() * unit, means.std() * unit / span, k)
    if dtype.kind == "f" or not abs(level) < 2**63:
        return float_type(dtype)(level)
    return np.int64(math.floor(level))
