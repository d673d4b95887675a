"""Takes one page through every step of a conversion, from its pixels to its encoded mask."""

import math
from typing import NamedTuple

from ..._methods.auto.colour import chroma_of
from ..formats.outputs import Format
from ..page import DecodedPage, Encoded, upright
from . import pictures
from .masks import binarized
from .options import ROTATIONS, Options
from .straightening import crop_frame, deskewed_frame, frame_from_corners, is_blank_page

_DITHERED_DENSITY = 0.1  # bits per pixel, which text alone seldom needs


class PageResult(NamedTuple):
    """What became of one page."""

    encoded: Encoded | None  # None for a blank page that is left out
    page_warnings: frozenset[str]  # about its contents; they are reported with its number
    file_warnings: frozenset[str]  # about its data; they are reported once for the file
    straightening_warnings: tuple[str, ...] = ()
    pdf_features: frozenset[str] = frozenset()  # what its PDF holds beside the pixels
    has_dithered_picture: bool = False  # which has made it larger than `expected_bytes`


def find_outlines(
    page: DecodedPage, shape: tuple[int, ...], options: Options, workers: int
) -> list[pictures.Outline]:
    """Return the outlines of the page's pictures, on a mask of that shape."""
    return pictures.outlines(page, shape, options.parameters.get("polarity") == "light", workers)


def process_page(
    page: DecodedPage,
    options: Options,
    output_format: Format,
    workers: int,
    expected_bytes: float = math.inf,
) -> PageResult:
    """Rotate, crop, deskew, binarize and encode a page, unless it is blank and is left out.

    A result of more than `expected_bytes` is searched for a photograph that would explain its size.
    """
    result = PageResult(None, page.omissions, page.warnings, pdf_features=page.pdf_features)
    page = upright(page, ROTATIONS[options.rotate or 0])

    # Cropping and deskewing only build a frame, so that the page is resampled once.
    frame, chroma, warnings = None, None, list[str]()
    if options.corners:
        frame = frame_from_corners(page, options.corners)
    elif options.crop:
        chroma = chroma_of(page.colour, workers)
        frame, warnings = crop_frame(page, chroma, workers)
    if options.skip_blank and is_blank_page(page, frame, workers):
        return result
    if options.deskew:
        frame, warning = deskewed_frame(page, frame, workers)
        warnings += [warning] if warning else []

    page, mask, dpi, size_warnings = binarized(page, frame, chroma, options, workers)
    result = result._replace(
        straightening_warnings=tuple(warnings), file_warnings=result.file_warnings | size_warnings
    )

    if options.keep_pictures:
        outlines = find_outlines(page, mask.shape, options, workers)
        mask, kept = pictures.cut_out(mask, outlines, pictures.tones(page))
        return result._replace(encoded=output_format.encode(mask, dpi)._replace(pictures=kept))
    encoded = output_format.encode(mask, dpi)
    is_large = len(encoded.data) > max(expected_bytes, _DITHERED_DENSITY * mask.size / 8)
    has_picture = is_large and bool(find_outlines(page, mask.shape, options, workers))
    return result._replace(encoded=encoded, has_dithered_picture=has_picture)
