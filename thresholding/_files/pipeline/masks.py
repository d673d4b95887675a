"""Binarizes a page, after resampling it to its output frame and size."""

from typing import Any, NamedTuple

import numpy as np

from ..._binarize import binarize
from ..._core.checks import Array
from ..._core.source import Source
from ..._methods.auto.colour import Chroma, chroma_of
from ..._methods.table import TABLE, defaults_of, mask_by
from ..page import DecodedPage, Resolution
from .options import Options
from .resampling import enlargement_warnings, new_size, on_sheet, resized_page
from .warping import Frame, warped, warped_chroma, warped_page


class Binarized(NamedTuple):
    page: DecodedPage  # the page that the mask shows, perhaps at another size
    mask: Array
    dpi: Resolution
    warnings: set[str]


def sees_colour(*methods: str) -> bool:
    return any(TABLE[method].sees_colour for method in methods)


def _is_uniform_paper(page: DecodedPage) -> bool:
    """Return whether the page is one light colour all over."""
    samples = page.pixels if page.colour is None else page.colour
    is_light = page.pixels[0, 0] > page.white / 2
    return bool(is_light and all((row == samples[0, 0]).all() for row in samples))


def _as_seen_by(method: str, page: DecodedPage) -> DecodedPage:
    return page if sees_colour(method) else page._replace(colour=None)


def binarize_page(page: DecodedPage, method: Any, **options: Any) -> Array:
    page = _as_seen_by(method, page)
    if _is_uniform_paper(page):  # its one level would be its threshold, and a tie is dark
        return np.full(page.pixels.shape, not options.get("invert"))
    if "data_range" in defaults_of(method):
        options["data_range"] = 0, page.white
    return binarize(page.pixels if page.colour is None else page.colour, method, **options)


def binarize_at(shape: tuple[int, int], page: DecodedPage, method: str, **options: Any) -> Array:
    """Return a mask of that shape, which need not be the page's."""
    if shape == page.pixels.shape:
        return binarize_page(page, method, **options)
    page, enlarged = _as_seen_by(method, page), TABLE[method].enlarged
    if (
        enlarged
        and np.greater_equal(shape, page.pixels.shape).all()
        and not _is_uniform_paper(page)
    ):
        mask = enlarged(page.pixels, page.colour, shape, **options)
        if mask is not None:
            return mask
    return binarize_page(resized_page(page, shape), method, **options)


def _output_size(
    page: DecodedPage, options: Options
) -> tuple[tuple[int, int], Resolution, set[str]]:
    """Return the mask's shape and resolution, and any warning that they may be far too great."""
    warnings = set[str]()
    if options.output_dpi and options.page_size:
        page = on_sheet(page, options.page_size)
    elif options.output_dpi and not options.reading.dpi:
        warnings = enlargement_warnings(page, options.output_dpi)
    return *new_size(page, options.output_dpi, options.scale, options.reading), warnings


def _straightened(
    page: DecodedPage, frame: Frame, shape: tuple[int, int], options: Options, workers: int
) -> DecodedPage:
    """Warp the page, and enlarge it in the same pass unless the method can do that better."""
    if not TABLE[options.method].enlarged and np.greater_equal(shape, frame.shape).all():
        frame = frame.enlarged(shape)
    page = page if options.keep_pictures else _as_seen_by(options.method, page)
    return warped_page(page, frame, workers)


def _by_grey_and_chroma(
    page: DecodedPage, frame: Frame, chroma: Chroma | None, options: Options, workers: int
) -> tuple[DecodedPage, Array]:
    """Warp the grey and the half-size chroma, which is twice as fast as RGB, and binarize them."""
    grey, chroma = warped(page.pixels, frame, workers), chroma or chroma_of(page.colour, workers)
    source = Source(grey, workers)
    source.colour = chroma and warped_chroma(chroma, frame, workers)
    mask = mask_by(options.method, source, options.parameters, options.invert, None)
    return page._replace(pixels=grey, colour=None), mask


def binarized(
    page: DecodedPage,
    frame: Frame | None,
    chroma: Chroma | None,
    options: Options,
    workers: int,
) -> Binarized:
    """Binarize what the frame shows, or else the whole page, at the size that the options ask for.

    `chroma` is the page's, if that has been computed already.
    """
    if frame is None:
        shape, dpi, warnings = _output_size(page, options)
    else:
        stand_in = page._replace(pixels=np.broadcast_to(0, frame.shape))
        shape, dpi, warnings = _output_size(stand_in, options)
        options.reading.check_size(*frame.shape[::-1])
        is_plain = shape == frame.shape and not (options.keep_pictures or frame.as_box())
        if is_plain and page.colour is not None and sees_colour(options.method):
            return Binarized(
                *_by_grey_and_chroma(page, frame, chroma, options, workers), dpi, warnings
            )
        page = _straightened(page, frame, shape, options, workers)
    parameters = {**options.parameters, "invert": options.invert, "workers": workers}
    return Binarized(page, binarize_at(shape, page, options.method, **parameters), dpi, warnings)
