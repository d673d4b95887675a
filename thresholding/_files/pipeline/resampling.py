"""A page at another resolution, and the same size on paper."""

import numpy as np
from PIL import Image

from ..._core.checks import Array
from ..errors import FileError, Message
from ..formats.readers import ReadOptions
from ..page import DEFAULT_DPI, LONGEST_SHEET, DecodedPage, Resolution


def as_image(pixels: Array) -> Image.Image:
    return Image.fromarray(pixels if pixels.dtype == np.uint8 else pixels.astype(np.float32))


def like(pixels: Array, result: Array) -> Array:
    """With their type, and no level beyond theirs: a method may read the extremes."""
    extremes = np.fmin.reduce(pixels, None), np.fmax.reduce(pixels, None)
    result = result.clip(*np.array(extremes).astype(result.dtype))
    if pixels.dtype.kind in "ub" and result.dtype.kind == "f":
        result = np.rint(result)
    return result.astype(pixels.dtype, copy=False)


def resized(pixels: Array, shape: tuple[int, int]) -> Array:
    return like(pixels, np.asarray(as_image(pixels).resize(shape[::-1], Image.Resampling.BICUBIC)))


def resized_page(page: DecodedPage, shape: tuple[int, int]) -> DecodedPage:
    if shape == page.pixels.shape:
        return page
    colour = None if page.colour is None else resized(page.colour, shape)
    return page._replace(pixels=resized(page.pixels, shape), colour=colour)


def on_sheet(page: DecodedPage, sheet: tuple[float, float]) -> DecodedPage:
    """With the resolution that it has when fitted to the sheet, whose short side comes first."""
    across, down = page.dpi or (1, 1)
    inches = sorted((page.pixels.shape[1] / across, page.pixels.shape[0] / down))
    zoom = min(points / 72 / side for points, side in zip(sheet, inches, strict=True))
    return page._replace(dpi=(across / zoom, down / zoom))


def enlargement_doubts(page: DecodedPage, dpi: float) -> set[str]:
    """A warning, if the page would grow much from a resolution that says nothing of its size."""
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
    """The page's shape and resolution at `dpi`, or else by the factor `scale`."""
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
