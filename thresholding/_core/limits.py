"""Limits on the sizes that a caller can set, beyond which a call would run for hours.

Each lies far above real use. `docs/api.md` states them.
"""

import math

MAX_BINS = 1 << 24
MAX_QUADRATIC_BINS = 1 << 14  # for a search that scores every bin at every split
MAX_SMOOTHING = 1 << 34  # a histogram's bins times the passes over it
MAX_CLASS_BINS = 1 << 24  # multi-Otsu's table: the classes times the occupied bins
MAX_BLOCKS = 1 << 16  # blocks that each get a threshold of their own
MAX_ITERATIONS = 1000  # of a filter over the whole image
MAX_SIGMA = 10_000
_WIDEST_RANKED, _WIDEST_LISTED = 2047, 511  # the side of a square window


def at_most(amount: float, limit: int, subject: str) -> None:
    if amount > limit:
        raise ValueError(f"{subject} is {amount:,.0f}, above the limit of {limit:,}")


def check_ranked_window(
    window: tuple[int, ...], shape: tuple[int, ...], name: str, listed: bool = False
) -> None:
    """Refuse a window that is too large for a rank filter.

    A `listed` window is read in full for every pixel, so its limit is lower.
    """
    side = _WIDEST_LISTED if listed else _WIDEST_RANKED
    at_most(math.prod(window), side * side, f"the number of pixels in {name} {window}")
    for own, size in zip(window, shape, strict=True):  # the image is copied with such a border
        at_most(own, max(_WIDEST_RANKED, 2 * size + 1), f"a side of {name}")
