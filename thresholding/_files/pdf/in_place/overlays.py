"""Checks a simple overprint, such as a page number or a stamp, without rendering the scan.

PDFium runs on one thread, and would decode a scan twice before the swap and twice after it. But
where marks are simply laid over one image, the page is a blend of the two by the marks' alpha. So
the marks are drawn alone, and compared with the pixels that lie beneath them.
"""

import numpy as np

from ...._core.checks import Array
from ..reading.document import Document
from .comparison import TILE, may_fade
from .mosaics import in_pixels
from .scan_pixels import colours_of
from .scans import Scan

_SAMPLES = (np.indices((3, 3)).reshape(2, -1).T + 0.5) / 3  # places within a pixel of the marks
_MAX_MARK_PIXELS = 100_000  # pixels; beyond this, drawing the page is quicker


def is_simply_overlaid(scan: Scan) -> bool:
    contents = scan.contents
    is_alone = len(contents.images) == 1 and contents.images[0].state.is_default()
    return is_alone and not (contents.annotated or contents.has_blending)


def _beneath(plane: Array, shares: Array) -> Array:
    """Return the mean of each pixel's samples, whose places are shares of the height and width."""
    rows, columns = (shares * plane.shape[:2]).astype(int).T
    return plane[rows, columns].mean(0)


def marks_stay_clear(
    document: Document, scan: Scan, marks: Array, grey: Array, mask: Array
) -> bool:
    """Return True only if none of the `marks` is lost. They are the page less its scan, in RGBA."""
    y, x = np.divmod(np.flatnonzero(marks[..., 3] > 0), marks.shape[1])
    if len(y) > _MAX_MARK_PIXELS:
        return False
    left, bottom, right, top = scan.contents.box
    step = np.divide((right - left, bottom - top), marks.shape[1::-1])
    points = (left, top) + (np.stack([x, y], -1)[:, None] + _SAMPLES) * step
    shares = in_pixels(points, scan.mosaic.matrix)[..., ::-1] / scan.mosaic.shape
    if not (on_scan := ((shares >= 0) & (shares < 1)).all((1, 2))).any():
        return True
    y, x, shares = y[on_scan], x[on_scan], shares[on_scan]
    tiles = y // TILE * (marks.shape[1] // TILE + 1) + x // TILE
    new = (255 * _beneath(mask, shares)).astype(np.uint8)

    def stays_clear(old: Array) -> bool:
        return not may_fade(marks[y, x], tiles, _beneath(old, shares).astype(np.uint8), new)

    # Most methods decode only the grey, and that mostly settles it.
    return stays_clear(grey) or stays_clear(colours_of(document, scan.contents.images[0]))
