"""What a page draws over and around a scan, and whether that needs the scan as it is.

The page is drawn with plain red for each scan. Its red channel is then the page over white scans,
and its green the page over black ones, which gives the tone and opacity of all that lies on top.
"""

import os
import tempfile
from collections.abc import Iterable
from contextlib import ExitStack
from typing import Any, NamedTuple

import numpy as np
import pikepdf

from ...._core.checks import Array
from ..objects import remove
from ..reading.document import Document
from ..reading.passwords import unlocked
from .mosaics import in_pixels
from .scans import Scan

_DPI, _LONGEST_SIDE = 150, 2400
_TILE = 40  # pixels: a word or so
_EDGE = 2  # pixels that a scan's own outline may touch
_STAMP = 200  # characters and drawings; a page with no more is not typeset
_TYPESET = 0.2  # the share of tiles that a typeset page's marks reach
_MARGIN = 0.15  # of a scan's side, where headers and footers lie
_CLEAR, _FAINT = 64, 40  # differences of level
_FEWEST_LOST, _MOST_LOST = 24, 0.4  # a tile's pixels, and their share of those that were clear
_PALEST_INK = 160


def stand_in(document: Document, images: Iterable[Any], cleanup: ExitStack) -> Document:
    """A copy of the document, in which the images with those numbers are red."""
    copy = os.path.join(cleanup.enter_context(tempfile.TemporaryDirectory()), "document.pdf")
    with unlocked(document.path, document.options.password)[0] as pdf:
        for number in images:
            image = pdf.get_object(number)
            image.write(b"\xff\0\0")
            keyed = ["/Mask"] * isinstance(image.get("/Mask"), pikepdf.Array)
            remove(image, "/Decode", "/SMaskInData", *keyed)
            image.Width = image.Height = 1
            image.ColorSpace, image.BitsPerComponent = pikepdf.Name.DeviceRGB, 8
        for page in pdf.pages:
            page.Rotate = 0
        pdf.save(copy, encryption=pdf.is_encrypted, fix_metadata_version=False)
    return Document(copy, document.options, cleanup)


def has_company(scan: Scan) -> bool:
    """Whether anything else may show."""
    contents, first = scan.contents, scan.mosaic.parts[0][0]
    marks = contents.marks - (first.marks_before if fills_page(scan) else 0)
    later = len(contents.images) - first.order > len(scan.mosaic.parts)
    return marks > 0 or later or contents.shows_annotations()


def fills_page(scan: Scan) -> bool:
    return scan.mosaic.area() >= 0.9 * scan.contents.area


def _tiles(values: Array) -> Array:
    """With the pixels of each along the second and fourth axes."""
    padded = np.pad(values, [(0, -size % _TILE) for size in values.shape], "edge")
    return padded.reshape(-1, _TILE, padded.shape[1] // _TILE, _TILE)


class Overprint(NamedTuple):
    scan: Scan
    over_white: Array
    over_black: Array

    @classmethod
    def of(cls, scan: Scan, red: Document, index: int) -> "Overprint":
        left, bottom, right, top = scan.contents.box
        sides = right - left, top - bottom
        zoom = min(_DPI * scan.contents.unit / 72, _LONGEST_SIDE / max(sides))
        drawn = red.sketch(index, *(max(round(side * zoom), 1) for side in sides))
        return cls(scan, drawn[..., 0], drawn[..., 1])

    def _on_page(self, rows: Array, columns: Array) -> Array:
        left, bottom, right, top = self.scan.contents.box
        height, width = self.over_white.shape
        across, down = (right - left) / width, (top - bottom) / height
        return np.stack([left + (columns + 0.5) * across, top - (rows + 0.5) * down], -1)

    def _places(self, rows: Array, columns: Array) -> Array:
        """Across and down the scan, from 0 to 1."""
        mosaic = self.scan.mosaic
        return in_pixels(self._on_page(rows, columns), mosaic.matrix) / mosaic.shape[::-1]

    def _marked_tiles(self) -> tuple[Array, Array]:
        """Whether each has marks, and how far it is from the scan's centre: 0.5 at its edge."""
        ranges = [np.ptp(_tiles(levels), (1, 3)) for levels in (self.over_white, self.over_black)]
        centres = np.indices(ranges[0].shape) * _TILE + _TILE // 2
        return np.maximum(*ranges) > _CLEAR, abs(self._places(*centres) - 0.5).max(-1)

    def is_backdrop(self, ground: Array) -> bool:
        """A page of type lies on it, or some does and it has no ink of its own."""
        marks = self.scan.contents.marks - self.scan.mosaic.parts[-1][0].marks_before
        marked, distances = self._marked_tiles()
        middle = marked[distances < 0.5 - _MARGIN]
        if not marks or self.scan.layers or not middle.any():
            return False
        return bool((marks > _STAMP and middle.mean() > _TYPESET) or ground.min() > _PALEST_INK)

    def type_beside(self) -> float:
        """The share of the page's tiles that have marks and no scan."""
        red = _tiles(self.over_white.astype(np.int16) - self.over_black > 250).any((1, 3))
        return float((self._marked_tiles()[0] & ~red).mean())

    def is_typeset(self) -> bool:
        return self.scan.contents.marks > _STAMP and self.type_beside() > _TYPESET

    def is_lost(self, before: Array, after: Array) -> bool:
        """Whether a word that stood out from the levels `before` would not from those `after`."""
        opacity = 255 - (self.over_white.astype(np.int16) - self.over_black)
        rows, columns = np.nonzero((opacity > _CLEAR) & (opacity <= 255))
        places, shown = self._places(rows, columns), self.scan.mosaic.shown()
        inside = ((places > 0) & (places < 1)).all(1)
        for step in (-_EDGE, _EDGE):
            points = self._on_page(rows + step, columns + step)
            inside &= ((points > shown[:2]) & (points < shown[2:])).all(1)
        rows, columns, places = rows[inside], columns[inside], places[inside]
        tone = self.over_black[rows, columns] * (255 / opacity[rows, columns])
        was, becomes = (
            abs(tone - levels[tuple((places[:, ::-1] * levels.shape).astype(int).T)])
            for levels in (before, after)
        )
        tiles = rows // _TILE * opacity.shape[1] + columns // _TILE
        clear, lost = (
            np.bincount(tiles, (was > _CLEAR) & kept) for kept in (True, becomes < _FAINT)
        )
        return bool(((lost >= _FEWEST_LOST) & (lost > _MOST_LOST * clear)).any())
