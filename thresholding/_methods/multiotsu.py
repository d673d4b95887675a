"""Otsu's criterion for more than two classes, by dynamic programming."""

from typing import Any

import numpy as np

from .._core import kernels
from .._core.checks import Array, whole
from .._core.exact import ExactMoments
from .._core.histograms import histogram_for
from .otsu import warn_of_colour
from .shared_docs import documented

_NEAR_TIE = 1e-11


def _exact_cuts(moments: ExactMoments, layers: list[list[int]]) -> list[int]:
    """The least scatter through one position of each layer, by the kernel's own recursion."""
    from bisect import bisect_left  # needed only for a tie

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


@documented
def threshold_multiotsu(
    image: Any = None,
    classes: int = 3,
    nbins: int = 256,
    *,
    hist: Any = None,
    mask: Any = None,
    workers: int | None = None,
) -> Array:
    """The thresholds that minimise the variance within `classes` classes.

    This is the exact optimum, the lowest on a tie, in time ``classes * bins * log(bins)``.

    Parameters
    ----------
    {image}
    classes : int
        At least 2, and at most the number of occupied bins.
    {nbins}
    {counted}

    Returns
    -------
    ndarray
        The top level of each class but the last.

    References
    ----------
    Liao, Chen and Chung, "A Fast Algorithm for Multilevel Thresholding", 2001.

    Examples
    --------
    >>> threshold_multiotsu([1, 2, 50, 51, 90, 91]).tolist()
    [2, 51]
    """
    warn_of_colour(image, "threshold_multiotsu")
    classes = whole(classes, "classes", least=2)
    counts, positions, levels = histogram_for(image, nbins, hist, mask, workers).occupied()
    if len(counts) < classes:
        raise ValueError(
            f"the histogram has only {len(counts)} different values, too few for {classes} "
            "classes; a float image may show more with a greater nbins"
        )
    layers = kernels.search.partition(
        counts.astype(np.float64), positions.astype(np.float64), classes, _NEAR_TIE
    )
    cuts = [layer[0] for layer in layers]
    if any(len(layer) > 1 for layer in layers):
        cuts = _exact_cuts(ExactMoments(counts, positions), [*layers, [len(counts)]])
    return levels.take([cut - 1 for cut in cuts])
