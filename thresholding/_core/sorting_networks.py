"""Sorting networks for the median of a few values.

A sorting network is a fixed list of exchanges, each of which puts two of its wires in order. This
one is Batcher's merge exchange (Knuth, "The Art of Computer Programming", algorithm 5.2.2M), less
the exchanges that have no bearing on the middle wire.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np

from .checks import Array


def _merge_exchanges(count: int) -> Iterator[tuple[int, int]]:
    powers = [1 << bit for bit in reversed(range((count - 1).bit_length()))]
    for step in powers:
        passes = [(step, 0), *((power - step, step) for power in powers if power > step)]
        for gap, phase in passes:
            yield from ((wire, wire + gap) for wire in range(count - gap) if wire & step == phase)


@cache
def median_exchanges(count: int) -> Array:
    """Return the exchanges that leave the median of an odd `count` on the middle wire."""
    needed, kept = {count // 2}, []
    for pair in reversed(list(_merge_exchanges(count))):
        if needed.intersection(pair):
            needed.update(pair)
            kept.append(pair)
    return np.array(kept[::-1], np.intp).reshape(-1, 2)
