"""Computes the colour features, which show marks that differ in hue and hardly in grey.

Chroma is kept at half size, as a JPEG keeps it. The background's colour is a wide median of the
chroma, and the networks are given each sample's distance from that and from the paper's colour.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._core import kernels
from ..._core.bands import run_bands, thread_count
from ..._core.checks import Array
from ..._core.gray import full_opacity
from ..._core.grids import downsampled, median_level, upper_quantile, upsampled
from ..._core.source import Source
from ..document_tools import found_scale
from ..local import threshold_local
from .cells import CELL

NEUTRAL = 128
_BACKGROUND_WINDOW = 9  # the window, in cells, whose median is the background's colour
_WIDE_WINDOWS = 9, 19  # window sides, in steps of two cells, that span a large letter
_ROWS = 64  # rows that are converted to bytes at a time


class Chroma(NamedTuple):
    """JPEG's Cb and Cr, as bytes, for each 2x2 block of a page."""

    blue: Array
    red: Array

    def opposite(self) -> "Chroma":
        """Return the chroma of the inverted image."""
        return Chroma(*(np.negative(np.maximum(plane, 1)) for plane in self))

    def follows(self, page: Array, level: int) -> bool:
        """Return whether each side of the threshold has one colour, so that grey is enough."""
        corners = [page[y::2, x::2] > level for y, x in np.ndindex(2, 2)]
        rows, columns = corners[-1].shape
        light = np.sum([corner[:rows, :columns] for corner in corners], 0, np.uint8)
        parts = (plane[:rows, :columns][light == count] for plane in self for count in range(5))
        return all(np.ptp(part) <= 1 for part in parts if part.size)

    def downsampled(self, factor: int, workers: int | None) -> "Chroma":
        return Chroma(*(downsampled(plane, factor, workers) for plane in self))


def _scale_of(samples: Array) -> tuple[float, float, float]:
    """Return the levels of black, of white, and of an opaque alpha."""
    if samples.dtype == np.uint8:
        return 0, 255, 255
    step = math.isqrt(samples.size >> 19) | 1
    sample = np.ma.compressed(samples[::step, ::step, :3]).astype(np.float64)
    black, white = found_scale(sample[np.isfinite(sample)])
    return black, white, full_opacity(Source(samples[..., 3])) if samples.shape[-1] == 4 else 1


def _as_bytes(samples: Array, black: float, white: float, opaque: float) -> Array:
    """Return RGB bytes, with missing pixels black.

    Alpha is composited on black, which gives the same chroma as white would.
    """
    levels = np.ma.filled(samples.astype(np.float64), np.nan)
    shares = (levels[..., :3].clip(black, white) / 2 - black / 2) / (white / 2 - black / 2)
    if samples.shape[-1] == 4:
        shares *= levels[..., 3:].clip(0, opaque) / opaque
    shares[np.isnan(shares).any(-1)] = 0
    return (255 * shares + 0.5).astype(np.uint8)


def chroma_of(samples: Array | Chroma | None, workers: int | None) -> Chroma | None:
    """Return the chroma of an image with RGB or RGBA along its last axis, or None if it is grey."""
    if samples is None or isinstance(samples, Chroma):
        return samples
    chroma = Chroma(*np.empty((2, *(-(-size // 2) for size in samples.shape[:2])), np.uint8))
    scale, of_bytes = _scale_of(samples), samples.dtype == np.uint8 and type(samples) is np.ndarray

    def split(start: int, stop: int) -> None:
        for top in range(start, stop, _ROWS):
            rows = slice(top, min(top + _ROWS, stop))
            part = samples[2 * top : 2 * rows.stop]
            plain = of_bytes and part[..., 3:].min(initial=255) == 255
            part = part[..., :3] if plain else _as_bytes(part, *scale)
            planes = chroma.blue[rows], chroma.red[rows]
            kernels.chroma.split(part, *planes, 0, len(planes[0]))

    run_bands(split, (), len(chroma.blue), samples.size, workers)
    is_grey = all(plane.min() == NEUTRAL == plane.max() for plane in chroma)
    return None if is_grey else chroma


class Hues(NamedTuple):
    """The colour features of the networks. The planes have half the page's size."""

    blue: Array
    red: Array
    distance: Array  # from the colour of the background nearby
    paper: tuple[int, int]  # its blue and red


def hues_of(chroma: Chroma, brightest: Array, workers: int | None) -> Hues:
    """Return the colour features. `brightest` is the maximum of each cell.

    The paper's colour is that of the lightest quarter of the page.
    """
    step = CELL // 2
    samples = (np.ascontiguousarray(plane[::step, ::step]) for plane in chroma)
    medians = (
        threshold_local(grid, _BACKGROUND_WINDOW, "median", workers=workers) for grid in samples
    )
    backgrounds = [median.astype(np.uint8) for median in medians]
    distance = np.full_like(chroma.blue, 255)
    arguments = *chroma, *backgrounds, distance
    run_bands(kernels.chroma.distances, arguments, len(distance), 2 * distance.size, workers)
    light = np.flatnonzero(brightest >= upper_quantile(brightest, 4))
    blue, red = (int(median_level(background.take(light))) for background in backgrounds)
    return Hues(*chroma, distance, (blue, red))


def colour_context(hues: Hues | None, shape: tuple[int, ...], workers: int | None = 1) -> Array:
    """Return four grids that tell a large letter from a background that differs only in hue.

    They are the distances from a cell's colour to two wide medians and to the paper's colour, and
    from the wider median to the paper's.
    """
    if hues is None:
        return np.zeros((4, *shape), np.uint8)

    def of_plane(index: int) -> Array:
        cells, paper = downsampled((hues.blue, hues.red)[index], CELL // 2, 1), hues.paper[index]
        own, sample = cells.astype(np.int16), cells[::2, ::2]
        medians = (threshold_local(sample, side, "median", workers=1) for side in _WIDE_WINDOWS)
        near, far = (upsampled(median.astype(np.int16), 2, shape) for median in medians)
        return abs(np.array([own - near, own - far, own - paper, far - paper], np.int16))

    threads = thread_count(workers, 2 * hues.blue.size)
    distances = np.add(*kernels.pool.call_each(of_plane, [(0,), (1,)], min(threads, 2)))
    return np.minimum(distances, 24 + distances // 4).clip(0, 127).astype(np.uint8)


def cell_colours(hues: Hues | None, shape: tuple[int, ...], side: int) -> Array:
    """Return the colour grids for `features.cell_planes`, with `side` cells merged each way."""
    if hues is None:
        return np.zeros((3, *shape), np.float32)
    grids = [downsampled(downsampled(plane, CELL // 2, 1), side, 1) for plane in hues[:3]]
    return np.array(grids, np.float32) - np.array([*hues.paper, 0], np.float32)[:, None, None]
