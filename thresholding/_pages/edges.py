"""Finds the edges of a sheet: steps in the grey or the colour, and straight lines along them.

A line is (a, b, c), which holds the points where a x + b y + c = 0. Its normal (a, b) has length 1.
"""

from typing import NamedTuple

import numpy as np

from .._core import kernels
from .._core.checks import Array
from .._core.grids import closing
from .._methods.auto.colour import Chroma

_STROKE_WINDOW = 7  # strokes and rules up to this wide are filled in, since they are not edges
_CHROMA_GAIN = 2
_HALF_STRENGTH = 4  # the step, in levels across two pixels, whose strength is one half
_NOISE, _SAME_SURFACE = 4, 10  # levels: of noise, and within which two surfaces are the same
_SPREAD = 5  # degrees from its own direction, within which an edge votes
_STATIONS = 48  # places along a side at which its edge is sought
_SHARES = np.linspace(0.03, 0.97, 4 * _STATIONS).reshape(_STATIONS, 4)  # of a side: their samples


def spread_over(grid: Array, shape: tuple[int, ...], side: float) -> Array:
    """Upsample a grid, whose values each cover `side` pixels, to a plane of that shape."""
    rows, columns = (((np.arange(size) + 0.5) / side).astype(int) for size in shape)
    return grid.take(rows, 0, mode="clip").take(columns, 1, mode="clip")


def cells_containing(points: Array, shape: tuple[int, ...]) -> Array:
    """Return a grid that is True where any of the points lies. They are x and y, in cells."""
    grid, (x, y) = np.zeros(shape, bool), points.astype(int).T
    grid[y.clip(max=shape[0] - 1), x.clip(max=shape[1] - 1)] = True
    return grid


def background_planes(page: Array, chroma: Chroma | None, side: float) -> list[Array]:
    """Return planes of grey and chroma without the writing.

    A chroma sample covers `side` pixels.
    """
    return [
        closing(page, _STROKE_WINDOW),
        *(spread_over(c, page.shape, side) for c in chroma or ()),
    ]


def _gained(planes: list[Array]) -> Array:
    """Return the planes as one float array, with the chroma amplified."""
    gains = np.array([1, _CHROMA_GAIN, _CHROMA_GAIN][: len(planes)], np.float32)
    return np.array(planes) * gains.reshape(-1, *[1] * planes[0].ndim)


def gradients_of(planes: list[Array]) -> Array:
    """Return the gradient of the steepest plane as complex numbers, with magnitudes from 0 to 1."""
    levels = np.pad(_gained(planes), [(0, 0), (1, 1), (1, 1)], "edge")
    across, down = levels[..., 2:] - levels[..., :-2], levels[:, 2:] - levels[:, :-2]
    across = (across[:, :-2] + 2 * across[:, 1:-1] + across[:, 2:]) / 4
    down = (down[..., :-2] + 2 * down[..., 1:-1] + down[..., 2:]) / 4
    slopes = across[0] + 1j * down[0]
    for x, y in zip(across[1:], down[1:], strict=True):
        is_steeper = x * x + y * y > slopes.real**2 + slopes.imag**2
        slopes = np.where(is_steeper, x + 1j * y, slopes)
    return slopes / (abs(slopes) + _HALF_STRENGTH)


def normals_at(degrees: Array) -> Array:
    """Return the x and y of a unit vector at each angle."""
    return np.c_[np.cos(np.radians(degrees)), np.sin(np.radians(degrees))]


def straight_lines(slopes: Array, count: int) -> Array:
    """Return up to `count` of the strongest lines, by the Hough transform."""
    y, x = np.nonzero(abs(slopes) > 0.5)
    own, reach = slopes[y, x], int(np.hypot(*slopes.shape)) + 2
    degrees = np.rint(np.angle(own, deg=True)).astype(np.int64)
    normals, first = normals_at(np.arange(180)), (degrees - _SPREAD) % 180
    middle, votes = np.divide(slopes.shape[::-1], 2), np.zeros((180, reach))
    points, weights = np.c_[x, y] + 0.5 - middle, (abs(own) ** 2).astype(float)
    kernels.hough.vote(points, first, weights, 2 * _SPREAD + 1, normals, votes)
    votes = 2 * votes + np.roll(votes, 1, 1) + np.roll(votes, -1, 1)
    found: list[list[float]] = []
    while len(found) < count:
        degree, place = divmod(int(votes.argmax()), reach)
        if votes[degree, place] <= reach / 10:
            break
        normal, distance = normals[degree], place + 0.5 - reach / 2
        found.append([*normal, -distance - middle @ normal])
        for near in range(degree - 4, degree + 5):
            at = place if 0 <= near < 180 else reach - 1 - place
            votes[near % 180, max(at - 4, 0) : at + 5] = 0
    return np.reshape(found, (-1, 3))


def line_through(start: Array, end: Array) -> Array:
    """Return the line through two points. Its normal points to the right, with y downwards."""
    line = np.cross([*start, 1], [*end, 1])
    return line / np.hypot(*line[:2])


def sampled(plane: Array, points: Array) -> Array:
    """Return the pixels in which the points lie, or the nearest ones."""
    x, y = (points[..., axis].clip(0, plane.shape[-1 - axis] - 1).astype(int) for axis in (0, 1))
    return plane[..., y, x]


class Side(NamedTuple):
    line: Array
    wobble: float  # how far the edge strays from the line, as a share of its length


def _profiles(planes: list[Array], start: Array, end: Array, reach: int) -> Array:
    """Return the levels across a side, from `reach` outside it to `reach` inside.

    The axes are the plane, the station along the side, and the offset across it.
    """
    across = np.arange(-reach, reach + 1)[:, None] * line_through(start, end)[:2]
    points = (start + _SHARES[..., None] * (end - start))[..., None, :] + across
    return _gained([sampled(plane, points) for plane in planes]).mean(2)


def traced_side(planes: list[Array], start: Array, end: Array, reach: int) -> Side:
    """Fit a line to the edge within `reach` pixels of the segment from `start` to `end`."""
    rough, length = line_through(start, end), float(np.hypot(*(end - start)))
    levels = _profiles(planes, start, end, reach + 1)
    steps = np.sqrt(np.linalg.norm(levels[..., 2:] - levels[..., :-2], axis=0))
    shares, offsets = _SHARES.mean(1), np.arange(-reach, reach + 1)

    # Take the straight line with the strongest steps, find each station's own step near it, and fit
    # a line to those by robust regression.
    ways = np.rint(offsets[:, None, None] * (1 - shares) + offsets[:, None] * shares).astype(int)
    scores = steps[np.arange(_STATIONS), ways + reach].mean(-1)
    scores *= 1 - 0.1 * (abs(offsets[:, None]) + abs(offsets)) / reach
    way = ways.reshape(-1, _STATIONS)[scores.argmax()]
    near = steps**2 * (abs(offsets - way[:, None]) <= max(reach // 4, 2))
    weights = (near - near.max(1, keepdims=True) / 2).clip(0)
    seen = weights.any(1)
    if seen.sum() < _STATIONS / 4:
        return Side(rough, 1 / 50)
    found, shares = (weights @ offsets)[seen] / weights.sum(1)[seen], shares[seen]
    fit = np.polyfit(shares, way[seen], 1)
    for _ in range(3):
        misses = found - np.polyval(fit, shares)
        trust = 1 / np.hypot(misses, np.median(abs(misses)) + 0.2)
        fit = np.polyfit(shares, found, 1, w=trust)
    line = line_through(start + fit[1] * rough[:2], end + fit.sum() * rough[:2])
    return Side(line, float(np.quantile(abs(misses), 0.75)) / length)


def separates_two_surfaces(planes: list[Array], start: Array, end: Array, reach: int) -> bool:
    """Return whether the surfaces on the two sides of a line differ, unlike those of a rule."""
    levels = _profiles(planes, start, end, reach)
    return bool(np.median(np.linalg.norm(levels[..., 0] - levels[..., -1], axis=0)) > _SAME_SURFACE)


def is_unbroken(planes: list[Array], start: Array, end: Array) -> bool:
    """Return whether a step or a thin line runs all the way, as a line of writing does not."""
    return bool(np.ptp(_profiles(planes, start, end, 4)[0], axis=-1).min() > _SAME_SURFACE)


def intrusion(planes: list[Array], start: Array, end: Array, reach: int) -> float:
    """Return how many pixels of desk show within a straight side of a bent or torn sheet."""
    levels = _profiles(planes, start, end, reach)
    from_paper = np.linalg.norm(levels - levels[..., -1:], axis=0)
    is_paper = from_paper[:, reach:] <= from_paper[:, :reach].max(1, keepdims=True) / 4 + _NOISE
    return float(np.quantile(is_paper.argmax(1), 0.95))
