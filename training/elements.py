"""Draws the strips that a page is laid out from: text, bars, tints, figures and pictures."""

from typing import NamedTuple

import cv2
import numpy as np

from . import charts, colours, figures, forms, photographs, pictures
from .lettering import BOOK, HANDS, OFFICE, SEGMENTS, lettering
from .randomness import Plane, Random, Shape, blur, log_uniform, smooth_noise
from .scenery import Scenery
from .sheet import DEEPEST_EMPTY_TINT, PALEST_INK, PALEST_SOLID, Background, Sheet

_LIGHTER = 0.07  # writing of another hue must be this much lighter to be white on black


class Style(NamedTuple):
    """The size, ink and wear that one page has throughout."""

    size: float  # of the usual letters
    ink: float  # their depth
    vivid: float  # the chance that something has a hue
    scenery: Scenery
    defocus: float = 0.25  # the chance that a photo of it is not sharp throughout
    show_through: float = 0.35  # the chance that its other side shows
    soaked: float = 0.25  # the chance that this is ink which has bled through
    ruled: float = 0.2  # the chance that its paper is ruled

    def tone(self, rng: Random, depth: float) -> Plane:
        return colours.colour(rng, 1 - depth, self.vivid)

    def pen(self, rng: Random, least: float = 0) -> Plane:
        """Return the page's usual ink, or a paler one."""
        if rng.random() < 0.55:
            return colours.colour(rng, 1 - max(self.ink, least), self.vivid / 3)
        palest = min(max(PALEST_INK, 0.18 * self.ink), self.ink)
        return self.tone(rng, max(log_uniform(rng, palest, self.ink), least))


def _box(rng: Random, height: float, width: int) -> Plane:
    """Return a rectangle in a strip, which may run off either side."""
    box = np.zeros((int(height) + 6, width), np.float32)
    gap, left, right = len(box) // 12 + 1, rng.uniform(-0.1, 0.2), rng.uniform(0.55, 1.2)
    if rng.random() < 0.15:
        left, right = 0, 1
    box[gap * (rng.random() < 0.7) : -gap, max(int(left * width), 0) : int(right * width)] = 1
    return box


def _written(cover: Plane, tones: Plane) -> Sheet:
    return Sheet.blank(cover.shape).write(cover, tones)


def _written_in(rng: Random, box: Plane, size: float, lines: int, families: str = "") -> Plane:
    """Return lettering that starts inside the box, and is clipped to it."""
    left, top, width, height = cv2.boundingRect((box > 0.5).view(np.uint8))
    whole = np.zeros_like(box)
    if not width:
        return whole
    cover = lettering(rng, (height, width), size, lines, rng.choice([0, 0, 0.02]), families).copy()
    if rng.random() < 0.5:  # an empty end, which can be told only by the writing far away
        gaps = np.flatnonzero(~cover.any(0))
        ends = gaps[gaps > max(cover.any(0).argmax() + 3 * size, rng.uniform(0, 0.7) * width)]
        end = ends.min(initial=width)
        cover[:, end:] = 0
        cover = np.roll(cover, (width - end) // 2 * (rng.random() < 0.4), 1)  # centred
    whole[top : top + height, left : left + width] = cover
    return box * whole


def text(rng: Random, width: int, style: Style, families: str = "") -> Sheet:
    lines = int(rng.integers(1, 5))
    shape = int(style.size * rng.uniform(1.05, 1.9) * lines) + 4, width
    cover = lettering(rng, shape, style.size, lines, rng.choice([0, 0, 0, 0.025]), families)
    second_pen = smooth_noise(rng, (2, width), 5 * style.size)[0] > rng.choice([0.2, np.inf])
    return _written(cover, np.where(second_pen, style.pen(rng), style.pen(rng)))


def prose(rng: Random, width: int, style: Style) -> Sheet:
    """Draw a paragraph of a book, in close lines of the page's own ink."""
    lines = int(rng.integers(3, 14))
    shape = int(style.size * rng.uniform(1, 1.5) * lines), width
    families = BOOK if rng.random() < 0.6 else OFFICE
    cover = lettering(rng, shape, style.size, lines, rng.choice([0, 0, 0.015]), families)
    return _written(cover, (1 - style.ink) * colours.WHITE)


def small_print(rng: Random, width: int, style: Style) -> Sheet:
    return text(rng, width, style._replace(size=max(style.size * rng.uniform(0.4, 0.7), 7)), OFFICE)


def headline(rng: Random, width: int, style: Style) -> Sheet:
    size = min(style.size * log_uniform(rng, 1.6, 9), 400)
    cover = lettering(rng, (int(1.25 * size), width), size, bold=rng.uniform(0, 0.05))
    return _written(cover, style.pen(rng, PALEST_SOLID * (size > 50)))


def reversed_out(rng: Random, sheet: Sheet, box: Plane, writing: Plane, style: Style) -> Sheet:
    """Draw light writing on a solid. It need not be white, and may differ only in hue."""
    if style.vivid and style.size > 14 and rng.random() < 0.15:
        return in_rival_hues(rng, sheet, box, writing)
    depth = rng.uniform(0.38, 0.97) if rng.random() < 0.85 else rng.uniform(0.22, 0.4)
    dimmed = max(rng.uniform(-0.9, 0.75), 0) * depth * (depth > 0.55)
    sheet.paint(
        box, colours.shaded(rng, box.shape, style.tone(rng, depth), style.vivid), Background.SOLID
    )
    return sheet.write(writing, style.tone(rng, dimmed))


def in_rival_hues(rng: Random, sheet: Sheet, box: Plane, writing: Plane) -> Sheet:
    ground, ink = colours.isoluminant_pair(rng)
    kind = Background.SOLID if colours.grey_of(ink - ground).item() > _LIGHTER else Background.TINT
    return sheet.paint(box, ground, kind).write(writing, ink)


def bar(rng: Random, width: int, style: Style) -> Sheet:
    """Draw a bar, which may be a table's header of several cells."""
    lines = int(rng.choice([1, 1, 1, 3]))
    box = _box(rng, style.size * log_uniform(rng, 1.2, 4) * lines, width)
    if rng.random() < 0.25:
        box[:, np.arange(width) % int(style.size * rng.uniform(4, 12)) < rng.integers(1, 5)] = 0
    writing = _written_in(rng, box, len(box) / lines * rng.uniform(0.25, 0.7), lines)
    return reversed_out(rng, Sheet.blank(box.shape), box, writing, style)


def banner(rng: Random, width: int, style: Style) -> Sheet:
    """Draw a bar from edge to edge, which looks much like a margin."""
    height = max(style.size * 2, log_uniform(rng, 0.05, 0.6) * width)
    box = np.ones((int(height), width), np.float32)
    size = min(height / 2, style.size * log_uniform(rng, 0.9, 3))
    rows = int(min(size * rng.uniform(1.6, 3), height))
    top, writing = rng.integers(len(box) - rows + 1), np.zeros_like(box)
    left = int(rng.uniform(0, 0.3) * width)
    writing[top : top + rows, left:] = _written_in(rng, box[:rows, left:], size, 1)
    return reversed_out(rng, Sheet.blank(box.shape), box, writing, style)


def panel(rng: Random, width: int, style: Style) -> Sheet:
    """Draw a large solid, with light writing or drawing."""
    box, size = _box(rng, width * rng.uniform(0.25, 0.9) + 2 * style.size, width), style.size
    lines = int(len(box) / size / log_uniform(rng, 2.5, 8)) + 1
    writing = _written_in(rng, box, size * log_uniform(rng, 0.8, 2), lines)
    writing[int(len(box) * rng.uniform(0.5, 2)) :] = 0
    if rng.random() < 0.5:
        x, y = (int(side * rng.uniform(0.15, 0.6)) for side in (width, len(box)))
        rows, columns = rng.permutation([int(log_uniform(rng, 2, 20)), len(box) // 3])
        writing[y : y + rows, x : x + columns] = 1
    return reversed_out(rng, Sheet.blank(box.shape), box, box * writing, style)


def hues(rng: Random, width: int, style: Style) -> Sheet:
    """Draw writing that differs from its background in hue, or on a grey page, a bar."""
    if not style.vivid:
        return bar(rng, width, style)
    lines, size = int(rng.choice([1, 1, 1, 3])), max(style.size * log_uniform(rng, 0.9, 1.8), 16)
    box = _box(rng, size * rng.uniform(1.5, 3) * lines, width)
    return in_rival_hues(rng, Sheet.blank(box.shape), box, _written_in(rng, box, size, lines))


def hued_title(rng: Random, width: int, style: Style) -> Sheet:
    """Draw large, bold letters that differ from a broad background only in hue."""
    size = log_uniform(rng, 55, 190)
    box = _box(rng, size * rng.uniform(1.4, 3.5), width)
    writing = lettering(rng, box.shape, size, 1, rng.uniform(0.01, 0.055), OFFICE)
    return in_rival_hues(rng, Sheet.blank(box.shape), box, box * writing)


def hued_label(rng: Random, width: int, style: Style) -> Sheet:
    """Draw a bar that differs from its background only in hue. Its text shows that it is a bar."""
    (ground, label), size = colours.isoluminant_pair(rng), log_uniform(rng, 18, 50)
    bar = _box(rng, size * rng.uniform(1.3, 2.5), width)
    box = np.pad(bar, [rng.integers(20, 160, 2), (0, 0)])
    sheet = Sheet.blank(box.shape).paint(np.ones_like(box), ground, Background.TINT)
    grey, ink = colours.grey_of(label).item(), label
    while np.ptp(ink - label) < 0.3 and abs(colours.grey_of(ink - label).item()) < 0.15:
        other = grey + rng.normal(0, rng.choice([0.05, 0.05, 0.05, 0.5]))
        ink = colours.colour(rng, float(np.clip(other, 0.03, 0.97)), 0.9)
    kind = Background.SOLID if colours.grey_of(ink - label).item() > _LIGHTER else Background.TINT
    return sheet.paint(box, label, kind).write(_written_in(rng, box, size, 1, OFFICE), ink)


def tinted(rng: Random, width: int, style: Style) -> Sheet:
    """Draw a shaded row or a highlight, which only its dark writing tells from a solid."""
    lines, size, empty = int(rng.choice([1, 1, 1, 4, 8])), style.size, rng.random() < 0.2
    box = _box(rng, min(size * rng.uniform(1.2, 2.6) * lines, 600), width)
    depth = rng.uniform(0.04, DEEPEST_EMPTY_TINT if empty else 0.62)
    tones = colours.shaded(rng, box.shape, style.tone(rng, depth), style.vivid)
    if rng.random() < 0.12:
        tones = pictures.screened(rng, tones * np.ones_like(box))
    sheet = Sheet.blank(box.shape).paint(box, tones, Background.TINT)
    if empty:
        return sheet
    if rng.random() < 0.25:  # the writing runs on beyond the tint
        cover = np.maximum(*(figures.line_art(rng, box.shape, size) for _ in range(2)))
        cover = lettering(rng, box.shape, size, lines) if rng.random() < 0.6 else cover
    else:
        cover = _written_in(rng, box, size, lines)
    ink = max(style.ink, 0.6) if rng.random() < 0.8 else rng.uniform(0.2, 0.6)
    return sheet.write(cover, style.tone(rng, 1 - (1 - depth) * (1 - ink)))


def section(rng: Random, width: int, style: Style) -> Sheet:
    """Draw a form's thin heading over ruled fields. Without its text it would be a chart's bar."""
    size, left = style.size, int(width * rng.uniform(0, 0.1))
    step, rows = int(size * rng.uniform(1.4, 2.4)), int(rng.integers(2, 7))
    sheet = Sheet.blank((step * rows + int(size), width))
    head, fields = sheet[:step, left : width - left], sheet[step : step * rows, left : width - left]
    box = np.ones(head.shape, np.float32)
    title = _written_in(rng, box, size, 1, OFFICE)
    if rng.random() < 0.5:
        reversed_out(rng, head, box, title, style)
    else:
        head.paint(box, style.tone(rng, rng.uniform(0.1, 0.45)), Background.TINT)
        head.write(title, style.tone(rng, 0.9))
    cover = lettering(rng, fields.shape, size, rows - 1, families=OFFICE).copy()
    cover[step - 1 :: step] = 1
    if rng.random() < 0.5:
        cover[:, :: int(size * rng.uniform(5, 20))] = cover[:, -1] = 1
    fields.write(cover, style.pen(rng, PALEST_SOLID))
    return sheet


def buttons(rng: Random, width: int, style: Style) -> Sheet:
    """Draw labelled boxes of every kind side by side, as in a diagram or on a screen."""
    lines, size = int(rng.choice([1, 1, 2])), style.size
    sheet = Sheet.blank((int(size * rng.uniform(1.7, 3.5) * lines) + 8, width))
    right = int(rng.uniform(0, 0.2) * width)
    while (left := right + int(size * log_uniform(rng, 0.2, 4))) < width - 2 * size - 12:
        right = left + int(size * log_uniform(rng, 2.5, 12)) + 12
        part = sheet[:, left:right]
        box = np.pad(np.ones(np.subtract(part.shape, 6), np.float32), 3)
        box = ((blur(box, min(log_uniform(rng, 0.02, 0.3) * size, 6)) - 0.6) * 6 + 0.5).clip(0, 1)
        writing, kind = _written_in(rng, box, size, lines), rng.random()
        if kind < 0.5:
            reversed_out(rng, part, box, writing, style)
        else:
            part.paint(box, style.tone(rng, log_uniform(rng, 0.04, 0.4)), Background.TINT)
            frame = box - cv2.erode(box, np.ones((int(size / 14) * 2 + 3,) * 2, np.uint8))
            part.write(np.maximum(writing, frame * (kind < 0.8)), style.pen(rng, 0.65))
    return sheet


def display(rng: Random, width: int, style: Style) -> Sheet:
    """Draw segments or dots: dark on a liquid crystal's grey, or lit."""
    size = max(style.size * log_uniform(rng, 1, 3), 20)
    box = _box(rng, size * rng.uniform(1.4, 2.5), width)
    sheet, writing = Sheet.blank(box.shape), _written_in(rng, box, size, 1, SEGMENTS)
    if rng.random() < 0.5:
        glow = box * blur(writing, size / 8) * rng.uniform(0, 0.5)
        ink = style.tone(rng, rng.uniform(0, 0.55))
        return sheet.paint(
            box, log_uniform(rng, 0.02, 0.2) + 0.8 * ink * glow, Background.SOLID
        ).write(writing, ink)
    grey, shadow = rng.uniform(0.35, 0.8), np.roll(blur(writing, size / 20), int(size / 12), 0)
    ground = (grey + 0.05 * colours.hue(rng)) * (1 - rng.uniform(0, 0.15) * shadow)
    return sheet.paint(box, ground, Background.TINT).write(
        writing, grey * rng.uniform(0.1, 0.65) * colours.WHITE
    )


def line_art(rng: Random, width: int, style: Style) -> Sheet:
    shape = int(style.size * rng.uniform(2, 5)), width
    cover = figures.line_art(rng, shape, style.size)
    if rng.random() < 0.3:
        cover = np.maximum(cover, lettering(rng, shape, style.size, 2))
    return _written(cover, style.pen(rng, PALEST_SOLID))


def logos(rng: Random, width: int, style: Style) -> Sheet:
    if rng.random() < 0.4:
        cover = figures.frames(rng, (int(log_uniform(rng, 70, 320)), width))
    else:
        cover = figures.logos(rng, (int(style.size * log_uniform(rng, 1, 8)) + 4, width))
    return _written(cover, style.tone(rng, rng.uniform(PALEST_SOLID, 0.97)))


def code(rng: Random, width: int, style: Style) -> Sheet:
    box = _box(rng, style.size * rng.uniform(3, 8), width)
    cover = box * figures.code(rng, box.shape, style.size)
    return _written(cover, (1 - max(style.ink, PALEST_SOLID)) * colours.WHITE)


def answers(rng: Random, width: int, style: Style) -> Sheet:
    """Draw circles filled in pencil, ticked boxes, or handwriting on dotted lines."""
    size = min(style.size, 40)
    shape = int(size * rng.uniform(3.5, 9)), width
    if rng.random() < 0.85:
        printed, filled = forms.choices(rng, shape, size)
    else:
        printed = figures.line_art(rng, shape, size)
        filled = lettering(rng, shape, 1.4 * size, 2, 0, HANDS)
    pencil = forms.graphite(rng, shape, rng.uniform(0.22, rng.choice([0.5, 0.85])))
    sheet = _written(
        filled, pencil * (colours.WHITE if rng.random() < 0.7 else style.tone(rng, 0.15))
    )
    return sheet.write(printed, style.pen(rng, PALEST_SOLID))


def chart(rng: Random, width: int, style: Style) -> Sheet:
    own = int(np.clip(style.size * log_uniform(rng, 25, 60), min(380, width), max(1.3 * width, 1)))
    drawn = charts.chart(rng, own, style.pen(rng, 0.6), style.vivid)
    left, sheet = rng.integers(abs(width - own) + 1), Sheet.blank((drawn.shape[0], width))
    if own > width:
        return drawn[:, left : left + width]
    sheet.planes[:, :, left : left + own] = drawn.planes
    return sheet


def chart_panel(rng: Random, width: int, style: Style) -> Sheet:
    """Draw a chart on a tinted panel, as a magazine prints it."""
    own = int(width * rng.uniform(0.35, 0.95))
    drawn = charts.chart(rng, max(own, 380), style.pen(rng, 0.6), style.vivid)
    shape = max(drawn.shape[0] * own // drawn.shape[1], 1), max(own, 1)
    y, x = np.indices(shape, np.float32) * np.float32(drawn.shape[1] / shape[1])
    drawn.planes[:6] = drawn.planes[:6] * np.tile(
        style.tone(rng, rng.uniform(0.1, 0.45)), (2, 1, 1)
    )
    drawn.kinds[drawn.kinds == Background.PAPER] = Background.TINT
    sheet, left = Sheet.blank((shape[0] + 16, width)), rng.integers(width - shape[1] + 1)
    sheet.planes[:, 8:-8, left : left + shape[1]] = drawn.remapped(x, y).planes
    return sheet


def write_on_picture(rng: Random, sheet: Sheet, style: Style) -> None:
    """Add titles and captions in white, black or a colour, perhaps with an outline or a shadow."""
    rows, columns = sheet.shape
    for _ in range(rng.integers(1, 6)):
        size, lines = max(style.size * log_uniform(rng, 0.7, 3), 12), int(rng.choice([1, 1, 2, 3]))
        height, left = min(int(1.35 * size * lines), rows), int(rng.uniform(0, 0.6) * columns)
        top = rng.integers(rows - height + 1)
        part = sheet[top : top + height, left:]
        if part.cover.any() or part.kinds.min() != Background.PICTURE:
            continue
        cover = lettering(rng, part.shape, size, lines, rng.choice([0, 0, 0.015, 0.03]))
        behind = colours.grey_of(part.ground).mean() / 255
        light = behind + rng.normal(0, 0.12) < 0.55
        grey = 1 - log_uniform(rng, 0.01, 0.4) if light else log_uniform(rng, 0.01, 0.35)
        ink = colours.colour(rng, grey, style.vivid)
        if style.vivid and rng.random() < 0.3:
            ink = colours.colour(rng, rng.uniform(0.3, 0.85), 1)
        if rng.random() < 0.25:
            halo = np.roll(
                blur(cover, size * log_uniform(rng, 0.03, 0.1)),
                rng.integers(size // 12 + 1),
                (0, 1),
            )
            backing = (colours.grey_of(ink) < 0.5) * colours.WHITE
            part.paint((halo * log_uniform(rng, 1, 6)).clip(0, 1), backing, Background.PICTURE)
        part.write(cover, ink)


def pictured(rng: Random, shape: Shape, area: Plane, style: Style) -> Sheet:
    tones = style.scenery.picture(rng, shape)
    tones = pictures.screened(rng, tones) if rng.random() < 0.12 else tones
    return Sheet.blank(shape).paint(area, tones, Background.PICTURE)


def thumbnail(rng: Random, width: int, style: Style) -> Sheet:
    """Draw a small picture beside text, as on a card or in a list."""
    side = min(int(style.size * log_uniform(rng, 4, 12)), width // 2)
    sheet = _written(
        lettering(rng, (side + 8, width), style.size, int(side / style.size / 1.6) + 1),
        style.pen(rng),
    )
    part = sheet[:, -side - 8 :] if rng.random() < 0.5 else sheet[:, : side + 8]
    part.planes[:] = pictured(
        rng, part.shape, np.pad(np.ones((side, side), np.float32), 4), style
    ).planes
    return sheet


def plate(rng: Random, width: int, style: Style) -> Sheet:
    box = _box(rng, width * rng.uniform(0.2, 0.8) + 20, width)
    if rng.random() < 0.15:  # cut out, as goods are in a catalogue
        box *= photographs.figure(rng, box.shape)
    elif rng.random() < 0.2:  # several in a row
        box[:, np.arange(width) % int(len(box) * rng.uniform(0.8, 1.5)) < len(box) // 12] = 0
    sheet = pictured(rng, box.shape, box, style)
    if rng.random() < 0.45:
        write_on_picture(rng, sheet, style)
    return sheet


def halftone(rng: Random, width: int, style: Style) -> Sheet:
    """Draw a photograph as a cheap book prints it: grey, blurred, and nowhere black or white."""
    columns = int(width * rng.uniform(0.3, 0.95))
    shape = int(columns * log_uniform(rng, 0.35, 1.3)) + 8, columns
    scene = colours.grey_of(style.scenery.picture(rng, shape))
    if rng.random() < 0.3:  # a specimen before a backdrop
        scene = colours.grey_of(style.scenery.surface(rng, shape)) / 2 + scene / 4
        scene += (1 - photographs.figure(rng, shape)) * (rng.uniform(0, 0.8) - scene) * 0.9
    low, high = np.quantile(scene, [0.01, 0.99])
    black = rng.uniform(min(1 - style.ink, 0.5), 0.6)
    white = rng.uniform(black + 0.25, 1)
    scene = ((blur(scene, log_uniform(rng, 0.3, 1.5)) - low) / (high - low + 0.02)).clip(0, 1)
    tones = np.float32(black + (white - black) * scene) * colours.WHITE
    tones = pictures.screened(rng, tones) if rng.random() < 0.4 else tones
    gap, left = int(style.size) + 2, rng.integers(width - columns + 1)
    sheet = Sheet.blank((shape[0] + 2 * gap, width))
    if rng.random() < 0.4:  # with the text running past it
        cover = lettering(rng, sheet.shape, style.size, int(shape[0] / style.size / 1.2) + 1).copy()
        cover[:, max(left - gap, 0) : left + columns + gap] = 0
        sheet.write(cover, (1 - style.ink) * colours.WHITE)
    sheet[gap:-gap, left : left + columns].paint(
        np.ones(shape, np.float32), tones, Background.PICTURE
    )
    return sheet


def gap(rng: Random, width: int, style: Style) -> Sheet:
    return Sheet.blank((int(style.size * log_uniform(rng, 0.5, 8)) + 1, width))
