"""Turns a sheet into a labelled image: rendered, scanned, or photographed on a desk."""

import cv2
import numpy as np

from . import colours, desks, elements, labels, wear
from .elements import Style
from .labels import Example, Mark
from .randomness import Plane, Random, Shape, blur, dilated, log_uniform, resized
from .sheet import Background, Sheet

_SMALL_TYPE = 17  # pixels; its outline is labelled no bolder for the blur, so counters stay open


def _tones(sheet: Sheet, coloured: bool) -> tuple[Plane, Plane]:
    """Return the background, and what the writing adds to it."""
    page, ground = (planes / np.float32(255) for planes in (sheet.page, sheet.ground))
    if not coloured:
        page, ground = colours.grey_of(page)[None], colours.grey_of(ground)[None]
    return ground, page - ground


def rendered(rng: Random, sheet: Sheet, style: Style) -> Example:
    """Return the sheet as a screenshot, or as a page that was never on paper."""
    ground, contrast = _tones(sheet, style.vivid > 0)
    writing = labels.crisp(sheet.cover / np.float32(255))
    marks, reversible = labels.of_sheet(sheet, writing, ground, contrast)
    if len(ground) == 3 and style.size < 20 and rng.random() < 0.2:  # a screen's subpixels
        contrast[0] += (np.roll(contrast[0], 1, 1) - contrast[0]) / 3
        contrast[2] += (np.roll(contrast[2], -1, 1) - contrast[2]) / 3
    tones = ground + contrast
    if style.size > 16 and rng.random() < style.show_through**1.5:
        back = wear.other_side(rng, sheet.shape, style.size, 0)
        strength = log_uniform(rng, 0.08, 0.3)
        tones *= 1 - style.ink * strength * back
        labels.label_other_side(marks, back, style.ink * strength, style.ink)
    elif style.size > 16 and rng.random() < style.defocus:
        sharp, tones = tones, wear.defocused(rng, tones, style.size)
        labels.relax_blurred(marks, sharp, tones)
    labels.open_counters(marks)
    paper = colours.colour(rng, rng.uniform(0.6, 1), style.vivid / 2)[: len(tones)]
    levels = 255 * tones * (paper if rng.random() < 0.35 else 1)
    levels += rng.choice([0, 0, log_uniform(rng, 1, 7)]) * rng.standard_normal(
        sheet.shape, np.float32
    )
    page = wear.as_bytes(levels)
    page = wear.compressed(rng, page) if rng.random() < 0.3 else page
    return Example(page, marks, sheet.kinds.copy(), reversible)


def printed(rng: Random, sheet: Sheet, style: Style, softness: float) -> tuple[Example, Plane]:
    """Return the sheet on paper, in tones that are not yet lit, and the cover of its ruling."""
    shape, (size, ink) = sheet.shape, style[:2]
    (ground, contrast), cover = _tones(sheet, style.vivid > 0), sheet.cover / np.float32(255)
    writing = labels.outline(cover, softness) if size > _SMALL_TYPE else labels.crisp(cover)
    if rng.random() < 0.45:  # broad ink is printed, and wears less
        broad = blur(cover, 9).clip(0.4, 0.8) * 2 - 0.8
        depth = abs(contrast).max(0) / (cover + 1e-3) + 1e-3
        contrast *= broad + (1 - broad) * wear.pressed(rng, depth, size) / depth
    marks, reversible = labels.of_sheet(sheet, writing, ground, contrast)
    paper, blank = wear.paper(rng, shape, ink), not cover.any()
    if rng.random() < (0.7 if blank else style.show_through):
        strength = min(ink * log_uniform(rng, 0.08, 0.42), 0.13 if blank else 1)
        back = seen = wear.other_side(rng, shape, size, softness)
        if not blank and ink > 0.5 and rng.random() < style.soaked:
            strength, seen = ink * rng.uniform(0.35, 0.62), wear.soaked(rng, back, size)
        paper *= 1 - strength * seen
        labels.label_other_side(marks, back * (sheet.kinds <= Background.TINT), strength, ink)
    rules = np.zeros(shape, np.float32)
    if rng.random() < style.ruled:
        rules = wear.ruling(rng, shape, size) * (sheet.kinds <= Background.TINT)
    if rng.random() < 0.12:
        paper *= desks.creases(rng, shape)
    tones = (ground + contrast).clip(0.02, 1) * paper
    if rules.any():
        tones = wear.ruled(rng, tones, log_uniform(rng, 0.035, 0.6) * rules)
    return Example(tones, marks, sheet.kinds.copy(), reversible), rules


def _softness(rng: Random, style: Style) -> float:
    return log_uniform(rng, 0.3, 0.5 + style.size / 32)


def _taken(rng: Random, example: Example, rules: Plane, style: Style, softness: float) -> Example:
    tones = wear.cast(rng, wear.lit(rng, example.page))
    if style.size > 14 and rng.random() < style.defocus:
        sharp, tones = tones, wear.defocused(rng, tones, style.size)
        labels.relax_blurred(example.marks, sharp, blur(tones, softness))
    if style.size <= _SMALL_TYPE:
        labels.open_counters(example.marks)
    example = example._replace(page=wear.photographed(rng, tones, softness))
    if rules.any():
        labels.label_ruling(example, rules)
    return example


def surround(example: Example, area: Plane, tones: Plane) -> None:
    """Put those tones where `area` covers the page."""
    tones = tones if len(example.page) == 3 else colours.grey_of(tones)
    example.page[:] += area * (tones - example.page)
    example.marks[area > 0.2] = Mark.NONE
    example.grounds[area > 0.5], example.reversible[area > 0.5] = Background.SURROUND, False


def _turned(rng: Random, sheet: Sheet) -> Sheet:
    angle = rng.normal(0, 0.035) if rng.random() < 0.8 else rng.uniform(0, 7)
    (rows, columns), cos, sin = sheet.shape, float(np.cos(angle)), float(np.sin(angle))
    y, x = np.indices(sheet.shape, np.float32) - np.float32([rows, columns])[:, None, None] / 2
    return sheet.remapped(cos * x + sin * y + columns / 2, cos * y - sin * x + rows / 2)


def scanned(rng: Random, sheet: Sheet, style: Style) -> Example:
    """Return the sheet scanned, or photographed from so near that little else shows."""
    softness = _softness(rng, style)
    sheet = _turned(rng, sheet) if style.size > 11 and rng.random() < 0.85 else sheet
    margin = wear.margin(rng, sheet.shape) if rng.random() < 0.15 else None
    if margin and rng.random() < 0.8:  # most pages are blank along their edges
        sheet.paint(np.float32(dilated(margin[1], 25)), colours.WHITE, Background.PAPER)
    example, rules = printed(rng, sheet, style, softness)
    if margin:
        surround(example, np.float32(margin[1]), np.float32(margin[0]) * colours.WHITE)
        rules *= ~margin[1]
    return _taken(rng, example, rules, style, softness)


def lay_on_desk(rng: Random, example: Example, inside: Plane, style: Style) -> None:
    """Put a desk around the sheet, now and then with a caption or a watermark on it."""
    tones, cables = desks.desk(rng, inside, style.scenery)
    around = Sheet.blank(inside.shape).paint(np.ones_like(inside), tones, Background.PICTURE)
    around.kinds[dilated(inside > 0, 9)] = Background.PAPER
    for _ in range(3 * (rng.random() < 0.3)):
        elements.write_on_picture(rng, around, style)
    surround(example, 1 - inside, around.page / np.float32(255))
    example.marks[dilated(cables, 5) & (inside < 0.5)] = Mark.EITHER
    if around.cover.any():
        writing = labels.crisp(around.cover / np.float32(255))
        marks, reversible = labels.of_sheet(
            around, writing, *_tones(around, len(example.page) == 3)
        )
        example.reversible[:] |= reversible
        np.copyto(example.marks, marks, where=marks != Mark.NONE)


def on_desk(rng: Random, sheet: Sheet, style: Style, frame: Shape, framed: float = 0.85) -> Example:
    """Photograph the sheet on a desk. `framed` is the chance that it gets blank margins."""
    if rng.random() < framed:
        margins = [(int(side * rng.uniform(0.02, 0.12)),) * 2 for side in sheet.shape]
        inner = sheet.planes[
            :, : sheet.shape[0] - 2 * margins[0][0], : sheet.shape[1] - 2 * margins[1][0]
        ]
        sheet = Sheet.blank(sheet.shape)
        sheet.planes[:, margins[0][0] : -margins[0][0], margins[1][0] : -margins[1][0]] = inner
    x, y, inside = desks.pose(rng, sheet.shape, frame)
    softness = _softness(rng, style)
    example, rules = printed(rng, sheet.remapped(x, y), style, softness)
    if rng.random() < 0.25:
        example.page[:] *= desks.creases(rng, frame)
    if rng.random() < 0.3:  # grey or coloured paper
        example.page[:] *= colours.colour(rng, rng.uniform(0.65, 0.95), 0.4)[: len(example.page)]
    lay_on_desk(rng, example, inside, style)
    return _taken(rng, example, rules * (inside == 1), style, softness)


def bordered(rng: Random, example: Example) -> Example:
    """Now and then pad the page, as a program would, with one dark level and no noise."""
    if rng.random() > 0.04:
        return example
    shape = example.marks.shape
    widths = min(shape) * log_uniform(rng, 0.01, 0.16) * (rng.random((2, 2)) < rng.choice([0.5, 1]))
    (top, bottom), (left, right) = widths.astype(int)
    fills = (
        rng.choice([0, rng.integers(30), rng.integers(130)]),
        Mark.NONE,
        Background.SURROUND,
        False,
    )
    padded = Example(*map(np.full_like, example, fills))
    for whole, own in zip(padded, example, strict=True):
        inner = whole[..., top : shape[0] - bottom, left : shape[1] - right]
        inner[...] = own[..., : inner.shape[-2], : inner.shape[-1]]
    return padded


def askew(rng: Random, example: Example) -> Example:
    """Now and then turn the page on its side or upside down, or mirror it."""
    if rng.random() > 0.12:
        return example
    step, sideways = rng.choice([-1, 1], 2), rng.random() < 0.5
    turned = (p.swapaxes(-1, -2) if sideways else p for p in example)
    return Example(*(p[..., :: step[0], :: step[1]].copy() for p in turned))


def zoomed(rng: Random, example: Example, zoom: int) -> Example:
    """Enlarge a page that was drawn small to save time. The area network sees only cells."""
    shape = [zoom * side for side in example.marks.shape]
    page = resized(
        example.page, shape, cv2.INTER_CUBIC if rng.random() < 0.5 else cv2.INTER_NEAREST
    )
    return Example(page, *(plane.repeat(zoom, 0).repeat(zoom, 1) for plane in example[1:]))
