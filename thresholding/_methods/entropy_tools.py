"""Helps the methods that are based on entropy to score every split of a histogram."""

from collections.abc import Callable

import numpy as np

from .._core.checks import Array
from .._core.limits import MAX_QUADRATIC_BINS, at_most

_TIE = 1e-12


def both_sides(values: Array) -> tuple[Array, Array]:
    """Return the sums over the lower and the upper class, for a split after each bin."""
    return np.add.accumulate(values[:-1]), np.add.accumulate(values[:0:-1])[::-1]


def first_best(scores: Array) -> int:
    """Return the first index whose score is within rounding error of the best."""
    best = scores.max()
    return int((scores >= best - _TIE * max(abs(best), 1e-3)).argmax())


def renyi_split(shares: Array, order: float) -> int:
    """Return the split that maximises the two classes' Renyi entropy of that order."""
    sizes = both_sides(shares)
    if order == 1:
        sums = both_sides(shares * np.log(shares))
        dark, bright = (np.log(w) - s / w for w, s in zip(sizes, sums, strict=True))
    else:
        sums = both_sides(shares**order)
        dark, bright = (
            np.log(s / w**order) / (1 - order) for w, s in zip(sizes, sums, strict=True)
        )
    return first_best(dark + bright)


def scores_in_blocks(bins: int, scores_of: Callable[[Array, Array], Array]) -> Array:
    """Score every split against every bin, a block of splits at a time to bound the memory."""
    at_most(bins, MAX_QUADRATIC_BINS, "the number of occupied bins (nbins)")
    splits, step = np.arange(bins - 1)[:, None], max((1 << 18) // bins, 1)
    blocks = (splits[top : top + step] for top in range(0, bins - 1, step))
    return np.concatenate([scores_of(block, np.arange(bins) <= block) for block in blocks])
