"""Decodes a page that is one plain JPEG, with no rendering. Most methods need only its luma."""

from functools import partial
from typing import Any

import numpy as np
import pikepdf
import simplejpeg

from ...._core.checks import Array
from ...._core.gray import to_gray
from ...formats.jpeg import tidied
from ...formats.readers import ReadOptions

_ALTERING = ("/Decode", "/DecodeParms", "/Mask", "/SMask", "/ImageMask", "/OC")


def _is_plain_colour(space: Any) -> bool:
    """Return whether the colour space is grey or sRGB. PDFium would convert any other."""
    if isinstance(space, pikepdf.Array) and len(space) == 2 and space[0] == "/ICCBased":
        return b"sRGB IEC61966-2.1" in space[1].read_bytes()
    return space in (pikepdf.Name.DeviceGray, pikepdf.Name.DeviceRGB)


def plain_jpeg(image: Any) -> bytes | None:
    """Return the image's JPEG file, if it is shown just as it is."""
    filters = image.get("/Filter")
    filters = list(filters) if isinstance(filters, pikepdf.Array) else [filters]
    if filters != [pikepdf.Name.DCTDecode] or any(key in image for key in _ALTERING):
        return None
    return bytes(image.read_raw_bytes()) if _is_plain_colour(image.get("/ColorSpace")) else None


def decode_plain(
    data: bytes, size: tuple[int, int], rotation: int, options: ReadOptions
) -> tuple[Array, Array | None] | None:
    """Return its grey, and its RGB if that is wanted, or None if it needs a closer look."""
    found = _strictly(data, size, options) or _strictly(tidied(data), size, options)
    if found is None:
        return None
    (grey, colour), turns = found, -rotation // 90
    return np.rot90(grey, turns), None if colour is None else np.rot90(colour, turns)


def _strictly(
    data: bytes, size: tuple[int, int], options: ReadOptions
) -> tuple[Array, Array | None] | None:
    decode = partial(simplejpeg.decode_jpeg, data, strict=True)
    try:
        height, width, space, _ = simplejpeg.decode_jpeg_header(data)
        if (width, height) != size or space not in ("Gray", "YCbCr"):
            return None
        colour = decode("RGB") if options.colour and space != "Gray" else None
        if colour is None or options.luma:
            return decode("GRAY")[..., 0], colour
    except (ValueError, KeyError):
        return None
    return to_gray(colour, workers=1), colour
