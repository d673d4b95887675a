"""A page that is one plain JPEG needs no drawing, and of its colours only the luma."""

from typing import Any

import numpy as np
import pikepdf
import simplejpeg

from ..._core.checks import Array
from ..jpeg import tidied

_ALTERING = ("/Decode", "/DecodeParms", "/Mask", "/SMask", "/ImageMask", "/OC")


def _is_plain_colour(space: Any) -> bool:
    """PDFium would apply any other profile."""
    if isinstance(space, pikepdf.Array) and len(space) == 2 and space[0] == "/ICCBased":
        return b"sRGB IEC61966-2.1" in space[1].read_bytes()
    return space in (pikepdf.Name.DeviceGray, pikepdf.Name.DeviceRGB)


def plain_jpeg(image: Any) -> bytes | None:
    """The image's JPEG file, if that is shown just as it is."""
    filters = image.get("/Filter")
    filters = list(filters) if isinstance(filters, pikepdf.Array) else [filters]
    if filters != [pikepdf.Name.DCTDecode] or any(key in image for key in _ALTERING):
        return None
    return bytes(image.read_raw_bytes()) if _is_plain_colour(image.get("/ColorSpace")) else None


def luma(data: bytes, size: tuple[int, int], rotation: int) -> Array | None:
    """None if anything about the file is amiss, and so needs a closer look."""
    pixels = _strictly(data, size)
    pixels = _strictly(tidied(data), size) if pixels is None else pixels
    return None if pixels is None else np.rot90(pixels, -rotation // 90)


def colours(data: bytes, rotation: int) -> Array:
    """RGB, of a file whose luma could be read."""
    return np.rot90(simplejpeg.decode_jpeg(tidied(data), "RGB"), -rotation // 90)


def _strictly(data: bytes, size: tuple[int, int]) -> Array | None:
    try:
        height, width, space, _ = simplejpeg.decode_jpeg_header(data)
        if (width, height) != size or space not in ("Gray", "YCbCr"):
            return None
        return simplejpeg.decode_jpeg(data, "GRAY", strict=True)[..., 0]
    except (ValueError, KeyError):
        return None
