"""Finds the sheet in a photo or a scan, and makes sure that nothing written lies beyond it."""

from enum import StrEnum
from typing import NamedTuple

import numpy as np

from .._core.checks import Array
from .._core.components import Components
from .._core.types import ImageLike
from .._methods.auto import prepared
from .._methods.auto.cells import CELL, least, shrunk
from .._methods.auto.colour import chroma_of
from .._methods.auto.cut import Findings
from .._methods.auto.weights import networks
from .edges import grounds_of, line_through, sampled, spread_over, traced
from .given import page_and_colour
from .outline import Outline, corners_of, meeting, outline_of
from .perspective import from_unit_square, mapped, proportions_of
from .writing import writing_of

_HALVED_FROM = 6_000_000  # pixels
_FINE_SIDE, _COARSE = 800, 3  # pixels along the image whose edges are traced; and to a coarse one
_SMALLEST = 96  # pixels along the short side
_MOST_GROWTH = 0.05  # of the sheet, by which a side moves out for the writing at it


class Sheet(NamedTuple):
    """A sheet of paper in an image.

    Attributes
    ----------
    corners : ndarray
        Four pairs of x and y, clockwise from the top left. The first pixel spans 0 to 1. Where
        the sheet runs out of the image, a corner may lie outside it.
    width, height : int
        Of an upright rectangle with its true proportions, at which none of its sides shrinks.
    """

    corners: Array
    width: int
    height: int


class Whole(StrEnum):
    """Why an image is not cropped."""

    NO_SHEET = "no sheet's edges were found"
    WRITING = "there may be writing beyond the sheet"
    ANOTHER = "there may be a second sheet or a picture"


def _points_of(boxes: Array) -> Array:
    return boxes[:, [0, 1, 2, 1, 2, 3, 0, 3]].reshape(-1, 2)


def _completed(lines: Array, is_edge: Array, size: Array) -> Array:
    """Where the sheet runs out of the image, a side that suits the others and takes in all of it."""
    seen, lines = corners_of(lines), lines.copy()
    for side in np.flatnonzero(~is_edge):
        before, opposite, after = ((side + step) % 4 for step in (-1, 2, 1))
        flanks = (is_edge[before] * lines[before] - is_edge[after] * lines[after])[1::-1] * (-1, 1)
        normal = -lines[opposite, :2] if is_edge[opposite] and not flanks.any() else flanks
        normal = -lines[opposite, :2] if is_edge[opposite] else normal
        normal = normal / np.hypot(*normal) * np.sign(normal @ lines[side, :2])
        lines[side] = *normal, -(seen.clip(0, size) @ normal).min()
    return lines


def _has_another(findings: Findings, corners: Array) -> bool:
    """Something that is no surround, and that lies apart from the sheet and from the frame."""
    surround = findings.areas.surround
    places = np.stack(np.indices(surround.shape)[::-1], -1) * CELL + CELL / 2
    lines = np.array([line_through(*pair) for pair in zip(corners, np.roll(corners, -1, 0))])
    outside = (places @ lines[:, :2].T + lines[:, 2]).min(-1) < -CELL
    if surround[outside].sum() < outside.sum() / 5:
        return False
    things = Components(least(outside & ~surround, 3), 1, 1)
    frame = np.ones(surround.shape, np.uint8)
    frame[1:-1, 1:-1] = 0
    areas, along_frame = things.sums(frame)
    return bool(((areas > surround.size / 60) & (along_frame < np.sqrt(areas))).any())


def _sized(corners: Array, proportions: float) -> Sheet:
    top, right, bottom, left = np.hypot(*(np.roll(corners, -1, 0) - corners).T)
    height = max(left, right, top / proportions, bottom / proportions)
    return Sheet(corners, max(round(height * proportions), 1), max(round(height), 1))


def sheet_of(page: Array, colour: Array | None, workers: int | None) -> Sheet | Whole:
    """Of contiguous bytes."""
    if min(page.shape) < _SMALLEST:
        return Whole.NO_SHEET
    chroma, half = chroma_of(colour, workers), 2 if page.size > _HALVED_FROM else 1
    size = np.array(page.shape[::-1])
    if half > 1:
        page, chroma = shrunk(page, half, workers), chroma and chroma.shrunk(half, workers)
    ready = prepared(page, chroma, False, workers)
    findings = ready.examine(networks(), 1, workers)
    working = half * len(page) / findings.span[0]
    writing = writing_of(shrunk(ready.page, round(working / half), workers), findings, workers) * working

    fine = min(max(round(max(page.shape) / _FINE_SIDE), 1), 16)
    rough = max(fine // 2, 1)
    planes = grounds_of(
        shrunk(page, fine, workers), chroma and chroma.shrunk(rough, workers), 2 * rough / fine
    )
    fine *= half
    step = min(max(round(max(planes[0].shape) / 270), 1), 16)
    coarse = [shrunk(plane, step, 1) for plane in planes]
    surround = spread_over(findings.areas.surround, coarse[0].shape, CELL * working / fine / step)
    written = np.zeros_like(surround)
    x, y = (writing / fine / step).astype(int).T
    written[y.clip(max=len(written) - 1), x.clip(max=written.shape[1] - 1)] = True
    outline = outline_of(coarse, surround, written)
    global LAST
    LAST = outline, corners_of(outline.lines) * step * fine, writing
    if not outline.is_edge.any():
        return Whole.NO_SHEET

    corners = corners_of(outline.lines) * step
    reach = round(0.015 * np.hypot(*planes[0].shape))
    sides = [traced(planes, corners[k], corners[(k + 1) % 4], reach) for k in range(4)]
    lines = np.where(
        outline.is_edge[:, None], [side.line for side in sides], outline.lines * (1, 1, step)
    ) * (1, 1, fine)
    corners = corners_of(_completed(lines, outline.is_edge, size))
    wobble = 0.001 + 2 * max(side.wobble for side in sides) if outline.is_edge.all() else 1
    proportions = proportions_of(corners, size[::-1], wobble)

    matrix = from_unit_square(corners)
    places = mapped(np.linalg.inv(matrix), writing)
    (left, top), (right, bottom) = (places - 0.01).min(0, initial=0), (places + 0.01).max(0, initial=1)
    if max(-left, -top, right - 1, bottom - 1) > _MOST_GROWTH:
        return Whole.WRITING
    if _has_another(findings, corners / working):
        return Whole.ANOTHER
    corners = mapped(matrix, _points_of(np.array([[left, top, right, bottom]])))
    return _sized(corners, proportions * (right - left) / (bottom - top))
