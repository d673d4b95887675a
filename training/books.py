"""Draws bound books, whose leaves bend into a gutter, and which may lie in a dark scanner."""

import cv2
import numpy as np

from . import capture, colours, labels, layout, wear
from .elements import Style
from .labels import Example, Mark
from .randomness import (
    Plane,
    Random,
    Shape,
    blur,
    dilated,
    log_uniform,
    pick,
    smooth_noise,
    unit_noise,
)
from .scenery import Scenery
from .sheet import Background, Sheet

_BLUR_STEPS = 4
_UNDONE = 0.3  # the share of a blur that the network is asked to undo
_INVISIBLE = 0.04  # the depth below the paper under which blurred ink need not be found


def _leaf(rng: Random, shape: Shape, style: Style) -> Sheet:
    """Return a page of prose and plates within its margins, or one that is mostly blank."""
    sheet = Sheet.blank(shape)
    top, left = (int(side * rng.uniform(0.02, 0.14)) for side in shape)
    block = sheet[top : shape[0] - top, left : shape[1] - left]
    if min(block.shape) > 40:
        shares = pick(rng, [layout.BOOK_PAGE] * 3 + [layout.PLATES, layout.TITLE_PAGE])
        block.planes[:] = layout.column(rng, block.shape, style, shares).planes
    return sheet


def opened(rng: Random, shape: Shape, style: Style) -> tuple[Sheet, Style]:
    """Return a leaf with all, part or none of the one that faces it, and its smaller type."""
    style = style._replace(size=max(min(style.size, shape[0] / log_uniform(rng, 18, 50)), 7))
    gutter = int(shape[1] * pick(rng, [rng.uniform(0.4, 0.6), rng.uniform(0, 0.3), 0]))
    gutter = shape[1] - gutter if rng.random() < 0.5 else gutter
    leaves = (_leaf(rng, (shape[0], width), style) for width in (gutter, shape[1] - gutter))
    sheet = Sheet(np.dstack([leaf.planes for leaf in leaves]))
    y, x = np.indices(shape, np.float32)
    reach = shape[1] * log_uniform(rng, 0.02, 0.2)
    closeness = np.exp(-abs(x - gutter) / reach)
    sag = rng.uniform(0, 0.5) * reach * closeness * (y / shape[0] - rng.uniform(0, 1))
    darkness = np.where(x < gutter, *np.float32(rng.uniform(0.05, 0.7, 2)))
    facing = np.where(x < gutter, *np.float32(rng.uniform(0.75, 1, 2)))
    tone = 1 + rng.uniform(0, 0.25) * colours.warm(rng) * closeness
    shade = facing * (1 - darkness * closeness) * tone / tone.max(0)
    sheet.planes[:6] = sheet.planes[:6] * np.tile(shade, (2, 1, 1))
    return sheet.remapped(x, np.float32(y + sag)), style


def on_desk(rng: Random, frame: Shape, style: Style) -> Example:
    shape = tuple(int(side * rng.uniform(0.45, 1.1)) for side in frame)
    return capture.askew(rng, capture.on_desk(rng, *opened(rng, shape, style), frame, framed=0))


def exposed(rng: Random, example: Example) -> Example:
    """Brighten a photo in which the shadows have piled up, as a camera would."""
    paper = colours.grey_of(example.page)[example.grounds != Background.SURROUND]
    gain = rng.uniform(140, 240) / (np.quantile(paper, 0.9) + 1) if paper.size else 1
    return example._replace(page=wear.as_bytes(example.page * np.float32(np.clip(gain, 1, 3))))


def _point_spread(rng: Random) -> Plane:
    """Return samples of a point spread function, whose standard deviation in x is 1.

    It is a Gaussian, a disc, or the ghost images that a contact scanner's row of lenses gives.
    """
    kind = rng.random()
    if kind < 0.3:
        points = rng.normal(0, 1, (400, 2))
    elif kind < 0.55:
        disc = np.sqrt(rng.random(400)) * np.exp(2j * np.pi * rng.random(400))
        points = np.c_[disc.real, disc.imag]
    else:
        rows = np.linspace(-1, 1, rng.integers(2, 5)) + rng.normal(0, 0.1)
        points = np.c_[rng.uniform(-1, 1, 400), rng.choice(rows, 400)]
    points -= points.mean(0)
    return points / points.std(0) * [1, rng.uniform(0.25, 1)]


def _blurred(planes: Plane, share: Plane, points: Plane) -> Plane:
    """Blur by the point spread function of those x and y offsets, scaled by each pixel's share."""
    softer, reach = [], int(abs(points).max()) + 1
    edges = np.arange(-reach, reach + 2) - 0.5
    for step in range(1, _BLUR_STEPS + 1):
        kernel = np.histogram2d(*(points * step / _BLUR_STEPS).T[::-1], [edges, edges])[0]
        softer.append(np.stack([cv2.filter2D(plane, -1, kernel / len(points)) for plane in planes]))
    return wear.graded_blur(planes, softer, share)


def lifted_off_the_glass(rng: Random, sheet: Sheet, style: Style) -> Example:
    """Scan a page whose lines go out of focus, and into shade, towards one end.

    There the ink is what stands out in a somewhat milder blur. The sharp letters cannot be told
    from the image, and a network that is asked for them draws nothing.
    """
    size, (y, x) = style.size, np.indices(sheet.shape, np.float32)
    example, _ = capture.printed(rng, sheet, style, 0.6)
    along = abs(x - rng.uniform(-0.1, 1.1) * sheet.shape[1] + rng.normal(0, 0.1) * y)
    share = np.float32(rng.uniform(1, 1.5) - along / (size * log_uniform(rng, 3, 16))).clip(0, 1)
    sigma = size * rng.uniform(0.05, 0.135)
    milder = (1 - _UNDONE) * sigma * rng.normal(0, [1, 0.75], (4000, 2)).clip(-3, 3)
    (seen,) = _blurred(sheet.cover[None] / np.float32(255), share, milder)
    tones = _blurred(example.page, share, sigma * _point_spread(rng))
    peaks = cv2.dilate(seen, np.ones((int(size / 2) | 1,) * 2))
    ink = (seen > blur(seen, size / 8) + 0.02 * peaks) & (seen > 0.4 * peaks) & (peaks > 0.06)
    soft, marks = share * sigma > max(size / 22, 1.2), example.marks
    marks[soft & (seen > 0.02)] = Mark.NONE
    marks[soft & ink] = Mark.DARK
    light = wear.cast(rng, tones) * (1 - rng.uniform(0, 0.55) * share**2)
    light = light ** log_uniform(rng, 0.45, 1.2)  # a scanner's tone curve makes a blur paler still
    depths = cv2.dilate(labels.depths_of(colours.grey_of(light), 41), np.ones((7, 7)))
    marks[soft & ink & (depths < _INVISIBLE)] = Mark.EITHER
    return capture.askew(rng, example._replace(page=wear.photographed(rng, light, 0.6)))


class BlackScenery(Scenery):
    """The inside of a book scanner, or a black cloth, with some sheen here and there."""

    def surface(self, rng: Random, shape: Shape) -> Plane:
        tones = super().surface(rng, shape)
        sheen = (
            1
            + log_uniform(rng, 0.3, 8)
            * unit_noise(rng, shape, max(shape) / log_uniform(rng, 2, 8)) ** 6
        )
        return (tones / tones.mean() * log_uniform(rng, 0.015, 0.15) * sheen).clip(0, 1)


def outshone(rng: Random, example: Example) -> Example:
    """Dim the photo, and put lamps or glints beside the page, which is then far from white."""
    shape, around = example.marks.shape, example.grounds == Background.SURROUND
    lamps = np.zeros(shape, np.float32)
    if around.any():
        for _ in range(rng.integers(1, 4)):
            centre = pick(rng, np.argwhere(around[::8, ::8]))[::-1] * 8
            axes = [max(shape) * log_uniform(rng, 0.03, 0.4) for _ in range(2)]
            cv2.ellipse(lamps, (centre.tolist(), axes, rng.uniform(0, 180)), 1, -1)
    lamps *= around * (1 + rng.uniform(0, 0.3) * smooth_noise(rng, shape, log_uniform(rng, 4, 60)))
    glow = blur(lamps, log_uniform(rng, 1, 8)) * around + blur(lamps, log_uniform(rng, 10, 50)) / 3
    dim = example.page * np.float32(rng.uniform(0.4, 0.85))
    example.marks[dilated(lamps > 0, 9) & around] = Mark.NONE
    return example._replace(page=wear.as_bytes(dim + (255 - dim) * glow.clip(0, 1)))
