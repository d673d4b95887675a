"""Finds chroma at half size, which shows what differs in hue and hardly in grey."""

import math
from typing import NamedTuple

import numpy as np

from ..._core import kernels
from ..._core.bands import run_bands, thread_count
from ..._core.checks import Array
from ..._core.gray import full_opacity
from ..._core.grids import among_greatest, median_level, shrunk, upsampled
from ..._core.source import Source
from ..document_tools import found_scale
from ..local import threshold_local
from .cells import CELL

NEUTRAL = 128
_GROUND = 9  # cells across the window whose median is taken for the ground's colour
_WIDE_GROUNDS = 9, 19  # window sides, in steps of two cells, that span a large letter
_ROWS = 64  # that are converted to bytes at a time


class Chroma(NamedTuple):
    """JPEG's Cb and Cr, as bytes, for each 2x2 block of a page."""

    blue: Array
    red: Array

    def opposite(self) -> "Chroma":
        return Chroma(*(np.negative(np.maximum(plane, 1)) for plane in self))

    def follows(self, page: Array, level: int) -> bool:
        """Whether each side of `level` has one colour, so that grey tells all that colour does."""
        corners = [page[y::2, x::2] > level for y, x in np.ndindex(2, 2)]
        rows, columns = corners[-1].shape
        light = np.sum([corner[:rows, :columns] for corner in corners], 0, np.uint8)
        parts = (plane[:rows, :columns][light == count] for plane in self for count in range(5))
        return all(np.ptp(part) <= 1 for part in parts if part.size)

    def shrunk(self, factor: int, workers: int | None) -> "Chroma":
        return Chroma(*(shrunk(plane, factor, workers) for plane in self))


def _scale_of(samples: Array) -> tuple[float, float, float]:
    """Black, white, and the alpha that is opaque."""
    if samples.dtype == np.uint8:
        return 0, 255, 255
    step = math.isqrt(samples.size >> 19) | 1
    sample = np.ma.compressed(samples[::step, ::step, :3]).astype(np.float64)
    black, white = found_scale(sample[np.isfinite(sample)])
    return black, white, full_opacity(Source(samples[..., 3])) if samples.shape[-1] == 4 else 1


def _as_bytes(samples: Array, black: float, white: float, opaque: float) -> Array:
    """RGB, with missing pixels black. Alpha is laid on black, which adds no chroma, as on white."""
    levels = np.ma.filled(samples.astype(np.float64), np.nan)
    shares = (levels[..., :3].clip(black, white) / 2 - black / 2) / (white / 2 - black / 2)
    if samples.shape[-1] == 4:
        shares *= levels[..., 3:].clip(0, opaque) / opaque
    shares[np.isnan(shares).any(-1)] = 0
    return (255 * shares + 0.5).astype(np.uint8)


def chroma_of(samples: Array | Chroma | None, workers: int | None) -> Chroma | None:
    """Of RGB or RGBA along the last axis. None if it is all grey."""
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
    """What the networks are told of colour. The planes have half the page's size."""

    blue: Array
    red: Array
    distance: Array  # from the colour of the ground nearby
    paper: tuple[int, int]  # its blue and red


def hues_of(chroma: Chroma, brightest: Array, workers: int | None) -> Hues:
    """`brightest` is each cell's level. The paper is taken to be the page's lightest quarter."""
    step = CELL // 2
    samples = (np.ascontiguousarray(plane[::step, ::step]) for plane in chroma)
    medians = (threshold_local(grid, _GROUND, "median", workers=workers) for grid in samples)
    grounds = [median.astype(np.uint8) for median in medians]
    distance = np.full_like(chroma.blue, 255)
    arguments = *chroma, *grounds, distance
    run_bands(kernels.chroma.distances, arguments, len(distance), 2 * distance.size, workers)
    light = np.flatnonzero(brightest >= among_greatest(brightest, 4))
    blue, red = (int(median_level(ground.take(light))) for ground in grounds)
    return Hues(*chroma, distance, (blue, red))


def colour_context(hues: Hues | None, shape: tuple[int, ...], workers: int | None = 1) -> Array:
    """Return four grids that tell a large letter from its ground, where they differ only in hue.

    They are the distances from a cell's colour to two wide medians and to the paper's colour, and
    from the wider median to the paper's.
    """
    if hues is None:
        return np.zeros((4, *shape), np.uint8)

    def of_plane(index: int) -> Array:
        cells, paper = shrunk((hues.blue, hues.red)[index], CELL // 2, 1), hues.paper[index]
        own, sample = cells.astype(np.int16), cells[::2, ::2]
        medians = (threshold_local(sample, side, "median", workers=1) for side in _WIDE_GROUNDS)
        near, far = (upsampled(median.astype(np.int16), 2, shape) for median in medians)
        return abs(np.array([own - near, own - far, own - paper, far - paper], np.int16))

    threads = thread_count(workers, 2 * hues.blue.size)
    distances = np.add(*kernels.pool.call_each(of_plane, [(0,), (1,)], min(threads, 2)))
    return np.minimum(distances, 24 + distances // 4).clip(0, 127).astype(np.uint8)


def cell_colours(hues: Hues | None, shape: tuple[int, ...], side: int) -> Array:
    """For `measure.cell_planes`, on a grid of that shape with `side` cells merged each way."""
    if hues is None:
        return np.zeros((3, *shape), np.float32)
    grids = [shrunk(shrunk(plane, CELL // 2, 1), side, 1) for plane in hues[:3]]
    return np.array(grids, np.float32) - np.array([*hues.paper, 0], np.float32)[:, None, None]
