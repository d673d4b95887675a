"""Draws with PDFium."""

import threading
from typing import Any

import pypdfium2 as pdfium

from ...._core.checks import Array
from ...errors import FileError

_INSET = 0.02  # pixels; PDFium rounds an image's edges outwards, and would then resample it
lock = threading.RLock()  # PDFium is not thread-safe


def decode_images(page: Any) -> None:
    for image in page.get_objects([pdfium.raw.FPDF_PAGEOBJ_IMAGE]):
        try:
            image.get_bitmap()  # freed at once; closing it would make pypdfium2 print a warning
        except pdfium.PdfiumError as error:
            raise FileError("an image cannot be decoded") from error


def render(page: Any, width: int, height: int, on_paper: bool = True) -> Array:
    """RGB on white paper, or else RGBA."""
    raw, points = pdfium.raw, page.get_size()
    flags = raw.FPDF_REVERSE_BYTE_ORDER | raw.FPDF_ANNOT
    layout = raw.FPDFBitmap_BGR if on_paper else raw.FPDFBitmap_BGRA
    bitmap = pdfium.PdfBitmap.new_native(width, height, layout, rev_byteorder=True)
    try:
        bitmap.fill_rect((255, 255, 255, 255 * on_paper), 0, 0, width, height)
        across, down = (width - 2 * _INSET) / points[0], (height - 2 * _INSET) / points[1]
        matrix, clip = (
            raw.FS_MATRIX(across, 0, 0, down, _INSET, _INSET),
            raw.FS_RECTF(0, 0, width, height),
        )
        raw.FPDF_RenderPageBitmapWithMatrix(bitmap, page, matrix, clip, flags)
        if page.formenv:
            raw.FPDF_FFLDraw(page.formenv, bitmap, page, 0, 0, width, height, 0, flags)
        return bitmap.to_numpy()  # a view of a buffer that Python owns
    finally:
        bitmap.close()
