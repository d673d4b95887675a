"""Draws pages of a document and of the file written from it, to find any that lose something."""

from functools import partial
from typing import Any

import numpy as np
import pypdfium2 as pdfium

from ..reading.contents import Contents, Placed
from ..reading.document import Document
from ..reading.rendering import Renderer, Rows
from .comparison import DPI, TILE, Drawings, loses_something, well_within
from .scan_pixels import drawn_alone


def _hide_images(page: Any) -> None:
    """And all that lies beneath the first."""
    raw, beneath = pdfium.raw, True
    for thing in page.get_objects():
        beneath &= thing.type != raw.FPDF_PAGEOBJ_IMAGE
        if thing.type == raw.FPDF_PAGEOBJ_IMAGE or (
            beneath and thing.type != raw.FPDF_PAGEOBJ_FORM
        ):
            raw.FPDFPageObj_SetIsActive(thing, False)


def _rows_in_doubt(
    document: Document, index: int, contents: Contents, images: list[Placed]
) -> Rows:
    """To save time: in the default graphics state, only what lies on a scan can be lost."""
    if len(images) < len(contents.images) or not all(image.state.is_default() for image in images):
        return None
    marks = document.renderer.sketch(index, contents, DPI, hide=_hide_images)[..., 3] > 0
    marked: Any = (marks & well_within(images, contents.box, marks.shape)).any(1)
    bands = np.logical_or.reduceat(marked, range(0, len(marked), TILE))
    edges = (TILE * np.flatnonzero(np.diff(bands, prepend=False, append=False))).tolist()
    return [(top - 2, bottom + 2) for top, bottom in zip(edges[::2], edges[1::2], strict=True)]


class Check:
    def __init__(self, document: Document, pdf: Any, written: Renderer, chosen: list[int]) -> None:
        """`pdf` is the copy of the document that was changed, and saved with its `chosen` pages."""
        self.document, self.pdf, self.written = document, pdf, written
        self.places = {index: place for place, index in enumerate(chosen)}

    def page_loses(self, index: int, contents: Contents, images: list[Placed]) -> bool:
        """`images` are those of the page that were swapped."""
        if (rows := _rows_in_doubt(self.document, index, contents, images)) == []:
            return False
        before = self.document.sketch(index, contents, DPI, rows)
        after = self.written.sketch(self.places[index], contents, DPI, rows)
        alone = partial(drawn_alone, self.document, images, contents.box, before.shape, rows)
        old, new = Drawings(before, alone(self.document.objects)), Drawings(after, alone(self.pdf))
        return loses_something(old, new, well_within(images, contents.box, before.shape[:2]))
