"""Runs a global method on integers counted in a few equal bins, as ImageJ's 16 bits are."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .histograms import Histogram

# Beyond this distance from zero, levels are measured from the lowest, since floats would round
# them.
_FAR = 2**40


def can_rebin(histogram: Histogram, nbins: int) -> bool:
    return histogram.is_integer() and histogram.span() > nbins


def by_bins(method: Callable[[Histogram], Any], histogram: Histogram, nbins: int) -> Any:
    """Run the method on `nbins` equal bins, and return its thresholds.

    A threshold that is a bin's centre becomes the top of that bin, so that the whole bin is dark.
    """
    low, span = int(histogram.levels[0]), histogram.span()
    ends = [-(-span * number // nbins) - 1 for number in range(1, nbins + 1)]
    bins = np.array(ends, np.uint64).searchsorted(histogram.positions())
    counts = np.bincount(bins, histogram.counts, nbins)
    origin = low if abs(low) > _FAR else 0
    centres = (np.arange(nbins) + 0.5) * (span / nbins) + (low - origin - 0.5)
    found = method(Histogram(counts, centres))
    chosen = centres.searchsorted(found).clip(max=nbins - 1)
    if np.any(centres[chosen] != found):  # a mean, which may lie anywhere
        return found + origin
    return np.array([low + end for end in ends], histogram.levels.dtype)[chosen]


def or_by_bins(method: Callable[[Histogram], Any], histogram: Histogram, nbins: int) -> Any:
    """Run the method, and if it finds no two peaks, run it again on `nbins` bins.

    A histogram with gaps may never smooth down to two peaks, where a coarser one does.
    """
    try:
        return method(histogram)
    except RuntimeError:
        if not can_rebin(histogram, nbins):
            raise
    return by_bins(method, histogram, nbins)
