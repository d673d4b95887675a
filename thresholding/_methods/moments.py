"""Tsai's threshold, which keeps the image's first three moments."""

import math

import numpy as np

from .._core.histograms import (
    histogram_for,
)
from .._core.types import HistogramLike, ImageLike, Level
from .options import shared_options


@shared_options
def threshold_moments(
    image: ImageLike | None = None,
    nbins: int = 256,
    *,
    hist: HistogramLike | None = None,
    mask: ImageLike | None = None,
    rebin: bool = False,
    stack: bool = False,
    workers: int | None = None,
) -> Level:
    """Return the threshold that preserves the image's first three moments, as in ImageJ.

    The dark share is ``(1 + g / sqrt(g**2 + 4)) / 2`` for skewness g, and the threshold is the
    first level that passes it, short of the brightest.

    Parameters
    ----------
    image : array_like
        Grey levels of any real type, in any number of dimensions.
    nbins : int
        Bins for a float image. Integers get one for each level.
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
    Tsai, "Moment-Preserving Thresholding: A New Approach", 1985. doi:10.1016/0734-189X(85)90133-1

    Examples
    --------
    >>> int(threshold_moments([10, 11, 12, 13, 50, 51, 52]))
    13
    """
    counts, positions, levels = histogram_for(image, nbins, hist, mask, workers).occupied()
    if len(levels) == 1:
        return levels[0]
    shares = counts / counts.sum()
    offsets = positions - (shares * positions).sum()
    skew = (shares * offsets**3).sum() / (shares * offsets**2).sum() ** 1.5
    dark_share = (1 + skew / math.sqrt(skew * skew + 4)) / 2
    return levels[min(int(np.cumsum(shares).searchsorted(dark_share, "right")), len(levels) - 2)]
