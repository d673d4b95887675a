"""A grey page at another resolution, and the same size on paper."""

import numpy as np
from PIL import Image

from .._core.checks import Array
from .page import FileError, Page, ReadOptions


def _resized(pixels: Array, size: tuple[int, int]) -> Array:
    """Bicubic, with no level beyond the page's own: a method may read the extremes."""
    levels = pixels if pixels.dtype == np.uint8 else pixels.astype(np.float32)
    resized = np.asarray(Image.fromarray(levels).resize(size, Image.Resampling.BICUBIC))
    resized = resized.clip(np.fmin.reduce(levels, None), np.fmax.reduce(levels, None))
    if pixels.dtype.kind in "ub" and levels is not pixels:
        resized = np.rint(resized)
    return resized.astype(pixels.dtype, copy=False)


def resampled(page: Page, dpi: float | None, scale: float | None, options: ReadOptions) -> Page:
    """To that resolution, or by that factor."""
    if dpi is not None:
        if page.dpi is None:
            raise FileError("it records no resolution; give that with --dpi, or use --scale")
        factors, resolution = [dpi / dots for dots in page.dpi], (dpi, dpi)
        page = page._replace(dpi=resolution)
    elif scale is not None:
        factors = [scale, scale]
        page = page._replace(dpi=page.dpi and (scale * page.dpi[0], scale * page.dpi[1]))
    else:
        return page
    width, height = (
        max(round(min(side * factor, 1e18)), 1)
        for side, factor in zip(page.pixels.shape[::-1], factors, strict=True)
    )
    options.check_size(width, height)
    if (height, width) == page.pixels.shape:
        return page
    return page._replace(pixels=_resized(page.pixels, (width, height)))
