"""From a page to its mask."""

from typing import Any

import numpy as np

from .._binarize import binarize
from .._core.checks import Array
from .._methods.table import TABLE, defaults_of
from .page import Page
from .resampling import resized_page


def sees_colour(*methods: str) -> bool:
    return any(TABLE[method].sees_colour for method in methods)


def _is_blank(page: Page) -> bool:
    samples = page.pixels if page.colour is None else page.colour
    is_light = page.pixels[0, 0] > page.white / 2
    return bool(is_light and all((row == samples[0, 0]).all() for row in samples))


def _as_seen_by(method: str, page: Page) -> Page:
    return page if sees_colour(method) else page._replace(colour=None)


def binarize_page(page: Page, method: Any, **options: Any) -> Array:
    page = _as_seen_by(method, page)
    if _is_blank(page):  # its one level would be its own threshold, and a tie is dark
        return np.full(page.pixels.shape, not options.get("invert"))
    if "data_range" in defaults_of(method):
        options["data_range"] = page.white
    return binarize(page.pixels if page.colour is None else page.colour, method, **options)


def binarize_at(shape: tuple[int, int], page: Page, method: str, **options: Any) -> Array:
    """A mask of that shape, which need not be the page's."""
    if shape == page.pixels.shape:
        return binarize_page(page, method, **options)
    page, enlarged = _as_seen_by(method, page), TABLE[method].enlarged
    if enlarged and np.greater_equal(shape, page.pixels.shape).all() and not _is_blank(page):
        mask = enlarged(page.pixels, page.colour, shape, **options)
        if mask is not None:
            return mask
    return binarize_page(resized_page(page, shape), method, **options)
