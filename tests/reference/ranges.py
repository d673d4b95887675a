"""The range of an image but for its outliers, from its sorted levels."""

import math

import numpy as np


def _half_octave(level):
    fraction, exponent = math.frexp(abs(level))
    return level >= 0, exponent if level else None, fraction >= 0.75


def _bulk(levels, few):
    """The greatest level in the half octave of the first that is not among the `few` greatest."""
    inner = _half_octave(levels[few])
    return next(level for level in levels if _half_octave(level) == inner)


def _below_gaps(levels, few, base):
    if _bulk(levels, few) > base:
        for place in range(few, 0, -1):
            if levels[place - 1] - base > 1.5 * (levels[place] - base):
                return levels[place]
    return levels[0]


def recorded_range(image):
    few = max(image.size // 10_000, min(image.size // 1000, 100))
    upper = np.sort(image[np.isfinite(image)].astype(float))[::-1].tolist()
    if not upper:
        return 0, 0
    lower = [max(-level, 0) for level in reversed(upper)]
    return -_below_gaps(lower, few, -_bulk(upper, few)), _below_gaps(upper, few, -_bulk(lower, few))
