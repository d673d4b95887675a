"""Resamples a page to another resolution, which keeps its size on paper."""

import numpy as np
from PIL import Image

from ..._core.checks import Array
from ..errors import FileError, Message
from ..formats.readers import ReadOptions
from ..page import DEFAULT_DPI, LONGEST_SHEET, DecodedPage, Resolution


def as_image(pixels: Array) -> Image.Image:
    return Image.fromarray(pixels if pixels.dtype == np.uint8 else pixels.astype(np.float32))


def cast_like(pixels: Array, result: Array) -> Array:
    """Return the result in the type of `pixels`, and clipped to their range."""
    extremes = np.fmin.reduce(pixels, None), np.fmax.reduce(pixels, None)
    result = result.clip(*np.array(extremes).astype(result.dtype))
    if pixels.dtype.kind in "ub" and result.dtype.kind == "f":
        result = np.rint(result)
    return result.astype(pixels.dtype, copy=False)


def resized(pixels: Array, shape: tuple[int, int]) -> Array:
    return cast_like(
        pixels, np.asarray(as_image(pixels).resize(shape[::-1], Image.Resampling.BICUBIC))
    )


def resized_page(page: DecodedPage, shape: tuple[int, int]) -> DecodedPage:
    if shape == page.pixels.shape:
        return page
    colour = None if page.colour is None else resized(page.colour, shape)
    return page._replace(pixels=resized(page.pixels, shape), colour=colour)


def on_sheet(page: DecodedPage, sheet: tuple[float, float]) -> DecodedPage:
    """Return the page with the resolution that it has when it is fitted to that size of paper."""
    across, down = page.dpi or (1, 1)
    inches = sorted((page.pixels.shape[1] / across, page.pixels.shape[0] / down))
    zoom = min(points / 72 / side for points, side in zip(sheet, inches, strict=True))
    return page._replace(dpi=(across / zoom, down / zoom))


def enlargement_warnings(page: DecodedPage, dpi: float) -> set[str]:
    """Return a warning if the page would grow much from a resolution that may be only a default."""
    if page.dpi is None or dpi <= 2 * (own := max(page.dpi)):
        return set()
    if max(page.pixels.shape) / own <= LONGEST_SHEET and (page.has_size or own not in DEFAULT_DPI):
        return set()
    return {
        Message(
            f"it records {own:.0f} dpi, which may be only a camera's default, and so is "
            f"enlarged {dpi / own:.1f} times; "
            "give its true resolution with `dpi`, or use `scale` or `page_size`"
        )
    }


def new_size(
    page: DecodedPage, dpi: float | None, scale: float | None, options: ReadOptions
) -> tuple[tuple[int, int], Resolution]:
    """Return the page's shape and resolution at `dpi`, or else when it is resized by `scale`."""
    if dpi is None:
        factors = [scale or 1] * 2
        resolution = page.dpi and (factors[0] * page.dpi[0], factors[1] * page.dpi[1])
    elif page.dpi is None:
        raise FileError(Message("it records no resolution; give that with `dpi`, or use `scale`"))
    else:
        factors, resolution = [dpi / dots for dots in page.dpi], (dpi, dpi)
    width, height = (
        max(round(min(side * factor, 1e18)), 1)
        for side, factor in zip(page.pixels.shape[::-1], factors, strict=True)
    )
    options.check_size(width, height)
    return (height, width), resolution
