"""Finds the direction of lines of writing, from points on the letters.

Points that lie in lines pile up when they are projected along them. The direction is the one whose
projection changes most sharply, as in `skew.py`. But points cost far less than pixels, hold nothing
but writing, and can be mapped through a sheet's perspective without resampling.
"""

from typing import NamedTuple

import numpy as np

from .._core import kernels
from .._core.checks import Array
from .edges import normals_at
from .perspective import mapped

_MAX_POINTS, _MIN_POINTS = 3000, 150
_IRRATIONAL_STEPS = np.array([0.7548776662, 0.5698402910])  # their multiples fill a square evenly
_BINS = 360  # across the points' extent
_COARSE, _FINE, _NEARBY = 2, 0.25, 12  # degrees
_MORE_LEAN, _MORE_SPREAD = 3.5, 2  # degrees that the error of these angles can explain
_PARALLEL = 4  # degrees, within which lines must have been parallel for that to count
_CLEAR = 3  # times the sharpness in most directions


class _Line(NamedTuple):
    centre: Array
    angle: float  # degrees, clockwise from the x axis

    def seen_through(self, matrix: Array) -> float:
        """Return its angle after that projective map."""
        direction = normals_at(np.array([self.angle]))[0]
        start, end = mapped(matrix, np.array([self.centre, self.centre + direction]))
        return float(np.degrees(np.arctan2(*(end - start)[::-1])))


def _sharpness(points: Array, angles: Array) -> Array:
    """Return the energy of the derivative of the points' projection profile, at each angle."""
    points = points - points.mean(0)
    radius = np.hypot(*points.T).max() + 1
    normals, counts = normals_at(angles + 90), np.zeros((len(angles), _BINS))
    in_bins, ones = np.ascontiguousarray(points * (_BINS / 2 / radius)), np.ones(len(points))
    kernels.hough.vote(in_bins, np.zeros(len(points), np.int64), ones, len(angles), normals, counts)
    for _ in range(2):  # or the rows of pixels would be the sharpest lines
        counts = counts[:, 1:] + counts[:, :-1]
    return np.square(counts[:, 2:] - counts[:, :-2]).sum(1)


def _sample(points: Array) -> Array:
    """Return some of the points, each moved within its pixel."""
    count = min(len(points), _MAX_POINTS)
    jitter = np.arange(count)[:, None] * _IRRATIONAL_STEPS % 1 - 0.5
    return points[np.arange(count) * len(points) // count] + jitter


def _direction_of(points: Array) -> float | None:
    """Return the rough angle of the lines that the points lie in, or None if they lie in none."""
    if len(points) < _MIN_POINTS:
        return None
    angles = np.arange(-45, 135, _COARSE)
    scores = _sharpness(_sample(points), angles)
    return float(angles[scores.argmax()]) if scores.max() > _CLEAR * np.median(scores) else None


def _lines_of(points: Array) -> list[_Line]:
    """Return the direction of the rows in each half of the points, and of any clear columns."""
    if (rough := _direction_of(points)) is None:
        return []
    found = []
    for direction, clear in (rough, 1.5), (rough + 90, 2):
        distances = points @ normals_at(np.array([direction + 90]))[0]
        angles = direction + np.arange(-_NEARBY, _NEARBY + _FINE, _FINE)
        for half in points[(first := distances < np.median(distances))], points[~first]:
            scores = _sharpness(_sample(half), angles) if len(half) >= _MIN_POINTS else None
            if scores is not None and scores.max() > clear * np.median(scores):
                found.append(_Line(half.mean(0), float(angles[scores.argmax()])))
    return found


def _leans_of(angles: list[float]) -> Array:
    """Return how far each angle is from an axis, counting from the one nearest to the first."""
    first = (angles[0] + 45) % 90 - 45
    return first + (np.subtract(angles, angles[0]) + 45) % 90 - 45


def lean_if_worsened(points: Array, matrix: Array) -> float | None:
    """Return the lean of the points' lines, if that map would leave them less level or parallel.

    They are measured after the map, where they are sharpest if it is right.
    """
    if not (lines := _lines_of(mapped(matrix, points))):
        return None
    before = _leans_of([line.seen_through(np.linalg.inv(matrix)) for line in lines])
    after = _leans_of([line.angle for line in lines])
    less_level = abs(np.median(after)) > abs(np.median(before)) + _MORE_LEAN
    less_parallel = np.ptp(before) < min(np.ptp(after) - _MORE_SPREAD, _PARALLEL)
    return float(np.median(before)) if less_level or less_parallel else None
