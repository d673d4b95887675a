"""Compares a page as it was with the page as it was written, for anything that no longer shows.

A method is meant to drop a scan's stains and show-through. So each drawing of the page is set
beside one of its scans alone, and what differs between those two is what must be kept.
"""

from typing import NamedTuple

import numpy as np

from ...._core.checks import Array
from ...._core.gray import to_gray
from ...._core.grids import greatest, least
from ..reading.contents import Placed
from ..reading.graphics_state import Box

DPI = 120
TILE = 32  # pixels: a word or so
_VISIBLE, _STANDS_OUT = 20, 40  # contrasts
_STILL_CLEAR = 80  # below this, a mark has faded if it keeps under half of its contrast
_FEWEST_LOST, _MOST_LOST = 6, 0.4  # a tile's pixels, and their share of those of its marks
_HUE = 4  # a difference in red or blue counts as one part in so many
_REVERSED = 128  # a difference of level


class Drawings(NamedTuple):
    """In RGB."""

    page: Array
    scans: Array  # alone, in the default graphics state


def _difference(one: Array, other: Array) -> Array:
    return np.maximum(one, other) - np.minimum(one, other)


def _planes(drawn: Array) -> list[Array]:
    return [to_gray(drawn, workers=1), *(np.ascontiguousarray(drawn[..., n]) for n in (0, 2))]


def _contrast(grey: Array, red: Array, blue: Array) -> Array:
    """From differences in those. Hue counts for less than grey, as yellow type on white shows."""
    return np.maximum(grey, np.maximum(red, blue) // _HUE)


def _counts(pixels: Array) -> Array:
    """In each tile."""
    padded = np.pad(pixels, [(0, -size % TILE) for size in pixels.shape])
    rows = padded.reshape(-1, TILE, padded.shape[1]).sum(1, np.uint8)
    return rows.reshape(len(rows), -1, TILE).sum(2)


def well_within(images: list[Placed], box: Box, shape: tuple[int, ...]) -> Array:
    """The images, less the outline of their clips, which may well vanish as their paper whitens."""
    within, zoom = np.zeros(shape, bool), np.divide(shape[::-1], np.subtract(box[2:], box[:2]))
    for image in images:
        corners = (np.reshape(box if image.state.tiled else image.shown, (2, 2)) - box[:2]) * zoom
        left, bottom, right, top = corners.round().clip(0).astype(int).ravel()
        within[::-1][bottom:top, left:right] = True
    return least(within, 7)


def may_fade(marks: Array, tiles: Array, old: Array, new: Array) -> bool:
    """Return whether `loses_something` could find a loss, from the pixels of the marks alone.

    For each of those, the arrays hold its RGBA, the number of its tile, and what lies beneath it in
    the old scan and in the mask. The old scan is RGB, or grey if it may have had any hue.
    """
    alpha, colours = marks[:, 3].astype(np.uint16), _planes(marks[None, :, :3])
    ground = _planes(old[None]) if old.ndim > 1 else [old[None]]
    differences = [_difference(*pair)[0] for pair in zip(colours, ground, strict=False)]
    was = alpha * (_contrast(*differences) if old.ndim > 1 else differences[0]) // 255
    at_most = was if old.ndim > 1 else np.maximum(was, alpha // _HUE)
    now = alpha * _contrast(*(_difference(plane[0], new) for plane in colours)) // 255
    faded = (at_most > _VISIBLE) & (now < np.minimum(at_most // 2, _STILL_CLEAR))
    seen = faded | (np.minimum(was, _difference(ground[0][0], new)) > _VISIBLE)
    lost = np.bincount(tiles, faded)
    return bool(((lost >= _FEWEST_LOST) & (lost > _MOST_LOST * np.bincount(tiles, seen))).any())


def loses_something(before: Drawings, after: Drawings, within: Array) -> bool:
    """`within` is where the swapped images lie."""
    old_page, old_scans, new_page, new_scans = map(_planes, (*before, *after))
    was = _contrast(*map(_difference, old_page, old_scans))
    now = _contrast(*map(_difference, new_page, new_scans))
    edges = _contrast(*(greatest(plane, 3) - least(plane, 3) for plane in old_page))
    changed = _contrast(*map(_difference, new_page, old_page))
    marks = (np.minimum(was, greatest(changed, 3)) > _VISIBLE) & within
    faded = marks & (now < np.minimum(was // 2, _STILL_CLEAR))
    stood_out = _counts(faded & (np.minimum(was, edges) > _STANDS_OUT)) >= _FEWEST_LOST
    lost = stood_out & (_counts(faded) > _MOST_LOST * _counts(marks))
    # Neither as it was nor as its new scans are: a transfer function can turn a page black.
    spoilt = _counts(np.minimum(changed, now) > _REVERSED) > _MOST_LOST * TILE**2
    return bool((lost | spoilt).any())
