"""Compares a page as it was with the page as it was written, for anything that no longer shows.

A method is meant to drop a scan's stains and show-through. So where the page has lost something,
its scans are drawn alone as well, and what they have lost by themselves does not count.
"""

from collections.abc import Callable

import numpy as np

from ...._core.checks import Array
from ...._core.gray import to_gray
from ...._core.neighbourhoods import window_extreme
from ...._methods.auto.cells import greatest, least, shrunk

DPI = 100
_TILE = 32  # pixels: a word or so
_STANDS_OUT, _STILL_CLEAR = 32, 80  # contrasts; a mark is lost if it keeps under half of its own
_FEWEST_LOST, _MOST_LOST = 24, 0.4  # a tile's pixels, and their share of those that stood out
_STRAIGHT = 49  # pixels; a faint edge that is so long belongs to a label's box, and not to a letter
_MOST_TURNED = 0.1  # the share of tiles that may turn from light to dark, or back
_SAME_TONE, _OTHER_TONE = 40, 128  # differences between tiles' mean levels


def _ranges(plane: Array) -> Array:
    plane = np.ascontiguousarray(plane)
    return greatest(plane, 3) - least(plane, 3)


def _contrasts(drawn: Array) -> Array:
    """Around each pixel. Hue counts for less than grey, as yellow type on white shows."""
    grey = _ranges(to_gray(drawn, workers=1))
    colour = np.maximum(_ranges(drawn[..., 0]), _ranges(drawn[..., 2]))
    return np.maximum(grey, colour // 4)


def _tile_means(plane: Array) -> Array:
    return shrunk(shrunk(plane, _TILE // 2, 1), 2, 1).astype(int)


def _tones(drawn: Array) -> Array:
    return _tile_means(to_gray(drawn, workers=1))


def _faded(before: Array, after: Array) -> Array:
    return (before > _STANDS_OUT) & (after < np.minimum(before // 2, _STILL_CLEAR))


def _counts(pixels: Array) -> Array:
    return _tile_means(pixels * np.uint8(255)) * _TILE**2 // 255


def _lost_tiles(lost: Array, contrasts: Array) -> Array:
    counts = _counts(lost)
    return (counts >= _FEWEST_LOST) & (counts > _MOST_LOST * _counts(contrasts > _STANDS_OUT))


def _box_edges(lost: Array, contrasts: Array) -> Array:
    faint, edges = (lost & (contrasts < _STILL_CLEAR)).view(np.uint8), np.zeros_like(lost)
    for window in ((1, _STRAIGHT), (_STRAIGHT, 1)):
        runs = window_extreme(window_extreme(faint, window, False, 1), window, True, 1)
        edges |= runs.view(bool)
    return greatest(edges, 3)


def loses_something(before: Array, after: Array, scans_alone: Callable[[], list[Array]]) -> bool:
    """From RGB drawings. `scans_alone` draws the same two of nothing but the images swapped."""
    contrasts, tones = _contrasts(before), _tones(before)
    lost, turned = _faded(contrasts, _contrasts(after)), abs(_tones(after) - tones) > _OTHER_TONE
    if not (turned.mean() > _MOST_TURNED or _lost_tiles(lost, contrasts).any()):
        return False
    old, new = scans_alone()
    as_it_is = abs(_tones(old) - tones) < _SAME_TONE  # the page shows the scan's own tones
    if (turned & ~as_it_is).mean() > _MOST_TURNED:
        return True
    own = _contrasts(old)
    dropped = greatest(own * (own // 4 * 3 > _contrasts(new)), 3) >= contrasts // 4 * 3
    dropped &= as_it_is.repeat(_TILE, 0).repeat(_TILE, 1)[: len(lost), : lost.shape[1]]
    return bool(_lost_tiles(lost & ~dropped & ~_box_edges(lost, contrasts), contrasts).any())
