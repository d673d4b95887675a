"""Reproduces Fiji's Auto Threshold, which has a bin per level, and searches the occupied range."""

from typing import Any

import numpy as np

from .._core.checks import Array, warn
from .._core.histograms import NoPixelsError
from .._core.source import Source
from .._core.stacks import each_plane
from .bins import count_levels
from .levels import FAILED, PLUGIN, level_of


def _level(plane: Source, method: str, ignored: list[int]) -> tuple[int, bool]:
    """Return the threshold of a plane, and whether the method failed."""
    counts = count_levels(plane)
    if np.count_nonzero(counts) == 2:  # the plugin tests for this before it ignores anything
        return int(counts.nonzero()[0][-1]) - 1, False
    counts[ignored] = 0
    if not (used := counts.nonzero()[0].tolist()):
        raise NoPixelsError("no pixel to threshold: every one is masked or ignored")
    if len(used) == 1:
        return used[0], False
    found = level_of(method, counts[used[0] : used[-1] + 1], PLUGIN, plane.workers)
    if used[0] + found < 0:
        raise RuntimeError(f"{method} finds no threshold, and Fiji leaves such an image as it is")
    return used[0] + found, found == FAILED


def bright_pixels(source: Source, method: str, ignored: list[int], by_plane: bool) -> Array:
    """Return the mask of uint8 or uint16. `ignored` holds 0 for black, and -1 for white."""
    masks = np.empty(source.array.shape, bool)

    def write(index: tuple[int, ...], plane: Source, _: Any) -> bool:
        level, has_failed = _level(plane, method, ignored)
        np.greater(plane.array, level, out=masks[index])
        return has_failed

    if any(each_plane(write, source, {}) if by_plane else [write((), source, None)]):
        warn(f"{method} finds no threshold; as in Fiji, every pixel is taken for bright")
    return masks
