"""Finds the four lines that best enclose a sheet.

The candidates are the strongest Hough lines, and the borders of the image. A good outline runs
along edges, encloses the writing, and leaves the surround out. By Green's theorem, the sum over its
interior is a sum along its sides, just as the strength of its edges is. So one running sum along
each line scores every quadrilateral at once.
"""

from typing import NamedTuple

import numpy as np

from .._core.checks import Array
from .edges import gradients_of, sampled, straight_lines

_LINES_OF_EDGES, _LINES_OF_SURROUND = 16, 8
# The score of a pixel within the outline.
_SURROUND_SCORE = -0.04
_PAPER_SCORE = 0.004
_WRITING_SCORE = 0.2
_SIDE_COST = 0.3  # the cost of each pixel of a side; an edge there scores up to 1
_UNBACKED_WEIGHT = 0.7  # the weight of an edge that has no surround beyond it
_BEYOND = 5  # pixels outside a side, at which the surround is sampled
_MIN_CORNER_SINE = 0.72  # the least sine of a corner
_SHORTEST, _OVERHANG = 0.08, 0.2  # of the image: a side, and how far a corner may lie outside it


class Outline(NamedTuple):
    """Four sides, clockwise.

    Side k runs from corner k to the next, and its normal points inwards.
    """

    lines: Array
    is_edge: Array  # False for a side that is the border of the image
    strength: Array  # of the edge along each side, from 0 to 1
    backing: Array  # the share of each side that has surround beyond it


def intersections(lines: Array, others: Array) -> Array:
    """Return the points at which the lines meet the others."""
    point = np.cross(lines, others)
    return point[..., :2] / np.where(abs(point[..., 2:]) < 1e-9, 1e-9, point[..., 2:])


def corners_of(lines: Array) -> Array:
    return intersections(np.roll(lines, 1, 0), lines)


def _softened(cells: Array) -> Array:
    """Return a blurred mask, in which a staircase of whole cells looks straight."""
    levels = np.pad(cells * np.float32(40 / 256), 4, "edge")
    for _ in range(8):
        levels = levels[1:] + levels[:-1]
        levels = (levels[:, 1:] + levels[:, :-1]) / 2
    return levels


class Evidence:
    """Running sums along every candidate line, in both of its directions."""

    def __init__(self, planes: list[Array], surround: Array, writing: Array) -> None:
        height, width = surround.shape
        slopes, border = gradients_of(planes), gradients_of([_softened(surround)])
        found = np.r_[
            straight_lines(slopes, _LINES_OF_EDGES), straight_lines(border, _LINES_OF_SURROUND)
        ]
        frame = [[0, 1, 0], [-1, 0, width], [0, -1, height], [1, 0, 0]]
        self.lines, self.size = np.r_[frame, found, -found], np.array([width, height])
        self.is_edge = np.arange(len(self.lines)) >= len(frame)
        normals, reach = self.lines[:, :2], int(np.hypot(width, height) * (0.5 + _OVERHANG)) + 1
        self.directions = normals[:, ::-1] * (1, -1)
        nearest = self.size / 2 - normals * (self.lines @ [*self.size / 2, 1])[:, None]
        self.starts = nearest - reach * self.directions
        points = (
            self.starts[:, None] + (np.arange(2 * reach) + 0.5)[:, None] * self.directions[:, None]
        )
        seen = ((points > 0) & (points < self.size)).all(-1) & self.is_edge[:, None]

        def along(field: Array) -> Array:
            turned = (
                sampled(field, points + offset * normals[:, None]) * (normals @ [1, -1j])[:, None]
                for offset in (-1, 0, 1)
            )
            return np.max([abs(t.real) - 2 * abs(t.imag) for t in turned], 0).clip(0) * seen

        self.strength = np.maximum(along(slopes), 0.6 * along(border))
        self.backing = sampled(surround, points - _BEYOND * normals[:, None]) * seen
        self.costs = np.where(seen, _SIDE_COST, _SIDE_COST / 3) * self.is_edge[:, None]
        pixel_scores = np.where(
            writing, _WRITING_SCORE, np.where(surround, _SURROUND_SCORE, _PAPER_SCORE)
        )
        to_the_left = np.pad(pixel_scores.cumsum(1), [(1, 1), (1, 0)])
        self.enclosed = sampled(to_the_left, points + np.array([0.5, 1])) * self.directions[:, 1:]

    def best(self, unbacked: float) -> Outline:
        """Return the outline with the highest score.

        `unbacked` weights edges with no surround beyond.
        """
        scores = self.strength * np.where(self.backing, 1, unbacked) - self.costs + self.enclosed
        corners = intersections(self.lines[:, None], self.lines)
        # How far along line i it meets line j, and its running score there.
        places = ((corners - self.starts[:, None]) * self.directions[:, None]).sum(-1)
        places = places.clip(0, scores.shape[1] - 1).astype(int)
        sums = np.take_along_axis(scores.cumsum(1), places, 1)
        may_follow = self.directions @ self.lines[:, :2].T < -_MIN_CORNER_SINE
        may_follow &= (abs(corners / self.size - 0.5) < 0.5 + _OVERHANG).all(-1)
        # The axes are the side before, the side itself, and the side after.
        fits = may_follow[:, :, None] & may_follow
        fits &= places[None] - places.T[:, :, None] >= _SHORTEST * self.size.min()
        sides = np.where(fits, sums[None] - sums.T[:, :, None], -np.inf)
        a, b, c = np.nonzero(fits)
        totals = sides[a, b, c, None] + sides[b, c] + sides[c, :, a] + sides[:, a, b].T
        first, last = divmod(int(totals.argmax()), len(self.lines))
        chosen = np.array([a[first], b[first], c[first], last])
        chosen = np.roll(chosen, -self.directions[chosen, 0].argmax())  # the top comes first
        spans = [
            (own, slice(places[own, before], places[own, after]))
            for before, own, after in zip(*(np.roll(chosen, n) for n in (1, 0, -1)), strict=True)
        ]
        means = (
            [values[span].mean() for span in spans] for values in (self.strength, self.backing)
        )
        return Outline(self.lines[chosen], self.is_edge[chosen], *map(np.array, means))


def outline_of(planes: list[Array], surround: Array, writing: Array) -> Outline:
    """Return the best outline.

    An edge with no surround beyond it may be a fold or a shadow, so it counts only if it is strong
    and helps to close a shape.
    """
    evidence = Evidence(planes, surround, writing)
    found = evidence.best(_UNBACKED_WEIGHT)
    doubtful = found.is_edge & (found.backing < 0.3)
    if doubtful.any() and (found.is_edge.sum() < 3 or found.strength[doubtful].min() < 0.5):
        return evidence.best(0)
    return found
