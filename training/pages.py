"""The kinds of drawn page. Each takes a shape and a style, and gives a labelled image."""

from collections.abc import Callable

import numpy as np

from . import (
    capture,
    charts,
    colours,
    desks,
    elements,
    labels,
    layout,
    photographs,
    pictures,
    receipts,
    scenery,
    typeset,
    wear,
)
from .chance import Random, Shape, pick, spread, wave
from .elements import Style
from .labels import Example, on_paper
from .lettering import lettering
from .sheet import Ground, Sheet

Kind = Callable[[Random, Shape, Style], Example]


def random_style(
    rng: Random, sizes: tuple[float, float], grey: float, things: scenery.Scenery
) -> Style:
    """`grey` is the chance that the page has no colour."""
    ink = rng.uniform(0.6, 0.97) if rng.random() < 0.65 else rng.uniform(0.16, 0.6)
    return Style(
        spread(rng, *sizes), ink, pick(rng, [0.2, 0.6, 0.9]) * (rng.random() > grey), things
    )


def _captured(rng: Random, sheet: Sheet, style: Style, rendered: float) -> Example:
    """`rendered` is the chance that it was never on paper."""
    how = capture.rendered if rng.random() < rendered else capture.scanned
    return capture.askew(rng, how(rng, sheet, style))


def _black_ink(rng: Random, style: Style) -> Style:
    return style._replace(ink=rng.uniform(0.7, 1))


def _any_sheet(rng: Random, shape: Shape, style: Style) -> Sheet:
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
    if rng.random() < 0.07:
        return _captured(rng, layout.shaded_form(rng, shape, style), style._replace(ink=0.3), 0.65)
    sheet = _any_sheet(rng, shape, style)
    return _captured(rng, sheet, style, 0.14 * sheet.cover.any())


def form(rng: Random, shape: Shape, style: Style) -> Example:
    style = _black_ink(rng, style)
    return _captured(rng, layout.laid_out(rng, shape, style, layout.FORM), style, 0.1)


def brochure(rng: Random, shape: Shape, style: Style) -> Example:
    style = _black_ink(rng, style)
    return _captured(rng, layout.laid_out(rng, shape, style, layout.BROCHURE), style, 0.6)


def hues(rng: Random, shape: Shape, style: Style) -> Example:
    style = _black_ink(rng, style)._replace(defocus=0.1)
    return _captured(rng, layout.column(rng, shape, style, layout.HUES), style, 0.6)


def soft(rng: Random, shape: Shape, style: Style) -> Example:
    """Black print out of focus; faded print that never was sharp; and, unlike those, the back."""
    if rng.random() < 0.3:
        style = _black_ink(rng, style)._replace(defocus=0, show_through=1)
        return _captured(rng, layout.column(rng, shape, style, layout.SPARSE), style, 0.3)
    if rng.random() < 0.35:
        style = style._replace(ink=rng.uniform(0.22, 0.55), defocus=0)
        return capture.scanned(rng, layout.faded(rng, shape, style), style._replace(ink=0.15))
    style = _black_ink(rng, style)._replace(defocus=1)
    if rng.random() < 0.5:
        sheet = typeset.typeset(rng, shape, style.size, style.tone(rng, style.ink), style.vivid)
    else:
        sheet = layout.column(rng, shape, style, layout.WRITING)
    return _captured(rng, sheet, style, 0.3)


def chart(rng: Random, shape: Shape, style: Style) -> Example:
    """One, as it is saved or photographed alone."""
    style, sheet = _black_ink(rng, style)._replace(defocus=0.05), Sheet.blank(shape)
    own = [int(side * rng.uniform(0.75, 1)) for side in shape]
    drawn = charts.chart(rng, own[1], style.pen(rng, 0.6), style.vivid, own[0])
    layout.somewhere(rng, sheet, drawn.shape).planes[:] = drawn.planes
    return _captured(rng, sheet, style._replace(size=16), 0.7)


def banded(rng: Random, shape: Shape, style: Style) -> Example:
    """Under a band from edge to edge, which is no desk."""
    style = _black_ink(rng, style)
    sheet = layout.column(rng, shape, style, layout.WRITING)
    band = elements.banner(rng, shape[1], style)[: shape[0] * 3 // 5, :]
    sheet.planes[:, : band.shape[0]] = band.planes
    return _captured(rng, sheet, style, 0.5)


def report(rng: Random, shape: Shape, style: Style) -> Example:
    style = _black_ink(rng, style)
    return _captured(rng, layout.column(rng, shape, style, layout.REPORT), style, 0.7)


def poster(rng: Random, shape: Shape, style: Style) -> Example:
    style = _black_ink(rng, style)
    return _captured(rng, layout.poster(rng, shape, style), style, 0.7)


def screen(rng: Random, shape: Shape, style: Style) -> Example:
    style = _black_ink(rng, style)._replace(size=spread(rng, 9, 16))
    if rng.random() < 0.55:
        return _captured(rng, layout.small_type(rng, shape, style), style, 0.75)
    return _captured(rng, layout.column(rng, shape, style, layout.SCREEN), style, 0.9)


def desk(rng: Random, shape: Shape, style: Style) -> Example:
    own = desks.sheet_shape(rng, shape)
    style = style._replace(size=max(min(style.size, min(own) / 9), 7))
    if rng.random() < 0.12:  # a note, in a large hand
        style = style._replace(size=min(own) / spread(rng, 3, 10), ink=rng.uniform(0.5, 0.95))
        sheet = layout.column(rng, own, style, layout.WRITING)
    elif rng.random() < 0.1:
        sheet = layout.laid_out(rng, own, _black_ink(rng, style), layout.BROCHURE)
    else:
        sheet = _any_sheet(rng, own, style)
    return capture.askew(rng, capture.on_desk(rng, sheet, style, shape))


def photograph(rng: Random, shape: Shape, style: Style) -> Example:
    """A new one, with nothing on it. `auto` turns the dark ones over."""
    grey = photographs.photograph(rng, shape) / np.float32(255)
    grey = 1 - grey if rng.random() < 0.4 else grey
    page = wear.as_bytes(255 * (scenery.coloured(rng, grey) if style.vivid else grey[None]))
    return on_paper(page, np.zeros(shape, bool), Ground.PICTURE)


def micrograph(rng: Random, shape: Shape, style: Style) -> Example:
    """A dark field as `auto` turns it over: the noise is in the marks, and the ground is white."""
    cover, depth = pictures.spots(rng, shape)
    glow = rng.uniform(0, 0.12) * wave(rng, shape, 400)
    noise = rng.standard_normal(shape, np.float32) * spread(rng, 0.003, 0.05) * (0.3 + depth)
    stain = (1 - style.tone(rng, 0.4)) / 0.4 if style.vivid else np.ones((1, 1, 1))
    tones = 1 - rng.uniform(0.35, 1) * stain * (depth + glow + noise) - rng.uniform(0, 0.1)
    return on_paper(wear.as_bytes(255 * tones), cover > 0)


def fragment(rng: Random, shape: Shape, style: Style) -> Example:
    """Writing on a dark, torn sheet that lies on a light ground."""
    size, ink = 1.4 * max(style.size, 15), rng.uniform(0.3, 0.8)
    cover = lettering(rng, shape, size, int(shape[0] / size / 1.4) + 1, rng.uniform(0, 0.03))
    (sheet, torn), softness = wear.papyrus(rng, shape), spread(rng, 0.6, 0.6 + size / 45)
    tones = sheet * (1 - cover * wear.pressed(rng, np.full(shape, ink, np.float32), size))
    browned = (
        tones * (1 + rng.uniform(0.05, 0.3) * colours.warm(rng)) if style.vivid else tones[None]
    )
    page = wear.photographed(rng, np.where(torn, rng.uniform(0.75, 1), browned), softness)
    return on_paper(page, labels.outline(cover, softness) & ~torn)


def receipt(rng: Random, shape: Shape, style: Style) -> Example:
    return receipts.receipt(rng, shape)
