"""Counts the levels of an array of uint8 or uint16."""

import numpy as np

from . import kernels
from .checks import Array


def level_counts(piece: Array, workers: int | None = 1) -> tuple[Array, int, int]:
    """Return a count for each grey level of the type, and the range of those that occur.

    The counts outside that range are not initialised.
    """
    counts = np.empty(1 << 8 * piece.itemsize, np.int64)
    first, stop = kernels.counting.count_levels(piece, counts, workers)
    return counts, first, stop


def add_levels(piece: Array, totals: Array) -> Array:
    """Add the piece's histogram to `totals`, and return that."""
    counts, first, stop = level_counts(piece)
    totals[first:stop] += counts[first:stop]
    return totals
