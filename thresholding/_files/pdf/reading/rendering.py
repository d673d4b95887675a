"""Renders pages with PDFium."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO, Any

import pypdfium2 as pdfium

from ...._core.checks import Array
from ...errors import FileError
from ...locks import fork_safe_lock
from .contents import Contents

_INSET = 0.02  # pixels; PDFium rounds an image's edges outwards, and would then resample it
_KEPT_BYTES = 32 << 20  # PDFium keeps all that it has read, so it starts afresh after this much
_LONGEST_SKETCH = 2400  # pixels
lock = fork_safe_lock()  # PDFium is not thread-safe

Rows = list[tuple[int, int]] | None  # the top and bottom of each band to draw; None for all


def decode_images(page: Any) -> None:
    """Raise if PDFium cannot decode an image, which it would otherwise leave blank."""
    for image in page.get_objects([pdfium.raw.FPDF_PAGEOBJ_IMAGE]):
        try:
            image.get_bitmap()  # freed at once; closing it would make pypdfium2 print a warning
        except pdfium.PdfiumError as error:
            raise FileError("an image cannot be decoded") from error


def render(page: Any, width: int, height: int, on_paper: bool = True, rows: Rows = None) -> Array:
    """Return the page as RGB on white paper, or else as RGBA."""
    raw, points = pdfium.raw, page.get_size()
    flags = raw.FPDF_REVERSE_BYTE_ORDER | raw.FPDF_ANNOT
    layout = raw.FPDFBitmap_BGR if on_paper else raw.FPDFBitmap_BGRA
    bitmap = pdfium.PdfBitmap.new_native(width, height, layout, rev_byteorder=True)
    try:
        bitmap.fill_rect((255, 255, 255, 255 * on_paper), 0, 0, width, height)
        across, down = (width - 2 * _INSET) / points[0], (height - 2 * _INSET) / points[1]
        matrix = raw.FS_MATRIX(across, 0, 0, down, _INSET, _INSET)
        for top, bottom in rows or [(0, height)]:
            clip = raw.FS_RECTF(0, max(top, 0), width, min(bottom, height))
            raw.FPDF_RenderPageBitmapWithMatrix(bitmap, page, matrix, clip, flags)
        if page.formenv:
            raw.FPDF_FFLDraw(page.formenv, bitmap, page, 0, 0, width, height, 0, flags)
        return bitmap.to_numpy()  # a view of a buffer that Python owns
    finally:
        bitmap.close()


class Renderer:
    """One file, open in PDFium. The caller closes the file itself."""

    def __init__(self, file: IO[bytes], password: str) -> None:
        self.file, self.password, self.kept_bytes = file, password, 0
        self._document: Any = None

    def close(self) -> None:
        with lock:
            if self._document is not None:
                self._document.close()
            self._document, self.kept_bytes = None, 0

    def _opened(self) -> Any:
        if self.kept_bytes > _KEPT_BYTES:
            self.close()
        if self._document is None:
            self._document = pdfium.PdfDocument(self.file, password=self.password)
            if self._document.init_forms():
                pdfium.raw.FPDF_RemoveFormFieldHighlight(self._document.formenv)
        return self._document

    def page_count(self) -> int:
        with lock:
            return len(self._opened())

    @contextmanager
    def page(self, index: int, contents: Contents) -> Iterator[Any]:
        with lock:
            page = self._opened()[index]
            self.kept_bytes += contents.stored_bytes
            try:
                yield page
            finally:
                page.close()

    def sketch(
        self,
        index: int,
        contents: Contents,
        dpi: float,
        rows: Rows = None,
        hide: Callable[[Any], None] | None = None,
    ) -> Array:
        """Render the page, ignoring its rotation: as RGB, or as RGBA of what `hide` leaves."""
        left, bottom, right, top = contents.box
        zoom = min(dpi * contents.unit / 72, _LONGEST_SKETCH / max(right - left, top - bottom))
        width, height = (max(round(side * zoom), 1) for side in (right - left, top - bottom))
        with self.page(index, contents) as page:
            rotation = page.get_rotation()
            page.set_rotation(0)
            if hide:
                hide(page)
            try:
                return render(page, width, height, not hide, rows)
            finally:
                page.set_rotation(rotation)
