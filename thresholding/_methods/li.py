"""Li's threshold of least cross entropy."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._core import kernels
from .._core.checks import Array, finite, not_negative, whole_number
from .._core.histograms import (
    NoPixelsError,
    distinct_values,
    histogram_for,
    only_level,
    source_for,
)
from .._core.source import Source
from .._core.types import HistogramLike, ImageLike, Level
from .options import shared_options


def _infinities(piece: Array) -> set[float]:
    return {value for value in (-math.inf, math.inf) if (piece == value).any()}


def _li_without_finite_pixels(source: Source) -> Any:
    """Return what scikit-image does for an image that has only NaN and infinities."""
    pieces = source.each(_infinities)
    if not pieces:
        raise NoPixelsError
    found = set().union(*pieces)
    return source.array.dtype.type(0 if len(found) > 1 else min(found, default="nan"))


def _li_start(guess: Any, source: Source | None, levels: Array) -> float:
    """Return the caller's initial guess, as a distance from the darkest level."""
    if callable(guess):
        if source is None:
            raise TypeError("a callable initial_guess needs the image, not hist")
        values = np.asarray(source.array if source.mask is None else source.array[source.mask])
        values = values[np.isfinite(values)]
        if float(levels[-1]) - float(levels[0]) > 127 and values.dtype.kind == "i":
            values = values.astype(np.int64)
        start = finite(guess(values - values.min()), "the result of initial_guess")
        allowed = start >= 0
    else:
        start = finite(guess, "initial_guess") - float(levels[0])
        allowed = start > 0
    if not (allowed and start < float(levels[-1]) - float(levels[0])):
        raise ValueError(
            f"the initial guess of threshold_li must be within the range of the image, "
            f"{levels[0]} to {levels[-1]}; got {start + float(levels[0])}"
        )
    return math.floor(start) if levels.dtype.kind != "f" and not callable(guess) else start


@shared_options
def threshold_li(
    image: ImageLike | None = None,
    *,
    tolerance: float | None = None,
    initial_guess: float | Level | Callable[[Array], float | Level] | None = None,
    iter_callback: Callable[[Level], object] | None = None,
    hist: HistogramLike | None = None,
    mask: ImageLike | None = None,
    nbins: int = 256,
    rebin: bool = False,
    stack: bool = False,
    workers: int | None = None,
) -> Level:
    """Return the threshold of minimum cross entropy, found by iteration.

    With a and b the class means above the darkest level, ``t = (a - b) / (log a - log b)``.

    Parameters
    ----------
    image : array_like
        Grey levels of any real type, in any number of dimensions.
    tolerance : float, optional
        Stop at a change this small. By default, half the least gap between levels.
    initial_guess : float or callable, optional
        The first threshold; by default the mean. A callable is given the pixels less their
        minimum, and answers on that scale.
    iter_callback : callable, optional
        Called with each threshold in turn.
    hist : array_like or (counts, bin_centers), optional
        A histogram to use in place of the image.
    mask : array_like of bool, optional
        True where a pixel is used. NaN, infinities and a masked array's hidden pixels never are.
    nbins : int
        The bins of `rebin`.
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
    Li and Tam, "An Iterative Algorithm for Minimum Cross Entropy Thresholding", 1998.
    doi:10.1016/S0167-8655(98)00057-9

    Examples
    --------
    >>> round(float(threshold_li([10, 12, 50, 52])), 2)
    20.77
    """
    whole_number(nbins, "nbins")
    source = source_for(image, hist, mask, workers)
    if source is not None and source.array.dtype.kind == "f":
        if source.extremes()[0] == math.inf:
            return _li_without_finite_pixels(source)
        histogram = distinct_values(source)
        counts, levels = histogram
        values = levels
    else:
        histogram = histogram_for(source, None, hist, None, workers)
        used = histogram.counts > 0
        counts, levels = histogram.counts[used], histogram.levels[used]
        values = histogram.positions()[used] if histogram.is_integer() else levels
    if len(levels) == 1:
        return only_level(histogram, image)
    integer = histogram.is_integer()
    # Dividing by a power of two is exact, and keeps the sums of huge floats finite.
    unit = 2.0**100 if not integer and max(-float(levels[0]), float(levels[-1])) > 1e280 else 1.0
    values = values if values.dtype == np.float32 else values.astype(np.float64, copy=False)
    classes = values, counts.astype(np.float64, copy=False), unit
    checkpoints, size, mass, least_gap = kernels.li.checkpoints(*classes)
    least_change = 0 if tolerance is None else not_negative(tolerance, "tolerance") / unit
    least_change = least_change or (0.5 if integer else least_gap / 2)
    kind = np.float64 if integer else levels.dtype.type

    def report(offset: float) -> Any:
        level = kind((offset + float(levels[0]) / unit) * unit)
        if iter_callback is not None:
            iter_callback(level)
        return level

    current = mass / size
    if initial_guess is not None:
        current = _li_start(initial_guess, source, levels) / unit
    result, visited = report(current), set()
    while current not in visited:
        visited.add(current)
        dark_size, dark_mass = kernels.li.dark_class(*classes, checkpoints, current)
        if not 0 < dark_size < size:
            break
        dark, bright = dark_mass / dark_size, (mass - dark_mass) / (size - dark_size)
        if not 0 < dark < bright:
            break
        previous, current = current, (bright - dark) / (math.log(bright) - math.log(dark))
        result = report(current)
        if abs(current - previous) <= least_change:
            break
    return result
