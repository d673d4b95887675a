"""A page's contents, as strips of text, bars, tints, figures and pictures."""

from typing import NamedTuple

import cv2
import numpy as np

from . import figures, pictures
from .chance import Plane, Random, Shape, field, spread
from .lettering import OFFICE, lettering

PALEST_INK = 0.12  # depths are shares of the paper's level
PALEST_SOLID, DEEPEST_EMPTY_TINT = 0.33, 0.28  # apart, so that no two labels contradict


class Layers(NamedTuple):
    cover: Plane  # the share of each pixel that is ink
    depth: Plane  # of that ink
    tint: Plane  # the depth of what lies under it and is no ink
    picture: Plane  # 1 where the tint is a picture
    light: Plane  # the share that is light writing on a solid


def _layers(
    cover: Plane,
    depth: Plane | float,
    tint: Plane | float = 0,
    picture: Plane | float = 0,
    light: Plane | float = 0,
) -> Plane:
    return np.dstack(np.broadcast_arrays(cover, depth, tint, picture, light)).astype(np.float32)


def _box(rng: Random, height: float, width: int) -> Plane:
    """A rectangle in a strip, which may run off either side."""
    box = np.zeros((int(height) + 6, width), np.float32)
    gap, left, right = len(box) // 12 + 1, rng.uniform(-0.1, 0.2), rng.uniform(0.55, 1.2)
    if rng.random() < 0.15:
        left, right = 0, 1
    box[gap * (rng.random() < 0.7) : -gap, max(int(left * width), 0) : int(right * width)] = 1
    return box


def _pen(rng: Random, ink: float) -> float:
    return ink if rng.random() < 0.55 else spread(rng, max(PALEST_INK, 0.18 * ink), ink)


def text(rng: Random, width: int, size: float, ink: float) -> Plane:
    lines = int(rng.integers(1, 5))
    shape = int(size * rng.uniform(1.05, 1.9) * lines) + 4, width
    cover = lettering(rng, shape, size, lines, rng.choice([0, 0, 0, 0.025]))
    second_pen = field(rng, (2, width), 5 * size)[0] > rng.choice([0.2, np.inf])
    return _layers(cover, np.where(second_pen, _pen(rng, ink), _pen(rng, ink)))


def headline(rng: Random, width: int, size: float, ink: float) -> Plane:
    size = min(size * spread(rng, 1.6, 9), 400)
    cover = lettering(rng, (int(1.25 * size), width), size, bold=rng.uniform(0, 0.05))
    return _layers(cover, max(_pen(rng, ink), PALEST_SOLID))


def _written_in(rng: Random, box: Plane, size: float, lines: int) -> Plane:
    """Lettering that starts inside the box, and is kept to it."""
    left = int(box.any(0).argmax())
    cover = lettering(rng, (len(box), box.shape[1] - left), size, lines, rng.choice([0, 0, 0.02]))
    if rng.random() < 0.5:  # an empty end, which can be told only by the writing far away
        gaps = np.flatnonzero(~cover.any(0))
        ends = gaps[
            gaps > max(cover.any(0).argmax() + 3 * size, rng.uniform(0, 0.7) * len(cover.T))
        ]
        cover[:, ends.min(initial=len(cover.T)) :] = 0
    return box * np.pad(cover, ((0, 0), (left, 0)))


def _reversed_out(rng: Random, box: Plane, writing: Plane) -> Plane:
    depth = rng.uniform(0.38, 0.97)
    dimmed = max(rng.uniform(-0.9, 0.75), 0) * depth * (depth > 0.55)  # it need not be white
    return _layers(box * (1 - writing), (depth - dimmed) / (1 - dimmed), box * dimmed, 0, writing)


def bar(rng: Random, width: int, size: float, ink: float) -> Plane:
    """Light writing on a solid, which may be a table's head of several cells."""
    lines = int(rng.choice([1, 1, 1, 3]))
    box = _box(rng, size * rng.uniform(1.6, 4) * lines, width)
    if rng.random() < 0.25:
        box[:, np.arange(width) % int(size * rng.uniform(4, 12)) < rng.integers(1, 5)] = 0
    letters = len(box) / lines * rng.uniform(0.22, 0.6)
    return _reversed_out(rng, box, _written_in(rng, box, letters, lines))


def panel(rng: Random, width: int, size: float, ink: float) -> Plane:
    """A large solid, with a little light writing or drawing."""
    box = _box(rng, width * rng.uniform(0.25, 0.9) + 2 * size, width)
    writing = _written_in(rng, box, size * spread(rng, 0.8, 2.5), int(len(box) / size / 5) + 1)
    writing[int(len(box) * rng.uniform(0.5, 2)) :] = 0
    if rng.random() < 0.5:
        x, y = (int(side * rng.uniform(0.15, 0.6)) for side in (width, len(box)))
        rows, columns = rng.permutation([int(spread(rng, 2, 20)), len(box) // 3])
        writing[y : y + rows, x : x + columns] = 1
    return _reversed_out(rng, box, box * writing)


def tinted(rng: Random, width: int, size: float, ink: float) -> Plane:
    """A shaded row or a highlight, which only dark writing tells from a solid."""
    lines = int(rng.choice([1, 1, 1, 4]))
    box = _box(rng, size * rng.uniform(1.2, 2.6) * lines, width)
    empty = rng.random() < 0.2
    tint = box * rng.uniform(0.04, DEEPEST_EMPTY_TINT if empty else 0.62)
    if rng.random() < 0.12:
        tint = pictures.screened(rng, tint)
    if rng.random() < 0.25:  # the writing runs on beyond the tint
        cover = np.maximum(*(figures.line_art(rng, box.shape, size) for _ in range(2)))
        cover = lettering(rng, box.shape, size, lines) if rng.random() < 0.6 else cover
    else:
        cover = _written_in(rng, box, size, lines)
    return _layers(cover * (not empty), max(ink, 0.6), tint)


def line_art(rng: Random, width: int, size: float, ink: float) -> Plane:
    shape = int(size * rng.uniform(2, 5)), width
    cover = figures.line_art(rng, shape, size)
    if rng.random() < 0.3:
        cover = np.maximum(cover, lettering(rng, shape, size, 2))
    return _layers(cover, max(_pen(rng, ink), PALEST_SOLID))


def logos(rng: Random, width: int, size: float, ink: float) -> Plane:
    if rng.random() < 0.4:
        cover = figures.frames(rng, (int(spread(rng, 70, 320)), width))
    else:
        cover = figures.logos(rng, (int(size * spread(rng, 1, 8)) + 4, width))
    return _layers(cover, rng.uniform(PALEST_SOLID, 0.97))


def code(rng: Random, width: int, size: float, ink: float) -> Plane:
    box = _box(rng, size * rng.uniform(3, 8), width)
    return _layers(box * figures.code(rng, box.shape, size), max(ink, PALEST_SOLID))


def plate(rng: Random, width: int, size: float, ink: float) -> Plane:
    box = _box(rng, width * rng.uniform(0.2, 0.8), width)
    tones = pictures.picture(rng, box.shape)
    tones = pictures.screened(rng, tones) if rng.random() < 0.2 else tones
    return _layers(0 * box, ink, box * tones, box)


def gap(rng: Random, width: int, size: float, ink: float) -> Plane:
    return _layers(np.zeros((int(size * spread(rng, 0.5, 8)) + 1, width)), ink)


ELEMENTS = text, headline, bar, panel, tinted, line_art, logos, code, plate, gap
FOR_STROKES = 0.44, 0.05, 0.06, 0.005, 0.09, 0.145, 0.04, 0.04, 0.01, 0.12
FOR_AREAS = 0.36, 0.06, 0.09, 0.02, 0.12, 0.09, 0.05, 0.04, 0.06, 0.11
WRITING_ALONE = 0.72, 0.02, 0, 0, 0, 0.08, 0, 0, 0, 0.18
Shares = tuple[float, ...]  # of the elements


def _column(rng: Random, shape: Shape, size: float, ink: float, shares: Shares) -> Plane:
    strips: list[Plane] = []
    if rng.random() < 2 * shares[ELEMENTS.index(bar)]:  # a banner, which looks much like a margin
        box = np.ones((int(size * rng.uniform(2, 6)), shape[1]), np.float32)
        writing = _written_in(rng, box, len(box) * rng.uniform(0.25, 0.55), 1)
        strips.append(_reversed_out(rng, box, writing))
    while sum(map(len, strips)) < shape[0]:
        if shape[1] > max(20 * size, 400) and rng.random() < 0.06:
            rows, left = int(shape[1] * rng.uniform(0.2, 0.6)), shape[1] * rng.integers(3, 8) // 10
            parts = (rows, left), (rows, shape[1] - left)
            strips.append(np.hstack([_column(rng, part, size, ink, shares) for part in parts]))
        else:
            element = ELEMENTS[rng.choice(len(ELEMENTS), p=shares)]
            strips.append(element(rng, shape[1], size * spread(rng, 0.65, 1.4), ink))
    return np.vstack(strips)[: shape[0]]


def _scene(rng: Random, shape: Shape, size: float, ink: float) -> Plane:
    """A photograph, perhaps of something with a printed label."""
    stack = _layers(np.zeros(shape), ink, pictures.picture(rng, shape), 1)
    if rng.random() < 0.5:
        rows, columns = (int(side * rng.uniform(0.3, 0.85)) for side in shape)
        shares = 0.45, 0.05, 0, 0, 0, 0, 0, 0.45, 0, 0.05
        inset = min(rows, columns) // 10
        label = _column(rng, (rows - 2 * inset, columns - 2 * inset), size, ink, shares)
        label = np.pad(label, ((inset, inset), (inset, inset), (0, 0)))
        label[..., 2] = rng.uniform(0, 0.5)
        top, left = rng.integers(shape[0] - rows), rng.integers(shape[1] - columns)
        stack[top : top + rows, left : left + columns] = label
    return stack


def _highlight(rng: Random, stack: Plane, size: float) -> None:
    """Bands of tint that pay no heed to the lines, and so cut through letters."""
    cover, depth, tint, picture, light = np.moveaxis(stack, 2, 0)
    for _ in range(rng.integers(1, 6)):
        sides = [int(size * spread(rng, 1, 3)), int(size * spread(rng, 4, 40))]
        rows, columns = sides[:: rng.choice([1, 1, -1])]
        top, left = (rng.integers(-side // 8, side) for side in cover.shape)
        band = np.s_[max(top, 0) : max(top + rows, 0), max(left, 0) : max(left + columns, 0)]
        written = cover[band].size and 0.02 < cover[band].mean() < 0.4
        if written and not any(plane[band].any() for plane in (tint, picture, light)):
            tint[band] = rng.uniform(0.1, 0.6) * depth[band].min()


def _nearly_empty(rng: Random, shape: Shape, size: float, ink: float) -> Plane:
    """A page with a word or two, too few to measure its ink by."""
    rows, columns = (min(int(n * size), side - 1) for n, side in zip((1.5, 4), shape, strict=True))
    top, left = rng.integers(shape[0] - rows), rng.integers(shape[1] - columns)
    cover = np.zeros(shape, np.float32)
    word = lettering(rng, (rows, columns), size, bold=rng.choice([0, 0.04]))
    cover[top : top + rows, left : left + columns] = word
    return _layers(cover, max(_pen(rng, ink), 0.16))


def shaded_form(rng: Random, shape: Shape, size: float) -> Layers:
    """One pattern throughout, under many bands of tint, whose sharp edges are no lines."""
    rows = int(max(size, 20) * rng.uniform(1.3, 4))
    pattern = (figures.line_art, figures.striped, lettering)[rng.integers(3)]
    strip = pattern(rng, (rows, shape[1]), size)
    stack = _layers(np.tile(strip, (shape[0] // rows + 1, 1))[: shape[0]], rng.uniform(0.7, 1))
    for _ in range(4):
        _highlight(rng, stack, max(size, 20))
    return Layers(*np.moveaxis(stack, 2, 0).copy())


def screenful(rng: Random, shape: Shape) -> Layers:
    """Small type, whose strokes are a pixel wide."""
    strips, ink = [np.zeros((0, shape[1], 5), np.float32)], rng.choice([1, rng.uniform(0.6, 1)])
    while sum(map(len, strips)) < shape[0]:
        size, lines = rng.uniform(9.5, 19), int(rng.integers(2, 9))
        rows = int(size * rng.uniform(1.2, 1.7) * lines)
        zoom = rng.choice([1, 3])  # many screens do not fit the letters to the pixels
        cover = lettering(rng, (zoom * rows, zoom * shape[1]), zoom * size, lines, families=OFFICE)
        cover = cv2.resize(cover, (shape[1], rows), interpolation=cv2.INTER_AREA)
        strips.append(_layers(cover, ink))
    return Layers(*np.moveaxis(np.vstack(strips)[: shape[0]], 2, 0).copy())


def laid_out(rng: Random, shape: Shape, size: float, ink: float, shares: Shares) -> Layers:
    """`size` is that of the usual letters, and `ink` their depth."""
    if rng.random() < 3 * shares[ELEMENTS.index(plate)]:
        stack = _scene(rng, shape, size, ink)
    elif rng.random() < 0.04:
        stack = _nearly_empty(rng, shape, size, ink)
    else:
        stack = _column(rng, shape, size, ink, shares)
        if rng.random() < 0.25:
            _highlight(rng, stack, size)
    return Layers(*np.moveaxis(stack, 2, 0).copy())
