"""The four lines that best enclose a sheet.

A good outline runs along edges, holds the writing, and leaves the surround out. By Green's theorem,
what it holds is a sum along its sides, just as its edges are. So a running sum along each line
scores every outline at once.
"""

from typing import NamedTuple

import numpy as np

from .._core.checks import Array
from .edges import sampled, slopes_of, straight_lines

_LINES_OF_EDGES, _LINES_OF_SURROUND = 16, 8
_SURROUND, _PAPER, _WRITING = -0.04, 0.004, 0.2  # what a pixel within the outline is worth
_TOLL = 0.3  # what a pixel of a side costs, where an edge would earn up to 1
_UNBACKED = 0.7  # of an edge's worth, if there is no surround beyond it
_BEYOND = 5  # pixels
_SQUAREST = 0.72  # the least sine of a corner
_SHORTEST, _OVERHANG = 0.08, 0.2  # of the image: a side, and how far a corner may lie outside it


class Outline(NamedTuple):
    """Clockwise. Side k runs from corner k to the next, and its normal points inwards."""

    lines: Array
    is_edge: Array  # and not the image's frame
    strength: Array  # of the edge along each side, from 0 to 1
    backing: Array  # the share of each side that has surround beyond it


def meeting(lines: Array, others: Array) -> Array:
    point = np.cross(lines, others)
    return point[..., :2] / np.where(abs(point[..., 2:]) < 1e-9, 1e-9, point[..., 2:])


def corners_of(lines: Array) -> Array:
    return meeting(np.roll(lines, 1, 0), lines)


def _softened(cells: Array) -> Array:
    """Levels in which an outline of whole cells looks straight."""
    levels = np.pad(cells * np.float32(40 / 256), 4, "edge")
    for _ in range(8):
        levels = levels[1:] + levels[:-1]
        levels = (levels[:, 1:] + levels[:, :-1]) / 2
    return levels


class Evidence:
    """Running sums along every candidate line, in both of its directions."""

    def __init__(self, planes: list[Array], surround: Array, writing: Array) -> None:
        height, width = surround.shape
        slopes, border = slopes_of(planes), slopes_of([_softened(surround)])
        found = np.r_[
            straight_lines(slopes, _LINES_OF_EDGES), straight_lines(border, _LINES_OF_SURROUND)
        ]
        frame = [[0, 1, 0], [-1, 0, width], [0, -1, height], [1, 0, 0]]
        self.lines, self.size = np.r_[frame, found, -found], np.array([width, height])
        self.is_edge = np.arange(len(self.lines)) >= len(frame)
        normals, reach = self.lines[:, :2], int(np.hypot(width, height) * (0.5 + _OVERHANG)) + 1
        self.ways = normals[:, ::-1] * (1, -1)
        nearest = self.size / 2 - normals * (self.lines @ [*self.size / 2, 1])[:, None]
        self.starts = nearest - reach * self.ways
        points = self.starts[:, None] + (np.arange(2 * reach) + 0.5)[:, None] * self.ways[:, None]
        seen = ((points > 0) & (points < self.size)).all(-1) & self.is_edge[:, None]

        def along(field: Array) -> Array:
            turned = (
                sampled(field, points + offset * normals[:, None]) * (normals @ [1, -1j])[:, None]
                for offset in (-1, 0, 1)
            )
            return np.max([abs(t.real) - 2 * abs(t.imag) for t in turned], 0).clip(0) * seen

        self.strength = np.maximum(along(slopes), 0.6 * along(border))
        self.backing = sampled(surround, points - _BEYOND * normals[:, None]) * seen
        self.tolls = np.where(seen, _TOLL, _TOLL / 3) * self.is_edge[:, None]
        worth = np.where(writing, _WRITING, np.where(surround, _SURROUND, _PAPER))
        to_the_left = np.pad(worth.cumsum(1), [(1, 1), (1, 0)])
        self.held = sampled(to_the_left, points + np.array([0.5, 1])) * self.ways[:, 1:]

    def best(self, unbacked: float) -> Outline:
        earned = self.strength * np.where(self.backing, 1, unbacked) - self.tolls + self.held
        corners = meeting(self.lines[:, None], self.lines)
        # How far along line i it meets line j, and what it has earned by then.
        places = ((corners - self.starts[:, None]) * self.ways[:, None]).sum(-1)
        places = places.clip(0, earned.shape[1] - 1).astype(int)
        sums = np.take_along_axis(earned.cumsum(1), places, 1)
        may_follow = self.ways @ self.lines[:, :2].T < -_SQUAREST
        may_follow &= (abs(corners / self.size - 0.5) < 0.5 + _OVERHANG).all(-1)
        # By the side before, the side itself, and the one after.
        fits = may_follow[:, :, None] & may_follow
        fits &= places[None] - places.T[:, :, None] >= _SHORTEST * self.size.min()
        sides = np.where(fits, sums[None] - sums.T[:, :, None], -np.inf)
        a, b, c = np.nonzero(fits)
        totals = sides[a, b, c, None] + sides[b, c] + sides[c, :, a] + sides[:, a, b].T
        first, last = divmod(int(totals.argmax()), len(self.lines))
        chosen = np.array([a[first], b[first], c[first], last])
        chosen = np.roll(chosen, -self.ways[chosen, 0].argmax())  # the top comes first
        spans = [
            (own, slice(places[own, before], places[own, after]))
            for before, own, after in zip(*(np.roll(chosen, n) for n in (1, 0, -1)), strict=True)
        ]
        means = (
            [values[span].mean() for span in spans] for values in (self.strength, self.backing)
        )
        return Outline(self.lines[chosen], self.is_edge[chosen], *map(np.array, means))


def outline_of(planes: list[Array], surround: Array, writing: Array) -> Outline:
    """An edge with no surround beyond it may be a fold or a shadow, unless it closes a shape."""
    evidence = Evidence(planes, surround, writing)
    found = evidence.best(_UNBACKED)
    doubtful = found.is_edge & (found.backing < 0.3)
    if doubtful.any() and (found.is_edge.sum() < 3 or found.strength[doubtful].min() < 0.5):
        return evidence.best(0)
    return found
