"""PDFium enlarges an image in blocks once that takes eight pixels for one, unless it is marked."""

import math
import os
import tempfile
from contextlib import ExitStack
from typing import Any

import pikepdf

from .contents import Placed
from .passwords import unlocked

_BLOCKY = 7.5  # a little under PDFium's eight, as it rounds the sizes
_SMALLEST_SCAN = 100  # pixels along a side; a smaller image may be a code, whose blocks are meant


def _has_tones(image: Any) -> bool:
    sizes = [image.get(key) for key in ("/Width", "/Height")]
    large = all(isinstance(size, int) and size >= _SMALLEST_SCAN for size in sizes)
    return large and not image.get("/ImageMask") and image.get("/BitsPerComponent") != 1


def comes_out_in_blocks(image: Placed, dpi: tuple[float, float]) -> bool:
    enlarged = math.prod(dpi) >= _BLOCKY * math.prod(image.dpi)
    return enlarged and _has_tones(image.stream) and not image.stream.get("/Interpolate")


def smoothed_copy(path: str, password: str | None, cleanup: ExitStack) -> str:
    """The document with its scans marked for interpolation, and as locked as it was."""
    copy = os.path.join(cleanup.enter_context(tempfile.TemporaryDirectory()), "document.pdf")
    with unlocked(path, password)[0] as pdf:
        for found in pdf.objects:
            if isinstance(found, pikepdf.Stream) and _has_tones(found):
                found.Interpolate = True
        keep = {"compress_streams": False, "stream_decode_level": pikepdf.StreamDecodeLevel.none}
        pdf.save(
            copy, fix_metadata_version=False, **({"encryption": True} if pdf.is_encrypted else keep)
        )
    return copy
