"""Draws images that are more than a flat page: desks, books, objects and photographs."""

import numpy as np

from . import (
    books,
    capture,
    colours,
    desks,
    figures,
    labels,
    layout,
    photographs,
    pictures,
    scenery,
    wear,
)
from .elements import Style
from .labels import Example, on_paper
from .lettering import OFFICE, TYPE, lettering
from .pages import any_sheet, black_ink, captured
from .randomness import Plane, Random, Shape, blur, log_uniform, pick, smooth_noise, unit_noise
from .sheet import Background, Sheet


def _alone(rng: Random, cover: Plane, style: Style) -> Example:
    """Draw broad marks on a bare background.

    Few are light, since `auto` inverts most such images.
    """
    style = style._replace(size=log_uniform(rng, 20, 120), defocus=0.1, show_through=0, ruled=0)
    ink = style.tone(rng, rng.uniform(0.4, 0.97))
    mottle = log_uniform(rng, 0.005, 0.07) * smooth_noise(
        rng, cover.shape, log_uniform(rng, 5, 150)
    )
    sheet = Sheet.blank(cover.shape)
    if rng.random() < 0.25:
        sheet.paint(
            np.ones_like(cover), style.tone(rng, rng.uniform(0.6, 0.97)) + mottle, Background.SOLID
        )
        ink = style.tone(rng, rng.uniform(0, 0.25))
    sheet.write(cover, ink + mottle)
    capturing = capture.rendered if rng.random() < 0.3 else capture.scanned
    return capture.askew(rng, capturing(rng, sheet, style))


def sign(rng: Random, shape: Shape, style: Style) -> Example:
    """Draw a few letters of up to 700 pixels, which may touch the frame."""
    size = min(shape[0] * log_uniform(rng, 0.15, 1.2), 700)
    lines = max(int(shape[0] / size / rng.uniform(1.1, 3)), 1)
    families = pick(rng, [OFFICE, OFFICE, TYPE])
    return _alone(rng, lettering(rng, shape, size, lines, rng.uniform(0, 0.03), families), style)


def objects(rng: Random, shape: Shape, style: Style) -> Example:
    if rng.random() < 0.25:
        return _alone(rng, figures.code(rng, shape, 130), style)
    softness = rng.choice([0, log_uniform(rng, 1, 6)])
    return _alone(rng, blur(figures.silhouettes(rng, shape), softness), style)


def bright_object(rng: Random, shape: Shape, style: Style) -> Example:
    """Draw a blurred, light thing on a mottled background, too broad for `auto` to invert it."""
    (y, x), side = np.indices(shape), min(shape)
    cover = np.zeros(shape, np.float32)
    for row, column in rng.uniform(0.1, 0.9, (rng.integers(1, 4), 2)) * shape:
        distance = np.hypot(y - row, x - column) * (1 + 0.08 * smooth_noise(rng, shape, side / 4))
        cover[distance < side * log_uniform(rng, 0.05, 0.25)] = 1
    ground = rng.uniform(0.08, 0.4)
    halo = rng.uniform(0, 1.5) * blur(cover, log_uniform(rng, 5, 30))
    mottle = sum(
        log_uniform(rng, 0.005, 0.06) * smooth_noise(rng, shape, log_uniform(rng, 4, 90))
        for _ in range(2)
    )
    soft, light = blur(cover, log_uniform(rng, 1, 5)), rng.uniform(ground + 0.35, 1)
    tones = (1 + mottle) * (soft * light + (1 - soft) * ground * (1 - halo).clip(0.05))
    page = wear.as_bytes(255 * tones[None] + log_uniform(rng, 0.2, 3) * rng.standard_normal(shape))
    example = on_paper(page, np.zeros(shape, bool), Background.SOLID)
    example.marks[cover > 0] = labels.Mark.LIGHT
    return example


def desk(rng: Random, shape: Shape, style: Style) -> Example:
    own = desks.sheet_shape(rng, shape)
    style = style._replace(size=max(min(style.size, min(own) / 9), 7))
    if rng.random() < 0.12:  # a note, in a large hand
        style = style._replace(size=min(own) / log_uniform(rng, 3, 10), ink=rng.uniform(0.5, 0.95))
        sheet = layout.column(rng, own, style, layout.WRITING)
    elif rng.random() < 0.1:
        sheet = layout.laid_out(rng, own, black_ink(rng, style), layout.BROCHURE)
    else:
        sheet = any_sheet(rng, own, style)
    return capture.askew(rng, capture.on_desk(rng, sheet, style, shape))


def pitted_desk(rng: Random, shape: Shape, style: Style) -> Example:
    """Draw a sheet on gravel, cork or granite, which must not be taken for a picture."""
    return desk(rng, shape, style._replace(scenery=scenery.PittedScenery(style.scenery.folder)))


def slip(rng: Random, shape: Shape, style: Style) -> Example:
    """Draw a small sheet on a wide, dark desk. Only its writing tells it from a lone object."""
    own = tuple(max(int(side * log_uniform(rng, 0.06, 0.6)), 50) for side in shape)
    dark = books.BlackScenery(style.scenery.folder)
    style = _book_style(rng, style)._replace(size=max(min(style.size, own[0] / 8), 7), scenery=dark)
    example = capture.on_desk(rng, layout.column(rng, own, style, layout.PROSE), style, shape)
    return example._replace(page=wear.as_bytes(example.page * 0.85 + rng.uniform(0, 35)))


def roomy_desk(rng: Random, shape: Shape, style: Style) -> Example:
    """Draw a desk that is mostly far from the writing, where its grain is the darkest mark."""
    pitted = scenery.PittedScenery(style.scenery.folder)
    style = style._replace(size=min(style.size, 24), defocus=0, scenery=pitted)
    sheet = layout.column(rng, (shape[0] // 2, shape[1] // 2), style, layout.WRITING)
    return capture.on_desk(rng, sheet, style, (shape[0], 2 * shape[1]))


def _book_style(rng: Random, style: Style) -> Style:
    return style._replace(ink=rng.uniform(0.55, 0.95), defocus=0.15, soaked=0, ruled=0)


def gutter(rng: Random, shape: Shape, style: Style) -> Example:
    style = _book_style(rng, style)._replace(show_through=0.25)
    return books.lifted_off_the_glass(rng, layout.column(rng, shape, style, layout.PROSE), style)


def book(rng: Random, shape: Shape, style: Style) -> Example:
    """Draw a book from close up, or on a desk."""
    style = _book_style(rng, style)
    if rng.random() < 0.6:
        return books.exposed(rng, captured(rng, *books.opened(rng, shape, style), 0))
    return books.exposed(rng, books.on_desk(rng, shape, style))


def book_scanner(rng: Random, shape: Shape, style: Style) -> Example:
    """Draw a dim page in a black box, most often with its lamp in sight."""
    style = _book_style(rng, style)._replace(scenery=books.BlackScenery(style.scenery.folder))
    example = books.exposed(rng, books.on_desk(rng, shape, style))
    return books.outshone(rng, example) if rng.random() < 0.75 else example


def black_edged(rng: Random, shape: Shape, style: Style) -> Example:
    """Draw a black line along a sheet's edge, which may be a printed border, and so is kept."""
    example = desk(rng, shape, style._replace(defocus=0))
    around, width = example.grounds == Background.SURROUND, int(log_uniform(rng, 6, 30))
    ends = np.pad(~around, width, "edge")[rng.choice([0, 2 * width]) :, rng.integers(2 * width) :]
    line = blur(
        np.float32(ends[: len(around), : around.shape[1]] & around), log_uniform(rng, 0.6, 3)
    )
    if rng.random() < 0.5:  # in deep shade
        example.page[:] = example.page * (1 - 0.8 * unit_noise(rng, around.shape, 500))
    visible = blur(colours.grey_of(np.float32(example.page)), 10) > 16
    example.page[:] = wear.as_bytes(example.page * (1 - rng.uniform(0.72, 0.95) * line))
    example.marks[line > 0.5] = np.where(visible, labels.Mark.DARK, labels.Mark.EITHER)[line > 0.5]
    return example


def close_up(rng: Random, shape: Shape, style: Style) -> Example:
    """Draw a page that fills the frame, except for a strip of its black cover and of the desk."""
    example = black_edged(rng, (shape[0] * 3 // 2, shape[1] * 3 // 2), style)
    on_page = example.grounds != Background.SURROUND
    places = (np.flatnonzero(on_page.mean(axis) > 0.2) for axis in (1, 0))
    starts = [
        np.clip(line[-1] - int(side * rng.uniform(0.85, 0.97)), 0, side // 2) if line.size else 0
        for line, side in zip(places, shape, strict=True)
    ]
    box = np.s_[..., starts[0] : starts[0] + shape[0], starts[1] : starts[1] + shape[1]]
    return Example(*(plane[box].copy() for plane in example))


def photograph(rng: Random, shape: Shape, style: Style) -> Example:
    """Draw a new photograph with nothing on it. `auto` inverts the dark ones."""
    grey = photographs.photograph(rng, shape) / np.float32(255)
    grey = 1 - grey if rng.random() < 0.4 else grey
    page = wear.as_bytes(255 * (scenery.coloured(rng, grey) if style.vivid else grey[None]))
    return on_paper(page, np.zeros(shape, bool), Background.PICTURE)


def still_life(rng: Random, shape: Shape, style: Style) -> Example:
    """Draw a painting, or things on a table, which is no desk without a written sheet."""
    tones = (style.scenery.surface if rng.random() < 0.65 else style.scenery.picture)(rng, shape)
    for _ in range(rng.integers(1, 4)):
        cover = pick(rng, [figures.silhouettes, photographs.figure, photographs.figure])(rng, shape)
        shadow = np.roll(blur(cover, log_uniform(rng, 4, 25)), rng.integers(-20, 21, 2), (0, 1))
        thing = style.scenery.picture(rng, shape)
        if rng.random() < 0.5:  # smooth and round, as china is
            roundness = blur(cover, min(shape) * log_uniform(rng, 0.02, 0.1))
            thing = style.tone(rng, rng.uniform(0, 0.8)) * (0.2 + 0.7 * roundness) + thing / 4
        tones = tones * (1 - rng.uniform(0, 0.7) * shadow)
        tones = tones + blur(cover, log_uniform(rng, 0.6, 2.5)) * (thing - tones)
    tones = tones.clip(0, 1) / max(np.quantile(tones[:, ::8, ::8], 0.99), 0.5)
    tones = 1 - tones if rng.random() < 0.35 else tones  # as `auto` inverts a dark one
    tones = tones if style.vivid else colours.grey_of(tones)[None]
    page = wear.as_bytes(
        255 * tones + log_uniform(rng, 0.5, 4) * rng.standard_normal(shape, np.float32)
    )
    return on_paper(page, np.zeros(shape, bool), Background.PICTURE)


def micrograph(rng: Random, shape: Shape, style: Style) -> Example:
    """Draw a dark field as `auto` inverts it: the marks are noisy, and the background is white."""
    cover, depth = pictures.spots(rng, shape)
    glow = rng.uniform(0, 0.12) * unit_noise(rng, shape, 400)
    if rng.random() < 0.5:  # phase contrast gives a mottled ground, and a halo
        glow += 0.08 + log_uniform(rng, 0.004, 0.03) * smooth_noise(
            rng, shape, log_uniform(rng, 4, 60)
        )
        glow -= rng.uniform(0, 0.6) * blur(depth, log_uniform(rng, 4, 20)) * (1 - blur(cover, 2))
    noise = rng.standard_normal(shape, np.float32) * log_uniform(rng, 0.003, 0.05) * (0.3 + depth)
    stain = (1 - style.tone(rng, 0.4)) / 0.4 if style.vivid else np.ones((1, 1, 1))
    tones = 1 - rng.uniform(0.35, 1) * stain * (depth + glow + noise) - rng.uniform(0, 0.1)
    return on_paper(wear.as_bytes(255 * tones), cover > 0)
