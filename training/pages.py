"""Draws office pages. Each kind takes a shape and a style, and returns a labelled image."""

from collections.abc import Callable

import numpy as np

from . import (
    capture,
    charts,
    colours,
    elements,
    labels,
    layout,
    scenery,
    typeset,
    wear,
)
from .elements import Style
from .labels import Example, on_paper
from .lettering import OFFICE, lettering
from .randomness import Random, Shape, blur, dilated, log_uniform, pick, smooth_noise
from .sheet import Background, Sheet

Kind = Callable[[Random, Shape, Style], Example]


def random_style(
    rng: Random, sizes: tuple[float, float], grey: float, things: scenery.Scenery
) -> Style:
    """Return a random style. `grey` is the chance that the page has no colour."""
    ink = rng.uniform(0.6, 0.97) if rng.random() < 0.65 else rng.uniform(0.16, 0.6)
    return Style(
        log_uniform(rng, *sizes), ink, pick(rng, [0.2, 0.6, 0.9]) * (rng.random() > grey), things
    )


def captured(rng: Random, sheet: Sheet, style: Style, rendered: float) -> Example:
    """Scan or photograph the sheet. `rendered` is the chance that it is a screenshot instead."""
    example = (capture.rendered if rng.random() < rendered else capture.scanned)(rng, sheet, style)
    is_paper = np.mean(sheet.kinds == Background.PAPER) > 0.8  # a border by a picture is part of it
    return capture.askew(rng, capture.bordered(rng, example) if is_paper else example)


def black_ink(rng: Random, style: Style) -> Style:
    return style._replace(ink=rng.uniform(0.7, 1))


def any_sheet(rng: Random, shape: Shape, style: Style) -> Sheet:
    kind = rng.random()
    if kind < 0.05:
        return Sheet.blank(shape)
    if kind < 0.09:
        return layout.nearly_empty(rng, shape, style)
    if kind < 0.19:
        return typeset.typeset(rng, shape, style.size, style.pen(rng, 0.6), style.vivid)
    shares = layout.WRITING if kind < 0.42 else layout.FORM if kind < 0.5 else layout.OFFICE_PAGE
    return layout.laid_out(rng, shape, style, shares)


def document(rng: Random, shape: Shape, style: Style) -> Example:
    if rng.random() < 0.04:
        return captured(rng, layout.shaded_form(rng, shape, style), style._replace(ink=0.3), 0.65)
    sheet = any_sheet(rng, shape, style)
    return captured(rng, sheet, style, 0.14 * sheet.cover.any())


def form(rng: Random, shape: Shape, style: Style) -> Example:
    style = black_ink(rng, style)
    return captured(rng, layout.laid_out(rng, shape, style, layout.FORM), style, 0.1)


def answer_sheet(rng: Random, shape: Shape, style: Style) -> Example:
    """Draw an answer sheet, often partly in shadow, where pencil looks like a stain."""
    style = black_ink(rng, style)._replace(defocus=0.05, show_through=0.1, ruled=0)
    example = captured(rng, layout.column(rng, shape, style, layout.ANSWERS), style, 0.2)
    shadow = blur(
        np.float32(smooth_noise(rng, example.marks.shape, 500) > 0), log_uniform(rng, 6, 50)
    )
    return example._replace(page=wear.as_bytes(example.page * (1 - rng.uniform(0, 0.5) * shadow)))


def ruled_panels(rng: Random, shape: Shape, style: Style) -> Example:
    """Draw dark panels with long, light rules, beside which the dark is not a stroke."""
    style = black_ink(rng, style)._replace(defocus=0)
    sheet, rules = layout.column(rng, shape, style, layout.PANELS), np.zeros(shape, np.float32)
    for _ in range(rng.integers(1, 5)):
        top, left = rng.integers(shape[0]), int(rng.uniform(0.1, 0.4) * shape[1])
        pick(rng, [rules, rules, rules.T])[top : top + int(log_uniform(rng, 2, 20)), left:-left] = 1
    rules *= ~dilated(sheet.kinds != Background.SOLID, 15)
    lighter = 1 - (1 - sheet.ground / np.float32(255)) * max(rng.uniform(-0.4, 0.7), 0)
    return captured(rng, sheet.write(rules, lighter), style, 0.4)


def ledger(rng: Random, shape: Shape, style: Style) -> Example:
    """Draw bars and tints, one close under another."""
    style = black_ink(rng, style)._replace(defocus=0.05)
    if rng.random() < 0.25:
        return captured(rng, layout.shaded_form(rng, shape, style), style._replace(ink=0.3), 0.65)
    return captured(rng, layout.column(rng, shape, style, layout.LEDGER), style, 0.4)


def highlighted(rng: Random, shape: Shape, style: Style) -> Example:
    sheet = layout.shaded_form(rng, shape, style, hardest=rng.random() < 0.6)
    return captured(rng, sheet, style._replace(ink=0.3, defocus=0.05, show_through=0.1), 0.75)


def brochure(rng: Random, shape: Shape, style: Style) -> Example:
    style = black_ink(rng, style)
    return captured(rng, layout.laid_out(rng, shape, style, layout.BROCHURE), style, 0.6)


def illustrated(rng: Random, shape: Shape, style: Style) -> Example:
    """Draw pictures that are pasted over the text, which runs right up to them."""
    style = black_ink(rng, style)._replace(defocus=0)
    sheet = layout.column(rng, shape, style, layout.PROSE)
    for _ in range(rng.integers(1, 4)):
        part = layout.somewhere(rng, sheet, [int(side * rng.uniform(0.2, 0.55)) for side in shape])
        part.paint(
            np.ones(part.shape, np.float32),
            style.scenery.picture(rng, part.shape),
            Background.PICTURE,
        )
    return captured(rng, sheet, style, 0.6)


def hues(rng: Random, shape: Shape, style: Style) -> Example:
    style = black_ink(rng, style)._replace(defocus=0.1)
    return captured(rng, layout.column(rng, shape, style, layout.HUES), style, 0.6)


def hued_title(rng: Random, shape: Shape, style: Style) -> Example:
    style = black_ink(rng, style)._replace(defocus=0.05, show_through=0, ruled=0)
    if rng.random() < 0.7:
        return captured(rng, layout.column(rng, shape, style, layout.TITLES), style, 0.6)
    size = log_uniform(rng, 24, 150)  # and no paper in sight
    lines = int(shape[0] / size / rng.uniform(1.4, 3)) + 1
    writing = lettering(rng, shape, size, lines, rng.uniform(0, 0.04), OFFICE)
    sheet = elements.in_rival_hues(rng, Sheet.blank(shape), np.ones_like(writing), writing)
    return captured(rng, sheet, style, 0.6)


def hued_label(rng: Random, shape: Shape, style: Style) -> Example:
    style = black_ink(rng, style)._replace(defocus=0.05, show_through=0, ruled=0)
    return captured(rng, layout.column(rng, shape, style, layout.HUED_LABELS), style, 0.6)


def chart(
    rng: Random, shape: Shape, style: Style, room: int = 1, one_grey: bool = False
) -> Example:
    """Draw one chart, as it is saved or photographed alone."""
    style, sheet = black_ink(rng, style)._replace(defocus=0.05), Sheet.blank(shape)
    own = [int(side * rng.uniform(0.75, 1)) for side in shape]
    drawn = charts.chart(rng, own[1], style.pen(rng, 0.6), style.vivid, own[0], room, one_grey)
    layout.somewhere(rng, sheet, drawn.shape).planes[:] = drawn.planes
    return captured(rng, sheet, style._replace(size=16), 0.7)


def hued_chart(rng: Random, shape: Shape, style: Style) -> Example:
    """Draw a chart whose shapes differ only in hue."""
    return chart(rng, (shape[0], 3 * shape[1] // 2), style, one_grey=True)


def spacious(rng: Random, shape: Shape, style: Style) -> Example:
    """Draw a large chart or panel, most of which is far from any writing."""
    shape = 3 * shape[0] // 2, 5 * shape[1] // 2
    if rng.random() < 0.7:
        return chart(rng, shape, style, room=2)
    style = black_ink(rng, style)._replace(defocus=0)
    return captured(rng, layout.column(rng, shape, style, layout.SPACIOUS), style, 0.6)


def banded(rng: Random, shape: Shape, style: Style) -> Example:
    """Draw a page under a band from edge to edge, which must not be taken for a desk."""
    style = black_ink(rng, style)
    sheet = layout.column(rng, shape, style, layout.WRITING)
    band = elements.banner(rng, shape[1], style)[: shape[0] * 3 // 5, :]
    sheet.planes[:, : band.shape[0]] = band.planes
    return captured(rng, sheet, style, 0.5)


def report(rng: Random, shape: Shape, style: Style) -> Example:
    style = black_ink(rng, style)
    return captured(rng, layout.column(rng, shape, style, layout.REPORT), style, 0.7)


def magazine(rng: Random, shape: Shape, style: Style) -> Example:
    """Draw two columns of small type and charts."""
    style = black_ink(rng, style)._replace(size=log_uniform(rng, 7, 18))
    left = shape[1] // 2
    widths = left, shape[1] - left
    columns = (layout.column(rng, (shape[0], n), style, layout.MAGAZINE).planes for n in widths)
    return captured(rng, Sheet(np.dstack(list(columns))), style, 0.25)


def poster(rng: Random, shape: Shape, style: Style) -> Example:
    style = black_ink(rng, style)
    return captured(rng, layout.poster(rng, shape, style), style, 0.7)


def screen(rng: Random, shape: Shape, style: Style) -> Example:
    style = black_ink(rng, style)._replace(size=log_uniform(rng, 9, 16))
    if rng.random() < 0.3:
        return captured(rng, layout.small_type(rng, shape, style), style, 0.3)
    return captured(rng, layout.column(rng, shape, style, layout.SCREEN), style, 0.9)


def small_type(rng: Random, shape: Shape, style: Style) -> Example:
    """Draw small type as a screen shows it, where every pixel counts."""
    sheet = layout.small_type(rng, shape, style)
    if rng.random() < 0.5:
        example = capture.rendered(rng, sheet, style._replace(size=12))
    else:
        page = wear.as_bytes(colours.grey_of(sheet.page))[None]
        example = on_paper(page, labels.crisp(sheet.cover / np.float32(255)))
    example.marks[sheet.cover > 0.4 * 255] = labels.Mark.DARK  # a little bold reads best
    labels.label_dots(example.marks)
    return example
