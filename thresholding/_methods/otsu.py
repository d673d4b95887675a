"""Otsu's threshold, by a scan or by Chung and Tsai's heap. Both searches also serve Kittler's."""

import math
from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import Any, Literal, get_args

import numpy as np

from .._core import kernels
from .._core.checks import Array, finite, looks_like_colour, one_of, warn, whole_number
from .._core.counts import level_counts
from .._core.exact import ExactMoments
from .._core.histograms import (
    FLOAT32_COUNTS,
    Histogram,
    NoPixelsError,
    histogram_for,
    histogram_of,
    only_level,
)
from .._core.layouts import is_column_major
from .._core.source import Source
from .._core.types import HistogramLike, ImageLike, Level, Real
from .options import shared_options

Search = Literal["scan", "heap"]
SEARCHES = get_args(Search)
_NEAR_TIE = 1e-9
_MAX_HEAP_BINS = 1 << 16
Heap = tuple[int, list[int]] | None  # group size and steps


def warn_of_colour(image: Any, name: str) -> None:
    if isinstance(image, Source):
        image = None if image.channels_checked else image.array
    shape = getattr(image, "shape", ())
    if looks_like_colour(shape):
        warn(
            f"{name} is meant for grayscale images, and shape {shape} looks like an RGB image; "
            "convert it with to_gray first"
        )


def heap_options(search: str, group_size: int, steps: int | Sequence[int]) -> Heap:
    listed = steps if isinstance(steps, Sequence | np.ndarray) else [steps]
    options = (
        whole_number(group_size, "group_size"),
        [whole_number(step, "steps") for step in listed],
    )
    if not options[1]:
        raise ValueError("steps must hold at least one step")
    return options if one_of(search, "search", SEARCHES) == "heap" else None


def _split_costs(counts: Array, positions: Array, kittler: bool, heap: Heap) -> Array:
    """Return the cost of a split after each bin, which is infinite where it is ruled out."""
    bins = len(counts)
    costs = np.full(bins, np.inf)
    arguments = (counts / counts.sum(), positions.astype(np.float64), kittler, costs)
    if heap is None:
        kernels.heap_of_groups.scan(*arguments)
        return costs
    if bins > _MAX_HEAP_BINS:
        raise ValueError(
            f"the heap search is quadratic, and takes at most {_MAX_HEAP_BINS} occupied bins; "
            f"this histogram has {bins}. Use search='scan'"
        )
    group_size, steps = heap
    ends = range(steps[0], bins, steps[0]) if len(steps) == 1 else accumulate(steps)
    stops = np.array([*(end for end in ends if end < bins), bins], np.intp)
    kernels.heap_of_groups.heap(*arguments, min(group_size, bins), stops, _NEAR_TIE)
    return costs


def _kittler_cost(moments: ExactMoments, start: int, stop: int, total: int) -> float:
    size, scatter = moments.moment(0, start, stop), moments.scatter(start, stop)
    spread = scatter / size**3
    return size / total * (math.log(spread.numerator) - math.log(spread.denominator))


def best_split(histogram: Histogram, kittler: bool = False, heap: Heap = None) -> Any:
    """Return the exactly optimal threshold, which is the lowest one on a tie."""
    counts, positions, levels = histogram.occupied()
    bins = len(counts)
    if bins == 1:
        return levels[0]
    kittler = kittler and bins >= 4
    costs = _split_costs(counts, positions, kittler, heap)
    least = costs.min()
    slack = 0 if math.isinf(least) else _NEAR_TIE * (abs(least) + kittler)
    cuts = (np.flatnonzero(costs <= least + slack) + 1).tolist()
    if len(cuts) == 1:
        return levels[cuts[0] - 1]
    moments = ExactMoments(counts, positions)
    total = moments.moment(0, 0, bins)

    def exact_cost(cut: int) -> Any:
        if not kittler:
            return moments.scatter(0, cut) + moments.scatter(cut, bins)
        return _kittler_cost(moments, 0, cut, total) + _kittler_cost(moments, cut, bins, total)

    return levels[min(cuts, key=exact_cost) - 1]


def otsu_level(histogram: Histogram) -> Any:
    """Return Otsu's threshold as scikit-image rounds it, wherever that rounding is accurate."""
    if len(histogram.levels) > 1 and histogram.follows_float32():
        counts, centres = histogram.as_rounded()
        chosen, score = kernels.otsu.rounded_scan(counts, centres)
        if (1e-35 if centres.itemsize == 4 else 1e-300) < score < math.inf:
            return histogram.levels[chosen]
    return best_split(histogram)


def global_level(source: Source, global_threshold: Real | None) -> float:
    if global_threshold is not None:
        return finite(global_threshold, "global_threshold")
    try:
        return float(otsu_level(histogram_of(source)))
    except NoPixelsError:
        return 0.0  # every window is NaN whatever the level


def mask_of_bytes(
    source: Source, params: Mapping[str, Any], invert: bool, out: Array | None
) -> Array | None:
    """Return the mask of a plane of bytes by two kernel calls, or None for any other call.

    For a camera's frame, the general path would spend longer in Python than this takes.
    """
    image = source.array
    if (
        params
        or not source.is_byte_plane()
        or image.size > FLOAT32_COUNTS
        or is_column_major(image)
    ):
        return None
    mask = np.empty(image.shape, bool) if out is None else out
    counts = level_counts(image, source.workers)[0]
    kernels.otsu.mask_of_bytes(image, counts, invert, mask, source.workers)
    return mask


@shared_options
def threshold_otsu(
    image: ImageLike | None = None,
    nbins: int = 256,
    *,
    hist: HistogramLike | None = None,
    mask: ImageLike | None = None,
    search: Search = "scan",
    group_size: int = 8,
    steps: int | Sequence[int] = 32,
    rebin: bool = False,
    stack: bool = False,
    workers: int | None = None,
) -> Level:
    """Return the threshold that minimises the variance within the two classes.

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
    search : {"scan", "heap"}
        The scan gives scikit-image's value up to 2**24 pixels and the exact optimum above.
        The heap search always gives the exact optimum, the lowest on a tie, but is slower.
    group_size : int
        Candidates in each group of the heap.
    steps : int or sequence of int
        Occupied bins that each refinement adds. After a sequence, one step adds all the rest.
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
    Otsu, "A Threshold Selection Method from Gray-Level Histograms", 1979.
    doi:10.1109/TSMC.1979.4310076
    Chung and Tsai, "Fast incremental algorithm for speeding up the computation of
    binarization", 2009. doi:10.1016/j.amc.2009.02.061

    Examples
    --------
    >>> int(threshold_otsu([10, 12, 50, 52]))
    12
    """
    warn_of_colour(image, "threshold_otsu")
    plain = search == "scan" and type(steps) is int and (group_size, steps) == (8, 32)
    heap = None if plain else heap_options(search, group_size, steps)
    histogram = histogram_for(image, nbins, hist, mask, workers)
    if len(histogram.levels) == 1:
        return only_level(histogram, image)
    return otsu_level(histogram) if heap is None else best_split(histogram, heap=heap)
