"""Compares a page as it was with the page as it was written, for anything that no longer shows.

A method is meant to drop a scan's stains and show-through. So each drawing of the page is set
beside one of its scans alone, and what differs between those two is what must be kept.
"""

from typing import NamedTuple

import numpy as np

from ...._core.checks import Array
from ...._core.gray import to_gray
from ...._core.grids import maximum_filter, minimum_filter
from ..reading.contents import PlacedImage
from ..reading.graphics_state import Box

DPI = 120
TILE = 32  # pixels: a word or so
_VISIBLE, _STANDS_OUT = 20, 40  # contrasts
_STILL_CLEAR = 80  # below this, a mark has faded if it keeps under half of its contrast
_MIN_LOST_PIXELS, _MAX_LOST_SHARE = 6, 0.4  # a tile's pixels, and their share of those of its marks
_HUE_DIVISOR = 4  # a difference in red or blue is divided by this
_REVERSED = 128  # a difference of level


class Renderings(NamedTuple):
    """Two renderings of a page, in RGB."""

    page: Array
    scans: Array  # alone, in the default graphics state


def _difference(one: Array, other: Array) -> Array:
    return np.maximum(one, other) - np.minimum(one, other)


def _planes(drawn: Array) -> list[Array]:
    return [to_gray(drawn, workers=1), *(np.ascontiguousarray(drawn[..., n]) for n in (0, 2))]


def _contrast(grey: Array, red: Array, blue: Array) -> Array:
    """Return the contrast for those differences. Hue counts for less, as yellow on white shows."""
    return np.maximum(grey, np.maximum(red, blue) // _HUE_DIVISOR)


def _counts(pixels: Array) -> Array:
    """Return the number of True pixels in each tile."""
    padded = np.pad(pixels, [(0, -size % TILE) for size in pixels.shape])
    rows = padded.reshape(-1, TILE, padded.shape[1]).sum(1, np.uint8)
    return rows.reshape(len(rows), -1, TILE).sum(2)


def well_within(images: list[PlacedImage], box: Box, shape: tuple[int, ...]) -> Array:
    """Return a mask of the images, without their edges, which may vanish as the paper whitens."""
    within, zoom = np.zeros(shape, bool), np.divide(shape[::-1], np.subtract(box[2:], box[:2]))
    for image in images:
        corners = (np.reshape(box if image.state.tiled else image.shown, (2, 2)) - box[:2]) * zoom
        left, bottom, right, top = corners.round().clip(0).astype(int).ravel()
        within[::-1][bottom:top, left:right] = True
    return minimum_filter(within, 7)


def may_fade(marks: Array, tiles: Array, old: Array, new: Array) -> bool:
    """Return whether `loses_something` could find a loss, from the pixels of the marks alone.

    For each of those, the arrays hold its RGBA, the number of its tile, and what lies beneath it in
    the old scan and in the mask. The old scan is RGB, or grey if it may have had any hue.
    """
    alpha, colours = marks[:, 3].astype(np.uint16), _planes(marks[None, :, :3])
    background = _planes(old[None]) if old.ndim > 1 else [old[None]]
    differences = [_difference(*pair)[0] for pair in zip(colours, background, strict=False)]
    was = alpha * (_contrast(*differences) if old.ndim > 1 else differences[0]) // 255
    at_most = was if old.ndim > 1 else np.maximum(was, alpha // _HUE_DIVISOR)
    now = alpha * _contrast(*(_difference(plane[0], new) for plane in colours)) // 255
    faded = (at_most > _VISIBLE) & (now < np.minimum(at_most // 2, _STILL_CLEAR))
    seen = faded | (np.minimum(was, _difference(background[0][0], new)) > _VISIBLE)
    lost = np.bincount(tiles, faded)
    return bool(
        ((lost >= _MIN_LOST_PIXELS) & (lost > _MAX_LOST_SHARE * np.bincount(tiles, seen))).any()
    )


def loses_something(before: Renderings, after: Renderings, within: Array) -> bool:
    """Return whether any mark has faded, or any area was spoilt. `within` masks the scans."""
    old_page, old_scans, new_page, new_scans = map(_planes, (*before, *after))
    was = _contrast(*map(_difference, old_page, old_scans))
    now = _contrast(*map(_difference, new_page, new_scans))
    edges = _contrast(*(maximum_filter(plane, 3) - minimum_filter(plane, 3) for plane in old_page))
    changed = _contrast(*map(_difference, new_page, old_page))
    marks = (np.minimum(was, maximum_filter(changed, 3)) > _VISIBLE) & within
    faded = marks & (now < np.minimum(was // 2, _STILL_CLEAR))
    stood_out = _counts(faded & (np.minimum(was, edges) > _STANDS_OUT)) >= _MIN_LOST_PIXELS
    lost = stood_out & (_counts(faded) > _MAX_LOST_SHARE * _counts(marks))
    # Neither as it was nor as its new scans are: a transfer function can turn a page black.
    spoilt = _counts(np.minimum(changed, now) > _REVERSED) > _MAX_LOST_SHARE * TILE**2
    return bool((lost | spoilt).any())
