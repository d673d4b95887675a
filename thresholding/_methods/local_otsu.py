"""Otsu's threshold of every window, from a sliding histogram of 256 bins."""

import math
from functools import partial

import numpy as np

from .._core import kernels
from .._core.bands import run_bands
from .._core.borders import MIRROR, padded
from .._core.checks import Array, odd_window
from .._core.histograms import Histogram, distinct_values, histogram_of
from .._core.limits import check_ranked_window
from .._core.neighbourhoods import padded_mask, run_ranks
from .._core.plans import Plan, Target, halo_of, surface
from .._core.source import Source
from .._core.types import ImageLike, Surface, WindowSize
from .options import shared_options

_OUTLIERS = 0.005  # the share of pixels at each end that may be outliers


def _run_local_otsu(
    window: tuple[int, ...],
    limits: Array,
    positions: Array | None,
    pixels: Array,
    target: Target,
    workers: int | None,
) -> None:
    window = (1,) * (pixels.ndim - len(window)) + window
    if pixels.dtype.kind == "u":
        bins = limits[:-1].searchsorted(np.arange(256**pixels.itemsize)).astype(np.uint16)[pixels]
    else:
        bins = np.where(np.isfinite(pixels), limits[:-1].searchsorted(pixels), 256).astype(
            np.uint16
        )
    extended = padded(bins, window, MIRROR), padded_mask(target.used, window, MIRROR)
    if (
        pixels.ndim == 2
        and positions is None
        and math.prod(window) <= kernels.local_otsu.LARGEST_AREA
    ):
        arguments = (*extended, *window, limits, pixels, target)
        work = 100 * pixels.size
        run_bands(
            kernels.local_otsu.threshold, arguments, len(pixels), work, workers, window[0] // 8
        )
    else:
        described = np.array([limits, np.arange(256) if positions is None else positions])
        run_ranks(*extended, pixels, window, described, target, workers)


def _equal_limits(source: Source) -> Array:
    """Return the upper limits of 256 equal bins over the image's range."""
    (low, high), steps = source.extremes(), np.arange(1.0, 257.0)
    if low > high:
        return steps
    if source.array.dtype.kind != "f":
        return low - 1 + steps * ((high - low) // 256 + 1)
    limits = np.minimum(low + steps * (high / 256 - low / 256), high)
    limits[-1] = high
    return limits


def _squeezed_levels(source: Source, limits: Array) -> Histogram | None:
    """Return the distinct levels if outliers would squeeze the rest into too few bins, or None."""
    low, high = source.extremes()
    if source.array.itemsize == 1 or low >= high:
        return None
    floats, histogram = source.array.dtype.kind == "f", histogram_of(source)
    if floats:
        source.expect_further_pass()
    first, last = limits.searchsorted(histogram.levels[list(histogram.bulk(_OUTLIERS))])
    if last - first >= 256 // 8:
        return None
    counts, _, levels = (distinct_values(source) if floats else histogram).occupied()
    merged = len(np.unique(limits.searchsorted(levels))) < len(levels)
    return Histogram(counts, levels.astype(np.float64)) if merged else None


def _fitted_bins(histogram: Histogram) -> tuple[Array, Array]:
    """Return the limits and mean positions of bins that follow the data.

    Each level gets a bin if they are few enough. Otherwise three quarters of the bins go to the
    bulk of the pixels.
    """
    (counts, levels), (first, last) = histogram, histogram.bulk(_OUTLIERS)
    limits = levels
    if len(levels) > 256:
        outliers = np.r_[levels[: first + 1], levels[last:]]
        by_rank = outliers[np.linspace(0, len(outliers) - 1, 32).astype(np.intp)]
        bulk = np.linspace(levels[first], levels[last], 192)
        whole = np.linspace(levels[0] / 2, levels[-1] / 2, 32) * 2
        limits = np.unique(levels[levels.searchsorted(np.r_[by_rank, bulk, whole], "right") - 1])
    bins = limits.searchsorted(levels)
    # Scaled to the bulk and cut off far out, so that no square overflows.
    with np.errstate(over="ignore"):
        unit = 2.0 ** math.frexp(levels[last] - levels[first])[1]
        places = ((levels - levels[first]) / unit).clip(-1e50, 1e50)
    positions = np.bincount(bins, counts * places) / np.bincount(bins, counts)
    return np.pad(limits, (0, 256 - len(limits)), "edge"), np.pad(positions, (0, 256 - len(limits)))


def plan_local_otsu(source: Source, window_size: WindowSize) -> Plan:
    window = odd_window(window_size, source.gray_axes("local_otsu"))
    check_ranked_window(window, source.array.shape, "window_size")
    limits, positions = _equal_limits(source), None
    if (levels := _squeezed_levels(source, limits)) is not None:
        limits, positions = _fitted_bins(levels)
    return Plan(partial(_run_local_otsu, window, limits, positions), halo_of(window))


@shared_options
def threshold_local_otsu(
    image: ImageLike,
    window_size: WindowSize = 75,
    *,
    mask: ImageLike | None = None,
    stack: bool = False,
    workers: int | None = None,
) -> Surface:
    """Return Otsu's threshold of each window, which is the lowest one on a tie.

    An image of floats, or of more than 256 levels, is counted in 256 equal bins over its whole
    range, and a threshold is then the top of a bin. Where a few outliers would squeeze the rest
    into under an eighth of those bins, the bins follow the data. A flat window is dark.

    Parameters
    ----------
    image : array_like
        Grey levels of any real type, in any number of dimensions.
    window_size : int or one int for each axis
        Odd. The border is mirrored without repeating the edge pixel.
    mask : array_like of bool, optional
        True where a pixel is used. The others count for nothing, and their thresholds are NaN.
    stack : bool
        Take each plane of the last two axes alone. The result broadcasts against the image.
    workers : int, optional
        Threads. By default, the CPUs that the process may use.

    Returns
    -------
    ndarray
        A threshold for each pixel: float32 for float16 and float32 images, else float64.

    Examples
    --------
    >>> threshold_local_otsu([[10, 12, 50, 52]], 3).tolist()
    [[10.0, 12.0, 12.0, 50.0]]
    """
    return surface(plan_local_otsu, image, workers, mask, window_size=window_size)
