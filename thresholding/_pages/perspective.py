"""Finds a sheet's true proportions from its four corners, and the homography that rectifies it.

After Zhang and He, "Whiteboard scanning and image enhancement".
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from .._core.checks import Array

_USUAL_FOCUS, _FOCUS_SIGMA = 0.68, 0.3  # a phone's focal length in diagonals, and its log's sigma
_PAPER_SIZES = np.log([297 / 210, 11 / 8.5])


def from_unit_square(corners: Array) -> Array:
    """Return the homography that takes (0, 0), (1, 0), (1, 1) and (0, 1) to the corners."""
    first, second, third, fourth = np.c_[corners, np.ones(4)]
    across, down, back = np.linalg.solve(np.array([second, fourth, -first]).T, third)
    return np.array([across * second - back * first, down * fourth - back * first, back * first]).T


def to_unit_square(corners: Array) -> Array:
    """Return the homography that takes the corners to those of the unit square."""
    return np.linalg.inv(from_unit_square(corners))


def corners_of_box(start: ArrayLike, end: ArrayLike) -> Array:
    """Return a box's corners, clockwise, from the x and y of its top left and bottom right."""
    return np.where([[0, 0], [1, 0], [1, 1], [0, 1]], end, start).astype(float)


def mapped(matrix: Array, points: Array) -> Array:
    """Return the points after a projective map. NumPy is faster with the long axis last."""
    moved = matrix[:, :2] @ points.reshape(-1, 2).T + matrix[:, 2:]
    return (moved[:2] / moved[2]).T.reshape(points.shape)


def grid_over(corners: Array, count: int) -> Array:
    """Return `count` by `count` points that are spread evenly over a sheet."""
    return mapped(from_unit_square(corners), (np.indices((count, count)).T + 0.5) / count)


def share_outside(corners: Array, shape: tuple[int, ...]) -> float:
    """Return about how much of a sheet lies outside an image of that shape."""
    points = grid_over(corners, 40)
    return float(((points < 0) | (points > shape[1::-1])).any(-1).mean())


def proportions_of(corners: Array, shape: tuple[int, ...], wobble: float) -> float:
    """Return the sheet's width over its height. `wobble` is the error of a side, in radians.

    The right focal length makes the sides meet at right angles. But any will do so if two of them
    look parallel, and then the choice leans to a usual camera and a usual size of paper.
    """
    matrix = from_unit_square((corners - np.array(shape[1::-1]) / 2) / math.hypot(*shape[:2]))
    deviations = np.linspace(-5, 5, 401)
    focus = _USUAL_FOCUS * np.exp(_FOCUS_SIGMA * deviations)
    across, down = (
        np.c_[np.tile(axis[:2], (len(focus), 1)), axis[2] * focus] for axis in matrix.T[:2]
    )
    width, height = np.linalg.norm([across, down], axis=-1)
    slant = (across * down).sum(1) / (width * height)
    from_paper = abs(abs(np.log(width / height))[:, None] - _PAPER_SIZES).min(1)
    costs = (
        deviations**2
        + np.log1p((slant / wobble) ** 2 / 4) * 5
        - np.exp(-((from_paper / 0.004) ** 2))
    )
    return float((width / height)[costs.argmin()])
