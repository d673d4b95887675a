"""Otsu's criterion for more than two classes, by dynamic programming."""

from bisect import bisect_left
from typing import Any

import numpy as np

from .._core import kernels
from .._core.checks import whole_number
from .._core.exact import ExactMoments
from .._core.histograms import distinct_values, histogram_for, source_for
from .._core.limits import MAX_CLASS_BINS, at_most
from .._core.types import HistogramLike, ImageLike, Levels
from .options import shared_options
from .otsu import warn_of_colour

_NEAR_TIE = 1e-11


def _exact_cuts(moments: ExactMoments, layers: list[list[int]]) -> list[int]:
    """Settle near-ties exactly: return the cuts of least scatter, with one from each layer.

    It uses the same divide-and-conquer recursion as the kernel.
    """
    best: dict[int, tuple[Any, list[int]]] = {0: (0, [0])}
    for layer in layers:
        cuts = sorted(best)
        ends = [end for end in layer if end > cuts[0]]
        reached = {}
        spans = [(0, len(ends), 0, len(cuts))]
        while spans:
            low, high, first, last = spans.pop()
            if low < high:
                middle = (low + high) // 2
                end = ends[middle]
                cost, chosen = min(
                    (best[cuts[i]][0] + moments.scatter(cuts[i], end), i)
                    for i in range(first, min(last, bisect_left(cuts, end)))
                )
                reached[end] = cost, [*best[cuts[chosen]][1], end]
                spans += [(low, middle, first, chosen + 1), (middle + 1, high, chosen, last)]
        best = reached
    return best[layers[-1][0]][1][1:-1]


def _halfway_to_the_next(values: Levels) -> Levels:
    """Return levels between the values, so that `numpy.digitize` splits them just as ``>`` does."""
    halfway = values[:-1] / 2 + values[1:] / 2
    return np.where((values[:-1] < halfway) & (halfway < values[1:]), halfway, values[:-1])


def _has_equal_edges(hist: Any) -> bool:
    """Return whether `hist` is counts with equally spaced edges, as from `numpy.histogram`."""
    if not (isinstance(hist, tuple | list) and len(hist) == 2 and np.ndim(hist[0])):
        return False
    steps = np.diff(hist[1])
    return len(steps) == len(hist[0]) and np.allclose(steps, steps[0], 1e-6, 0)


@shared_options
def threshold_multiotsu(
    image: ImageLike | None = None,
    classes: int = 3,
    nbins: int = 256,
    *,
    hist: HistogramLike | None = None,
    mask: ImageLike | None = None,
    rebin: bool = False,
    stack: bool = False,
    workers: int | None = None,
) -> Levels:
    """Return the thresholds that minimise the variance within `classes` classes.

    This is the exact optimum, the lowest on a tie, in time ``classes * bins * log(bins)``.

    Parameters
    ----------
    image : array_like
        Grey levels of any real type, in any number of dimensions.
    classes : int
        At least 2, and at most the number of occupied bins.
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
    ndarray
        The top level of each class but the last. For floats that is a bin's centre or, where too
        few bins are occupied, halfway between two of the image's values.

    References
    ----------
    Liao, Chen and Chung, "A Fast Algorithm for Multilevel Thresholding", 2001.
    doi:10.6688/JISE.2001.17.5.1

    Examples
    --------
    >>> threshold_multiotsu([1, 2, 50, 51, 90, 91]).tolist()
    [2, 51]
    """
    warn_of_colour(image, "threshold_multiotsu")
    classes = whole_number(classes, "classes", least=2)
    source = source_for(image, hist, mask, workers)
    histogram = histogram_for(source, nbins, hist, None, workers)
    counts, positions, levels = histogram.occupied()
    unbinned = len(counts) < classes or len(histogram.counts) != (nbins or 256)
    if source is not None and source.array.dtype.kind == "f" and unbinned:
        counts, positions, levels = distinct_values(source).occupied()  # some shared a bin
        levels = _halfway_to_the_next(levels)
    if len(counts) < classes:
        raise ValueError(
            f"the histogram has only {len(counts)} different values, too few for {classes} classes"
        )
    at_most(classes * len(counts), MAX_CLASS_BINS, "classes times the number of occupied bins")
    if _has_equal_edges(hist):  # scikit-image's value: it places the first bin at the second
        positions = np.maximum(histogram.counts.nonzero()[0], 1)
    layers = kernels.multiotsu.partition(
        counts.astype(np.float64), positions.astype(np.float64), classes, _NEAR_TIE
    )
    cuts = [layer[0] for layer in layers]
    if any(len(layer) > 1 for layer in layers):
        cuts = _exact_cuts(ExactMoments(counts, positions), [*layers, [len(counts)]])
    return levels.take([cut - 1 for cut in cuts])
