"""Lays out a page's contents: columns of strips, a poster, or a screen."""

from collections.abc import Callable, Mapping

import numpy as np

from . import colours, figures, forms
from . import elements as e
from .elements import Style
from .lettering import OFFICE, lettering
from .randomness import Random, Shape, log_uniform, pick
from .sheet import Background, Sheet

Shares = Mapping[Callable[[Random, int, Style], Sheet], float]  # of a column's strips
WRITING: Shares = {e.text: 70, e.small_print: 2, e.headline: 2, e.line_art: 8, e.gap: 18}
OFFICE_PAGE: Shares = {
    **{e.text: 38, e.small_print: 4, e.headline: 5, e.line_art: 13, e.gap: 11},
    **{e.bar: 6, e.panel: 0.7, e.tinted: 9, e.hues: 1.5, e.buttons: 2, e.display: 1},
    **{e.logos: 4, e.code: 4, e.answers: 3, e.section: 1.5, e.chart: 1},
    **{e.plate: 1.5, e.thumbnail: 1, e.halftone: 0.7},
}
FORM: Shares = {e.text: 3, e.answers: 6, e.line_art: 2, e.section: 3, e.tinted: 1, e.gap: 1}
BROCHURE: Shares = {
    **{e.text: 16, e.headline: 4, e.gap: 6, e.logos: 2, e.plate: 6, e.thumbnail: 4, e.chart: 2},
    **{e.bar: 10, e.panel: 3, e.tinted: 9, e.hues: 16, e.buttons: 8, e.display: 2},
}
LEDGER: Shares = {
    **{e.bar: 3, e.tinted: 6, e.text: 3, e.gap: 3, e.section: 0.5},
    **{e.headline: 0.7, e.logos: 1.2, e.code: 0.7, e.line_art: 0.7},
}
SPACIOUS: Shares = {e.panel: 2, e.banner: 2, e.logos: 3, e.text: 2, e.gap: 4}
ANSWERS: Shares = {e.answers: 8, e.text: 1, e.gap: 1}
PANELS: Shares = {e.panel: 3, e.text: 1, e.gap: 1}
SPARSE: Shares = {e.text: 2, e.gap: 3}
FEW_LINES: Shares = {e.text: 1, e.line_art: 1, e.gap: 5}
HUES: Shares = {e.hues: 8, e.text: 2, e.gap: 1}
REPORT: Shares = {e.chart: 6, e.text: 3, e.gap: 2, e.tinted: 0.5, e.bar: 0.5}
MAGAZINE: Shares = {e.chart_panel: 2, e.prose: 3, e.gap: 1}
SCREEN: Shares = {
    **{e.text: 20, e.small_print: 6, e.gap: 5, e.line_art: 2, e.plate: 0.7, e.thumbnail: 1},
    **{e.bar: 4, e.panel: 1, e.tinted: 4, e.buttons: 5},
}
TITLES: Shares = {e.hued_title: 3, e.text: 1}
HUED_LABELS: Shares = {e.hued_label: 3, e.text: 1}
PROSE: Shares = {e.prose: 8, e.text: 1, e.gap: 1}
BOOK_PAGE: Shares = {e.prose: 10, e.halftone: 2, e.line_art: 1.5, e.gap: 2, e.headline: 0.5}
PLATES: Shares = {e.halftone: 4, e.prose: 2, e.text: 1, e.gap: 1}
TITLE_PAGE: Shares = {e.gap: 8, e.text: 1, e.headline: 0.7, e.line_art: 0.5}
_LABEL: Shares = {e.text: 9, e.headline: 1, e.code: 6, e.gap: 1}


def column(rng: Random, shape: Shape, style: Style, shares: Shares) -> Sheet:
    strips, chances = [], np.array(list(shares.values())) / sum(shares.values())
    if e.bar in shares and rng.random() < 0.14:
        strips.append(e.banner(rng, shape[1], style).planes)
    while sum(len(strip[0]) for strip in strips) < shape[0]:
        if shape[1] > max(20 * style.size, 400) and rng.random() < 0.06:
            rows, left = int(shape[1] * rng.uniform(0.2, 0.6)), shape[1] * rng.integers(3, 8) // 10
            parts = (rows, left), (rows, shape[1] - left)
            strips.append(np.dstack([column(rng, part, style, shares).planes for part in parts]))
        else:
            element = list(shares)[rng.choice(len(shares), p=chances)]
            size = max(style.size * log_uniform(rng, 0.65, 1.4), 7)
            strips.append(element(rng, shape[1], style._replace(size=size)).planes)
    return Sheet(np.concatenate(strips, 1)[:, : shape[0]])


def somewhere(rng: Random, sheet: Sheet, shape: Shape) -> Sheet:
    top, left = (rng.integers(max(n, 0) + 1) for n in np.subtract(sheet.shape, shape))
    return sheet[top : top + shape[0], left : left + shape[1]]


def poster(rng: Random, shape: Shape, style: Style) -> Sheet:
    """Draw a photograph, perhaps with writing, a band, or a printed label on it."""
    sheet = e.pictured(rng, shape, np.ones(shape, np.float32), style)
    if rng.random() < 0.12:
        label = somewhere(rng, sheet, [int(side * rng.uniform(0.3, 0.8)) for side in shape])
        inset = min(label.shape) // 10 + 1
        label.planes[:] = Sheet.blank(label.shape).planes
        inner = label[inset:-inset, inset:-inset]
        inner.planes[:] = column(rng, inner.shape, style, _LABEL).planes
    for _ in range(rng.choice([0, 0, 1, 2])):
        strip = pick(rng, [e.bar, e.hues, e.buttons, e.tinted])(rng, shape[1], style)
        part = somewhere(rng, sheet, strip.shape)
        strip = strip[: part.shape[0], :]
        np.copyto(part.planes, strip.planes, where=strip.kinds != Background.PAPER)
    if rng.random() < 0.85:
        e.write_on_picture(rng, sheet, style)
        e.write_on_picture(rng, sheet, style)
    return sheet


def highlight(rng: Random, sheet: Sheet, style: Style, palest: float = 0.08) -> None:
    """Add bands of tint that ignore the lines, and so cut through letters."""
    for _ in range(rng.integers(1, 6)):
        sides = [
            int(style.size * log_uniform(rng, 1, 3)),
            int(style.size * log_uniform(rng, 4, 40)),
        ]
        rows, columns = sides[:: rng.choice([1, 1, -1])]
        top, left = (rng.integers(-side // 8, side) for side in sheet.shape)
        band = sheet[max(top, 0) : max(top + rows, 0), max(left, 0) : max(left + columns, 0)]
        if band.cover.size and 5 < band.cover.mean() < 100 and not band.kinds.any():
            band.planes[:6] = band.planes[:6] * np.tile(
                style.tone(rng, rng.uniform(palest, 0.55)), (2, 1, 1)
            )
            band.kinds[:] = Background.TINT


def nearly_empty(rng: Random, shape: Shape, style: Style) -> Sheet:
    """Draw a page with a word or two, which are too few to measure its ink by."""
    sheet = Sheet.blank(shape)
    part = somewhere(rng, sheet, (int(1.5 * style.size), int(4 * style.size)))
    part.write(
        lettering(rng, part.shape, style.size, bold=rng.choice([0, 0.04])), style.pen(rng, 0.16)
    )
    return sheet


def shaded_form(rng: Random, shape: Shape, style: Style, hardest: bool = False) -> Sheet:
    """Draw one pattern throughout, under many bands of tint whose sharp edges are not lines.

    The `hardest` are deep tints across stripes, where an edge looks like a rung between them.
    """
    size = min(style.size, 40)
    rows = int(max(size, 20) * rng.uniform(1.3, 4))
    pattern = pick(rng, [figures.line_art, figures.striped, lettering])
    strip = (figures.striped if hardest else pattern)(rng, (rows, shape[1]), size)
    cover = np.tile(strip, (shape[0] // rows + 1, 1))[: shape[0]]
    sheet = Sheet.blank(shape).write(cover, rng.uniform(0, 0.3) * colours.WHITE)
    for _ in range(4):
        highlight(rng, sheet, style._replace(size=max(size, 20)), 0.35 if hardest else 0.08)
    return sheet


def small_type(rng: Random, shape: Shape, style: Style) -> Sheet:
    """Draw type whose strokes are one pixel wide."""
    sheet, top = Sheet.blank(shape), 0
    ink = rng.choice([0, rng.uniform(0, 0.4)]) * colours.WHITE
    while top < shape[0] - 8:
        size, lines = log_uniform(rng, 7, 19), int(rng.integers(2, 9))
        rows = int(size * rng.uniform(1.2, 1.7) * lines)
        part, top = sheet[top : top + rows, :], top + rows
        cover = lettering(rng, (rows, shape[1]), size, lines, families=OFFICE)
        part.write(cover[: part.shape[0]], ink if rng.random() < 0.75 else style.pen(rng, 0.25))
    return sheet


def laid_out(rng: Random, shape: Shape, style: Style, shares: Shares) -> Sheet:
    sheet = column(rng, shape, style, shares)
    if rng.random() < 0.25:
        highlight(rng, sheet, style)
    if rng.random() < (0.4 if shares is FORM else 0.05):
        cover = forms.stamp(rng, shape, style.size) * (sheet.kinds <= Background.TINT)
        sheet.write(cover, sheet.page / np.float32(255) * style.tone(rng, rng.uniform(0.25, 0.7)))
    return sheet
