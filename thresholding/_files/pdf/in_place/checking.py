"""Renders pages before and after their scans are replaced, to find any that lose something."""

from collections.abc import Container, Iterator
from contextlib import closing
from functools import partial
from typing import IO, Any

import numpy as np
import pypdfium2 as pdfium

from ...._core.checks import Array
from ...errors import errors_attributed_to
from ...pipeline.threads import map_in_order
from ..reading.contents import Contents, PlacedImage
from ..reading.document import Document
from ..reading.fonts import missing_fonts
from ..reading.rendering import Renderer, Rows
from .comparison import DPI, TILE, Renderings, loses_something, well_within
from .overlays import is_simply_overlaid, marks_stay_clear
from .scan_pixels import drawn_alone
from .scans import Scan

_NO_FONT = "the font {} is not in the file or on this machine, so its type could not be checked"


def _hide_images(page: Any) -> None:
    """Hide the page's images, and everything that lies beneath the first of them."""
    raw, beneath = pdfium.raw, True
    for thing in page.get_objects():
        beneath &= thing.type != raw.FPDF_PAGEOBJ_IMAGE
        if thing.type == raw.FPDF_PAGEOBJ_IMAGE or (
            beneath and thing.type != raw.FPDF_PAGEOBJ_FORM
        ):
            raw.FPDFPageObj_SetIsActive(thing, False)


def _rows_in_doubt(
    document: Document, index: int, contents: Contents, images: list[PlacedImage]
) -> Rows:
    """Return the bands of rows in which something could be lost, or None for all of them.

    In the default graphics state, only what lies on top of a scan can be lost.
    """
    if len(images) < len(contents.images) or not all(image.state.is_default() for image in images):
        return None
    marks = document.renderer.sketch(index, contents, DPI, hide=_hide_images)[..., 3] > 0
    marked: Any = (marks & well_within(images, contents.box, marks.shape)).any(1)
    bands = np.logical_or.reduceat(marked, range(0, len(marked), TILE))
    edges = (TILE * np.flatnonzero(np.diff(bands, prepend=False, append=False))).tolist()
    return [(top - 2, bottom + 2) for top, bottom in zip(edges[::2], edges[1::2], strict=True)]


class Check:
    """Checks the written file. It remembers what passed, since the file may be written again."""

    def __init__(self, document: Document, chosen: list[int], pages: dict[int, Contents]) -> None:
        """Prepare for a file of the `chosen` pages, of which `pages` need to be rendered."""
        self.document, self.pages = document, pages
        self.places = {index: place for place, index in enumerate(chosen)}
        self.passed: dict[int, int] = {}  # by page, how many images were swapped when it passed

    def swapped_on(self, index: int, numbers: Container[Any]) -> list[PlacedImage]:
        images = self.pages[index].images
        return [i for i in images if i.stream is not None and i.stream.objgen in numbers]

    def screen(self, index: int, scan: Scan, grey: Array, mask: Array) -> None:
        """Pass a page now if its marks clearly show on the mask, which saves rendering its scan."""
        if index in self.pages and is_simply_overlaid(scan):
            marks = self.document.renderer.sketch(index, scan.contents, DPI, hide=_hide_images)
            if marks_stay_clear(self.document, scan, marks, grey, mask):
                self.passed[index] = 1

    def _loses(self, pdf: Any, written: Renderer, index: int, images: list[PlacedImage]) -> bool:
        document, contents = self.document, self.pages[index]
        with errors_attributed_to(page=index + 1):
            if (rows := _rows_in_doubt(document, index, contents, images)) == []:
                return False
            before = document.sketch(index, contents, DPI, rows)
            after = written.sketch(self.places[index], contents, DPI, rows)
            alone = partial(drawn_alone, document, images, contents.box, before.shape, rows)
            old, new = Renderings(before, alone(document.objects)), Renderings(after, alone(pdf))
            return loses_something(old, new, well_within(images, contents.box, before.shape[:2]))

    def losing_pages(
        self, file: IO[bytes], pdf: Any, numbers: Container[Any], threads: int
    ) -> list[int]:
        """Return the pages that lose something in the file, which was saved from `pdf`."""
        swapped = {index: self.swapped_on(index, numbers) for index in self.pages}
        due = {
            n: found for n, found in swapped.items() if len(found) not in (0, self.passed.get(n))
        }
        with closing(Renderer(file, self.document.password)) as written:
            tasks = (partial(self._loses, pdf, written, *page) for page in due.items())
            verdicts = dict(zip(due, list(map_in_order(tasks, threads)), strict=True))
        self.passed |= {index: len(due[index]) for index, lost in verdicts.items() if not lost}
        return [index for index, lost in verdicts.items() if lost]

    def blind_spots(self, numbers: Container[Any]) -> Iterator[tuple[str, int]]:
        """Yield a warning, with its page's number, for text that cannot be rendered to check it."""
        for index, contents in self.pages.items():
            if contents.may_lack_fonts and self.swapped_on(index, numbers):
                with self.document.renderer.page(index, contents) as page:
                    names = missing_fonts(page)
                yield from ((_NO_FONT.format(name), index + 1) for name in names)
