"""Labels each pixel of a page, and gives the stroke network's targets for each label."""

from enum import IntEnum
from typing import NamedTuple

import cv2
import numpy as np

from .colours import grey_of
from .randomness import Plane, blur, closed, dilated
from .sheet import Background, Sheet

# Ruled lines paler than the first depth are paper, and those darker than the second are ink.
RULING = 0.14, 0.18
FAINTEST_MARK = 3  # in levels: below it, a mark is lost in the rounding
_PALEST_BLURRED = 0.06
# Shares of the depth of the page's ink. Show-through darker than the first, with no writing near
# it, may be faded ink. Marks paler than the second never are, unless a lens has blurred them.
_DEEPEST_LONE_BACK = 0.19
_PALEST_FADED = 0.24
_RIM = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (9, 9))
_LITTLE_GREY = 32  # levels between writing and its ground, under which its hue may count for more
_SQUARE = np.ones((3, 3), np.uint8)


class Mark(IntEnum):
    """What a pixel shows, in front of its background."""

    NONE = 0
    DARK = 1
    LIGHT = 2
    DARK_RIM = 3  # around dark writing, and so white
    LIGHT_RIM = 4
    BACK = 5  # show-through
    FAINT = 6  # no ink, but perhaps a mark
    EITHER = 7  # it is left out of the loss
    EDGE = 8  # of a chart's shape
    SEAM = 9  # between two shapes
    COUNTER = 10  # a narrow gap in small type
    DOT = 11  # dark, and a pixel or two in size, as an i's is on a screen


class AreaKind(IntEnum):
    """The kind of area that the stroke network is given for a cell: a field of `Areas`, or none."""

    SURROUND = 0
    PICTURE = 1
    SHAPE = 2
    SOLID = 3
    TINT = 4
    PLAIN = 5


class Example(NamedTuple):
    """A page with a label for each pixel."""

    page: Plane  # bytes: one plane, or three
    marks: Plane
    grounds: Plane
    reversible: Plane  # writing, with its rim, that may come out in either polarity


def on_paper(page: Plane, ink: Plane, ground: Background = Background.PAPER) -> Example:
    marks = ink.astype(np.uint8)
    return Example(page, marks, np.full_like(marks, ground), np.zeros(marks.shape, bool))


def outline(cover: Plane, softness: float) -> Plane:
    """Return the ink as the DIBCO contests label it: out to each edge's steepest point."""
    seen, square = blur(cover, softness), np.ones((5, 5), np.uint8)
    peak, floor = cv2.dilate(seen, square), cv2.erode(seen, square)
    near = cv2.dilate(cover, _SQUARE) > 0.3
    inside = (seen > floor + 0.42 * (peak - floor)) & (peak > 0.2) & near
    return np.where(peak - floor < 0.15, seen > 0.5, inside)


def crisp(cover: Plane) -> Plane:
    """Return the ink of sharp print.

    A hairline is kept, though it covers under half of any pixel.
    """
    return cover > (0.7 * cv2.dilate(cover, _SQUARE)).clip(0.12, 0.45)


def rim(writing: Plane) -> Plane:
    return cv2.dilate(closed(writing, 7).view(np.uint8), _RIM).view(bool)


def _label_edges(marks: Plane, sheet: Sheet, ground: Plane) -> None:
    fills = np.ascontiguousarray(sheet.fills)
    lowest = cv2.erode(fills, _SQUARE)
    edges = cv2.dilate(fills, _SQUARE) != lowest
    steps = [cv2.morphologyEx(p, cv2.MORPH_GRADIENT, np.ones((5, 5), np.uint8)) for p in ground]
    marks[dilated(edges, 3)] = Mark.EITHER
    edges &= np.max(steps, 0) > 2 * FAINTEST_MARK / 255
    marks[edges & (lowest > 0)] = Mark.SEAM
    marks[edges & (lowest == 0)] = Mark.EDGE


def _label_writing_on_grounds(
    marks: Plane, writing: Plane, kinds: Plane, contrast: Plane, cover: Plane
) -> Plane:
    """Label the writing and its rims, and return the reversible pixels."""
    weight = blur(cover * (kinds != Background.PAPER), 7) + 1e-4
    mean = 255 * blur(contrast * (kinds != Background.PAPER), 7) / weight
    lighter = grey_of(mean)
    by_hue = (abs(lighter) < _LITTLE_GREY) & (np.ptp(mean, axis=0) > 2.5 * abs(lighter) + 20)
    flat = (kinds == Background.SOLID) | (kinds == Background.TINT)
    light = np.where(by_hue & flat, kinds == Background.SOLID, lighter > by_hue * _LITTLE_GREY / 2)
    grounded = (kinds != Background.PAPER) & (marks != Mark.EDGE)
    rims = rim(writing & grounded) & grounded
    marks[rims] = np.where(light, Mark.LIGHT_RIM, Mark.DARK_RIM)[rims]
    marks[dilated(rims, 5) & (marks == Mark.NONE) & (kinds == Background.PICTURE)] = Mark.EITHER
    marks[writing] = Mark.DARK
    marks[writing & grounded & light] = Mark.LIGHT
    return rims & by_hue


def of_sheet(sheet: Sheet, writing: Plane, ground: Plane, contrast: Plane) -> tuple[Plane, Plane]:
    """Return the marks and the reversible pixels. `contrast` is what writing adds to `ground`."""
    marks, reversible = np.zeros(sheet.shape, np.uint8), np.zeros(sheet.shape, bool)
    cover = sheet.cover / np.float32(255)
    if sheet.fills.any():
        _label_edges(marks, sheet, ground)
    if sheet.kinds[writing].any():
        reversible = _label_writing_on_grounds(marks, writing, sheet.kinds, contrast, cover)
    else:
        marks[writing] = Mark.DARK
    least = np.where(sheet.kinds == Background.PICTURE, 5, 1) * np.float32(FAINTEST_MARK / 255)
    marks[writing & (cover > 0.3) & (abs(contrast).max(0) < least * cover)] = Mark.EITHER
    return marks, reversible


def depths_of(grey: Plane, side: int) -> Plane:
    """Return how far each pixel lies below the paper, for marks narrower than `side`."""
    smooth = blur(grey.astype(np.float32), 0.6) + 1
    square = np.ones((side, side), np.uint8)
    return 1 - smooth / cv2.morphologyEx(blur(smooth, 0.6), cv2.MORPH_CLOSE, square)


def open_counters(marks: Plane) -> None:
    marks[closed(marks == Mark.DARK, 3) & (marks == Mark.NONE)] = Mark.COUNTER


def label_dots(marks: Plane) -> None:
    _, numbers, facts, _ = cv2.connectedComponentsWithStats((marks == Mark.DARK).view(np.uint8))
    marks[(facts[:, cv2.CC_STAT_AREA] <= 2)[numbers] & (numbers > 0)] = Mark.DOT


def relax_blurred(marks: Plane, sharp: Plane, soft: Plane) -> None:
    """Allow blurred strokes to come out bolder, or to be missed if they are nearly erased."""
    dark = marks == Mark.DARK
    before, depths = (
        cv2.dilate(np.max([depths_of(plane, 21) for plane in tones], 0), np.ones((5, 5)))
        for tones in (sharp, soft)
    )
    marks[dilated(dark, 3) & ~dark & (depths < 0.7 * before)] = Mark.EITHER
    # Beside much deeper ink it would be show-through, by its very definition.
    least = max(_PALEST_BLURRED, _DEEPEST_LONE_BACK * float(np.quantile(depths[::4, ::4], 0.99)))
    thin = dark & ~dilated(~dilated(~dark, 9), 15)
    marks[dilated(thin & (depths < least), 3)] = Mark.EITHER


def label_ruling(example: Example, rules: Plane) -> None:
    """Label ruled lines by how dark they finally look, after the camera's blur and sharpening."""
    bare = np.isin(example.marks, (Mark.NONE, Mark.DARK_RIM, Mark.BACK, Mark.FAINT, Mark.COUNTER))
    lines = outline(rules, 0.6) & bare
    if lines.any():
        depth = np.quantile(depths_of(grey_of(example.page), 11)[lines], 0.7)
        kinds = Mark.FAINT, Mark.EITHER, Mark.DARK
        example.marks[lines] = kinds[np.searchsorted(RULING, depth)]


def label_other_side(marks: Plane, back: Plane, strength: float, ink: float) -> None:
    """Label show-through.

    `back` is its blurred coverage, `strength` is its depth, and `ink` is the depth of this side's
    writing.
    """
    bare = (marks == Mark.NONE) | (marks == Mark.FAINT)
    marks[bare & (strength * back > 0.012)] = Mark.FAINT
    peak = cv2.dilate(back, np.ones((9, 9), np.uint8))
    spines = (back > 0.7 * peak) & (strength * back > 0.035)
    marks[bare & (back < 0.55 * peak) & (strength * peak > 0.05)] = Mark.NONE
    marks[bare & spines] = Mark.BACK
    lone = bare & ~dilated(marks == Mark.DARK, 41)
    marks[dilated(lone & (strength * back > _DEEPEST_LONE_BACK * ink), 5) & bare] = Mark.EITHER


def settle_pale_back(example: Example, ink: float) -> None:
    """Label show-through as such after all, if it is only just dark enough to be in doubt."""
    unsure = example.marks == Mark.EITHER
    depths = depths_of(grey_of(example.page), 21)[unsure]
    if depths.size and np.quantile(depths, 0.95) < _PALEST_FADED * ink:
        example.marks[unsure] = Mark.FAINT


def _fill_is_black(ground: Background, predicted: AreaKind) -> bool | None:
    """Return whether the background should be black, or None if either is right.

    Either is right after a wrong kind of area, since a network that doubted its areas would draw
    blotches.
    """
    dithered = predicted in (AreaKind.PICTURE, AreaKind.SHAPE)
    if ground in (Background.PALE_SHAPE, Background.DEEP_SHAPE):
        deep = ground == Background.DEEP_SHAPE and predicted != AreaKind.TINT
        return not dithered and (deep or predicted == AreaKind.SOLID)
    if ground == Background.PICTURE:
        return False if predicted == AreaKind.PICTURE else None
    if ground == Background.SOLID:
        return None if predicted in (AreaKind.SHAPE, AreaKind.TINT, AreaKind.SURROUND) else True
    return (
        None
        if predicted == AreaKind.SOLID and ground in (Background.TINT, Background.SURROUND)
        else False
    )


def targets_for(mark: Mark, ground: Background, predicted: AreaKind) -> tuple[bool | None, ...]:
    """Return whether a pixel is black, is dithered, and is a mark. None is left out of the loss."""
    if mark == Mark.EITHER:
        return None, None, None
    fill = _fill_is_black(ground, predicted)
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
    if predicted in (AreaKind.PICTURE, AreaKind.SHAPE):
        writing = mark in (Mark.DARK, Mark.DOT, Mark.LIGHT, Mark.DARK_RIM, Mark.LIGHT_RIM)
        bare = ground in (Background.PAPER, Background.TINT, Background.UNKNOWN)
        toned = None if ground == Background.SURROUND and not writing else not (writing or bare)
    if mark in (Mark.DARK, Mark.DOT) or (mark == Mark.BACK and black is False):
        return black, toned, True
    return black, toned, False if black is False and mark != Mark.FAINT else None
