"""Cuts a page's photographs out as JPEGs that lie over its mask, for `keep_pictures`.

`auto`'s area network finds the cells of each picture. A region that nearly fills its bounding box
becomes that box, trimmed to the picture's exact edges. Any other is kept as a list of rectangles,
by which the PDF clips it.
"""

import io
from collections.abc import Iterator
from itertools import groupby

import numpy as np
from PIL import Image

from ..._core.checks import Array
from ..._core.components import Components
from ..._core.grids import maximum_filter
from ..._methods.auto import find_pictures
from ..page import DecodedPage, Picture, Rectangle

Outline = list[Rectangle]  # the pieces of one picture
_MARGIN = 2  # cells around what was found, within which a picture's edge is sought
_NEARLY_A_BOX = 0.85  # a picture that fills this much of its box is taken to be that box
_PAPER_RANGE = 24  # levels
_QUALITY = 85


def _regions(cells: Array) -> Iterator[Array]:
    regions = Components(cells, 2, 1)
    for chosen in np.eye(regions.count, dtype=bool):
        yield regions.paint(chosen, np.empty_like(cells))


def _squared(region: Array, like_paper: Array) -> Array:
    """Return the region's bounding box, or the region if text flows into a corner of that."""
    box = np.outer(region.any(1), region.any(0))
    is_box = region.sum() >= _NEARLY_A_BOX * box.sum() or like_paper[box & ~region].mean() < 0.5
    return box if is_box else region


def _trimmed(box: Rectangle, levels: Array, reach: int) -> Rectangle:
    """Return the box without any blank paper along its sides, which would frame the picture."""

    def margin(rows: Array) -> int:
        differs = abs(rows[:reach] - np.median(rows[0])) > _PAPER_RANGE / 2
        return int(np.argmax(differs.mean(1) > 1 / 3))

    part = levels[box.slices]
    top, left, bottom, right = (
        margin(rows) if edge != page_edge else 0
        for rows, edge, page_edge in zip(
            (part, part.T, part[::-1], part.T[::-1]), box, (0, 0, *levels.shape), strict=True
        )
    )
    return Rectangle(box.top + top, box.left + left, box.bottom - bottom, box.right - right)


def _pieces(region: Array) -> Iterator[Rectangle]:
    """Yield the region as rectangles: the runs of each row, with equal rows merged."""
    bottom = 0
    for edges, rows in groupby(
        np.flatnonzero(np.diff(row, prepend=False, append=False)).tolist() for row in region
    ):
        top, bottom = bottom, bottom + len(list(rows))
        for left, right in zip(edges[::2], edges[1::2], strict=True):
            yield Rectangle(top, left, bottom, right)


def outlines(page: DecodedPage, shape: tuple[int, ...], light: bool, workers: int) -> list[Outline]:
    """Return the pictures' outlines on a mask of that shape. `light` says that the writing is."""
    cells, side = find_pictures(page.pixels, page.colour, light, workers)
    if not cells.any():
        return []
    levels, cells = page.as_bytes(), maximum_filter(cells, 2 * _MARGIN + 1)
    samples = levels[::side, ::side]
    paper = 255.0 if cells.all() else np.median(samples[~cells])
    for region in _regions(cells):
        cells |= _squared(region, abs(samples - paper) <= _PAPER_RANGE)
    pieces = [[piece.scaled(side, side) for piece in _pieces(region)] for region in _regions(cells)]
    found = [
        [_trimmed(outline[0], levels, 2 * _MARGIN * side)] if len(outline) == 1 else outline
        for outline in within(pieces, Rectangle(0, 0, *levels.shape))
    ]
    factors = np.divide(shape, levels.shape).tolist()
    return within([[p.scaled(*factors) for p in o] for o in found], Rectangle(0, 0, *shape))


def within(found: list[Outline], frame: Rectangle) -> list[Outline]:
    """Return the parts that lie in the frame, measured from the frame's corner."""
    cut = ([piece.within(frame) for piece in outline] for outline in found)
    return list(
        filter(None, ([piece for piece in outline if min(piece.shape) > 0] for outline in cut))
    )


def painted(found: list[Outline], shape: tuple[int, ...]) -> Array:
    """Return a mask that is True within the outlines."""
    areas = np.zeros(shape, bool)
    for outline in found:
        for piece in outline:
            areas[piece.slices] = True
    return areas


def tones(page: DecodedPage) -> Array:
    """Return the page as bytes, in colour if it has any."""
    return page.as_bytes() if page.colour is None else page.colour


def _as_jpeg(outline: Outline, source: Image.Image, shape: tuple[int, ...]) -> Picture:
    tops, lefts, bottoms, rights = zip(*outline, strict=True)
    box = Rectangle(min(tops), min(lefts), max(bottoms), max(rights))
    top, left, bottom, right = np.multiply(box, source.size[::-1] * 2) / (shape * 2)
    # Enlarging would add bytes, and no detail.
    size = np.minimum(box.shape[::-1], np.ceil([right - left, bottom - top])).astype(int).tolist()
    picture = source.resize(size, Image.Resampling.BICUBIC, (left, top, right, bottom))
    if picture.mode == "RGB" and not np.diff(np.asarray(picture)).any():
        picture = picture.convert("L")
    picture.save(data := io.BytesIO(), "JPEG", quality=_QUALITY, optimize=True)
    return Picture(data.getvalue(), (picture.height, picture.width), picture.mode, box, outline)


def cut_out(mask: Array, found: list[Outline], levels: Array) -> tuple[Array, tuple[Picture, ...]]:
    """Return the mask with blank paper under the pictures, and the pictures as JPEGs.

    `levels` are the page's pixels, and may have another size than the mask.
    """
    if not found:
        return mask, ()
    source, areas = Image.fromarray(levels), painted(found, mask.shape)
    paper = 2 * np.count_nonzero(mask & ~areas) >= np.count_nonzero(~areas)
    pictures = tuple(_as_jpeg(outline, source, mask.shape) for outline in found)
    return np.where(areas, paper, mask), pictures
