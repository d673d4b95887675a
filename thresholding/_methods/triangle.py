"""Zack's triangle: the foot of a histogram's single peak."""

import math

import numpy as np

from .._core.histograms import (
    histogram_for,
    only_level,
)
from .._core.types import HistogramLike, ImageLike, Level
from .options import shared_options


@shared_options
def threshold_triangle(
    image: ImageLike | None = None,
    nbins: int = 256,
    *,
    hist: HistogramLike | None = None,
    mask: ImageLike | None = None,
    rebin: bool = False,
    stack: bool = False,
    workers: int | None = None,
) -> Level:
    """Return the bin furthest below the line from the peak to the end of the longer tail.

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
    Zack, Rogers and Latt, "Automatic Measurement of Sister Chromatid Exchange Frequency", 1977.
    doi:10.1177/25.7.70454

    Examples
    --------
    >>> int(threshold_triangle(hist=[1, 9, 4, 2, 1]))
    2
    """
    histogram = histogram_for(image, nbins, hist, mask, workers)
    counts, levels = histogram
    if len(levels) == 1:
        return only_level(histogram, image)
    along = histogram.positions() if histogram.is_sparse() else np.arange(len(levels))
    peak = int(counts.argmax())
    if along[peak] < along[-1] - along[peak]:
        counts, levels, along = counts[::-1], levels[::-1], along[-1] - along[::-1]
        peak = len(levels) - 1 - peak
    height, width = counts[peak].item(), int(along[peak])
    length = math.sqrt(height**2 + width**2)
    return levels[(height / length * along[:peak] - width / length * counts[:peak]).argmax()]
