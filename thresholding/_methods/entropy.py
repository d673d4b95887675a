"""Global thresholds from measures of entropy."""

import math
from collections.abc import Callable

import numpy as np

from .._core import kernels
from .._core.checks import Array
from .._core.histograms import histogram_for
from .._core.types import HistogramLike, ImageLike, Level
from .options import shared_options

_TIE = 1e-12


def _both_sides(values: Array) -> tuple[Array, Array]:
    """Sums over the lower and over the upper class, for a split after each bin."""
    return np.add.accumulate(values[:-1]), np.add.accumulate(values[:0:-1])[::-1]


def _first_best(scores: Array) -> int:
    """The lowest of the best, so that rounding cannot break a tie."""
    best = scores.max()
    return int((scores >= best - _TIE * max(abs(best), 1e-3)).argmax())


def _renyi_split(shares: Array, order: float) -> int:
    """The split with the most entropy of that order in its two classes."""
    sizes = _both_sides(shares)
    if order == 1:
        sums = _both_sides(shares * np.log(shares))
        dark, bright = (np.log(w) - s / w for w, s in zip(sizes, sums, strict=True))
    else:
        sums = _both_sides(shares**order)
        dark, bright = (
            np.log(s / w**order) / (1 - order) for w, s in zip(sizes, sums, strict=True)
        )
    return _first_best(dark + bright)


def _by_rows(bins: int, scores_of: Callable[[Array, Array], Array]) -> Array:
    """Scores that need every bin for every split, a bounded block of splits at a time."""
    splits, step = np.arange(bins - 1)[:, None], max((1 << 18) // bins, 1)
    blocks = (splits[top : top + step] for top in range(0, bins - 1, step))
    return np.concatenate([scores_of(block, np.arange(bins) <= block) for block in blocks])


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
    """One threshold that maximises the entropic correlation of the two classes.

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
    return levels[_renyi_split(counts / counts.sum(), 2)]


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
    """One threshold that maximises the sum of the two classes' entropies, as in ImageJ.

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
    of the Histogram", 1985.

    Examples
    --------
    >>> int(threshold_max_entropy([10, 12, 50, 52]))
    12
    """
    counts, _, levels = histogram_for(image, nbins, hist, mask, workers).occupied()
    return levels[_renyi_split(counts / counts.sum(), 1) if len(levels) > 1 else 0]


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
    """A blend of the thresholds of most Renyi entropy of orders 1/2, 1 and 2, as in ImageJ.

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
    splits = sorted(_renyi_split(shares, order) for order in (0.5, 1, 2))
    low, middle, high = (positions[split].item() for split in splits)
    close = (middle - low <= 5, high - middle <= 5)
    weights = {(True, False): (1, 3), (False, True): (1, 0)}.get(close, (2, 1))
    between, above = shares[splits[0] + 1 : splits[2] + 1].sum(), shares[splits[2] + 1 :].sum()
    step = (middle - low) * between * weights[0] / 4
    step += (high - low) * (above + between * weights[1] / 4)
    return histogram.level_at(low + (int(step) if isinstance(low, int) else step))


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
    """One threshold that balances the fuzzy information of the two classes, as in ImageJ.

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
    dark, bright = _both_sides(shares)
    darker, brighter = np.insert(dark, 0, 0), np.append(bright, 0)

    def imbalance(split: Array, is_dark: Array) -> Array:
        size = 2 * np.where(is_dark, dark[split], bright[split])
        information = shares * np.log1p(np.where(is_dark, darker, brighter) / -size) / size
        return np.abs(np.where(is_dark, information, -information).sum(axis=1))

    return levels[_first_best(-_by_rows(len(levels), imbalance))]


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
    """One threshold of least fuzziness, as in ImageJ.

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
    dark, bright = np.divide(_both_sides(shares * places), _both_sides(shares))

    def fuzziness(split: Array, is_dark: Array) -> Array:
        distance = np.abs(places - np.where(is_dark, dark[split], bright[split]))
        entropy = np.log1p(distance) - distance * np.log(distance + 1e-300) / (1 + distance)
        return (shares * entropy).sum(axis=1)

    return levels[_first_best(-_by_rows(len(levels), fuzziness))]
