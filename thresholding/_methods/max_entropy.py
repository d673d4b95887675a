"""Kapur, Sahoo and Wong's threshold of most Shannon entropy."""

from .._core.histograms import histogram_for
from .._core.types import HistogramLike, ImageLike, Level
from .entropy_tools import renyi_split
from .options import shared_options


@shared_options
def threshold_max_entropy(
    image: ImageLike | None = None,
    nbins: int = 256,
    *,
    hist: HistogramLike | None = None,
    mask: ImageLike | None = None,
    rebin: bool = False,
    stack: bool = False,
    workers: int | None = None,
) -> Level:
    """Return the threshold that maximises the sum of the two classes' entropies, as in ImageJ.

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
    Kapur, Sahoo and Wong, "A New Method for Gray-Level Picture Thresholding Using the Entropy
    of the Histogram", 1985. doi:10.1016/0734-189X(85)90125-2

    Examples
    --------
    >>> int(threshold_max_entropy([10, 12, 50, 52]))
    12
    """
    counts, _, levels = histogram_for(image, nbins, hist, mask, workers).occupied()
    return levels[renyi_split(counts / counts.sum(), 1) if len(levels) > 1 else 0]
