"""Draws pages whose writing is hard to see: blurred, pale, or over show-through."""

import cv2
import numpy as np

from . import (
    capture,
    colours,
    fragments,
    labels,
    layout,
    receipts,
    typeset,
    wear,
)
from .elements import Style
from .labels import Example, on_paper
from .lettering import BOOK, HANDS, OFFICE, TYPE, lettering
from .pages import black_ink, captured
from .randomness import Random, Shape, blur, log_uniform, pick, resized, unit_noise
from .sheet import Background, Sheet


def blank(rng: Random, shape: Shape, style: Style) -> Example:
    """Draw a blank page in a dim light, and so full of noise."""
    grain = blur(rng.standard_normal(shape, np.float32), rng.choice([0, 0, 0.6]))
    light = rng.uniform(0.3, 1) * wear.lit(rng, np.ones((1, *shape), np.float32))
    page = wear.as_bytes(250 * light + rng.uniform(1, 9) * grain)
    return on_paper(page, np.zeros(shape, bool))


def _full_of_writing(rng: Random, shape: Shape, style: Style) -> Sheet:
    """Return a sheet of line upon line, most often of type."""
    lines, bold = int(shape[0] / style.size / rng.uniform(1.05, 1.7)) + 1, rng.choice([0, 0, 0.02])
    cover = lettering(rng, shape, style.size, lines, bold, pick(rng, [OFFICE, TYPE, ""]))
    return Sheet.blank(shape).write(cover, (1 - style.ink) * colours.WHITE)


def plain(rng: Random, shape: Shape, style: Style) -> Example:
    style = black_ink(rng, style)._replace(defocus=0, show_through=0, ruled=0)
    return capture.scanned(rng, _full_of_writing(rng, shape, style), style)


def newsprint(rng: Random, shape: Shape, style: Style) -> Example:
    """Draw close lines of a book's type."""
    style = black_ink(rng, style)._replace(defocus=0, show_through=0, ruled=0)
    lines = int(shape[0] / style.size / rng.uniform(0.95, 1.3))
    cover = lettering(rng, shape, style.size, lines, rng.choice([0, 0.02]), BOOK)
    return capture.scanned(rng, Sheet.blank(shape).write(cover, 0.1 * colours.WHITE), style)


def shaken(rng: Random, shape: Shape, style: Style) -> Example:
    """Draw motion blur, which makes the strokes across it paler than those along it."""
    example = plain(rng, shape, style)
    sharp = example.page / np.float32(255)
    smeared = (wear.shaken if rng.random() < 0.75 else wear.defocused)(rng, sharp, style.size)
    labels.relax_blurred(example.marks, sharp, smeared)
    return example._replace(page=wear.photographed(rng, smeared, 0.4))


def two_sided(rng: Random, shape: Shape, style: Style) -> Example:
    """Draw show-through that is dark between the lines, or pale where the front is blank."""
    style = black_ink(rng, style)._replace(defocus=0, show_through=1)
    if rng.random() < 0.2:
        return capture.scanned(rng, _full_of_writing(rng, shape, style), style._replace(soaked=1))
    example = captured(rng, layout.column(rng, shape, style, layout.SPARSE), style, 0.5)
    labels.settle_pale_back(example, style.ink)
    return example


def notebook(rng: Random, shape: Shape, style: Style) -> Example:
    """Draw pencil or a pale pen, on ruling that is paler still."""
    size, ink, softness = style.size, log_uniform(rng, 0.3, 0.8), log_uniform(rng, 0.5, 1.4)
    lines = int(shape[0] / size / rng.uniform(1.2, 2.4)) + 1
    cover = lettering(rng, shape, size, lines, families=HANDS)
    rules = blur(wear.ruling(rng, shape, size), softness)
    depth = rng.uniform(0.09, np.mean(labels.RULING)) * (1.1 - 0.3 * unit_noise(rng, shape, 200))
    tones = 1 - blur(cover * wear.pressed(rng, np.full(shape, ink, np.float32), size), softness)
    pen = colours.hue(rng) * rng.uniform(0, 0.3) * (1 - tones) * tones if style.vivid else 0
    tones = wear.ruled(rng, (tones + pen).reshape(-1, *shape), depth * rules / rules.max())
    tones = wear.cast(rng, wear.lit(rng, tones * wear.paper(rng, shape, ink)))
    page = wear.photographed(rng, tones, 0)
    example = on_paper(page, labels.outline(cover, softness))
    example.marks[(rules > 0.1) & (example.marks == labels.Mark.NONE)] = labels.Mark.FAINT
    return example


def soft(rng: Random, shape: Shape, style: Style) -> Example:
    """Draw black print out of focus."""
    style = black_ink(rng, style)._replace(defocus=1)
    if rng.random() < 0.5:
        sheet = typeset.typeset(rng, shape, style.size, style.tone(rng, style.ink), style.vivid)
    else:
        sheet = layout.column(rng, shape, style, layout.WRITING)
    return captured(rng, sheet, style, 0.3)


def pasted(rng: Random, shape: Shape, style: Style) -> Example:
    """Draw a coarse scan, enlarged and set among crisp type."""
    style = black_ink(rng, style)._replace(defocus=0, show_through=0)
    example = capture.rendered(rng, layout.column(rng, shape, style, layout.PROSE), style)
    coarseness = max(style.size / log_uniform(rng, 7, 16), 1.5)
    coarse = resized(np.float32(example.page), [int(side / coarseness) for side in shape])
    soft = resized(coarse, shape, pick(rng, [cv2.INTER_LINEAR, cv2.INTER_CUBIC]))
    top = rng.integers(shape[0] * 2 // 3)
    rows = np.s_[..., top : top + int(shape[0] * rng.uniform(0.3, 0.8)), :]
    sharp = example.page / np.float32(255)
    example.page[rows] = wear.as_bytes(soft[rows] + rng.uniform(0, 0.2) * (250 - soft[rows]))
    labels.relax_blurred(example.marks, sharp, example.page / np.float32(255))
    return example


def fragment(rng: Random, shape: Shape, style: Style) -> Example:
    """Draw writing on a dark, torn sheet, perhaps with broad margins, on a light background."""
    size, cover = max(style.size, 12), np.zeros(shape, np.float32)
    top, left = (int(side * rng.uniform(-0.1, 0.4)) for side in shape)
    block = cover[max(top, 0) : shape[0] - max(top, 0), max(left, 0) : shape[1] - max(left, 0)]
    lines = int(len(block) / size / rng.uniform(1.1, 1.9)) + 1
    block[:] = lettering(rng, block.shape, size, lines, rng.uniform(0, 0.035))
    ink = np.full(shape, rng.uniform(0.3, 0.9), np.float32)
    softness = log_uniform(rng, 0.5, 0.6 + size / 45)
    tones = 1 - blur(cover * wear.pressed(rng, ink, size), softness)
    example = on_paper(wear.as_bytes(240 * tones[None]), labels.outline(cover, softness))
    return fragments.torn_out(rng, example, style.vivid > 0)


def glaring(rng: Random, shape: Shape, style: Style) -> Example:
    """Draw a dark page beside something far brighter, such as a label, a hole or a glint."""
    style = style._replace(ink=log_uniform(rng, 0.1, 0.8))
    cover = layout.column(rng, shape, style, layout.SPARSE).cover / np.float32(255)
    bright = np.zeros(shape, bool)
    for _ in range(rng.integers(1, 3)):
        (top, left), sides = rng.integers(shape), (shape * rng.uniform(0.15, 0.4, 2)).astype(int)
        bright[top : top + sides[0], left : left + sides[1]] = True
    dark = 255 * log_uniform(rng, 0.07, 0.4) * (1 - style.ink * cover)
    levels = blur(
        np.float32(np.where(bright, rng.uniform(190, 255), dark)), log_uniform(rng, 0.3, 2)
    )
    levels += log_uniform(rng, 0.1, 1.5) * rng.standard_normal(shape, np.float32)
    example = on_paper(wear.as_bytes(levels[None]), (cover > 0.5) & ~bright, Background.TINT)
    example.grounds[bright] = Background.PAPER
    return example


def grainy(rng: Random, shape: Shape, style: Style) -> Example:
    """Draw a little faint writing amid a sensor's noise, which must not be taken for a picture."""
    sheet = layout.column(
        rng, shape, style._replace(ink=log_uniform(rng, 0.15, 0.9)), layout.FEW_LINES
    )
    depths = (1 - colours.grey_of(sheet.page) / 255) * rng.uniform(0, 1) ** 2
    grain = blur(rng.standard_normal(shape, np.float32), rng.choice([0, 0, 0.6]))
    levels = rng.uniform(60, 250) * (1 - depths + rng.uniform(0.005, 0.05) * grain)
    return on_paper(wear.as_bytes(levels[None]), depths > 0.1)


def receipt(rng: Random, shape: Shape, style: Style) -> Example:
    return receipts.receipt(rng, shape)
