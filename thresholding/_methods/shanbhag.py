"""Shanbhag's threshold, which balances the classes' fuzzy information."""

import numpy as np

from .._core.checks import Array
from .._core.histograms import histogram_for
from .._core.types import HistogramLike, ImageLike, Level
from .entropy_tools import both_sides, first_best, scores_in_blocks
from .options import shared_options


@shared_options
def threshold_shanbhag(
    image: ImageLike | None = None,
    nbins: int = 256,
    *,
    hist: HistogramLike | None = None,
    mask: ImageLike | None = None,
    rebin: bool = False,
    stack: bool = False,
    workers: int | None = None,
) -> Level:
    """Return the threshold that balances the fuzzy information of the classes, as in ImageJ.

    Parameters
    ----------
    image : array_like
        Grey levels of any real type, in any number of dimensions.
    nbins : int
        Bins for a float image, and the most for an integer one: the cost is their square.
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
    Shanbhag, "Utilization of Information Measure as a Means of Image Thresholding", 1994.
    doi:10.1006/cgip.1994.1037

    Examples
    --------
    >>> int(threshold_shanbhag([10, 12, 50, 52]))
    12
    """
    histogram = histogram_for(image, nbins, hist, mask, workers).coarsened(nbins or 256)
    counts, _, levels = histogram.occupied()
    if len(levels) == 1:
        return levels[0]
    shares = counts / counts.sum()
    dark, bright = both_sides(shares)
    darker, brighter = np.insert(dark, 0, 0), np.append(bright, 0)

    def imbalance(split: Array, is_dark: Array) -> Array:
        size = 2 * np.where(is_dark, dark[split], bright[split])
        information = shares * np.log1p(np.where(is_dark, darker, brighter) / -size) / size
        return np.abs(np.where(is_dark, information, -information).sum(axis=1))

    return levels[first_best(-scores_in_blocks(len(levels), imbalance))]
