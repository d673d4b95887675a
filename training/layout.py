"""A page's contents, as strips of text, bars, tints, figures and pictures."""

from typing import NamedTuple

import numpy as np

from . import figures
from .chance import Plane, Random, Shape, field, spread
from .lettering import lettering

PALEST_INK = 0.08  # depths are shares of the paper's level
PALEST_SOLID, DEEPEST_EMPTY_TINT = 0.33, 0.28  # apart, so that no two labels contradict


class Layers(NamedTuple):
    cover: Plane  # the share of each pixel that is ink
    depth: Plane  # of that ink
    tint: Plane  # the depth of what lies under it and is no ink
    picture: Plane  # 1 where the tint is a picture


def _layers(
    cover: Plane, depth: Plane | float, tint: Plane | float = 0, picture: Plane | float = 0
) -> Plane:
    return np.dstack(np.broadcast_arrays(cover, depth, tint, picture)).astype(np.float32)


def _box(rng: Random, height: float, width: int) -> Plane:
    """A rectangle in a strip, which may run off either side."""
    box = np.zeros((int(height) + 6, width), np.float32)
    gap, left, right = len(box) // 12 + 1, rng.uniform(-0.15, 0.2), rng.uniform(0.55, 1.25)
    box[gap:-gap, max(int(left * width), 0) : int(right * width)] = 1
    return box


def _pen(rng: Random, ink: float) -> float:
    return ink if rng.random() < 0.55 else spread(rng, max(PALEST_INK, 0.13 * ink), ink)


def text(rng: Random, width: int, size: float, ink: float) -> Plane:
    lines = int(rng.integers(1, 5))
    shape = int(size * rng.uniform(1.05, 1.9) * lines) + 4, width
    cover = lettering(rng, shape, size, lines, rng.choice([0, 0, 0, 0.025]))
    second_pen = field(rng, (2, width), 5 * size)[0] > rng.choice([0.2, np.inf])
    return _layers(cover, np.where(second_pen, _pen(rng, ink), _pen(rng, ink)))


def headline(rng: Random, width: int, size: float, ink: float) -> Plane:
    size = min(size * rng.uniform(1.6, 6), 300)
    cover = lettering(rng, (int(1.25 * size), width), size, bold=rng.uniform(0, 0.04))
    return _layers(cover, max(_pen(rng, ink), PALEST_SOLID))


def bar(rng: Random, width: int, size: float, ink: float) -> Plane:
    """Light writing on a solid."""
    lines = int(rng.choice([1, 1, 1, 3]))
    box = _box(rng, size * rng.uniform(1.6, 4) * lines, width)
    writing = lettering(rng, box.shape, len(box) / lines * rng.uniform(0.25, 0.6), lines)
    depth = rng.uniform(0.4, 0.97)
    dimmed = max(rng.uniform(-0.9, 0.5), 0) * depth  # the writing need not be white
    return _layers(box * (1 - writing), (depth - dimmed) / (1 - dimmed), box * dimmed)


def tinted(rng: Random, width: int, size: float, ink: float) -> Plane:
    """A shaded row or a highlight, which only dark writing tells from a solid."""
    box = _box(rng, size * rng.uniform(1.2, 3), width)
    if rng.random() < 0.2:
        return _layers(0 * box, ink, box * rng.uniform(0.04, DEEPEST_EMPTY_TINT))
    return _layers(lettering(rng, box.shape, size), max(ink, 0.6), box * rng.uniform(0.05, 0.6))


def line_art(rng: Random, width: int, size: float, ink: float) -> Plane:
    shape = int(size * rng.uniform(2, 5)), width
    cover = figures.line_art(rng, shape, size)
    if rng.random() < 0.3:
        cover = np.maximum(cover, lettering(rng, shape, size, 2))
    return _layers(cover, max(_pen(rng, ink), 0.16))


def logos(rng: Random, width: int, size: float, ink: float) -> Plane:
    cover = figures.logos(rng, (int(size * spread(rng, 1, 8)) + 4, width))
    return _layers(cover, rng.uniform(PALEST_SOLID, 0.97))


def code(rng: Random, width: int, size: float, ink: float) -> Plane:
    box = _box(rng, size * rng.uniform(3, 8), width)
    return _layers(box * figures.code(rng, box.shape, size), max(ink, PALEST_SOLID))


def plate(rng: Random, width: int, size: float, ink: float) -> Plane:
    box = _box(rng, width * rng.uniform(0.25, 0.7), width)
    return _layers(0 * box, ink, box * figures.picture(rng, box.shape), box)


def gap(rng: Random, width: int, size: float, ink: float) -> Plane:
    return _layers(np.zeros((int(size * spread(rng, 0.5, 8)) + 1, width)), ink)


ELEMENTS = text, headline, bar, tinted, line_art, logos, code, plate, gap
SHARES = 0.44, 0.06, 0.07, 0.09, 0.13, 0.03, 0.04, 0.02, 0.12


def laid_out(rng: Random, shape: Shape, size: float, ink: float) -> Layers:
    """`size` is that of the usual letters, and `ink` their depth."""
    strips: list[Plane] = []
    while sum(map(len, strips)) < shape[0]:
        element = ELEMENTS[rng.choice(len(ELEMENTS), p=SHARES)]
        strips.append(element(rng, shape[1], size * spread(rng, 0.65, 1.4), ink))
    return Layers(*np.moveaxis(np.vstack(strips)[: shape[0]], 2, 0).copy())
