"""Whole pages with their labels: drawn ones, and real ones captured anew."""

from enum import IntEnum
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from . import figures, layout, pictures, wear
from .chance import Plane, Random, Shape, blur, field, spread, wave
from .layout import Layers, Shares
from .lettering import lettering

RULING = 0.14, 0.18  # ruling that looks paler than the first is paper, and deeper than the last ink
PALEST_GROUND = 0.15
FAINTEST_MARK = 3  # in levels: below it, ink is lost in the rounding


class Label(IntEnum):
    PAPER = 0
    INK = 1
    EITHER = 2  # both answers are right
    PICTURE = 3
    GROUND = 4  # a tint, or what the page lies on
    LIGHT = 5  # writing on a solid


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


def _crisp(cover: Plane) -> Plane:
    """A hairline is kept, though it covers under half of any pixel."""
    return cover > (0.7 * cv2.dilate(cover, np.ones((3, 3), np.uint8))).clip(0.12, 0.45)


def _labels(ink: Plane, light: Plane, tint: Plane, picture: Plane) -> Plane:
    kinds = Label.PICTURE, Label.LIGHT, Label.INK, Label.GROUND
    return np.select([picture > 0.5, light, ink, tint > PALEST_GROUND], kinds).astype(np.uint8)


def _label_ruling(page: Plane, labels: Plane, rules: Plane) -> None:
    """By how deep it looks in the end, since a camera blurs it and may sharpen it again."""
    smooth = blur(page.astype(np.float32), 0.6) + 1
    paper = cv2.morphologyEx(blur(smooth, 0.6), cv2.MORPH_CLOSE, np.ones((11, 11), np.uint8))
    lines = _outline(rules, 0.6) & np.isin(labels, (Label.PAPER, Label.GROUND))
    if lines.any() and (depth := np.quantile(1 - smooth[lines] / paper[lines], 0.7)) > RULING[0]:
        labels[lines] = Label.INK if depth > RULING[1] else Label.EITHER


def _other_side(rng: Random, shape: Shape, size: float, softness: float) -> Plane:
    """Writing seen through the sheet: mirrored, and softer than the front's."""
    lines, bold = int(shape[0] / size / rng.uniform(1.2, 2)) + 1, rng.uniform(0, 0.04)
    back = lettering(rng, shape, size, lines, bold)[:, ::-1].copy()
    back = blur(back, max(size * spread(rng, 0.025, 0.09), 1.3 * softness, 0.9))
    return back * (1 - rng.uniform(0, 0.6) * wave(rng, shape, size * spread(rng, 0.3, 5)))


def _soaked(rng: Random, back: Plane, size: float) -> Plane:
    """Ink that has come through the sheet is deep, but mottled by its fibres."""
    grains = spread(rng, 2, 5), size * spread(rng, 0.1, 0.5) + 3
    mottle = sum(rng.uniform(0.08, 0.22) * field(rng, back.shape, grain) for grain in grains)
    return back * (1 + mottle).clip(0.2, 1.25)


def micrograph(rng: Random, shape: Shape) -> Example:
    """A dark field as `auto` turns it over: the noise is in the marks, and the ground is white."""
    cover, depth = pictures.spots(rng, shape)
    glow = rng.uniform(0, 0.12) * wave(rng, shape, 400)
    noise = rng.standard_normal(shape, np.float32) * spread(rng, 0.003, 0.05) * (0.3 + depth)
    tones = 1 - rng.uniform(0.35, 1) * (depth + glow + noise) - rng.uniform(0, 0.1)
    return Example((255 * tones).clip(0, 255).round().astype(np.uint8), cover.astype(np.uint8))


def _fragment(rng: Random, shape: Shape) -> Example:
    """Writing on a dark, torn sheet that lies on a light ground."""
    size, ink = spread(rng, 22, 110), rng.uniform(0.3, 0.8)
    cover = lettering(rng, shape, size, int(shape[0] / size / 1.4) + 1, rng.uniform(0, 0.03))
    (sheet, torn), softness = wear.papyrus(rng, shape), spread(rng, 0.6, 0.6 + size / 45)
    tones = sheet * (1 - cover * wear.pressed(rng, np.full(shape, ink, np.float32), size))
    page = wear.photographed(rng, np.where(torn, rng.uniform(0.75, 1), tones), softness)
    return Example(page, (_outline(cover, softness) & ~torn).astype(np.uint8))


def _rendered(rng: Random, layers: Layers, size: float, ink: float) -> Example:
    """A screenshot, or a page that was never on paper."""
    tones = (1 - layers.tint) * (1 - layers.depth * layers.cover)
    if rng.random() < 0.25:
        tones *= 1 - ink * spread(rng, 0.08, 0.3) * _other_side(rng, tones.shape, size, 0)
    levels = tones * rng.choice([255, 255, rng.uniform(190, 255)])
    levels += rng.choice([0, 0, spread(rng, 1, 7)]) * rng.standard_normal(tones.shape, np.float32)
    labels = _labels(_crisp(layers.cover), _crisp(layers.light), layers.tint, layers.picture)
    return Example(levels.clip(0, 255).round().astype(np.uint8), labels)


def _captured(rng: Random, layers: Layers, size: float, ink: float) -> Example:
    shape = layers.cover.shape
    blank, softness = rng.random() < 0.06, spread(rng, 0.3, 0.6 + size / 35)
    cover, depth, tint, picture, light = (plane * (not blank) for plane in _turned(rng, layers))
    labels = _labels(_outline(cover, softness), blur(light, softness / 2) > 0.42, tint, picture)
    if rng.random() < 0.45:  # broad ink is printed, and wears less
        broad = blur(cover, 9).clip(0.4, 0.8) * 2 - 0.8
        depth = broad * depth + (1 - broad) * wear.pressed(rng, depth, size)
    ground = (1 - tint) * wear.paper(rng, shape, ink)
    if rng.random() < (0.6 if blank else 0.42):
        strength = min(ink * spread(rng, 0.08, 0.42), 0.14 if blank else 1)
        back = _other_side(rng, shape, size, softness)
        if not blank and ink > 0.5 and rng.random() < 0.25:
            strength, back = ink * rng.uniform(0.35, 0.62), _soaked(rng, back, size)
        ground *= 1 - strength * back
    rules = wear.ruling(rng, shape, size) * (rng.random() < 0.22 and picture.mean() < 0.1)
    ground *= 1 - spread(rng, 0.035, 0.6) * rules
    tones = ground * (1 - (depth * cover).clip(0, 0.98))
    if rng.random() < 0.17 and picture.mean() < 0.5:
        table, shows = wear.surround(rng, shape)
        edge = cv2.dilate(shows.view(np.uint8), np.ones((25, 25), np.uint8)) > 0
        edge = edge if rng.random() < 0.8 else shows  # most pages are blank along their edges
        tones[edge], labels[edge], rules[edge] = 1, Label.PAPER, 0
        tones[shows], labels[shows] = table[shows], Label.GROUND
    page = wear.photographed(rng, wear.lit(rng, tones), softness)
    if rules.any():
        _label_ruling(page, labels, rules)
    too_faint = (cover > 0.5) & (depth * page < FAINTEST_MARK * (1 - depth))
    labels[too_faint & (labels == Label.INK)] = Label.EITHER
    return Example(page, labels)


def drawn(rng: Random, shape: Shape = (704, 704), shares: Shares = layout.FOR_STROKES) -> Example:
    kind, size = rng.random(), spread(rng, 11, 85)
    if kind < 0.09:
        return micrograph(rng, shape) if kind < 0.04 else _fragment(rng, shape)
    if kind > 0.94:
        return _rendered(rng, layout.screenful(rng, shape), 14, 0)
    if kind > 0.88:
        form = layout.shaded_form(rng, shape, min(size, 40))
        return _askew(rng, (_rendered if kind > 0.9 else _captured)(rng, form, size, 0.3))
    ink = rng.uniform(0.6, 0.97) if rng.random() < 0.65 else rng.uniform(0.16, 0.6)
    shares = layout.WRITING_ALONE if rng.random() < 0.22 else shares
    layers = layout.laid_out(rng, shape, size, ink, shares)
    return _askew(rng, (_rendered if kind < 0.22 else _captured)(rng, layers, size, ink))


def _askew(rng: Random, example: Example) -> Example:
    """Now and then a page comes on its side, upside down or mirrored."""
    if rng.random() > 0.15:
        return example
    step = rng.choice([-1, 1], 2)
    sideways = rng.random() < 0.5 and len(set(example.page.shape)) == 1
    return Example(*((p.T if sideways else p)[:: step[0], :: step[1]].copy() for p in example))


def real(path: Path) -> Example:
    """A page at SET/NAME.png, whose truth is at SET/truth/NAME.png."""
    files = path, path.parent / "truth" / path.name
    page, truth = (cv2.imdecode(np.fromfile(f, np.uint8), cv2.IMREAD_GRAYSCALE) for f in files)
    return Example(page, (truth < 128).astype(np.uint8))


def _mirrored(rng: Random, tones: Plane, paper: Plane, ink: Plane) -> Plane:
    """The depths of a page's own writing, as the same hand or type would show from behind."""
    depths = (1 - tones / paper).clip(0, 1) * cv2.dilate(ink.view(np.uint8), np.ones((3, 3)))
    depths = np.roll(depths[:, ::-1], rng.integers(ink.shape), (0, 1))
    return _soaked(rng, blur(depths, spread(rng, 1.1, 3)), 30)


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
    if rng.random() < 0.22:
        tones *= 1 - rng.uniform(0.25, 0.7) * _mirrored(rng, tones, paper, ink)
    elif rng.random() < 0.2 and ink.any():
        behind = np.pad(back.labels[:, ::-1], [(0, size) for size in shape], "wrap")
        behind = blur(behind[: shape[0], : shape[1]].astype(np.float32), spread(rng, 1.3, 3.5))
        tones *= 1 - rng.uniform(0.1, 0.45) * np.median(1 - tones[ink] / paper[ink]) * behind
    if rng.random() < 0.15:  # a note in another, paler pen
        size = spread(rng, 18, 60)
        note = lettering(rng, shape, size, int(rng.integers(1, 5)))
        tones *= 1 - spread(rng, 0.2, 0.6) * blur(note, 0.7)
        ink |= _outline(note, 0.7)
    if rng.random() < 0.15:  # hairlines, fainter than any ruling that counts as ink
        loops = figures.flourishes(rng, shape, spread(rng, 25, 70))
        tones *= 1 - spread(rng, 0.09, 0.3) * (0.6 + wave(rng, shape, 90)) * blur(loops, 0.7)
        ink |= _outline(loops, 0.7)
    rules = wear.ruling(rng, shape, spread(rng, 25, 70)) * (rng.random() < 0.15)
    tones *= 1 - spread(rng, 0.04, 0.6) * rules
    if rng.random() < 0.5:
        page = wear.photographed(rng, wear.lit(rng, tones / paper.max()), rng.uniform(0, 0.7))
    else:
        page = (255 * tones).clip(0, 255).astype(np.uint8)
    labels = ink.astype(np.uint8)
    if rules.any():
        _label_ruling(page, labels, rules)
    return _askew(rng, Example(page, labels))
