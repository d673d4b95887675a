"""Tells a dark page with light marks, such as microfilm or a micrograph, and turns it over."""

import numpy as np

from ..._core.checks import Array
from ..._core.components import Components
from ..._core.grids import among_greatest, frame_of, greatest, least, median_level
from .cells import Cells

_BLOCK = 8  # cells along a side: enough for a block's median to be its ground
_THIN, _WHITE_PAPER = 3, 192  # cells across a stroke, and a level
_CHANCE = 100  # squared levels that the noise of a small, blank page may favour one side by
_DIMMEST_MARKS = 128  # levels above the ground, that a dim field's marks are stretched to
_MOST_STRETCH = 10


def _blocks(grid: Array) -> Array:
    """Each block's cells along the last axis."""
    tall, wide = (min(size, _BLOCK) for size in grid.shape)
    rows, columns = len(grid) // tall, grid.shape[1] // wide
    whole = grid[: rows * tall, : columns * wide].reshape(rows, tall, columns, wide)
    return whole.swapaxes(1, 2).reshape(rows, columns, -1)


def _margins(cells: Cells) -> Array:
    """Return the white cells that are connected to most of the frame: paper, and not marks."""
    white, frame = Components(cells.darkest >= _WHITE_PAPER, 1, 1), frame_of(cells.mean)
    framing = 2 * white.sums(frame)[1] > np.count_nonzero(frame)
    return greatest(white.paint(framing, np.empty(frame.shape, bool)), 3)


def marks_are_light(cells: Cells) -> bool:
    """Marks stand out from the ground on every side of them, as the edge of a margin does not."""
    darkest, means, brightest = map(_blocks, (*cells[:2], cells.brightest * ~_margins(cells)))
    ground = np.sort(means, kind="stable")[..., means.shape[2] // 2].copy()
    dark = least(ground, 3).astype(np.int64) - darkest.min(2)
    # Writing on paper counts even beside something dark, as on a slip that lies on a desk.
    paper = _blocks(least(greatest(cells.brightest, _THIN), _THIN + 2))
    thin = (paper.astype(np.int16) - darkest).max(2)
    peaks, usual = brightest.max(2), median_level(ground)
    dim_paper = ground >= np.maximum(1.5 * usual + 16, 0.75 * peaks)  # unlike dense light type
    dark = np.where((ground >= _WHITE_PAPER) | dim_paper, np.maximum(dark, thin), dark)
    light = peaks.astype(np.int64) - greatest(ground, 3)
    # A scanner's lid may show as a thin, light frame.
    inner = tuple(slice(1, -1) if size > 5 else slice(None) for size in ground.shape)
    dark, light = np.maximum(dark, 0), np.maximum(light, 0)
    doubt = 1 + usual / 128  # a light ground is more likely paper
    stronger = (light[inner] ** 2).sum() > doubt * (dark**2).sum() + _CHANCE
    # The holes in a papyrus are stronger than its writing, but fewer.
    return bool(stronger and 2 * np.count_nonzero(light > dark) > np.count_nonzero(dark > light))


def turned_over(page: Array, cells: Cells) -> Array:
    """The negative. A dark field's marks can be few levels high and still many times its ground."""
    ground, marks = int(median_level(cells.darkest)), among_greatest(cells.brightest, 500)
    faint = 2 * marks < 3 * ground
    # Under uneven light, from the darkest ground: marks that lie below the rest would be cut off.
    ground = min(ground, 255 - among_greatest(~cells.mean, 500))
    if faint or marks - ground >= _DIMMEST_MARKS:
        return ~page
    stretch = min(_DIMMEST_MARKS / max(marks - ground, 1), _MOST_STRETCH)
    levels = min(ground, 16) + (np.arange(256) - ground) * stretch
    return (255 - levels.clip(0, 255)).astype(np.uint8)[page]
