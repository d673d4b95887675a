"""Decodes a scan apart from its page, with its strips joined and its layers composited."""

import io
import math
from typing import Any, NamedTuple

import numpy as np
import pikepdf
import pypdfium2 as pdfium

from ...._core.checks import Array
from ...._core.gray import to_gray
from ...formats.readers import ReadOptions
from ...formats.samples import grey_page, with_rgb
from ...page import DecodedPage
from ...pipeline.pictures import tones
from ...pipeline.resampling import resized_page
from ..reading import rendering
from ..reading.contents import PlacedImage
from ..reading.document import Document
from ..reading.graphics_state import Box, inverse
from ..reading.mending import mend_height
from ..reading.plain_jpeg import decode_plain, plain_jpeg
from ..reading.soundness import check_image
from .mosaics import pixel_matrix
from .scans import Scan, hard_mask

_OPAQUE = 250
_MASKS = "/Mask", "/SMask", "/SMaskInData", "/ImageMask"
_FINEST_LAYER = 6  # times the background's pixels along a side
_ROUNDING = 2  # pixels


class DecodedScan(NamedTuple):
    page: DecodedPage  # in the order of the image's own rows and columns
    background: Array  # the grey levels without the layers
    covered: Array  # where the layers paint
    tones: Array  # the background's own pixels, for pictures; the layers are drawn over them


def _pdf_showing(images: list[tuple[Any, Any]], mend: bool) -> bytes:
    """Return a one-page PDF that shows the images, whose matrices map to the unit square."""
    with pikepdf.new() as scratch:
        page, operators, objects = scratch.add_blank_page(page_size=(1000, 1000)), [], {}
        for number, (stream, matrix) in enumerate(images):
            objects[f"/I{number}"] = copy = scratch.copy_foreign(stream)
            if mend:
                mend_height(copy)
            if "/OC" in copy:
                del copy.OC
            place = b"%.7f %.7f %.7f %.7f %.7f %.7f" % tuple(1000 * v for v in matrix.shorthand)
            operators.append(b"q %s cm /I%d Do Q" % (place, number))
        page.Resources = pikepdf.Dictionary(XObject=objects)
        page.Contents = scratch.make_stream(b"\n".join(operators))
        level = pikepdf.StreamDecodeLevel.none
        scratch.save(file := io.BytesIO(), compress_streams=False, stream_decode_level=level)
    return file.getvalue()


def _rendered(sheet: bytes, shape: tuple[int, ...], check: bool, **how: Any) -> Array:
    with rendering.lock:
        renderer = pdfium.PdfDocument(sheet)
        try:
            if check:
                rendering.decode_images(renderer[0])
            return rendering.render(renderer[0], shape[1], shape[0], **how)
        finally:
            renderer.close()


def _drawn(
    document: Document,
    images: list[tuple[PlacedImage, Any]],
    shape: tuple[int, ...],
    warnings: set[str],
) -> Array:
    """Render images whose matrices map to the unit square: RGB, or RGBA if they have masks."""
    judged, masked = True, False
    with document.lock:
        for image, _ in images:
            for stream in (image.stream, image.stream.get("/Mask"), image.stream.get("/SMask")):
                if isinstance(stream, pikepdf.Stream):
                    size = int(stream.Width), int(stream.Height)
                    document.options.check_size(*size)
                    judged &= check_image(stream, size, warnings)
            masked |= any(key in image.stream for key in _MASKS)
        sheet = _pdf_showing([(image.stream, matrix) for image, matrix in images], mend=not judged)
    return _rendered(sheet, shape, check=not judged, on_paper=not masked)


def drawn_alone(
    document: Document,
    images: list[PlacedImage],
    box: Box,
    shape: tuple[int, ...],
    rows: rendering.Rows,
    pdf: Any,
) -> Array:
    """Render a page with that box and only those images, taken from the document or its copy."""
    left, bottom, right, top = box
    to_square = inverse(pikepdf.Matrix(right - left, 0, 0, top - bottom, left, bottom))
    with document.lock:
        placed = [
            (pdf.get_object(i.stream.objgen), pikepdf.Matrix(*i.matrix) @ to_square) for i in images
        ]
        sheet = _pdf_showing(placed, mend=True)
    return _rendered(sheet, shape, check=False, rows=rows)


def _part(
    document: Document, image: PlacedImage, options: ReadOptions, warnings: set[str]
) -> DecodedPage | None:
    with document.lock:
        data = plain_jpeg(image.stream)
    if data and (plain := decode_plain(data, image.size, 0, options)):
        return DecodedPage(plain[0], 255, colour=plain[1])
    drawn = _drawn(document, [(image, pikepdf.Matrix())], image.size[::-1], warnings)
    if drawn.shape[2] == 4 and drawn[..., 3].min() < _OPAQUE:
        return None
    return DecodedPage(
        to_gray(drawn, workers=1), 255, colour=drawn[..., :3] if options.colour else None
    )


def colours_of(document: Document, image: PlacedImage) -> Array:
    """Return the RGB of an opaque image."""
    page = _part(document, image, document.options._replace(colour=True, luma=False), set())
    assert page is not None
    grey = np.broadcast_to(page.pixels[..., None], (*page.pixels.shape, 3))
    return grey if page.colour is None else page.colour


def _joined(scan: Scan, parts: list[Array]) -> Array:
    if len(parts) == 1:
        return parts[0]
    paper = np.median(max(parts, key=np.size)[::4, ::4], axis=(0, 1)).astype(np.uint8)
    whole = np.full(scan.mosaic.shape + parts[0].shape[2:], paper)
    for (_, box), part in zip(scan.mosaic.parts, parts, strict=True):
        whole[box.slices] = part
    return whole


def relative(scan: Scan, layer: PlacedImage) -> Any:
    """Return the layer's matrix, in coordinates where the scan is the unit square."""
    height, width = scan.mosaic.shape
    to_square = pikepdf.Matrix(1 / width, 0, 0, -1 / height, 0, 1)
    return pikepdf.Matrix(*layer.matrix) @ inverse(scan.mosaic.matrix) @ to_square


def _finest_shape(scan: Scan) -> tuple[int, int]:
    finest = np.array(scan.mosaic.shape, float)
    for layer in scan.layers:
        mask = hard_mask(layer.stream)
        step = pixel_matrix(layer._replace(size=(int(mask.Width), int(mask.Height))))
        a, b, c, d = (step @ inverse(scan.mosaic.matrix)).shorthand[:4]
        wanted = np.divide(scan.mosaic.shape, (math.hypot(b, d), math.hypot(a, c)))
        finest = np.where(wanted > finest + _ROUNDING, wanted, finest)
    height, width = np.minimum(finest, np.multiply(scan.mosaic.shape, _FINEST_LAYER)).tolist()
    return round(height), round(width)


def _layered(document: Document, scan: Scan, page: DecodedPage, warnings: set[str]) -> DecodedScan:
    with document.lock:
        shape = _finest_shape(scan)
    document.options.check_size(*shape[::-1])
    drawn = _drawn(document, [(i, relative(scan, i)) for i in scan.layers], shape, warnings)
    background, covered = resized_page(page, shape), drawn[..., 3] >= 128
    pixels, colour = np.where(covered, to_gray(drawn[..., :3], workers=1), background.pixels), None
    if background.colour is not None:
        colour = np.where(covered[..., None], drawn[..., :3], background.colour)
    return DecodedScan(
        page._replace(pixels=pixels, colour=colour), background.pixels, covered, tones(page)
    )


def decoded(
    document: Document, scan: Scan, options: ReadOptions, warnings: set[str]
) -> DecodedScan | None:
    """Return the scan's pixels, or None if the page shows through it."""
    options.check_size(*scan.mosaic.shape[::-1])
    parts = []
    for image, _ in scan.mosaic.parts:
        if (part := _part(document, image, options, warnings)) is None:
            return None
        parts.append(part)
    pixels, colour = _joined(scan, [part.pixels for part in parts]), None
    if any(part.colour is not None for part in parts):
        colours = [np.dstack([p.pixels] * 3) if p.colour is None else p.colour for p in parts]
        colour = _joined(scan, colours)
    page = with_rgb(grey_page(pixels, options), colour, options)
    return (
        _layered(document, scan, page, warnings)
        if scan.layers
        else DecodedScan(page, pixels, np.zeros((1, 1), bool), tones(page))
    )
