"""Lists the output formats, and writes masks as 1-bit PNG, PBM and TIFF, a page at a time."""

import io
import struct
import zlib
from collections.abc import Callable
from typing import IO, NamedTuple

import numpy as np

from ..._core.checks import Array
from ..errors import FileError, Message
from ..page import Encoded, Pages, Resolution
from ..pdf.new_document import write_pdf
from . import group4, jbig2

_LARGEST_TIFF = 2**32 - 1024  # with room for a directory
_PNG_FILTER_UP = 2


def _as_group4(mask: Array, dpi: Resolution) -> Encoded:
    return Encoded(group4.encode(mask), mask.shape, dpi)


def _as_jbig2(mask: Array, dpi: Resolution) -> Encoded:
    return Encoded(jbig2.encode(mask), mask.shape, dpi, compression="jbig2")


def _as_pbm(mask: Array, dpi: Resolution) -> Encoded:
    header = b"P4\n%d %d\n" % mask.shape[::-1]
    return Encoded(header + np.packbits(~mask, axis=1).tobytes(), mask.shape, None)


def _png_chunk(kind: bytes, data: bytes) -> bytes:
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))


def _as_png(mask: Array, dpi: Resolution) -> Encoded:
    """Encode with PNG's Up filter and zlib's run-length strategy.

    The file is as small as Pillow's, and takes a tenth of the time.
    """
    bits = np.packbits(mask, axis=1)
    rows = np.full((len(bits), bits.shape[1] + 1), _PNG_FILTER_UP, np.uint8)
    rows[0, 1:], rows[1:, 1:] = bits[0], bits[1:] - bits[:-1]
    packer = zlib.compressobj(memLevel=9, strategy=zlib.Z_RLE)
    data = packer.compress(rows.data) + packer.flush()
    chunks = [(b"IHDR", struct.pack(">IIB4x", *mask.shape[::-1], 1))]
    if dpi:
        per_metre = (min(max(round(dots / 0.0254), 1), 2**31 - 1) for dots in dpi)
        chunks.append((b"pHYs", struct.pack(">IIB", *per_metre, 1)))
    chunks += [(b"IDAT", data[at : at + (1 << 24)]) for at in range(0, len(data), 1 << 24)]
    parts = (_png_chunk(*chunk) for chunk in (*chunks, (b"IEND", b"")))
    return Encoded(b"\x89PNG\r\n\x1a\n" + b"".join(parts), mask.shape, dpi)


def _write_single(file: IO[bytes], pages: Pages) -> None:
    file.writelines(page.data for page in pages)


def _write_tiff(file: IO[bytes], pages: Pages) -> None:
    """Write the pages in one pass.

    Pillow would walk all earlier pages to add one, and tifffile is an optional extra.
    """
    file.write(group4.TIFF_HEADER)
    link = len(group4.TIFF_HEADER) - 4
    for data, shape, dpi, *_ in pages:
        end = file.seek(0, io.SEEK_END)
        if end + len(data) > _LARGEST_TIFF:
            raise FileError(
                Message("the TIFF would pass 4 GiB, the most that it holds; use `pages` or PDF")
            )
        page, next_link = group4.tiff_page(data, shape, dpi, end)
        file.write(page)
        file.seek(link)
        file.write(struct.pack("<I", end))
        link = next_link


class Format(NamedTuple):
    """An output format: how it encodes one mask, and how it writes encoded pages to a file."""

    suffix: str
    holds_many_pages: bool
    encode: Callable[[Array, Resolution], Encoded]  # a mask in which True is white
    write: Callable[[IO[bytes], Pages], None]  # to a new file, open for reading and writing


COMPRESSIONS = {"group4": _as_group4, "jbig2": _as_jbig2}
FORMATS = {
    "png": Format(".png", False, _as_png, _write_single),
    "pbm": Format(".pbm", False, _as_pbm, _write_single),
    "tiff": Format(".tif", True, _as_group4, _write_tiff),
    "tif": Format(".tif", True, _as_group4, _write_tiff),
    "pdf": Format(".pdf", True, _as_group4, write_pdf),
}
