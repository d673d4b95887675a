"""Renders PDF pages at the resolution of their scans, with PDFium."""

import math
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from .._core.gray import to_gray
from .page import FileError, Page, PageReader, ReadOptions, optional

_UNSCANNED_DPI = 300.0
_INSET = 0.02  # pixels; PDFium rounds an image's edges outwards, and would then resample it
_lock = threading.Lock()  # PDFium is not thread-safe


@contextmanager
def _opened(path: str) -> Iterator[tuple[Any, Any]]:
    pdfium = optional("pypdfium2", "pdf", "reading PDF")
    with _lock, open(path, "rb") as file:
        document = pdfium.PdfDocument(file)
        try:
            yield pdfium, document
        finally:
            document.close()


def _scan_resolution(pdfium: Any, page: Any, options: ReadOptions) -> tuple[float, float]:
    """That of the finest among the large images, along the axes of the page as it is shown."""
    scans, others = [], 0
    for item in page.get_objects():
        if item.type != pdfium.raw.FPDF_PAGEOBJ_IMAGE:
            others += item.type != pdfium.raw.FPDF_PAGEOBJ_FORM
            continue
        matrix, container = item.get_matrix(), item.container
        while container is not None:
            matrix, container = matrix.multiply(container.get_matrix()), container.container
        a, b, c, d = matrix.get()[:4]
        columns, rows = item.get_px_size()
        options.check_size(columns, rows)
        if area := abs(a * d - b * c):
            dpi = 72 * columns / math.hypot(a, b), 72 * rows / math.hypot(c, d)
            sideways = (abs(b) > abs(a)) != (page.get_rotation() in (90, 270))
            scans.append((area, dpi[::-1] if sideways else dpi))
    if not scans:
        return _UNSCANNED_DPI, _UNSCANNED_DPI
    largest = max(area for area, _ in scans)
    across, down = max((dpi for area, dpi in scans if area >= largest / 2), key=math.prod)
    if others and sum(area for area, _ in scans) < math.prod(page.get_size()) / 2:
        return _UNSCANNED_DPI, _UNSCANNED_DPI  # a typeset page with an illustration
    return across, down


def _read(path: str, index: int, options: ReadOptions) -> Page:
    # Opened anew for each page, since an open document keeps every image that it has read.
    with _opened(path) as (pdfium, document):
        page, raw = document[index], pdfium.raw
        points = page.get_size()
        dpi = (options.dpi,) * 2 if options.dpi else _scan_resolution(pdfium, page, options)
        width, height = (max(round(p * d / 72), 1) for p, d in zip(points, dpi, strict=True))
        options.check_size(width, height)
        bitmap = pdfium.PdfBitmap.new_native(width, height, raw.FPDFBitmap_BGR, rev_byteorder=True)
        bitmap.fill_rect((255, 255, 255, 255), 0, 0, width, height)
        across, down = (width - 2 * _INSET) / points[0], (height - 2 * _INSET) / points[1]
        raw.FPDF_RenderPageBitmapWithMatrix(
            bitmap,
            page,
            raw.FS_MATRIX(across, 0, 0, down, _INSET, _INSET),
            raw.FS_RECTF(0, 0, width, height),
            raw.FPDF_ANNOT | raw.FPDF_REVERSE_BYTE_ORDER,
        )
        pixels = to_gray(bitmap.to_numpy(), workers=1)
        bitmap.close()
        has_text = bool(page.get_textpage().get_text_range().strip())
    exact = (round(72 * width / points[0], 3), round(72 * height / points[1], 3))
    return Page(pixels, options.data_range or 255.0, exact, has_text)


def pdf_pages(path: str, options: ReadOptions) -> list[PageReader]:
    with open(path, "rb") as file:
        file.seek(max(os.path.getsize(path) - 65536, 0))
        ending = file.read().rpartition(b"%%EOF")
    # PDFium would mend the file, and draw whatever is missing as blank paper.
    if not ending[1] or b" obj" in ending[2]:
        raise FileError("the file is truncated: it does not end with %%EOF")
    with _opened(path) as (_, document):
        return [partial(_read, path, index, options) for index in range(len(document))]
