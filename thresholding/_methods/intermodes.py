"""Prewitt and Mendelsohn's intermodes: midway between a histogram's two peaks."""

from functools import partial
from typing import Any

import numpy as np

from .._core import kernels
from .._core.histograms import (
    Histogram,
    histogram_for,
)
from .._core.limits import MAX_SMOOTHING, at_most
from .._core.rebinning import or_by_bins
from .._core.types import HistogramLike, ImageLike, Level
from .options import shared_options

_MAX_PASSES = 10000


def _between_modes(nbins: int, histogram: Histogram) -> Any:
    counts, levels = histogram.coarsened(nbins)
    modes = np.empty(3, np.intp)
    if np.count_nonzero(counts) <= 2:
        return levels[(len(levels) - 1) // 2]
    at_most(len(counts), MAX_SMOOTHING // _MAX_PASSES, "the number of bins (nbins)")
    if not kernels.peaks.smooth_to_two_modes(counts.astype(np.float64), _MAX_PASSES, modes):
        raise RuntimeError("Unable to find two maxima in histogram; try otsu or triangle")
    return levels[(modes[0] + modes[1]) // 2]


@shared_options
def threshold_intermodes(
    image: ImageLike | None = None,
    nbins: int = 256,
    *,
    hist: HistogramLike | None = None,
    mask: ImageLike | None = None,
    rebin: bool = False,
    stack: bool = False,
    workers: int | None = None,
) -> Level:
    """Return the level midway between the two modes of the smoothed histogram, as in ImageJ.

    Parameters
    ----------
    image : array_like
        Grey levels of any real type, in any number of dimensions.
    nbins : int
        Bins for a float image, and the most for an integer one.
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

    Raises
    ------
    RuntimeError
        If the histogram never has exactly two modes.

    References
    ----------
    Prewitt and Mendelsohn, "The Analysis of Cell Images", 1966.
    doi:10.1111/j.1749-6632.1965.tb11715.x

    Examples
    --------
    >>> int(threshold_intermodes(hist=[1, 9, 8, 2, 1, 2, 7, 9, 3, 1]))
    4
    """
    histogram = histogram_for(image, nbins, hist, mask, workers)
    return or_by_bins(partial(_between_modes, nbins or 256), histogram, nbins or 256)
