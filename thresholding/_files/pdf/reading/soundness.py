"""Finds the damage that PDFium would ignore, rendering blank paper in its place."""

import io
import mmap
import re
import zlib
from contextlib import suppress
from itertools import takewhile
from typing import IO, Any

import pikepdf

from ...errors import FileError, cause
from ...formats import group4, jpeg
from ...formats.pillow_size_limit import open_image
from ..objects import as_list

_OBJECT = re.compile(rb"(?<![\d.])\d{1,10}[ \r\n]+\d{1,5}[ \r\n]+obj[\s<\[(/]")
_INDEX = re.compile(rb"startxref\s+\d+\s*(%%EOF\s{0,2})?")
UNDECODABLE = RuntimeError, pikepdf.PdfError, pikepdf.DataDecodingError
MAX_BYTES = 256 << 20  # that a page's content may have, or an image beyond its pixels
_DEFLATE_RATIO = 1032  # the most that zlib reaches
_CHANNELS = {"/DeviceRGB": 3, "/CalRGB": 3, "/Lab": 3, "/DeviceCMYK": 4}


def document_length(file: IO[bytes]) -> int:
    """Return where the document ends. It is complete if an index follows its last object."""
    with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        start = data.rfind(b"startxref")
        index = _INDEX.match(data[start : start + 100]) if start >= 0 else None
        if index is None or _OBJECT.search(data, start):
            raise FileError("the file is truncated: its last objects have no index")
        return start + index.end()


def _unfiltered(data: bytes, filters: list[Any], parameters: list[Any]) -> bytes:
    if not filters:
        return data
    with pikepdf.new() as scratch:
        stream = scratch.make_stream(data, Filter=pikepdf.Array(filters))
        if any(entry is not None for entry in parameters):
            stream.DecodeParms = pikepdf.Object.parse(
                pikepdf.Array(parameters).unparse(resolved=True)
            )
        return bytes(stream.read_bytes(pikepdf.StreamDecodeLevel.all))


def _coding(image: Any) -> tuple[list[Any], list[Any]]:
    """Return the image's filters, and the parameters of each."""
    filters = as_list(image.get("/Filter"))
    return filters, (as_list(image.get("/DecodeParms")) + [None] * len(filters))[: len(filters)]


def refuse_inflation(stream: Any, limit: int) -> None:
    """Raise if the stream is a decompression bomb, which qpdf would inflate without limit."""
    layers = list(takewhile(lambda name: name in ("/FlateDecode", "/Fl"), _coding(stream)[0]))
    data = stream.read_raw_bytes() if layers else b""
    with suppress(zlib.error):  # qpdf judges damage
        for remaining in range(len(layers), 0, -1):
            if len(data) * _DEFLATE_RATIO**remaining <= limit:
                return
            if len(data := zlib.decompressobj().decompress(data, limit + 1)) > limit:
                raise FileError(f"a stream inflates to over {limit >> 20} MiB, which is the limit")


def jpeg_of(image: Any) -> bytes:
    """Return the image's JPEG data, or nothing if it is not a JPEG."""
    filters, parameters = _coding(image)
    if not (filters and str(filters[-1]).startswith("/DCT")):
        return b""
    return _unfiltered(image.read_raw_bytes(), filters[:-1], parameters[:-1])


def _decodes(data: bytes) -> bool:
    with suppress(*UNDECODABLE):
        _unfiltered(data, [pikepdf.Name.DCTDecode], [None])
        return True
    return False


def with_rows_held(tidy: bytes, rows: int) -> bytes:
    """Give a JPEG the height that its PDF states, if it claims more rows than it holds."""
    shorter = jpeg.with_rows(tidy, rows)
    return tidy if shorter is tidy or _decodes(tidy) else shorter


def _check_jpeg(data: bytes, rows: int, warnings: set[str]) -> bool:
    """Raise if the JPEG is damaged. Return False if it has a quirk that may stop PDFium."""
    if not data:
        raise FileError("it has no data")
    if _decodes(data):
        return True
    data = with_rows_held(jpeg.tidied(data), rows)
    try:
        _unfiltered(data, [pikepdf.Name.DCTDecode], [None])
    except UNDECODABLE:  # qpdf does not say what it objects to
        if any(map(_decodes, jpeg.without_padding(data))):
            return False
        if not jpeg.has_stray_bytes(data):
            raise
        warnings.add(jpeg.STRAY_BYTES)
    return False


def _channels(space: Any) -> int:
    family, *rest = as_list(space) or [None]
    return int(rest[0].get("/N", 1)) if family == "/ICCBased" else _CHANNELS.get(str(family), 1)


def check_image(image: Any, size: tuple[int, int], warnings: set[str]) -> bool:
    """Raise if the image is damaged, or add to `warnings`. Return False if only PDFium can tell."""
    filters, parameters = _coding(image)
    last = str(filters[-1]) if filters else ""
    try:
        if last not in (
            "/DCTDecode",
            "/DCT",
            "/CCITTFaxDecode",
            "/CCF",
            "/JPXDecode",
            "/JBIG2Decode",
        ):
            bits = 1 if image.get("/ImageMask") else int(image.get("/BitsPerComponent", 1))
            row = -(-size[0] * bits * _channels(image.get("/ColorSpace")) // 8)
            # `_channels` does not know every colour space, so allow for four times as many.
            refuse_inflation(image, MAX_BYTES + 4 * row * size[1])
            if (
                memoryview(image.get_stream_buffer(pikepdf.StreamDecodeLevel.all)).nbytes
                < row * size[1]
            ):
                raise FileError("its data ends early")
            return True
        refuse_inflation(image, MAX_BYTES + 8 * size[0] * size[1])
        data = _unfiltered(image.read_raw_bytes(), filters[:-1], parameters[:-1])
        options = parameters[-1] or {}
        if last.startswith("/DCT"):
            return _check_jpeg(data, size[1], warnings)
        if last == "/JPXDecode":
            open_image(io.BytesIO(data), "JPEG2000").load()
        elif (
            last.startswith("/CC")
            and options.get("/K", 0) < 0
            and not options.get("/EncodedByteAlign")
        ):
            group4.check(data, int(options.get("/Columns", 1728)), size[1])
        else:
            return False
    except (FileError, OSError, *UNDECODABLE) as error:
        reason = cause(error).rpartition("): ")[2]
        raise FileError(f"an image cannot be decoded: {reason}") from error
    return True
