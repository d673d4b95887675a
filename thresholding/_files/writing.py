"""Writes masks as 1-bit files, a page at a time."""

import io
import math
import struct
from collections.abc import Callable, Iterable
from typing import IO, Any, NamedTuple

import numpy as np
from PIL import Image, PdfParser, TiffImagePlugin

from .._core.checks import Array
from .page import Resolution
from .tiff import MIN_IS_BLACK, MIN_IS_WHITE, PHOTOMETRIC

Pages = Iterable[tuple[Array, Resolution]]  # True is white

_ASSUMED_DPI = (300.0, 300.0)  # a PDF page must have a size
_INSET = 0.004  # pixels; viewers round an image's edges outwards, and would then resample it


def _bilevel(bits: Array, width: int) -> Image.Image:
    return Image.frombytes("1", (width, len(bits)), bits.tobytes())


def _write_single(kind: str) -> Callable[[IO[bytes], Pages], None]:
    def write(file: IO[bytes], pages: Pages) -> None:
        for mask, dpi in pages:
            # Through memory: given a real file, Pillow can overlook a short write.
            encoded = io.BytesIO()
            _bilevel(np.packbits(mask, axis=1), mask.shape[1]).save(encoded, kind, dpi=dpi)
            file.write(encoded.getbuffer())

    return write


def _group4_tiff(mask: Array, dpi: Resolution) -> bytes:
    """One strip in which ink is 1, as Group 4's codes expect; hence min-is-white."""
    encoded, ink = io.BytesIO(), _bilevel(~np.packbits(mask, axis=1), mask.shape[1])
    resolved = {"dpi": dpi} if dpi else {}
    ink.save(encoded, "TIFF", compression="group4", strip_size=2**31 - 1, **resolved)
    data = encoded.getvalue()
    # Asked for min-is-white, Pillow inverts each pixel in Python, so the tag is changed here.
    order = "<" if data[:2] == b"II" else ">"
    old, new = (
        struct.pack(order + "HHIH", PHOTOMETRIC, 3, 1, v) for v in (MIN_IS_BLACK, MIN_IS_WHITE)
    )
    directory = struct.unpack_from(order + "I", data, 4)[0]
    return data[:directory] + data[directory:].replace(old, new, 1)


def _write_tiff(file: IO[bytes], pages: Pages) -> None:
    appender = TiffImagePlugin.AppendingTiffWriter(file)
    try:
        for mask, dpi in pages:
            appender.write(_group4_tiff(mask, dpi))
            appender.newFrame()
    finally:
        appender.isFirst = True  # or it would try to finish a failed page when it is collected


def _add_pdf_page(pdf: Any, mask: Array, dpi: Resolution) -> None:
    name, data = PdfParser.PdfName, _group4_tiff(mask, None)
    tiff: Any = Image.open(io.BytesIO(data))
    (start,), (length,) = tiff.tag_v2[273], tiff.tag_v2[279]
    rows, columns = mask.shape
    scan = pdf.write_obj(
        None,
        stream=data[start : start + length],
        Type=name("XObject"),
        Subtype=name("Image"),
        Width=columns,
        Height=rows,
        ColorSpace=name("DeviceGray"),
        BitsPerComponent=1,
        Filter=name("CCITTFaxDecode"),
        DecodeParms=PdfParser.PdfDict(K=-1, Columns=columns, Rows=rows),
    )
    across, down = (72 / dots for dots in dpi or _ASSUMED_DPI)
    placing = (
        (columns - 2 * _INSET) * across,
        (rows - 2 * _INSET) * down,
        _INSET * across,
        _INSET * down,
    )
    contents = pdf.write_obj(None, stream=b"q %.7f 0 0 %.7f %.7f %.7f cm /Scan Do Q\n" % placing)
    size = [math.ceil(points * 1e6 - 1.001) / 1e6 for points in (columns * across, rows * down)]
    resources = PdfParser.PdfDict(XObject=PdfParser.PdfDict(Scan=scan))
    pdf.pages.append(
        pdf.write_page(None, Resources=resources, MediaBox=[0, 0, *size], Contents=contents)
    )


def _write_pdf(file: IO[bytes], pages: Pages) -> None:
    pdf: Any = PdfParser.PdfParser(f=file, mode="w+b")
    pdf.start_writing()
    pdf.write_header()
    pdf.pages_ref = pdf.next_object_id(0)
    for mask, dpi in pages:
        _add_pdf_page(pdf, mask, dpi)
    name = PdfParser.PdfName
    pdf.write_obj(pdf.pages_ref, Type=name("Pages"), Count=len(pdf.pages), Kids=pdf.pages)
    pdf.write_xref_and_trailer(pdf.write_obj(None, Type=name("Catalog"), Pages=pdf.pages_ref))


class Format(NamedTuple):
    suffix: str
    holds_many_pages: bool
    write: Callable[[IO[bytes], Pages], None]  # to a new file, open for reading and writing


FORMATS = {
    "png": Format(".png", False, _write_single("PNG")),
    "pbm": Format(".pbm", False, _write_single("PPM")),
    "tiff": Format(".tif", True, _write_tiff),
    "tif": Format(".tif", True, _write_tiff),
    "pdf": Format(".pdf", True, _write_pdf),
}
