"""Finds where a camera shook: the edges that face one way are weaker and softer than the others.

The stroke network is told only of the sharpest edges nearby, so it takes the smeared strokes of
such writing for show-through.
"""

import numpy as np

from ..._core import kernels
from ..._core.bands import run_bands
from ..._core.checks import Array
from .cells import CELL, greatest, shrunk

_REACH = 13  # cells across a few letters, which have edges that face every way
_NOISE = np.float32(2)  # levels
# Each counts from its first ratio on, and in full at its second.
_WEAKER = 1.4, 1.9  # the steepest edge along one axis, over that along the other
_SOFTER = 1.6, 2.0  # along the weaker axis, the change in 8 pixels over that in 2


def changes_of(half: Array, span: int, workers: int | None) -> Array:
    """Two grids: each cell's greatest change in `span` pixels of `half`, down and across."""
    grids = np.empty((2, *(-(-2 * size // CELL) for size in half.shape)), np.uint8)
    arguments = half, span, *grids
    run_bands(kernels.measures.cell_changes, arguments, grids.shape[1], half.size, workers)
    return grids


def _steepest_nearby(half: Array, span: int, workers: int | None) -> tuple[Array, Array]:
    down, across = changes_of(half, span, workers)
    return greatest(down, _REACH), greatest(across, _REACH)


def _ramp(values: Array, start: float, stop: float) -> Array:
    return ((values - np.float32(start)) / np.float32(stop - start)).clip(0, 1)


def shake_of(page: Array, written: Array, workers: int | None) -> Array:
    """For each cell, from 0 to 1. It fades out around the `written` ones."""
    half = shrunk(page, 2, workers)
    down, across = _steepest_nearby(half, 1, workers)
    weak = np.minimum(down, across) + _NOISE
    weaker = _ramp(np.maximum(down, across) / weak, *_WEAKER) * written
    if not weaker.any():
        return weaker
    wide = _steepest_nearby(half, 4, workers)
    softer = _ramp(np.where(down < across, *wide) / weak, *_SOFTER)
    shake = np.pad(weaker * softer, 1, "edge")
    shake = shake[2:] + shake[1:-1] + shake[:-2]
    return (shake[:, 2:] + shake[:, 1:-1] + shake[:, :-2]) / 9
