"""Each pixel's label, and what the stroke network should answer for it."""

from enum import IntEnum
from typing import NamedTuple

import cv2
import numpy as np

from .chance import Plane, blur, closed, grown
from .colours import grey_of
from .sheet import Ground, Sheet

RULING = 0.14, 0.18  # ruling that looks paler than the first is paper, and deeper than the last ink
FAINTEST_MARK = 3  # in levels: below it, a mark is lost in the rounding
_PALEST_BLURRED = 0.06
_DEEPEST_LONE_BACK = 0.19  # of the page's ink: a deeper mark, with no writing near it, may be faded
_PALEST_FADED = 0.24  # and a paler one never is, unless a lens has blurred it
_RIM = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (9, 9))
_LITTLE_GREY = 32  # levels between writing and its ground, under which its hue may count for more
_SQUARE = np.ones((3, 3), np.uint8)


class Mark(IntEnum):
    NONE = 0
    DARK = 1
    LIGHT = 2
    DARK_RIM = 3  # around dark writing, and so white
    LIGHT_RIM = 4
    BACK = 5  # show-through
    FAINT = 6  # no ink, but perhaps a mark
    EITHER = 7  # every answer is right
    EDGE = 8  # of a chart's shape
    SEAM = 9  # between two shapes
    COUNTER = 10  # a narrow gap in small type
    DOT = 11  # dark, and a pixel or two in size, as an i's is on a screen


class Told(IntEnum):
    """What the stroke network is told of a cell: a field of `Areas`, or none of them."""

    SURROUND = 0
    PICTURE = 1
    SHAPE = 2
    SOLID = 3
    TINT = 4
    PLAIN = 5


class Example(NamedTuple):
    page: Plane  # bytes: one plane, or three
    marks: Plane
    grounds: Plane
    reversible: Plane  # writing, with its rim, that may come out in either polarity


def on_paper(page: Plane, ink: Plane, ground: Ground = Ground.PAPER) -> Example:
    marks = ink.astype(np.uint8)
    return Example(page, marks, np.full_like(marks, ground), np.zeros(marks.shape, bool))


def outline(cover: Plane, softness: float) -> Plane:
    """The contests' truth runs to an edge's steepest point, outside a thin stroke's outline."""
    seen, square = blur(cover, softness), np.ones((5, 5), np.uint8)
    peak, floor = cv2.dilate(seen, square), cv2.erode(seen, square)
    near = cv2.dilate(cover, _SQUARE) > 0.3
    inside = (seen > floor + 0.42 * (peak - floor)) & (peak > 0.2) & near
    return np.where(peak - floor < 0.15, seen > 0.5, inside)


def crisp(cover: Plane) -> Plane:
    """A hairline is kept, though it covers under half of any pixel."""
    return cover > (0.7 * cv2.dilate(cover, _SQUARE)).clip(0.12, 0.45)


def rim(writing: Plane) -> Plane:
    return cv2.dilate(closed(writing, 7).view(np.uint8), _RIM).view(bool)


def _label_edges(marks: Plane, sheet: Sheet, ground: Plane) -> None:
    fills = np.ascontiguousarray(sheet.fills)
    lowest = cv2.erode(fills, _SQUARE)
    edges = cv2.dilate(fills, _SQUARE) != lowest
    steps = [cv2.morphologyEx(p, cv2.MORPH_GRADIENT, np.ones((5, 5), np.uint8)) for p in ground]
    marks[grown(edges, 3)] = Mark.EITHER
    edges &= np.max(steps, 0) > 2 * FAINTEST_MARK / 255
    marks[edges & (lowest > 0)] = Mark.SEAM
    marks[edges & (lowest == 0)] = Mark.EDGE


def _label_writing_on_grounds(
    marks: Plane, writing: Plane, kinds: Plane, contrast: Plane, cover: Plane
) -> Plane:
    """With its rims. Returns what is reversible."""
    weight = blur(cover * (kinds != Ground.PAPER), 7) + 1e-4
    mean = 255 * blur(contrast * (kinds != Ground.PAPER), 7) / weight
    lighter = grey_of(mean)
    by_hue = (abs(lighter) < _LITTLE_GREY) & (np.ptp(mean, axis=0) > 2.5 * abs(lighter) + 20)
    flat = (kinds == Ground.SOLID) | (kinds == Ground.TINT)
    light = np.where(by_hue & flat, kinds == Ground.SOLID, lighter > by_hue * _LITTLE_GREY / 2)
    grounded = (kinds != Ground.PAPER) & (marks != Mark.EDGE)
    rims = rim(writing & grounded) & grounded
    marks[rims] = np.where(light, Mark.LIGHT_RIM, Mark.DARK_RIM)[rims]
    marks[grown(rims, 5) & (marks == Mark.NONE) & (kinds == Ground.PICTURE)] = Mark.EITHER
    marks[writing] = Mark.DARK
    marks[writing & grounded & light] = Mark.LIGHT
    return rims & by_hue


def of_sheet(sheet: Sheet, writing: Plane, ground: Plane, contrast: Plane) -> tuple[Plane, Plane]:
    """The marks, and the reversible pixels. `contrast` is what the writing adds to the `ground`."""
    marks, reversible = np.zeros(sheet.shape, np.uint8), np.zeros(sheet.shape, bool)
    cover = sheet.cover / np.float32(255)
    if sheet.fills.any():
        _label_edges(marks, sheet, ground)
    if sheet.kinds[writing].any():
        reversible = _label_writing_on_grounds(marks, writing, sheet.kinds, contrast, cover)
    else:
        marks[writing] = Mark.DARK
    least = np.where(sheet.kinds == Ground.PICTURE, 5, 1) * np.float32(FAINTEST_MARK / 255)
    marks[writing & (cover > 0.3) & (abs(contrast).max(0) < least * cover)] = Mark.EITHER
    return marks, reversible


def depths_of(grey: Plane, side: int) -> Plane:
    """Below the paper, for marks narrower than `side`."""
    smooth = blur(grey.astype(np.float32), 0.6) + 1
    square = np.ones((side, side), np.uint8)
    return 1 - smooth / cv2.morphologyEx(blur(smooth, 0.6), cv2.MORPH_CLOSE, square)


def open_counters(marks: Plane) -> None:
    marks[closed(marks == Mark.DARK, 3) & (marks == Mark.NONE)] = Mark.COUNTER


def label_dots(marks: Plane) -> None:
    _, numbers, facts, _ = cv2.connectedComponentsWithStats((marks == Mark.DARK).view(np.uint8))
    marks[(facts[:, cv2.CC_STAT_AREA] <= 2)[numbers] & (numbers > 0)] = Mark.DOT


def excuse_blurred(marks: Plane, sharp: Plane, soft: Plane) -> None:
    """A stroke that a blur has spread may come out bolder; one all but erased need not be found."""
    dark = marks == Mark.DARK
    before, depths = (
        cv2.dilate(np.max([depths_of(plane, 21) for plane in tones], 0), np.ones((5, 5)))
        for tones in (sharp, soft)
    )
    marks[grown(dark, 3) & ~dark & (depths < 0.7 * before)] = Mark.EITHER
    # Beside much deeper ink it would be show-through, by its very definition.
    least = max(_PALEST_BLURRED, _DEEPEST_LONE_BACK * float(np.quantile(depths[::4, ::4], 0.99)))
    thin = dark & ~grown(~grown(~dark, 9), 15)
    marks[grown(thin & (depths < least), 3)] = Mark.EITHER


def label_ruling(example: Example, rules: Plane) -> None:
    """By how deep it looks in the end, since a camera blurs it and may sharpen it again."""
    bare = np.isin(example.marks, (Mark.NONE, Mark.DARK_RIM, Mark.BACK, Mark.FAINT, Mark.COUNTER))
    lines = outline(rules, 0.6) & bare
    if lines.any():
        depth = np.quantile(depths_of(grey_of(example.page), 11)[lines], 0.7)
        kinds = Mark.FAINT, Mark.EITHER, Mark.DARK
        example.marks[lines] = kinds[np.searchsorted(RULING, depth)]


def label_other_side(marks: Plane, back: Plane, strength: float, ink: float) -> None:
    """`back` is its cover, blurred, `strength` its depth, and `ink` that of this side."""
    bare = (marks == Mark.NONE) | (marks == Mark.FAINT)
    marks[bare & (strength * back > 0.012)] = Mark.FAINT
    peak = cv2.dilate(back, np.ones((9, 9), np.uint8))
    spines = (back > 0.7 * peak) & (strength * back > 0.035)
    marks[bare & (back < 0.55 * peak) & (strength * peak > 0.05)] = Mark.NONE
    marks[bare & spines] = Mark.BACK
    lone = bare & ~grown(marks == Mark.DARK, 41)
    marks[grown(lone & (strength * back > _DEEPEST_LONE_BACK * ink), 5) & bare] = Mark.EITHER


def settle_pale_back(example: Example, ink: float) -> None:
    """Where it is only just deep enough to be in doubt, it counts as the back after all."""
    unsure = example.marks == Mark.EITHER
    depths = depths_of(grey_of(example.page), 21)[unsure]
    if depths.size and np.quantile(depths, 0.95) < _PALEST_FADED * ink:
        example.marks[unsure] = Mark.FAINT


def _fill_is_black(ground: Ground, told: Told) -> bool | None:
    """None if either is right, as it is after a wrong kind: to doubt that would give blotches."""
    dithered = told in (Told.PICTURE, Told.SHAPE)
    if ground in (Ground.PALE_SHAPE, Ground.DEEP_SHAPE):
        deep = ground == Ground.DEEP_SHAPE and told != Told.TINT
        return not dithered and (deep or told == Told.SOLID)
    if ground == Ground.PICTURE:
        return False if told == Told.PICTURE else None
    if ground == Ground.SOLID:
        return None if told in (Told.SHAPE, Told.TINT, Told.SURROUND) else True
    return None if told == Told.SOLID and ground in (Ground.TINT, Ground.SURROUND) else False


def answers(mark: Mark, ground: Ground, told: Told) -> tuple[bool | None, ...]:
    """Whether a pixel is black, shows its tone, and is a mark; None where it does not matter."""
    if mark == Mark.EITHER:
        return None, None, None
    fill = _fill_is_black(ground, told)
    black = {
        Mark.DARK: True,
        Mark.DOT: True,
        Mark.LIGHT: False,
        Mark.DARK_RIM: False,
        Mark.LIGHT_RIM: True,
        Mark.EDGE: True,
        Mark.SEAM: not fill,
    }.get(mark, fill)
    toned = None
    if told in (Told.PICTURE, Told.SHAPE):
        writing = mark in (Mark.DARK, Mark.DOT, Mark.LIGHT, Mark.DARK_RIM, Mark.LIGHT_RIM)
        bare = ground in (Ground.PAPER, Ground.TINT, Ground.UNKNOWN)
        toned = None if ground == Ground.SURROUND and not writing else not (writing or bare)
    if mark in (Mark.DARK, Mark.DOT) or (mark == Mark.BACK and black is False):
        return black, toned, True
    return black, toned, False if black is False and mark != Mark.FAINT else None
