"""Whole pages with their labels: drawn ones, and real ones captured anew."""

from enum import IntEnum
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from . import wear
from .chance import Plane, Random, Shape, across, blur, field, spread, wave
from .layout import Layers, laid_out
from .lettering import lettering

FAINTEST_RULE = 0.13  # ruling that looks paler than this is paper
FAINTEST_MARK = 3  # in levels: below it, ink is lost in the rounding


class Label(IntEnum):
    PAPER = 0
    INK = 1
    EITHER = 2  # both answers are right
    PICTURE = 3
    MARGIN = 4  # what the page lies on


class Example(NamedTuple):
    page: Plane
    labels: Plane


def _turned(rng: Random, layers: Layers) -> Layers:
    size = layers.cover.shape[::-1]
    angle = rng.normal(0, 2) if rng.random() < 0.8 else rng.uniform(-180, 180)
    turn = cv2.getRotationMatrix2D((size[0] / 2, size[1] / 2), angle, 1)
    return Layers(*(cv2.warpAffine(p, turn, size, borderMode=cv2.BORDER_REFLECT) for p in layers))


def _outline(cover: Plane, softness: float) -> Plane:
    """The contests' truth runs to an edge's steepest point, outside a thin stroke's outline."""
    seen, square = blur(cover, softness), np.ones((5, 5), np.uint8)
    peak, floor = cv2.dilate(seen, square), cv2.erode(seen, square)
    near = cv2.dilate(cover, square[:3, :3]) > 0.3
    inside = (seen > floor + 0.42 * (peak - floor)) & (peak > 0.2) & near
    return np.where(peak - floor < 0.15, seen > 0.5, inside)


def _labels(ink: Plane, picture: Plane) -> Plane:
    return np.select([picture > 0.5, ink], [Label.PICTURE, Label.INK]).astype(np.uint8)


def _other_side(rng: Random, shape: Shape, size: float, softness: float) -> Plane:
    """Writing seen through the sheet: mirrored, and softer than the front's."""
    back = lettering(rng, shape, size, int(shape[0] / size / rng.uniform(1.2, 2)) + 1, 0.02)
    return blur(back[:, ::-1].copy(), max(size * rng.uniform(0.035, 0.09), 1.5 * softness, 0.9))


def drawn(rng: Random, shape: Shape = (704, 704)) -> Example:
    size = spread(rng, 12, 80)
    ink = rng.uniform(0.6, 0.97) if rng.random() < 0.65 else rng.uniform(0.16, 0.6)
    layers = laid_out(rng, shape, size, ink)
    if rng.random() < 0.12:  # a render or a screenshot
        tones = (1 - layers.tint) * (1 - layers.depth * layers.cover)
        page = (tones * rng.choice([255, 255, 240])).round().astype(np.uint8)
        return Example(page, _labels(layers.cover > 0.45, layers.picture))

    blank, softness = rng.random() < 0.06, spread(rng, 0.3, 0.55 + size / 45)
    cover, depth, tint, picture = (plane * (not blank) for plane in _turned(rng, layers))
    labels = _labels(_outline(cover, softness), picture)
    if rng.random() < 0.45:
        depth = wear.pressed(rng, depth, size)
    ground = (1 - tint) * wear.paper(rng, shape, ink)
    if rng.random() < (0.7 if blank else 0.35):
        strength = min(ink * spread(rng, 0.06, 0.4), 0.14 if blank else 1)
        ground *= 1 - strength * _other_side(rng, shape, size, softness)
    if rng.random() < 0.12:
        rules, strength = wear.ruling(rng, shape, size), spread(rng, 0.03, 0.35)
        ground *= 1 - strength * rules
        if strength * np.quantile(blur(rules, softness), 0.995) > FAINTEST_RULE:
            labels[_outline(rules, softness) & (labels == Label.PAPER)] = Label.INK
    tones = ground * (1 - (depth * cover).clip(0, 0.98))
    if rng.random() < 0.1:
        torn = spread(rng, 0.1, 25) * field(rng, shape, 40)
        table = across(rng, shape, rng.integers(4) * np.pi / 2 + rng.normal(0, 0.1)) + torn > 200
        wood = 1 + rng.uniform(0, 0.06) * field(rng, shape, spread(rng, 2, 20))
        tones, labels[table] = np.where(table, rng.uniform(0.03, 0.7) * wood, tones), Label.MARGIN
    page = wear.photographed(rng, wear.lit(rng, tones), softness)
    too_faint = (cover > 0.5) & (depth * page < FAINTEST_MARK * (1 - depth))
    labels[too_faint & (labels == Label.INK)] = Label.EITHER
    return Example(page, labels)


def real(path: Path) -> Example:
    """A page at SET/NAME.png, whose truth is at SET/truth/NAME.png."""
    files = path, path.parent / "truth" / path.name
    page, truth = (cv2.imdecode(np.fromfile(f, np.uint8), cv2.IMREAD_GRAYSCALE) for f in files)
    return Example(page, (truth < 128).astype(np.uint8))


def recaptured(rng: Random, front: Example, back: Example, side: int = 1100) -> Example:
    """A real page at another size and contrast, perhaps faded or with `back` showing through."""
    scale = spread(rng, 0.5, 1.8)
    top, left = (rng.integers(max(size - int(side / scale), 0) + 1) for size in front.page.shape)
    part = np.s_[top : top + int(side / scale), left : left + int(side / scale)]
    how = cv2.INTER_AREA if scale < 1 else cv2.INTER_CUBIC
    tones, ink = (
        cv2.resize(plane[part].astype(np.float32), None, fx=scale, fy=scale, interpolation=how)
        for plane in front
    )
    shape, ink = tones.shape, ink > 0.45
    tones = (tones.clip(1, 255) / 255) ** spread(rng, 0.6, 1.6)
    paper = blur(cv2.dilate(blur(tones, 2), np.ones((31, 31), np.uint8)), 8)
    if rng.random() < 0.3:
        tones += (paper - tones) * rng.uniform(0.3, 0.75) * wave(rng, shape, spread(rng, 80, 500))
    if rng.random() < 0.25 and ink.any():
        behind = np.pad(back.labels[:, ::-1], [(0, size) for size in shape], "wrap")
        behind = blur(behind[: shape[0], : shape[1]].astype(np.float32), spread(rng, 1.3, 3.5))
        tones *= 1 - rng.uniform(0.1, 0.45) * np.median(1 - tones[ink] / paper[ink]) * behind
    if rng.random() < 0.5:
        page = wear.photographed(rng, wear.lit(rng, tones / paper.max()), rng.uniform(0, 0.7))
    else:
        page = (255 * tones).clip(0, 255).astype(np.uint8)
    return Example(page, ink.astype(np.uint8))
