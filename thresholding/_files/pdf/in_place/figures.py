"""Tells a figure or a backdrop from a scan, by where the page's text and drawings lie."""

from functools import partial
from typing import Any

import numpy as np
import pypdfium2 as pdfium

from ...._core.checks import Array
from ..reading.document import Document
from .mosaics import in_pixels
from .scans import Scan

_DPI = 150
_TILE = 40  # pixels: a word or so
_STAMP = 200  # characters and drawings; a page with no more is not typeset
_TYPESET = 0.2  # the share of tiles that a typeset page's marks reach
_MARGIN = 0.15  # of a scan's side, where headers and footers lie
_CLEAR = 64  # a difference of level
_PALEST_INK = 160
_WHOLE_PAGE = 0.9


def _ranges(plane: Array) -> Array:
    """Return the range of grey levels in each tile."""
    padded = np.pad(plane, [(0, -size % _TILE) for size in plane.shape], "edge")
    rows = padded.reshape(-1, _TILE, padded.shape[1])
    high, low = (side.reshape(len(rows), -1, _TILE) for side in (rows.max(1), rows.min(1)))
    return high.max(2) - low.min(2)


class Layout:
    """The text and drawings around one scan. The page is rendered only if that is needed."""

    def __init__(self, scan: Scan, scans: list[Scan], document: Document, index: int) -> None:
        """Describe one scan among `scans`, which are all those of the page with that index."""
        self.scan, self.document, self.index = scan, document, index
        self.images = [image for own in scans for image in own.images()]
        self._type_beside: float | None = None

    def _hide_scans(self, page: Any, with_all_beneath: bool) -> None:
        raw, sizes = pdfium.raw, {image.size for image in self.images}
        things = [thing for thing in page.get_objects() if thing.type != raw.FPDF_PAGEOBJ_FORM]
        hidden = [
            number
            for number, thing in enumerate(things)
            if thing.type == raw.FPDF_PAGEOBJ_IMAGE and thing.get_px_size() in sizes
        ]
        for number in range(hidden[-1] + 1) if hidden and with_all_beneath else hidden:
            raw.FPDFPageObj_SetIsActive(things[number], False)

    def _tiles(self, on_top: bool) -> tuple[Array, Array, Array]:
        """Return whether each tile has marks, its centre on the page, and the size of a tile."""
        left, bottom, right, top = self.scan.contents.box
        hide = partial(self._hide_scans, with_all_beneath=on_top)
        drawn = self.document.renderer.sketch(self.index, self.scan.contents, _DPI, hide=hide)
        shade = (255 - drawn[..., 1]) * (drawn[..., 3] > 0)
        marked = np.maximum(_ranges(shade), _ranges(drawn[..., 3])) > _CLEAR
        size = _TILE * np.divide((right - left, top - bottom), drawn.shape[1::-1])
        steps = np.indices(marked.shape)[::-1].transpose(1, 2, 0) + 0.5
        return marked, (left, top) + steps * size * (1, -1), size

    @property
    def type_beside(self) -> float:
        # Not `cached_property`, whose one lock in Python 3.11 a forked child may find held.
        if self._type_beside is None:
            self._type_beside = self._share_of_type()
        return self._type_beside

    def _share_of_type(self) -> float:
        """Return the share of the page's tiles that have marks and no scan."""
        contents = self.scan.contents
        if self.scan.mosaic.area() >= _WHOLE_PAGE * contents.area or not self.scan.is_overprinted():
            return 0
        marked, centres, size = self._tiles(on_top=False)
        for box in (image.shown for image in self.images):
            marked &= ((centres + size / 2 < box[:2]) | (centres - size / 2 > box[2:])).any(-1)
        return float(marked.mean())

    def is_typeset(self) -> bool:
        return self.scan.contents.marks > _STAMP and self.type_beside > _TYPESET

    def is_backdrop(self, background: Array) -> bool:
        """Return whether a page of text lies on the image, or some does and it has no ink."""
        mosaic = self.scan.mosaic
        marks = self.scan.contents.marks - mosaic.parts[-1][0].marks_before
        if not marks or self.scan.layers:
            return False
        if not (inkless := background.min() > _PALEST_INK) and marks <= _STAMP:
            return False
        marked, centres, _ = self._tiles(on_top=True)
        places = in_pixels(centres, mosaic.matrix) / mosaic.shape[::-1]
        middle = marked[abs(places - 0.5).max(-1) < 0.5 - _MARGIN]
        return bool(middle.any() and (inkless or middle.mean() > _TYPESET))
