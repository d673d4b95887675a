"""Opens a file of any supported format, known by its first bytes, as a list of pages."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from PIL import Image

from .page import FileError, Page, PageReader, ReadOptions
from .pdf import pdf_pages
from .pillow import pillow_pages
from .tiff import tiff_pages

Image.MAX_IMAGE_PIXELS = None  # ReadOptions.max_pixels stands in its place

_SIGNATURES = {
    "PNG": rb"\x89PNG",
    "JPEG": rb"\xff\xd8\xff",
    "TIFF": rb"II[*+]\0|MM\0[*+]",
    "PPM": rb"P[1-6f]\s+[\d#]",
    "BMP": rb"BM.{12}[\x0c\x10\x28\x34\x38\x40\x6c\x7c]\0\0\0",
    "GIF": rb"GIF8[79]a",
    "WEBP": rb"RIFF....WEBP",
    "JPEG2000": rb"\xff\x4f\xff\x51|\0\0\0\x0cjP  ",
    "PDF": rb".*%PDF-\d",
}
SUFFIXES = frozenset(
    {".png", ".apng", ".jpg", ".jpeg", ".jpe", ".jfif", ".tif", ".tiff", ".btf", ".bmp", ".gif"}
    | {".pbm", ".pgm", ".ppm", ".pnm", ".pfm", ".webp", ".jp2", ".j2k", ".j2c", ".jpx", ".pdf"}
)


def format_of(path: str) -> str | None:
    with open(path, "rb") as file:
        start = file.read(1024)
    return next((kind for kind, mark in _SIGNATURES.items() if re.match(mark, start, re.S)), None)


def _read_with_dpi(read: PageReader, dpi: float) -> Page:
    return read()._replace(dpi=(dpi, dpi))


@contextmanager
def open_pages(path: str, options: ReadOptions) -> Iterator[list[PageReader]]:
    """Functions that each decode one page. Opening reads only the headers."""
    kind = format_of(path)
    with open(path, "rb") as file:
        if kind is None:
            names = ", ".join(_SIGNATURES).replace("PPM", "PNM")
            raise FileError(f"not one of {names}" if file.read(1) else "the file is empty")
        if kind == "PDF":
            pages = pdf_pages(path, options)
        else:
            pages = (
                tiff_pages(path, options) if kind == "TIFF" else pillow_pages(file, kind, options)
            )
            if options.dpi:
                pages = [partial(_read_with_dpi, read, options.dpi) for read in pages]
        if not pages:
            raise FileError("the file has no pages")
        yield pages
