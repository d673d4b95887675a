"""Repairs the harmless quirks of a JPEG, and detects data that ends before the last pixel."""

import io
import re
from collections.abc import Iterator

import numpy as np
from PIL import Image

from ..errors import FileError
from .pillow_size_limit import open_image

STRAY_BYTES = "a JPEG has stray bytes after its pixels, which may be harmless or a sign of damage"
_START, _END = b"\xff\xd8", b"\xff\xd9"
_JFIF, _SCAN, _LINES = 0xE0, 0xDA, 0xDC
_SEQUENTIAL, _PROGRESSIVE = (0xC0, 0xC1), 0xC2
_MARKER = re.compile(rb"\xff[\xc0-\xcf\xd9-\xfe]")  # not those that restart a scan
_FILLER = bytes(range(1, 255))


def tidied(data: bytes) -> bytes:
    """Return the JPEG with no gaps between segments, standard headers, and an end marker.

    A height that was given after the pixels is moved into the frame header.
    """
    parts, frame, at = [bytearray(_START)], bytearray(), data.find(_START) + 2
    while (found := _MARKER.search(data, at)) and found[0] != _END:
        start = found.start()
        at = start + 2 + int.from_bytes(data[start + 2 : start + 4])
        segment, kind = bytearray(data[start:at]), found[0][1]
        if kind == _JFIF and segment[4:9] == b"JFIF\0":
            segment[9:10] = b"\1"  # the major version
        elif kind in (*_SEQUENTIAL, _PROGRESSIVE):
            frame = segment
        elif kind == _LINES:
            frame[5:7], segment = segment[4:6], bytearray()
        elif kind == _SCAN:
            if len(frame) > 1 and frame[1] in _SEQUENTIAL:
                segment[-3:] = b"\0\x3f\0"  # every coefficient, at full precision
            following = _MARKER.search(data, at)
            segment += data[at : following.start() if following else None]
        parts.append(segment)
    return b"".join([*parts, _END])


def with_rows(data: bytes, rows: int) -> bytes:
    """Return tidied data whose header claims no more rows than that."""
    at = 2
    while at < len(data) - 7 and data[at + 1] not in (*_SEQUENTIAL, _PROGRESSIVE):
        at += 2 + int.from_bytes(data[at + 2 : at + 4])
    if not 0 < rows < int.from_bytes(data[at + 5 : at + 7]):
        return data
    return data[: at + 5] + rows.to_bytes(2) + data[at + 7 :]


def _thumbnail_bytes(data: bytes) -> bytes:
    """Return the pixels at an eighth of the size, which is fast to decode."""
    image = open_image(io.BytesIO(data), "JPEG")
    image.draft(None, (1, 1))
    return image.tobytes()


def refuse_early_end(data: bytes) -> None:
    """Raise if the data ends early. Only then does appending bytes change the picture."""
    data = tidied(data)
    if _thumbnail_bytes(data) != _thumbnail_bytes(data[:-2].rstrip(b"\xff") + _FILLER + _END):
        raise FileError("its JPEG data ends early")


def without_padding(data: bytes) -> Iterator[bytes]:
    """Yield tidied data without the zeros at its end, but for the few that may be real data."""
    if (body := data[:-2]).endswith(b"\0"):
        yield from (body.rstrip(b"\0") + bytes(count) + _END for count in range(4))


def has_stray_bytes(data: bytes) -> bool:
    """Return whether tidied data goes on past its last pixel, so that its end can be changed."""
    versions = data, data[:-4].rstrip(b"\xff") + _FILLER + _END
    try:
        picture, changed = (open_image(io.BytesIO(own), "JPEG").tobytes() for own in versions)
    except OSError:
        return False
    return picture == changed


def may_end_early(image: Image.Image) -> bool:
    """Return whether the last pixel is the middle grey with which libjpeg fills missing data."""
    return bool(np.isin(image.getpixel((-1, -1)) or 0, (127, 128)).all())
