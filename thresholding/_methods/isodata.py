"""Ridler and Calvard's isodata: midway between the class means."""

import math
from typing import Literal, overload

import numpy as np

from .._core import kernels
from .._core.checks import Array
from .._core.histograms import (
    Histogram,
    histogram_for,
)
from .._core.types import HistogramLike, ImageLike, Level, Levels
from .options import shared_options


def _isodata_levels(histogram: Histogram) -> Array:
    counts, levels = histogram
    sparse = histogram.is_sparse()
    if histogram.follows_float32():
        with np.errstate(all="ignore"):
            step = -1 if sparse else levels[1] - levels[0]
            found = kernels.isodata.rounded_scan(*histogram.as_rounded(), step)
        if found and sparse:
            return np.array([math.floor(midpoint) for _, midpoint in found], np.int64)
        if found:
            return levels.take([place for place, _ in found])
    weights, positions = counts.astype(np.float64), histogram.positions().astype(np.float64)
    lower = np.cumsum(weights * positions) / np.cumsum(weights)
    upper = (np.cumsum((weights * positions)[::-1]) / np.cumsum(weights[::-1]))[::-1]
    midpoints = (lower[:-1] + upper[1:]) / 2
    inside = (positions[:-1] <= midpoints) & (midpoints < positions[1:])
    if sparse:
        return np.array([histogram.level_at(at) for at in midpoints[inside]], levels.dtype)
    return levels[:-1][inside]


@overload
def threshold_isodata(
    image: ImageLike | None = None, nbins: int = 256, return_all: Literal[False] = False, *,
    hist: HistogramLike | None = None, mask: ImageLike | None = None, rebin: bool = False,
    stack: Literal[False] = False, workers: int | None = None,
) -> Level: ...  # fmt: skip
@overload
def threshold_isodata(
    image: ImageLike | None = None, nbins: int = 256, return_all: bool = False, *,
    hist: HistogramLike | None = None, mask: ImageLike | None = None, rebin: bool = False,
    stack: bool = False, workers: int | None = None,
) -> Levels: ...  # fmt: skip
@shared_options
def threshold_isodata(
    image: ImageLike | None = None,
    nbins: int = 256,
    return_all: bool = False,
    *,
    hist: HistogramLike | None = None,
    mask: ImageLike | None = None,
    rebin: bool = False,
    stack: bool = False,
    workers: int | None = None,
) -> Level | Levels:
    """Return the threshold that lies midway between the means of the two classes it makes.

    Parameters
    ----------
    image : array_like
        Grey levels of any real type, in any number of dimensions.
    nbins : int
        Bins for a float image. Integers get one for each level.
    return_all : bool
        Return an array of every such threshold, not the lowest alone.
    hist : array_like or (counts, bin_centers), optional
        A histogram to use in place of the image.
    mask : array_like of bool, optional
        True where a pixel is used. NaN, infinities and a masked array's hidden pixels never are.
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

    References
    ----------
    Ridler and Calvard, "Picture Thresholding Using an Iterative Selection Method", 1978.
    doi:10.1109/TSMC.1978.4310039

    Examples
    --------
    >>> int(threshold_isodata([10, 12, 50, 52]))
    31
    """
    histogram = histogram_for(image, nbins, hist, mask, workers)
    found = histogram.levels if len(histogram.levels) == 1 else _isodata_levels(histogram)
    return found if return_all else found[0]
