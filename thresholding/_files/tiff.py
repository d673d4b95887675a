"""Reads TIFF pages: the plain ones with Pillow, the rest with tifffile."""

import io
import os
import struct
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from PIL import Image

from .._core.checks import Array
from .page import (
    FileError,
    Page,
    PageReader,
    ReadOptions,
    Resolution,
    gray_of_lightness,
    grey_page,
    opacity_of,
    optional,
    resolution,
    upright,
)
from .pillow import page_of

SUBFILE_TYPE, WIDTH, HEIGHT, BITS, PHOTOMETRIC, ORIENTATION = 254, 256, 257, 258, 262, 274
X_RESOLUTION, Y_RESOLUTION, PLANAR, RESOLUTION_UNIT, SAMPLE_FORMAT = 282, 283, 284, 296, 339
_DATA_TAGS = ((273, 279), (324, 325))  # offsets and byte counts, of strips and of tiles
MIN_IS_WHITE, MIN_IS_BLACK, RGB, PALETTE, _, CMYK, YCBCR, _, CIELAB, ICCLAB = range(10)
_THUMBNAIL_OR_MASK = 0b101
_TRUNCATED = "the file is truncated"


def _directories(path: str) -> Iterator[tuple[bytes, dict[int, int]]]:
    """For each page, a file header that points at it, and its single-number tags.

    Both libraries stop quietly at a broken link in this chain, which would lose pages.
    """
    with open(path, "rb") as file:
        header, size = file.read(16), os.fstat(file.fileno()).st_size
        order, big = "<" if header[:2] == b"II" else ">", b"+" in header[2:4]
        pointer, counter = (order + code for code in ("QQ" if big else "IH"))
        entry, prefix = order + ("HHQ8s" if big else "HHI4s"), header[: 8 if big else 4]

        def read(layout: str) -> Any:
            data = file.read(struct.calcsize(layout))
            if len(data) < struct.calcsize(layout):
                raise FileError(_TRUNCATED)
            return struct.unpack(layout, data)

        file.seek(len(prefix))
        seen = set()
        while offset := read(pointer)[0]:
            if offset in seen:
                raise FileError("its list of pages runs in a circle")
            seen.add(offset)
            file.seek(min(offset, size))
            tags = {}
            for _ in range(read(counter)[0]):
                tag, kind, count, value = read(entry)
                if count == 1 and kind in (3, 4):
                    tags[tag] = struct.unpack_from(order + "HI"[kind - 3], value)[0]
            yield prefix + struct.pack(pointer, offset), tags


class _OnePage(io.FileIO):
    """The file, with a header that makes any page the first: Pillow's `seek` can fail."""

    def __init__(self, path: str, header: bytes) -> None:
        super().__init__(path)
        self.header = header

    def read(self, size: int | None = -1, /) -> bytes:
        start = self.tell()
        data = super().read(size)
        patch = self.header[start : start + len(data)]
        return patch + data[len(patch) :] if patch else data


def _check_complete(path: str, offsets: Any, counts: Any) -> None:
    ends = (offset + count for offset, count in zip(offsets, counts, strict=False))
    if max(ends, default=0) > os.path.getsize(path):
        raise FileError(_TRUNCATED)


def _dpi(across: Any, down: Any, unit: Any) -> Resolution:
    per_unit = {None: 1.0, 2: 1.0, 3: 2.54}.get(unit)
    return resolution((across, down or across), per_unit) if per_unit else None


def _pillow_is_right(image: Any) -> bool:
    tags = image.tag_v2
    bits, kinds = tags.get(BITS, (1,)), set(tags.get(SAMPLE_FORMAT, (1,)))
    if max(bits) <= 8:
        return kinds == {1} and (
            tags.get(PLANAR, 1) == 1 or image.mode in ("1", "L", "RGB", "CMYK")
        )
    if tags.get(PHOTOMETRIC) != MIN_IS_BLACK or tags.get(PLANAR, 1) != 1:
        return False
    return (bits, kinds) == ((16,), {1}) or (tags.prefix == b"II" and image.mode == "F")


def _by_pillow(path: str, header: bytes, options: ReadOptions) -> Page | None:
    with _OnePage(path, header) as file:
        try:
            image: Any = Image.open(file, formats=["TIFF"])
        except Image.UnidentifiedImageError:
            return None
        tags = image.tag_v2
        for offsets, counts in _DATA_TAGS:
            _check_complete(path, tags.get(offsets, ()), tags.get(counts, ()))
        if not _pillow_is_right(image):
            return None
        options.check_size(*image.size)
        dpi = _dpi(*map(tags.get, (X_RESOLUTION, Y_RESOLUTION, RESOLUTION_UNIT)))
        orientation = tags.get(ORIENTATION)
        image.load()  # which turns the pixels
        return upright(page_of(image, options)._replace(dpi=dpi), orientation, turn_pixels=False)


def _interpret(samples: Array, entry: Any, options: ReadOptions) -> Page:
    """From tifffile's raw samples, with channels last."""
    photometric, bits = entry.photometric, int(np.max(entry.bitspersample))
    if photometric == YCBCR and entry.compression in (7, 33007, 34892):  # JPEG decodes to RGB
        photometric = RGB
    channels = {RGB: 3, CMYK: 4, YCBCR: 3, CIELAB: 3, ICCLAB: 3}.get(photometric, 1)
    if photometric not in (MIN_IS_WHITE, MIN_IS_BLACK, PALETTE) and channels == 1:
        raise FileError(f"its photometric interpretation, {int(photometric)}, is not supported")
    samples = samples.astype(np.uint8) if samples.dtype == bool else samples
    full = 1.0 if samples.dtype.kind == "f" else 2.0**bits - 1
    packed = samples.dtype.kind == "u" and bits != 8 * samples.itemsize
    colour, white = samples[..., :channels], full if packed else None
    if photometric == PALETTE:
        colour, white = entry.colormap.T[samples[..., 0]], None
    elif photometric == CMYK:
        clear = 1 - colour / np.float32(full)
        colour, white = clear[..., :3] * clear[..., 3:], 1.0
    elif photometric in (CIELAB, ICCLAB):
        colour, white = gray_of_lightness(samples[..., 0] / full), 1.0
    elif photometric == YCBCR:
        colour = samples[..., 0]
    extras = list(entry.extrasamples)
    alpha = next((i for i, kind in enumerate(extras) if kind in (1, 2)), None)
    opacity = None
    if alpha is not None:
        opacity = opacity_of(samples[..., alpha - len(extras)], full if packed else None)
    return grey_page(
        colour,
        options,
        white=white,
        opacity=opacity,
        premultiplied=alpha is not None and extras[alpha] == 1 and photometric != CMYK,
        inverted=photometric == MIN_IS_WHITE,
    )


def _by_tifffile(path: str, index: int, options: ReadOptions) -> Page:
    tifffile = optional("tifffile", "tiff", "this kind of TIFF")
    optional("imagecodecs", "tiff", "this kind of TIFF")
    with tifffile.TiffFile(path) as file:
        entry = file.pages[index].aspage()
        _check_complete(path, entry.dataoffsets, entry.databytecounts)
        planes, depth, height, width, interleaved = entry.shaped
        options.check_size(width, height)
        if depth > 1:
            raise FileError("volumetric TIFF pages are not supported; save the stack as pages")
        samples = entry.asarray(maxworkers=1).reshape(planes, height, width, interleaved)
        page = _interpret(np.moveaxis(samples, 0, -1).reshape(height, width, -1), entry, options)
        ratios = [entry.tags.valueof(tag, (0, 0)) for tag in (X_RESOLUTION, Y_RESOLUTION)]
        across, down = (top / bottom if bottom else None for top, bottom in ratios)
        dpi = _dpi(across, down, entry.tags.valueof(RESOLUTION_UNIT))
        return upright(page._replace(dpi=dpi), entry.tags.valueof(ORIENTATION))


def _read(path: str, index: int, header: bytes, options: ReadOptions) -> Page:
    return _by_pillow(path, header, options) or _by_tifffile(path, index, options)


def tiff_pages(path: str, options: ReadOptions) -> list[PageReader]:
    pages: list[PageReader] = []
    previews: list[PageReader] = []
    for index, (header, tags) in enumerate(_directories(path)):
        options.check_size(tags.get(WIDTH, 0), tags.get(HEIGHT, 0))
        found = previews if tags.get(SUBFILE_TYPE, 0) & _THUMBNAIL_OR_MASK else pages
        found.append(partial(_read, path, index, header, options))
    return pages or previews
