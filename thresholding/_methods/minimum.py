"""Prewitt and Mendelsohn's minimum: the valley between a histogram's two peaks."""

from functools import partial
from typing import Any

import numpy as np

from .._core import kernels
from .._core.checks import Array, whole_number
from .._core.histograms import (
    FLOAT32_COUNTS,
    Histogram,
    histogram_for,
)
from .._core.limits import MAX_SMOOTHING, at_most
from .._core.rebinning import or_by_bins
from .._core.types import HistogramLike, ImageLike, Level
from .options import shared_options


def _valley_before_last_bin(smoothed: Array, peak: int) -> int | None:
    """Return a clear valley between `peak` and a peak in the last bin, which the search misses."""
    valley = peak + int(smoothed[peak:].argmin())
    deep = smoothed[valley] <= min(smoothed[peak], smoothed[-1]) / 2
    return valley if deep and smoothed[valley + 1 :].sum() >= smoothed.sum() / 100 else None


def _valley(limit: int, histogram: Histogram) -> Any:
    counts, levels = histogram
    passes = min(limit, len(counts) ** 2)  # after which every peak has spread over all the bins
    at_most(passes * len(counts), MAX_SMOOTHING, "max_num_iter times the number of bins (nbins)")
    smoothed = counts.astype(np.float32 if counts.sum() <= FLOAT32_COUNTS else np.float64)
    peaks = np.empty(3, np.intp)
    passes, found = kernels.peaks.smooth_to_two_peaks(smoothed, limit, peaks)
    if found == 2:
        if passes == limit:
            raise RuntimeError(f"the histogram's smoothing reached max_num_iter={limit}")
        return levels[peaks[0] + smoothed[peaks[0] : peaks[1] + 1].argmin()]
    valley = _valley_before_last_bin(smoothed, int(peaks[0])) if found == 1 else None
    if valley is None and np.count_nonzero(counts) != 2:
        raise RuntimeError("Unable to find two maxima in histogram; try otsu or triangle")
    return levels[valley or 0]


@shared_options
def threshold_minimum(
    image: ImageLike | None = None,
    nbins: int = 256,
    max_num_iter: int = 10000,
    *,
    hist: HistogramLike | None = None,
    mask: ImageLike | None = None,
    rebin: bool = False,
    stack: bool = False,
    workers: int | None = None,
) -> Level:
    """Return the valley of the histogram, after smoothing it until it has two peaks.

    Parameters
    ----------
    image : array_like
        Grey levels of any real type, in any number of dimensions.
    nbins : int
        Bins for a float image. Integers get one for each level.
    max_num_iter : int
        The most smoothing passes.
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
        If the histogram never has exactly two peaks.

    References
    ----------
    Prewitt and Mendelsohn, "The Analysis of Cell Images", 1966.
    doi:10.1111/j.1749-6632.1965.tb11715.x

    Examples
    --------
    >>> int(threshold_minimum(hist=[1, 9, 8, 2, 1, 2, 7, 9, 3, 1]))
    4
    """
    limit = whole_number(max_num_iter, "max_num_iter", most=2**31 - 1)
    histogram = histogram_for(image, nbins, hist, mask, workers)
    histogram = histogram.coarsened(nbins or 256) if histogram.is_sparse() else histogram
    return or_by_bins(partial(_valley, limit), histogram, nbins or 256)
