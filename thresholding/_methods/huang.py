"""Huang and Wang's threshold of least fuzziness."""

import numpy as np

from .._core.checks import Array
from .._core.histograms import histogram_for
from .._core.types import HistogramLike, ImageLike, Level
from .entropy_tools import both_sides, first_best, scores_in_blocks
from .options import shared_options


@shared_options
def threshold_huang(
    image: ImageLike | None = None,
    nbins: int = 256,
    *,
    hist: HistogramLike | None = None,
    mask: ImageLike | None = None,
    rebin: bool = False,
    stack: bool = False,
    workers: int | None = None,
) -> Level:
    """Return the threshold that minimises the fuzziness of the two classes, as in ImageJ.

    A level belongs to its class by ``1 / (1 + |level - class mean| / span)``, and fuzziness is
    the Shannon entropy of those memberships.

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
    Huang and Wang, "Image Thresholding by Minimizing the Measures of Fuzziness", 1995.
    doi:10.1016/0031-3203(94)E0043-K

    Examples
    --------
    >>> int(threshold_huang([10, 12, 50, 52]))
    12
    """
    histogram = histogram_for(image, nbins, hist, mask, workers).coarsened(nbins or 256)
    counts, positions, levels = histogram.occupied()
    if len(levels) == 1:
        return levels[0]
    shares, places = counts / counts.sum(), positions / positions[-1]
    dark, bright = np.divide(both_sides(shares * places), both_sides(shares))

    def fuzziness(split: Array, is_dark: Array) -> Array:
        distance = np.abs(places - np.where(is_dark, dark[split], bright[split]))
        entropy = np.log1p(distance) - distance * np.log(distance + 1e-300) / (1 + distance)
        return (shares * entropy).sum(axis=1)

    return levels[first_best(-scores_in_blocks(len(levels), fuzziness))]
