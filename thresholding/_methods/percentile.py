"""Doyle's percentile: a fixed share of the pixels is dark."""

import numpy as np

from .._core.checks import finite
from .._core.histograms import (
    Histogram,
    distinct_values,
    histogram_for,
    source_for,
)
from .._core.types import HistogramLike, ImageLike, Level
from .options import shared_options

_TAIL = 0.01  # the share of pixels, at each end, that may stretch the range
_HEAVY = 0.02  # a bin with a greater share of the pixels makes a percentile inexact


def _nearest_share(histogram: Histogram, fraction: float) -> int:
    """Return the last dark bin."""
    sizes = np.cumsum(histogram.counts)
    return int(np.abs(sizes - fraction * sizes[-1]).argmin())


def _is_too_coarse(histogram: Histogram, chosen: int) -> bool:
    """Return whether a long tail has crowded the other pixels into the bins around `chosen`."""
    (first, last), counts = histogram.bulk(_TAIL), histogram.counts
    return (
        4 * (last - first) < len(counts)
        and counts[chosen : chosen + 2].max() > _HEAVY * counts.sum()
    )


@shared_options
def threshold_percentile(
    image: ImageLike | None = None,
    nbins: int = 256,
    *,
    fraction: float = 0.5,
    hist: HistogramLike | None = None,
    mask: ImageLike | None = None,
    rebin: bool = False,
    stack: bool = False,
    workers: int | None = None,
) -> Level:
    """Return the threshold whose share of dark pixels is nearest to `fraction`, as in ImageJ.

    Where a long tail would squeeze most of a float image into a few of 256 or more bins, the
    pixels are sorted instead.

    Parameters
    ----------
    image : array_like
        Grey levels of any real type, in any number of dimensions.
    nbins : int
        Bins for a float image. Integers get one for each level.
    fraction : float
        The share of the pixels that is dark, from 0 to 1.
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
    Doyle, "Operations Useful for Similarity-Invariant Pattern Recognition", 1962.
    doi:10.1145/321119.321123

    Examples
    --------
    >>> int(threshold_percentile([1, 2, 3, 4]))
    2
    """
    if not 0 <= finite(fraction, "fraction") <= 1:
        raise ValueError(f"fraction must be from 0 to 1; got {fraction}")
    source = source_for(image, hist, mask, workers)
    histogram = histogram_for(source, nbins, hist, None, workers)
    chosen = _nearest_share(histogram, fraction)
    if source is not None and source.array.dtype.kind == "f":
        source.expect_further_pass()
        if len(histogram.counts) >= 256 and _is_too_coarse(histogram, chosen):
            exact = distinct_values(source)
            if len(exact.counts) > np.count_nonzero(histogram.counts):  # the bins merged levels
                return exact.levels[_nearest_share(exact, fraction)]
    return histogram.levels[chosen]
