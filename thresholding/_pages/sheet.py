"""Finds the sheet in a photo or a scan, and makes sure that no writing lies beyond it.

`auto`'s networks give the surround and the letters (`letters.py`). The best quadrilateral of
straight edges is found at a low resolution (`outline.py`), and each side is then traced at a higher
one (`edges.py`). The corners give the sheet's proportions (`perspective.py`).

The result is then checked, since a wrong crop must never cost content. If writing or a second sheet
may lie outside, the image stays whole. If rectifying would make the lines of text less level or
parallel (`text_lines.py`), the sheet is only rotated.
"""

import math
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from .._core.checks import Array
from .._core.components import Components
from .._core.grids import border_mask, downsampled, downsampling_factor, minimum_filter
from .._core.types import ImageLike
from .._methods.auto.colour import Chroma, chroma_of
from .arguments import page_and_colour
from .edges import (
    background_planes,
    cells_containing,
    intrusion,
    is_unbroken,
    line_through,
    sampled,
    separates_two_surfaces,
    spread_over,
    traced_side,
)
from .letters import Contents, contents_of, without_desk_marks
from .outline import Outline, corners_of, outline_of
from .perspective import (
    corners_of_box,
    from_unit_square,
    mapped,
    proportions_of,
    share_outside,
    to_unit_square,
)
from .text_lines import lean_if_worsened

# An image of more pixels than the first is downsampled to about the second.
_LARGE_IMAGE, _SEARCHED = 6_000_000, 1_500_000
_SMALLEST = 96  # pixels along the short side
# The long side of the image in which edges are traced, and of that in which they are first found.
_FINE, _COARSE = 800, 270
_TRACING_REACH = 0.015  # of the diagonal
# As shares of the sheet: the margin around writing, and how far a side may move out to give it.
_MARGIN, _MAX_GROWTH = 0.02, 0.06
_BACKED = 0.6  # a side needs no visible step if this share has surround beyond it
_MAX_INSET, _MAX_OUTSIDE = 0.02, 0.15  # of the sheet
_PAPER_LENGTHS = np.array([14 / 8.5, 297 / 210, 11 / 8.5])  # in widths
_SAME_DESK = 16  # levels
_MIN_SECOND_SHEET = 1 / 60  # of the image: the area of a second sheet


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


class CropWarning(StrEnum):
    """A warning about a crop."""

    ONLY_TURNED = "turned without perspective, since the sheet's edges disagree with its writing"
    MARKS = "marks beside the sheet were taken for the desk's, and left out"
    FAINT = "an edge of the sheet is too faint to see, so its proportions may be wrong"


class FoundSheet(NamedTuple):
    sheet: Sheet
    inner: Array  # corners that leave out the slivers of desk along its sides, but no writing
    warnings: tuple[CropWarning, ...] = ()


class NotCropped(StrEnum):
    """A reason why an image is not cropped."""

    NO_SHEET = "no sheet's edges were found"
    WRITING = "there may be writing beyond the sheet"
    ANOTHER = "there may be a second sheet or a picture"
    IN_DOUBT = "the sheet runs out of the image, and its outline is in doubt"


class _Paper(NamedTuple):
    corners: Array
    insets: Array  # of the sheet: how far each side must move in to show no desk, the top first
    wobble: float  # the error of a side's direction, in radians
    is_closed: bool  # all four of its edges were found
    is_faint: bool = False  # a side was placed by the area network alone, and shows no step


def _search_factor(page: Array) -> int:
    return downsampling_factor(math.sqrt(page.size / _SEARCHED)) if page.size > _LARGE_IMAGE else 1


def _rough_outline(planes: list[Array], contents: Contents, unit: int) -> Outline:
    """Return the outline at a low resolution, in pixels of the planes, which each cover `unit`."""
    step = downsampling_factor(max(planes[0].shape) / _COARSE)
    coarse = [downsampled(plane, step, 1) for plane in planes]
    surround = spread_over(contents.surround, coarse[0].shape, contents.cell / unit / step)
    written = cells_containing(contents.writing / unit / step, surround.shape)
    outline = outline_of(coarse, surround, written)
    return outline._replace(lines=outline.lines * (1, 1, step))


def _ends_of(lines: Array) -> Array:
    corners = corners_of(lines)
    return np.stack([corners, np.roll(corners, -1, 0)], 1)


def _at_the_frame(lines: Array, moved: Array, shape: tuple[int, ...]) -> Array:
    """Return the lines, with each that is to be `moved` pushed out to the edge of the image."""
    farthest = -(lines[:, :2] @ corners_of_box(0, shape[::-1]).T).min(1)
    return np.c_[lines[:, :2], np.where(moved, farthest, lines[:, 2])]


def _around_bands(lines: Array, planes: list[Array], writing: Array, reach: int) -> Array:
    """Move each side out around any band with writing on it, which may pass for the desk.

    Such a band has edges of its own: one beyond the writing, and one in line with each next side.
    """
    for side in range(4):
        depths = -(writing @ lines[:, :2].T + lines[:, 2])
        is_beside = (depths[:, [side - 1, side - 3]] < 0).all(1)
        if (depth := int(depths[is_beside, side].max(initial=0))) < reach:
            continue
        moved = lines.copy()
        moved[side, 2] += 1.5 * depth
        start, end = _ends_of(moved)[side]
        moved[side] = traced_side(planes, start, end, depth // 2).line
        (start, end), (far_start, far_end) = _ends_of(lines)[side], _ends_of(moved)[side]
        edges = (start, far_start), (far_start, far_end), (far_end, end)
        if all(separates_two_surfaces(planes, one, other, reach // 2) for one, other in edges):
            lines = moved
    return lines


def _completed(lines: Array, is_edge: Array, size: Array) -> Array:
    """Return the lines, with a side added wherever the sheet runs out of the image.

    It is parallel to the opposite side, or square to its neighbours, and encloses all that is
    visible.
    """
    seen, lines = corners_of(lines).clip(0, size), lines.copy()
    for side in np.flatnonzero(~is_edge):
        before, opposite, after = ((side + step) % 4 for step in (-1, 2, 1))
        flanks = is_edge[before] * lines[before, :2] - is_edge[after] * lines[after, :2]
        normal = lines[opposite, :2] if is_edge[opposite] else flanks[::-1] * (-1, 1)
        normal = normal / np.hypot(*normal) * np.sign(normal @ lines[side, :2])
        lines[side] = *normal, -(seen @ normal).min()
    return lines


def _paper(
    page: Array, chroma: Chroma | None, contents: Contents, workers: int | None
) -> _Paper | None:
    """Return the traced outline of the paper, or None if none of its edges is found."""
    unit = downsampling_factor(max(page.shape) / _FINE)
    of_chroma = max(unit // 2, 1)
    chroma = chroma and chroma.downsampled(of_chroma, workers)
    planes = background_planes(downsampled(page, unit, workers), chroma, 2 * of_chroma / unit)
    reach = round(_TRACING_REACH * np.hypot(*planes[0].shape))
    outline = _rough_outline(planes, contents, unit)
    # A side with the same paper on both sides of it is a printed rule or a fold.
    has_step = [separates_two_surfaces(planes, a, b, reach) for a, b in _ends_of(outline.lines)]
    is_edge = outline.is_edge & (has_step | (outline.backing > _BACKED))
    lines = _at_the_frame(outline.lines, ~is_edge, planes[0].shape)
    if not is_edge.any():
        return None
    if is_edge.all():
        lines = _around_bands(lines, planes, contents.writing / unit, reach)
    sides = [traced_side(planes, start, end, reach) for start, end in _ends_of(lines)]
    lines = np.where(is_edge[:, None], [side.line for side in sides], lines)
    depths = [1 + intrusion(planes, start, end, reach) for start, end in _ends_of(lines)]
    lengths = [np.hypot(*end - start) for start, end in _ends_of(lines)]
    insets = is_edge * depths / np.roll(lengths, 1)
    wobble = 0.001 + 2 * max(side.wobble for side in sides) if is_edge.all() else 1
    lines = _completed(lines * (1, 1, unit), is_edge, np.array(page.shape[::-1]))
    is_closed, is_faint = bool(is_edge.all()), bool((is_edge > has_step).any())
    return _Paper(corners_of(lines), insets.clip(max=_MAX_INSET), wobble, is_closed, is_faint)


def _written_span(corners: Array, writing: Array) -> tuple[Array, Array]:
    """Return the least and the greatest x and y of the writing and its margin. A side is 1."""
    places = mapped(to_unit_square(corners), writing)
    return (places - _MARGIN).min(0, initial=1), (places + _MARGIN).max(0, initial=0)


def _overhang(corners: Array, writing: Array) -> float:
    """Return how far the writing and its margin reach beyond the sheet, as a share of it."""
    first, last = _written_span(corners, writing)
    return float(max(*-first, *last - 1))


def _before_overrun(page: Array) -> _Paper | None:
    """Return the sheet of a feeder's scan that goes on past its end.

    Only a line or a step from side to side marks that end. Since a fold looks the same, it must
    lie where a usual size of paper would end.
    """
    unit = downsampling_factor(max(page.shape) / _FINE / 2)
    planes = [downsampled(page, unit, 1)]
    (height, width), reach = planes[0].shape, round(_TRACING_REACH * np.hypot(*planes[0].shape))
    for length in width * _PAPER_LENGTHS[width * _PAPER_LENGTHS < height - 2 * reach]:
        lines = np.array([(0, 1, 0), (-1, 0, width), (0, -1, length), (1, 0, 0)], float)
        start, end = _ends_of(lines)[2]
        lines[2] = traced_side(planes, start, end, reach).line
        if is_unbroken(planes, *_ends_of(lines)[2]):
            insets = np.array([0, 0, 3 / length, 0])
            return _Paper(unit * corners_of(lines), insets, 0.001, is_closed=False)
    return None


def _has_second_sheet(page: Array, contents: Contents, corners: Array) -> bool:
    """Return whether the image may hold a second sheet.

    That may lie within the outline, across a strip of desk, or outside it, away from the image's
    border.
    """
    surround = contents.surround
    centres = (np.indices(surround.shape)[::-1].transpose(1, 2, 0) + 0.5) * contents.cell
    lines = np.array([line_through(corners[k - 1], corners[k]) for k in range(4)])
    outside = (centres @ lines[:, :2].T + lines[:, 2]).min(-1) < -contents.cell
    # The area network may take a dark band for the desk, and a patch of the desk for paper.
    levels = sampled(page, centres)
    desk = levels[surround & outside] if (surround & outside).any() else [0, 255]
    darkest, usual, lightest = np.quantile(desk, [0, 0.5, 1])
    strips = surround & (levels >= darkest - _SAME_DESK) & (levels <= lightest + _SAME_DESK)
    parts = Components(~outside & ~strips, 1, 1).sums(surround)[0]
    if np.count_nonzero(parts > _MIN_SECOND_SHEET * surround.size) > 1:
        return True
    if surround[outside].sum() < outside.sum() / 5:
        return False
    things = Components(minimum_filter(outside & ~surround, 3), 1, 1)
    areas, along_frame = things.sums(border_mask(surround))
    stands_out = things.sums(abs(levels - usual) > _SAME_DESK)[1] > areas / 10
    is_large = areas > _MIN_SECOND_SHEET * surround.size
    return bool((is_large & stands_out & (along_frame < np.sqrt(areas))).any())


def sized(corners: Array, proportions: float) -> Sheet:
    """Return the sheet with those proportions, at a size at which none of its sides shrinks."""
    top, right, bottom, left = np.hypot(*(np.roll(corners, -1, 0) - corners).T)
    height = max(left, right, top / proportions, bottom / proportions)
    return Sheet(corners, max(round(height * proportions), 1), max(round(height), 1))


def _rotated_box(corners: Array, lean: float) -> Sheet:
    """Return the rectangle around the corners that leans by so many degrees, clockwise."""
    turn = np.radians(lean)
    axes = np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])
    start, end = (corners @ axes.T).min(0), (corners @ axes.T).max(0)
    return Sheet(corners_of_box(start, end) @ axes, *np.rint(end - start).astype(int).tolist())


def sheet_of(
    page: Array, colour: Array | Chroma | None, workers: int | None
) -> FoundSheet | NotCropped:
    """Return the sheet in a page of contiguous bytes, or the reason not to crop it."""
    if min(page.shape) < _SMALLEST:
        return NotCropped.NO_SHEET
    chroma, unit = chroma_of(colour, workers), _search_factor(page)
    if unit > 1:
        page, chroma = (
            downsampled(page, unit, workers),
            chroma and chroma.downsampled(unit, workers),
        )
    contents = contents_of(page, chroma, workers)
    if (paper := _paper(page, chroma, contents, workers) or _before_overrun(page)) is None:
        return NotCropped.NO_SHEET
    writing = contents.writing
    corners, (top, right, bottom, left), wobble, is_closed, is_faint = paper
    if _overhang(corners, writing) > _MAX_GROWTH:
        if not is_closed:
            return NotCropped.WRITING
        writing = without_desk_marks(page, contents, corners)
        if _overhang(corners, writing) > _MAX_GROWTH:
            return NotCropped.WRITING

    matrix = from_unit_square(corners)
    first, last = _written_span(corners, writing)
    start, end = first.clip(max=0), last.clip(min=1)
    if _has_second_sheet(page, contents, corners):
        return NotCropped.ANOTHER
    proportions = proportions_of(corners, page.shape, wobble) * np.divide(*end - start)
    inner = corners_of_box(first.clip(max=(left, top)), last.clip(min=(1 - right, 1 - bottom)))
    sheet = sized(unit * mapped(matrix, corners_of_box(start, end)), proportions)
    upright = np.diag([*sheet[1:], 1]) @ to_unit_square(sheet.corners)
    lean, inner = lean_if_worsened(unit * writing, upright), unit * mapped(matrix, inner)
    if share_outside(corners, page.shape) > _MAX_OUTSIDE or not (lean is None or is_closed):
        return NotCropped.IN_DOUBT
    warnings = (CropWarning.MARKS,) * (writing is not contents.writing)
    if lean is not None:
        return FoundSheet(
            _rotated_box(sheet.corners, lean), inner, (*warnings, CropWarning.ONLY_TURNED)
        )
    return FoundSheet(sheet, inner, warnings + (CropWarning.FAINT,) * is_faint)


def find_sheet(
    image: ImageLike, *, channel_axis: int | None = None, workers: int | None = None
) -> Sheet | None:
    """Find the sheet of paper in a photo, or within a scanner's dark border.

    Parameters
    ----------
    image : array_like
        Grey levels, a mask, RGB or RGBA.
    channel_axis : int, optional
        The axis of a colour image's channels, if that is not the last.
    workers : int, optional
        Threads.

    Returns
    -------
    Sheet or None
        None if there is no sheet, if its outline is in doubt, or if a second one or writing may lie
        beyond it. If its edges disagree with its writing, it is the rectangle around them that
        leans as the writing does.

    Examples
    --------
    >>> y, x = np.indices((600, 800))
    >>> paper = (abs(x - 399.5) < 150) & (abs(y - 299.5) < 210)
    >>> ink = (abs(x - 400) < 110) & (abs(y - 300) < 160) & (y % 20 < 9) & (x % 7 < 2)
    >>> sheet = find_sheet(np.where(paper & ~ink, 220, 60).astype(np.uint8))
    >>> sheet.width, sheet.height
    (300, 420)
    """
    found = sheet_of(*page_and_colour(image, channel_axis, workers), workers)
    return found.sheet if isinstance(found, FoundSheet) else None
