"""CellProfiler's Robust Background: the centre of the trimmed levels, plus some deviations."""

import math
from typing import Literal, NamedTuple, get_args

import numpy as np

from .._core import kernels
from .._core.checks import Array, finite, not_negative, one_of, whole_number
from .._core.histograms import Histogram, NoPixelsError, histogram_for, source_for
from .._core.source import Source, float_type
from .._core.types import HistogramLike, ImageLike, Level
from .options import shared_options

Average = Literal["mean", "median", "mode"]
Variance = Literal["standard_deviation", "median_absolute_deviation"]


class _Sample(NamedTuple):
    """Grey levels in any order.

    No result depends on the order, and so none on threads or chunks.
    """

    values: Array
    counts: Array | None = None  # None for one of each

    def mean(self) -> float:
        if self.counts is not None:
            return float((self.counts * self.values).sum() / self.counts.sum())
        count, total = kernels.summing.sum_floats(self.values)
        return float(total / (count << 1074))

    def median(self) -> float:
        if self.counts is None:
            middle = len(self.values) // 2
            self.values.partition(middle)
            pair = self.values[: len(self.values) - middle].max(), self.values[middle]
            return float(pair[0]) / 2 + float(pair[1]) / 2
        order = np.argsort(self.values)
        sizes = np.cumsum(self.counts[order])
        places = [sizes.searchsorted(sizes[-1] / 2, side) for side in ("left", "right")]
        return float(self.values[order[places]].mean())

    def mode(self, bins: int) -> float:
        """Return the centre of the first of the fullest bins."""
        low = float(self.values.min())
        width = (float(self.values.max()) - low) / bins
        places = self.less(low).values / (width or 1)
        fullest = np.bincount(np.minimum(places.astype(np.intp), bins - 1), self.counts).argmax()
        return low + (int(fullest) + 0.5) * width

    def less(self, level: float) -> "_Sample":
        return _Sample(np.subtract(self.values, level, dtype=np.float64), self.counts)

    def spread(self, variance: str) -> float:
        standard = variance == "standard_deviation"
        distances = self.less(self.mean() if standard else self.median())
        (np.square if standard else np.abs)(distances.values, out=distances.values)
        return math.sqrt(distances.mean()) if standard else distances.median()


def _ranks_kept(size: float, lower: float, upper: float) -> tuple[int, float]:
    """Return the range of ranks that trimming keeps, which always holds at least one pixel."""
    first = min(round(size * lower), math.ceil(size) - 1)
    return first, min(max(size - round(size * upper), first + 1), size)


def _finite(piece: Array) -> tuple[Array]:
    finite = np.isfinite(piece)
    return (piece.ravel() if finite.all() else piece[finite],)


def _trimmed_floats(source: Source, lower: float, upper: float) -> tuple[_Sample, float]:
    parts = [part for (part,) in source.each(_finite) if part.size]
    if not parts:
        raise NoPixelsError
    values = np.concatenate(parts, dtype=float_type(source.array.dtype))
    first, stop = _ranks_kept(size := len(values), lower, upper)
    values.partition(first)
    values[first:].partition(int(stop) - first - 1)
    return _Sample(values[first : int(stop)]), size


def _trimmed_counts(histogram: Histogram, lower: float, upper: float) -> tuple[_Sample, float]:
    counts = histogram.counts
    if counts.dtype.kind == "f" and (counts % 1).any():  # shares, not pixels
        counts = counts * (2**20 / counts.sum())
    sizes = np.cumsum(counts)
    kept = np.diff(np.r_[0, sizes].clip(*_ranks_kept(sizes[-1].item(), lower, upper)))
    return _Sample(histogram.levels[kept > 0].astype(np.float64), kept[kept > 0]), sizes[-1]


@shared_options
def threshold_robust_background(
    image: ImageLike | None = None,
    lower_outlier_fraction: float = 0.05,
    upper_outlier_fraction: float = 0.05,
    averaging_method: Average = "mean",
    variance_method: Variance = "standard_deviation",
    number_of_deviations: float = 2,
    *,
    nbins: int = 256,
    hist: HistogramLike | None = None,
    mask: ImageLike | None = None,
    rebin: bool = False,
    stack: bool = False,
    workers: int | None = None,
) -> Level:
    """Return a level some deviations above the background, for an image that is mostly that.

    The darkest and the brightest pixels are left out first. Floats are not binned.

    At its defaults it is CellProfiler's. That differs in three ways: its "mode" is the percentile
    at the fullest bin's place, a lower fraction of 0 turns its upper trim off too, and it takes a
    pixel that ties with the threshold for bright.

    Parameters
    ----------
    image : array_like
        Grey levels of any real type, in any number of dimensions.
    lower_outlier_fraction, upper_outlier_fraction : float
        The shares of the pixels left out at each end, rounded to whole pixels.
    averaging_method : {"mean", "median", "mode"}
        The centre of the rest. For the mode, they are counted in as many bins as the square root
        of the number of pixels.
    variance_method : {"standard_deviation", "median_absolute_deviation"}
        Their spread.
    number_of_deviations : float
        How many times that spread is added to the centre. It may be negative.
    nbins : int
        Bins for `rebin`.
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
    float
        float32 for float16 and float32 images, else float64.

    References
    ----------
    The CellProfiler manual, "Threshold": the Robust Background method.

    Examples
    --------
    >>> float(threshold_robust_background([0, 9, 11, 9, 11, 250], 0.2, 0.2))
    12.0
    """
    lower = not_negative(lower_outlier_fraction, "lower_outlier_fraction")
    upper = not_negative(upper_outlier_fraction, "upper_outlier_fraction")
    if lower + upper >= 1:
        raise ValueError(f"the outlier fractions must add up to less than 1; got {lower + upper:g}")
    average = one_of(averaging_method, "averaging_method", get_args(Average))
    variance = one_of(variance_method, "variance_method", get_args(Variance))
    deviations = finite(number_of_deviations, "number_of_deviations")
    whole_number(nbins, "nbins")
    source = source_for(image, hist, mask, workers)
    if source is not None and source.array.dtype.kind == "f":
        sample, size = _trimmed_floats(source, lower, upper)
    else:
        binned = histogram_for(source, 2, hist, None, workers)
        if source is not None and source.array.dtype.kind == "b":  # whose levels are bins' centres
            binned = Histogram(binned.counts, binned.levels.round())
        sample, size = _trimmed_counts(binned, lower, upper)
    # Dividing by a power of two is exact, and keeps the squares of extreme floats in range.
    exponent = math.frexp(max(-sample.values.min(), sample.values.max()))[1]
    unit = 2.0 ** (exponent - 1) if abs(exponent) > 400 else 1.0
    sample = sample if unit == 1 else _Sample(sample.values / unit, sample.counts)
    bins = math.ceil(math.sqrt(size))
    centre = sample.mode(bins) if average == "mode" else getattr(sample, average)()
    with np.errstate(over="ignore"):
        kind = np.float64 if source is None else float_type(source.array.dtype)
        level: Level = kind((centre + deviations * sample.spread(variance)) * unit)
    return level
