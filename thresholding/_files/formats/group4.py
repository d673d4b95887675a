"""Encodes and checks Group 4 fax data by means of libtiff, and wraps it in TIFF directories."""

import io
import struct
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import cache

import numpy as np
from PIL import Image
from PIL.TiffImagePlugin import ImageFileDirectory_v2

from ..._core.checks import Array
from ..errors import FileError
from ..page import Resolution
from .pillow_size_limit import load_tiff, open_image

TIFF_HEADER = b"II*\0" + struct.pack("<I", 8)
_SHORT, _LONG, _RATIONAL = 3, 4, 5
_END_CODE = 4  # bytes that the optional end-of-block code and its padding can touch
_REVERSED_BITS = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def _strip_of(tiff: bytes) -> bytes:
    """Return a TIFF's one strip. It reads only the directory, to avoid Pillow's size limit."""
    tags, file = ImageFileDirectory_v2(tiff[:8]), io.BytesIO(tiff)
    file.seek(tags.next)
    tags.load(file)
    (start,), (length,) = tags[273], tags[279]
    return tiff[start : start + length]


def _encode_image(ink: Image.Image) -> bytes:
    ink.save(encoded := io.BytesIO(), "TIFF", compression="group4", strip_size=2**31 - 1)
    return _strip_of(encoded.getvalue())


def _by_pillow(ink: Array) -> bytes:
    return _encode_image(Image.fromarray(ink))


def _by_imagecodecs(ink: Array) -> bytes:
    from imagecodecs import tiff_encode

    return _strip_of(bytes(tiff_encode(ink, compression="ccittfax4", rowsperstrip=len(ink))))


@cache
def _encoder() -> Callable[[Array], bytes]:
    """Return imagecodecs' encoder if it works, since Pillow's holds the GIL. Both call libtiff."""
    sample = np.tri(9, 13, dtype=bool)
    with suppress(Exception):
        if _by_pillow(sample) == _by_imagecodecs(sample):
            return _by_imagecodecs
    return _by_pillow


def encode(mask: Array) -> bytes:
    """Return the mask as one strip, in which False is black."""
    return _encoder()(np.logical_not(mask, order="C"))


def tiff_page(
    data: bytes, shape: tuple[int, ...], dpi: Resolution, at: int, white_is: int = 0
) -> tuple[bytes, int]:
    """Return a directory and its strip, to be written at offset `at`, and the offset of its link.

    The link is zero, which ends the file, until another page is added.
    """
    tags = {256: (_LONG, shape[1]), 257: (_LONG, shape[0]), 258: (_SHORT, 1), 259: (_SHORT, 4)}
    tags |= {262: (_SHORT, white_is), 277: (_SHORT, 1), 278: (_LONG, shape[0]), 284: (_SHORT, 1)}
    link = at + 2 + 12 * (len(tags) + (5 if dpi else 2))
    ratios = b""
    for tag, dots in zip((282, 283), dpi or (), strict=False):
        ratio = Fraction(dots).limit_denominator(max(int(2**31 / max(dots, 1)), 1))
        tags |= {tag: (_RATIONAL, link + 4 + len(ratios)), 296: (_SHORT, 2)}
        ratios += struct.pack("<II", min(ratio.numerator, 2**32 - 1), ratio.denominator)
    tags |= {273: (_LONG, link + 4 + len(ratios)), 279: (_LONG, len(data))}
    entries = (struct.pack("<HHII", tag, kind, 1, v) for tag, (kind, v) in sorted(tags.items()))
    padding = bytes(len(data) % 2)  # directories start on even offsets
    return b"".join([struct.pack("<H", len(tags)), *entries, bytes(4), ratios, data, padding]), link


def check(data: bytes, width: int, rows: int, low_bit_first: bool = False) -> None:
    """Raise if the data is damaged, where decoders go on quietly and draw rubbish.

    The standard leaves an encoder no choices, so sound data comes out the same when its picture is
    encoded again. Encoders that bend the rules a little still give nearly the same length.
    """
    data = data.translate(_REVERSED_BITS) if low_bit_first else data
    wrapped = TIFF_HEADER + tiff_page(data, (rows, width), None, len(TIFF_HEADER), white_is=1)[0]
    try:
        load_tiff(image := open_image(io.BytesIO(wrapped), "TIFF"), (width, rows))
        again = _encode_image(image)
    except OSError as error:
        raise FileError("its Group 4 data is damaged") from error
    same_length = abs(len(again) - len(data.rstrip(b"\0"))) <= len(again) // 1000
    if not (data.startswith(again[:-_END_CODE]) or same_length):
        raise FileError("its Group 4 data is damaged")
