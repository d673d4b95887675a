"""Sahoo's blend of the thresholds of three Renyi entropies."""

from .._core.histograms import histogram_for
from .._core.types import HistogramLike, ImageLike, Level
from .entropy_tools import renyi_split
from .options import shared_options


@shared_options
def threshold_renyi(
    image: ImageLike | None = None,
    nbins: int = 256,
    *,
    hist: HistogramLike | None = None,
    mask: ImageLike | None = None,
    rebin: bool = False,
    stack: bool = False,
    workers: int | None = None,
) -> Level:
    """Return a blend of the thresholds of maximum Renyi entropy of orders 1/2, 1 and 2.

    It follows ImageJ's.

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
    Sahoo, Wilkins and Yeager, "Threshold Selection Using Renyi's Entropy", 1997.
    doi:10.1016/S0031-3203(96)00065-9

    Examples
    --------
    >>> int(threshold_renyi([10, 12, 50, 52]))
    12
    """
    histogram = histogram_for(image, nbins, hist, mask, workers)
    counts, positions, levels = histogram.occupied()
    if len(levels) == 1:
        return levels[0]
    shares = counts / counts.sum()
    splits = sorted(renyi_split(shares, order) for order in (0.5, 1, 2))
    low, middle, high = (positions[split].item() for split in splits)
    close = (middle - low <= 5, high - middle <= 5)
    weights = {(True, False): (1, 3), (False, True): (1, 0)}.get(close, (2, 1))
    between, above = shares[splits[0] + 1 : splits[2] + 1].sum(), shares[splits[2] + 1 :].sum()
    step = (middle - low) * between * weights[0] / 4
    step += (high - low) * (above + between * weights[1] / 4)
    return histogram.level_at(low + (int(step) if isinstance(low, int) else step))
