"""Turns a decoder's raw samples into a page: grey, with zero for black, and laid on white."""

from typing import Any

import numpy as np

from ..._core.checks import Array
from ..._core.gray import to_gray
from ..._core.ranges import subtract_black
from ..._core.source import Source
from ..page import DecodedPage, Resolution
from .readers import ReadOptions


def resolution(values: Any, per_unit: float = 1.0) -> Resolution:
    """Return dots per inch across and down, or None if the values are missing or absurd."""
    try:
        across, down = (float(value) * per_unit for value in values)
    except (TypeError, ValueError, ZeroDivisionError):
        return None
    if not (1 < across < 1e8 and 1 < down < 1e8):
        return None
    # Files that count dots per metre cannot hold a whole number of dots per inch.
    across, down = (round(v) if abs(v - round(v)) < 0.02 else v for v in (across, down))
    return across, down


def _from_zero(levels: Array, black: float) -> Array:
    """Return the levels less `black`. Integers get a type that the kernels read."""
    levels = subtract_black(levels, black, 1) if black or levels.dtype.kind == "i" else levels
    if levels.dtype.kind == "f" or levels.itemsize <= 2:
        return levels.astype(levels.dtype.type, copy=False)
    return levels.astype(np.uint16 if levels.max() <= 65535 else np.float64)


def grey_page(
    colour: Array,
    options: ReadOptions,
    *,
    white: float | None = None,
    opacity: Array | None = None,
    premultiplied: bool = False,
    inverted: bool = False,
) -> DecodedPage:
    """Return the page for grey or RGB samples.

    `white` is the level that the file states, if any.
    """
    gray: Array = to_gray(colour, workers=1) if colour.ndim == 3 else colour
    keeps_colour = options.colour and colour.ndim == 3 and colour.shape[2] >= 3
    ranged = colour[..., :3] if keeps_colour and options.deep_colour else gray
    black, white = Source(ranged, workers=1).scale(options.data_range or white)
    page = _as_shown(_from_zero(gray, black), white, opacity, premultiplied, inverted)
    if not keeps_colour:
        return page
    if colour.dtype == np.uint8 and (black, white) == (0, 255) and opacity is None and not inverted:
        return page._replace(colour=colour[..., :3])
    planes = (_from_zero(colour[..., channel], black) for channel in range(3))
    shown = (_as_shown(plane, white, opacity, premultiplied, inverted) for plane in planes)
    return page._replace(
        colour=np.dstack([p.pixels if options.deep_colour else p.as_bytes() for p in shown])
    )


def with_rgb(page: DecodedPage, colour: Array | None, options: ReadOptions) -> DecodedPage:
    """Add RGB bytes that were decoded apart from the grey, in the same range of levels."""
    if colour is not None and options.data_range is not None:
        colour = grey_page(colour, options._replace(colour=True)).colour
    return page._replace(colour=colour)


def _as_shown(
    gray: Array, white: float, opacity: Array | None, premultiplied: bool, inverted: bool
) -> DecodedPage:
    """Return the page as a viewer shows it: inverted if need be, and composited on white."""
    if not inverted and opacity is None:
        return DecodedPage(gray, white)
    levels: Any = gray.astype(np.float32 if gray.itemsize <= 4 else np.float64)
    if opacity is not None and not premultiplied:
        levels *= opacity
    if inverted:
        levels = white - levels
    elif opacity is not None:
        levels += white * (1 - opacity)
    if gray.dtype.kind == "u":
        levels = np.rint(levels).clip(0, np.iinfo(gray.dtype).max).astype(gray.dtype)
    return DecodedPage(levels, white)


def opacity_of(alpha: Array, full: float | None = None) -> Array:
    if full is None:
        full = max(1.0, alpha.max()) if alpha.dtype.kind == "f" else np.iinfo(alpha.dtype).max
    return (alpha / np.float32(full)).astype(np.float32, copy=False).clip(0, 1)


def gray_of_lightness(lightness: Array) -> Array:
    """Return the sRGB level of the neutral colour with that CIELAB L*. Both run from 0 to 1."""
    scaled = (100 * lightness + 16) / 116
    linear = np.where(scaled > 6 / 29, scaled**3, 3 * (6 / 29) ** 2 * (scaled - 4 / 29)).clip(0)
    return np.where(linear > 0.0031308, 1.055 * linear ** (1 / 2.4) - 0.055, 12.92 * linear)
