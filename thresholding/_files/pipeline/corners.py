"""Parses the corners of the sheet, as a user gives them."""

from typing import Any

import numpy as np

Corners = tuple[tuple[float, float], ...]  # clockwise from the top left
_FARTHEST = 1e7  # pixels


def sheet_corners(given: Any) -> Corners:
    """Return four points from "x,y,x,y,x,y,x,y", or from eight numbers or four pairs.

    The first is the sheet's top left. The others may go round it either way.
    """
    try:
        numbers = np.array(given.split(",") if isinstance(given, str) else given, float)
    except (TypeError, ValueError):
        numbers = np.zeros(0)
    if numbers.shape not in ((8,), (4, 2)) or not (abs(numbers) < _FARTHEST).all():
        raise ValueError(f"corners must be eight numbers of pixels, x,y,x,y,x,y,x,y; got {given!r}")
    points = numbers.reshape(4, 2)
    x, y = (np.roll(points, -1, 0) - points).T
    turns = x * np.roll(y, -1) - y * np.roll(x, -1)
    if not ((turns >= 1).all() or (turns <= -1).all()):
        raise ValueError(f"corners must go round the sheet, from its top left; got {given!r}")
    return tuple(map(tuple, (points if turns[0] > 0 else points[[0, 3, 2, 1]]).tolist()))
