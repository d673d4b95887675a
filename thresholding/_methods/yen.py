"""Yen's threshold of most entropic correlation."""

import math

import numpy as np

from .._core import kernels
from .._core.histograms import histogram_for
from .._core.types import HistogramLike, ImageLike, Level
from .entropy_tools import renyi_split
from .options import shared_options


@shared_options
def threshold_yen(
    image: ImageLike | None = None,
    nbins: int = 256,
    *,
    hist: HistogramLike | None = None,
    mask: ImageLike | None = None,
    rebin: bool = False,
    stack: bool = False,
    workers: int | None = None,
) -> Level:
    """Return the threshold that maximises the entropic correlation of the two classes.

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
    Yen, Chang and Chang, "A New Criterion for Automatic Multilevel Thresholding", 1995.
    doi:10.1109/83.366472

    Examples
    --------
    >>> int(threshold_yen([10, 12, 50, 52]))
    12
    """
    histogram = histogram_for(image, nbins, hist, mask, workers)
    counts, levels = histogram
    if len(levels) == 1:
        return levels[0]
    if histogram.follows_float32():
        shares = counts.astype(np.float32)
        shares /= np.add.reduce(shares)
        kernels.yen.correlations(shares, scores := np.empty(len(shares) - 1, np.float32))
        with np.errstate(all="ignore"):
            np.log(scores, out=scores)
        if math.isfinite(scores[best := scores.argmax()]):
            return levels[best]
    counts, _, levels = histogram.occupied()
    return levels[renyi_split(counts / counts.sum(), 2)]
