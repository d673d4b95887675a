"""Opens a file of any supported format, which it recognises by the first bytes."""

import io
import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from importlib import import_module
from typing import IO, Any

from ..errors import FileError, errors_attributed_to
from ..page import DEFAULT_DPI, LONGEST_SHEET, DecodedPage
from . import pnm
from .heic_and_jxl import heic_pages, jpeg_xl_pages
from .pillow import pillow_pages
from .readers import Decoding, PageReader, ReadOptions, import_optional
from .tiff import tiff_pages

_SIGNATURES = {
    "PNG": rb"\x89PNG",
    "JPEG": rb"\xff\xd8\xff",
    "TIFF": rb"II[*+]\0|MM\0[*+]",
    "PPM": pnm.SIGNATURE,
    "BMP": rb"BM.{12}[\x0c\x10\x28\x34\x38\x40\x6c\x7c]\0\0\0",
    "GIF": rb"GIF8[79]a",
    "WEBP": rb"RIFF....WEBP",
    "JPEG2000": rb"\xff\x4f\xff\x51|\0\0\0\x0cjP  ",
    "JPEG XL": rb"\xff\x0a|\0\0\0\x0cJXL ",
    "AVIF": rb"\0\0..ftyp(....){0,8}avi[fs]",
    "HEIC": rb"\0\0..ftyp(he[iv][cxms]|mif1|msf1)",
    "PDF": rb".*%PDF-\d",
}
_FROM_CAMERAS, _CAMERA_DPI = ("JPEG", "HEIC", "AVIF", "WEBP"), 72
SUFFIXES = frozenset(
    {".png", ".apng", ".jpg", ".jpeg", ".jpe", ".jfif", ".tif", ".tiff", ".btf", ".bmp", ".gif"}
    | {".pbm", ".pgm", ".ppm", ".pnm", ".pfm", ".webp", ".jp2", ".j2k", ".j2c", ".jpx", ".pdf"}
    | {".avif", ".heic", ".heif", ".hif", ".jxl"}
)
# Pictures that cannot be read. A folder run fails on them, so that no page goes missing unseen.
UNSUPPORTED_SUFFIXES = frozenset(
    {".djvu", ".djv", ".psd", ".tga", ".pcx", ".dcx", ".jb2", ".jbig2", ".jxr", ".wdp", ".exr"}
    | {".hdr", ".dcm", ".cr3", ".raf", ".orf", ".rw2", ".xcf", ".svg", ".eps", ".ps", ".xps"}
    | {".pam"}
)


class _BoundedFile(io.BufferedReader):
    """A file that never reads more than its size, so a damaged length cannot allocate gigabytes."""

    def __init__(self, path: str) -> None:
        super().__init__(io.FileIO(path))
        self.size = os.fstat(self.fileno()).st_size

    def read(self, size: int | None = -1, /) -> bytes:
        return super().read(size and min(size, self.size))


def _format_in(file: IO[bytes]) -> str | None:
    start = file.read(1024)
    file.seek(0)
    return next((kind for kind, mark in _SIGNATURES.items() if re.match(mark, start, re.S)), None)


def format_of(path: str) -> str | None:
    with open(path, "rb") as file:
        return _format_in(file)


def _is_only_a_default(page: DecodedPage, kind: str) -> bool:
    """Return whether its resolution says nothing of its size, as a camera's 72 dpi does not."""
    if page.dpi is None or page.dpi[0] != page.dpi[1] or page.dpi[0] not in DEFAULT_DPI:
        return False
    is_a_cameras = kind in _FROM_CAMERAS and page.dpi[0] == _CAMERA_DPI
    return is_a_cameras or max(page.pixels.shape) / page.dpi[0] > LONGEST_SHEET


def pdf_module(name: str) -> Any:
    """Import a module of the `pdf` package that needs the extra, or say how to install that."""
    for library in ("pypdfium2", "pikepdf", "simplejpeg"):
        import_optional(library, "pdf", "reading PDF")
    return import_module(f"..pdf.{name}", __package__)


class InputFile:
    """An open file, whose pages are decoded on request. Its errors name the page."""

    def __init__(
        self, kind: str, readers: list[PageReader], size: int, dpi: float | None, document: Any
    ) -> None:
        self._kind, self._readers, self._given_dpi = kind, readers, dpi
        self.page_count = len(readers)
        self.size = size  # in bytes
        self.document = document  # a PDF's `Document`, or else None

    def start_reading(self, index: int) -> Decoding:
        """Return a function that decodes the page on any thread. Call this on only one."""
        with errors_attributed_to(page=index + 1):
            return partial(self._decode, self._readers[index](), index)

    def read(self, index: int) -> DecodedPage:
        """Decode the page on this thread."""
        decode = self.start_reading(index)
        return decode()

    def _decode(self, decode: Decoding, index: int) -> DecodedPage:
        with errors_attributed_to(page=index + 1):
            page = decode()
        if self._kind == "PDF":  # it was rendered at the given resolution
            return page
        if self._given_dpi:
            return page._replace(dpi=(self._given_dpi, self._given_dpi))
        return page._replace(dpi=None) if _is_only_a_default(page, self._kind) else page


@contextmanager
def open_input(path: str, options: ReadOptions, threads: int = 1) -> Iterator[InputFile]:
    """Open the file, and read only its headers.

    Up to `threads` pages can then be decoded at once.
    """
    with _BoundedFile(path) as file, ExitStack() as cleanup:
        kind, document = _format_in(file), None
        if kind is None:
            names = ", ".join(_SIGNATURES).replace("PPM", "PNM")
            raise FileError(f"not one of {names}" if file.read(1) else "the file is empty")
        pages: list[PageReader]
        if kind == "PDF":
            document = pdf_module("reading.document").Document(file, options, cleanup)
            pages = [partial(document.start, index) for index in range(len(document.pages))]
        elif kind == "TIFF":
            pages = tiff_pages(file, options, threads, cleanup)
        elif kind == "PPM":
            pages = pnm.pnm_pages(file, options)
        elif kind in ("HEIC", "JPEG XL"):
            pages = (heic_pages if kind == "HEIC" else jpeg_xl_pages)(file, options)
        else:
            pages = pillow_pages(file, kind, options)
        if not pages:
            raise FileError("the file has no pages")
        yield InputFile(kind, pages, file.size, options.dpi, document)
