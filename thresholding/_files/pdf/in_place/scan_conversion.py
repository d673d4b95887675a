"""Binarizes one scan of a PDF, or gives the reason to leave it.

A scan may be stored as strips or tiles, or in layers: a coarse background under sharp stencils of
text, as in mixed raster content. It is put together and turned upright, binarized as one page, and
then cut back into the same parts.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pikepdf
from PIL import Image

from ...._core.checks import Array
from ...._core.grids import maximum_filter
from ...errors import Message
from ...formats.readers import ReadOptions
from ...page import DecodedPage, Encoded, Rectangle, oriented, upright
from ...pipeline import pictures
from ...pipeline.pictures import Outline
from ...pipeline.resampling import new_size, resized_page
from ..new_document import images_of
from ..reading.contents import PlacedImage
from ..reading.document import Document
from .checking import Check
from .figures import Layout
from .scan_pixels import DecodedScan, decoded, relative
from .scans import Reason, Scan, is_bilevel

_ALL_PICTURE, _MOSTLY_PICTURE = 0.9, 0.5  # shares of a scan
_VIVID, _MOSTLY_GREY = 48, 0.98  # levels from the paper's own tint, and a share of the pixels
COARSE = Message("a scan is too coarse for small print in black and white; try `output_dpi=300`")
_COARSE_DPI, _LARGEST_SHEET = 125, 10  # inches; a photo's page is often far larger than its subject
_MISFIT = 0.01  # of a scan's side, by which a layer may miss its edges
# Exif orientations, by whether the axes are swapped, and then the rows and the columns reversed.
_ORIENTATIONS = (((1, 2), (4, 3)), ((5, 6), (8, 7)))
_UNDOING = {6: 8, 8: 6}


class Treatment(NamedTuple):
    """The steps of the conversion, as functions of an upright page."""

    mask_of: Callable[[DecodedPage], Array]
    outlines_of: Callable[[DecodedPage, tuple[int, ...]], list[Outline]]
    keep_pictures: bool
    encode: Callable[[Array], Encoded]


def _orientation(scan: Scan) -> int:
    """Return the Exif orientation that turns the scan as the page shows it."""
    shown = scan.mosaic.matrix @ pikepdf.Matrix().rotated(-scan.contents.rotation)
    a, b, c, d = shown.shorthand[:4]
    swapped = abs(b) > abs(a)
    rightwards, upwards = (c, b) if swapped else (a, d)
    return _ORIENTATIONS[swapped][upwards > 0][rightwards < 0]


def _with_resolution(page: DecodedPage, scan: Scan, options: ReadOptions) -> DecodedPage:
    a, b, c, d = scan.mosaic.matrix.shorthand[:4]
    down, across = np.divide(page.pixels.shape, scan.mosaic.shape) * 72 / scan.contents.unit
    page = page._replace(dpi=(across / math.hypot(a, b), down / math.hypot(c, d)), has_size=True)
    shape, dpi = new_size(page, options.dpi, None, options)
    return resized_page(page, shape)._replace(dpi=dpi)


def _is_figure(page: DecodedPage, treatment: Treatment) -> bool:
    """Return whether it is a photograph, or a chart that needs its colours."""
    if page.colour is not None:
        tints = np.diff(page.colour[::4, ::4].astype(np.int16))
        if (abs(tints - np.median(tints, (0, 1))).max(-1) < _VIVID).mean() < _MOSTLY_GREY:
            return True
    shape = page.pixels.shape
    return bool(
        pictures.painted(treatment.outlines_of(page, shape), shape).mean() > _MOSTLY_PICTURE
    )


def _nearest(mask: Array, shape: tuple[int, ...]) -> Array:
    return np.asarray(Image.fromarray(mask).resize((shape[1], shape[0]), Image.Resampling.NEAREST))


def _turned_outlines(found: list[Outline], shape: tuple[int, ...], by: int) -> list[Outline]:
    def turn(piece: Rectangle) -> Rectangle:
        top, left, bottom, right = piece
        height, width = shape
        if by >= 5:
            top, left, bottom, right, height, width = left, top, right, bottom, width, height
        top, bottom = (height - bottom, height - top) if by in (3, 4, 7, 8) else (top, bottom)
        left, right = (width - right, width - left) if by in (2, 3, 6, 7) else (left, right)
        return Rectangle(top, left, bottom, right)

    return [[turn(piece) for piece in outline] for outline in found]


def _share_of(box: Rectangle, whole: tuple[int, ...], shape: tuple[int, ...]) -> Rectangle:
    """Return the same part of a picture of another shape, and at least one pixel of it."""
    top, left, bottom, right = box.scaled(*np.divide(shape, whole).tolist())
    top, left = min(top, shape[0] - 1), min(left, shape[1] - 1)
    return Rectangle(top, left, max(bottom, top + 1), max(right, left + 1))


def _encoded_parts(
    scan: Scan, mask: Array, found: list[Outline], tones: Array, treatment: Treatment
) -> Iterator[tuple[PlacedImage, Encoded]]:
    for image, box in scan.mosaic.parts:
        part, toned = (_share_of(box, scan.mosaic.shape, a.shape[:2]) for a in (mask, tones))
        bits, kept = pictures.cut_out(
            mask[part.slices], pictures.within(found, part), tones[toned.slices]
        )
        yield image, treatment.encode(bits)._replace(pictures=kept)


def _encoded_layers(
    scan: Scan, inks: Array, treatment: Treatment
) -> Iterator[tuple[PlacedImage, Encoded]]:
    """Yield the new colours of the layers that span the scan. Their masks stay as they are."""
    for layer in scan.layers:
        if np.allclose(relative(scan, layer).shorthand, (1, 0, 0, 1, 0, 0), atol=_MISFIT):
            yield layer, treatment.encode(inks)


def _separated(
    scan: Scan, source: DecodedScan, mask: Array, threshold: Callable[[DecodedPage], Array]
) -> tuple[Array, Array]:
    """Return the background without the layers' writing, and the colour of that writing."""
    # Beside the layers' sharp edges, writing in the coarse background would pass for show-through.
    coarse = resized_page(source.page, scan.mosaic.shape)
    soft = threshold(resized_page(coarse, source.page.pixels.shape))
    covered = _nearest(source.covered, mask.shape)
    paper = 2 * np.count_nonzero(mask & ~covered) >= np.count_nonzero(~covered)
    inks = np.where(covered, mask, not paper)
    blur = 2 * math.ceil(len(mask) / scan.mosaic.shape[0]) + 1
    background = np.where(maximum_filter(covered, blur), mask, soft)
    background[maximum_filter(covered & (mask != paper), blur)] = paper
    return background, inks[:1, :1] if (inks != paper).all() else inks


def _thresholded(
    scan: Scan, page: DecodedPage, options: ReadOptions, treatment: Treatment
) -> tuple[Array, list[Outline]]:
    orientation = _orientation(scan)
    page = upright(_with_resolution(page, scan, options), orientation)
    mask, back = treatment.mask_of(page), _UNDOING.get(orientation, orientation)
    found = treatment.outlines_of(page, mask.shape) if treatment.keep_pictures else []
    return oriented(mask, back), _turned_outlines(found, mask.shape, back)


def converted(
    document: Document,
    scan: Scan,
    layouts: list[Layout],
    treatment: Treatment,
    check: Check,
    warnings: set[str],
) -> dict[Any, Encoded] | Reason:
    """Return the scan's new images by object number. `layouts` are of the pages that show it."""
    if any(layout.is_typeset() for layout in layouts):
        return Reason.FIGURE
    among_type = any(layout.type_beside for layout in layouts)
    options = document.options._replace(colour=among_type or document.options.colour)
    if (source := decoded(document, scan, options, warnings)) is None:
        return Reason.SEE_THROUGH
    if among_type and _is_figure(source.page, treatment):
        return Reason.FIGURE
    if any(layout.is_backdrop(source.background) for layout in layouts):
        return Reason.FIGURE
    mask, found = _thresholded(scan, source.page, options, treatment)
    inks = None
    if scan.layers:
        mask, inks = _separated(
            scan, source, mask, lambda p: _thresholded(scan, p, options, treatment)[0]
        )
    if found and pictures.painted(found, mask.shape).mean() > _ALL_PICTURE:
        return Reason.PICTURE
    for layout in () if found else layouts:
        check.screen(layout.index, layout.scan, source.background, mask)
    images = [*_encoded_parts(scan, mask, found, source.tones, treatment)]
    if inks is not None and not found:
        images += _encoded_layers(scan, inks, treatment)
    return _if_smaller(document, images)


def is_coarse(scan: Scan, swaps: dict[Any, Encoded]) -> bool:
    """Return whether the scan's replacement has too few pixels to hold small print."""
    parts = (swaps.get(image.stream.objgen) for image, _ in scan.mosaic.parts)
    pixels = sum(math.prod(part.shape) for part in parts if part)
    inches = math.sqrt(scan.mosaic.area()) * scan.contents.unit / 72
    return 0 < math.sqrt(pixels) < _COARSE_DPI * min(inches, _LARGEST_SHEET)


def _if_smaller(
    document: Document, images: list[tuple[PlacedImage, Encoded]]
) -> dict[Any, Encoded] | Reason:
    """Return all the new images if they save bytes, or none, since one grey strip would show."""
    with document.lock:
        toned = {i.stream.objgen: (i.stream, new) for i, new in images if not is_bilevel(i.stream)}
        before = sum(len(stream.read_raw_bytes()) for stream, _ in toned.values())
    after = sum(len(data) for _, new in toned.values() for _, data in images_of(new).values())
    return {number: new for number, (_, new) in toned.items()} if after < before else Reason.LARGER
