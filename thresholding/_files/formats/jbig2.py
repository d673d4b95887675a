"""Encodes lossless JBIG2 for a PDF, as a page of generic regions (ITU-T T.88, section 7).

No symbols are matched, so no character can turn into another.
"""

import struct
from itertools import product

import numpy as np

from ..._core import kernels
from ..._core.checks import Array

_PAGE_INFORMATION, _GENERIC_REGION = 48, 38  # types of segment; the second is drawn at once
_LOSSLESS = 1  # among a page's flags
_ADAPTIVE_PIXELS = struct.pack("8b", 3, -1, -3, -1, 2, -2, -2, -2)  # the default adaptive pixels
_LONGEST_SIDE = 65_535  # PDFium leaves a larger region blank


def _segment(number: int, kind: int, data: bytes) -> bytes:
    """Return a segment that belongs to page 1, and refers to no other."""
    return struct.pack(">IBBBI", number, kind, 0, 1, len(data)) + data


def _region(mask: Array, top: int, left: int) -> bytes:
    part = mask[top : top + _LONGEST_SIDE, left : left + _LONGEST_SIDE]
    bits = np.pad(np.packbits(~part, axis=1), [(2, 0), (0, 1)])
    height, width = part.shape
    # The two bytes of zeros say: combine by OR; and arithmetic coding, with template 0.
    header = struct.pack(">4I2x", width, height, left, top) + _ADAPTIVE_PIXELS
    coded: bytes = kernels.jbig2.generic_region(np.ascontiguousarray(bits), width)
    return header + coded


def encode(mask: Array) -> bytes:
    """Return the segments of a page, in which False is black."""
    page = struct.pack(">2I8xB2x", *mask.shape[::-1], _LOSSLESS)  # no resolution, and no stripes
    corners = product(*(range(0, side, _LONGEST_SIDE) for side in mask.shape))
    regions = (
        _segment(number, _GENERIC_REGION, _region(mask, *corner))
        for number, corner in enumerate(corners, 1)
    )
    return b"".join([_segment(0, _PAGE_INFORMATION, page), *regions])
