"""Mends images that PDFium would draw badly.

It enlarges an image in blocks once that takes eight pixels for one, unless the image is marked. And
it draws nothing for a JPEG whose height comes after its pixels.
"""

import math
import os
import tempfile
from contextlib import ExitStack, suppress
from typing import Any

import pikepdf

from ...jpeg import tidied
from ..objects import as_list
from .contents import Placed
from .passwords import unlocked
from .soundness import UNDECODABLE, jpeg_of

_LATE_HEIGHT = b"\xff\xdc\0\4"  # the segment that JPEG calls "define number of lines"
_BLOCKY = 7.5  # a little under PDFium's eight, as it rounds the sizes
_SMALLEST_SCAN = 100  # pixels along a side; a smaller image may be a code, whose blocks are meant


def _has_tones(image: Any) -> bool:
    sizes = [image.get(key) for key in ("/Width", "/Height")]
    large = all(isinstance(size, int) and size >= _SMALLEST_SCAN for size in sizes)
    return large and not image.get("/ImageMask") and image.get("/BitsPerComponent") != 1


def comes_out_in_blocks(image: Placed, dpi: tuple[float, float]) -> bool:
    enlarged = math.prod(dpi) >= _BLOCKY * math.prod(image.dpi)
    return enlarged and _has_tones(image.stream) and not image.stream.get("/Interpolate")


def has_late_height(image: Any) -> bool:
    with suppress(*UNDECODABLE):  # such an image is reported when its page is read
        return _LATE_HEIGHT in jpeg_of(image)
    return False


def mend_height(image: Any) -> None:
    if has_late_height(image):
        parameters = as_list(image.get("/DecodeParms"))[-1:] or [None]
        image.write(
            tidied(jpeg_of(image)), filter=pikepdf.Name.DCTDecode, decode_parms=parameters[0]
        )


def mended_copy(path: str, password: str | None, cleanup: ExitStack) -> str:
    """The document with all its images mended, and as locked as it was."""
    copy = os.path.join(cleanup.enter_context(tempfile.TemporaryDirectory()), "document.pdf")
    with unlocked(path, password)[0] as pdf:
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
