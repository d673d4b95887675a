"""Repairs images that PDFium would render badly.

It enlarges an image by nearest neighbours once the area grows eightfold, unless /Interpolate is
set. And it draws nothing for a JPEG whose height is given last, or is too great.
"""

import math
from contextlib import ExitStack, suppress
from typing import IO, Any

import pikepdf

from ...formats.jpeg import tidied
from ...temporary import temporary_file
from ..objects import as_list, integer
from .contents import PlacedImage
from .passwords import unlocked
from .soundness import UNDECODABLE, jpeg_of, with_rows_held

_LATE_HEIGHT = b"\xff\xdc\0\4"  # the segment that JPEG calls "define number of lines"
_BLOCKY = 7.5  # a little under PDFium's eight, as it rounds the sizes
_SMALLEST_SCAN = 100  # pixels along a side; a smaller image may be a code, whose blocks are meant


def _has_tones(image: Any) -> bool:
    sizes = [image.get(key) for key in ("/Width", "/Height")]
    large = all(isinstance(size, int) and size >= _SMALLEST_SCAN for size in sizes)
    return large and not image.get("/ImageMask") and image.get("/BitsPerComponent") != 1


def comes_out_in_blocks(image: PlacedImage, dpi: tuple[float, float]) -> bool:
    enlarged = math.prod(dpi) >= _BLOCKY * math.prod(image.dpi)
    return enlarged and _has_tones(image.stream) and not image.stream.get("/Interpolate")


def _with_right_height(image: Any) -> bytes | None:
    """Return the image's JPEG with its height corrected, or None if that needs no correction."""
    with suppress(*UNDECODABLE):  # such an image is reported when its page is read
        if data := jpeg_of(image):
            mended = with_rows_held(tidy := tidied(data), integer(image.get("/Height")))
            return mended if _LATE_HEIGHT in data or mended is not tidy else None
    return None


def has_wrong_height(image: Any) -> bool:
    return _with_right_height(image) is not None


def mend_height(image: Any) -> None:
    if data := _with_right_height(image):
        parameters = as_list(image.get("/DecodeParms"))[-1:] or [None]
        image.write(data, filter=pikepdf.Name.DCTDecode, decode_parms=parameters[0])


def mended_copy(file: IO[bytes], password: str | None, cleanup: ExitStack) -> IO[bytes]:
    """Return a copy of the document with all its images repaired, and the same encryption."""
    copy = cleanup.enter_context(temporary_file())
    with unlocked(file, password)[0] as pdf:
        for found in pdf.objects:
            if isinstance(found, pikepdf.Stream):
                mend_height(found)
                if _has_tones(found):
                    found.Interpolate = True
        keep = {"compress_streams": False, "stream_decode_level": pikepdf.StreamDecodeLevel.none}
        pdf.save(
            copy, fix_metadata_version=False, **({"encryption": True} if pdf.is_encrypted else keep)
        )
    return copy
