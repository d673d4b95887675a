"""Defines a page on its way through a conversion: a `DecodedPage`, and then an `Encoded` mask."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from .._core.checks import Array

Resolution = tuple[float, float] | None  # dots per inch, across and down
LONGEST_SHEET = 17  # inches: a tabloid's, and a little over A3's
DEFAULT_DPI = 72, 96  # what cameras and programs record when they know no size
SIGNATURE_LOST = "its digital signature no longer holds"


class DecodedPage(NamedTuple):
    """A page as the methods need it: upright and grey, with zero for black and a known white."""

    pixels: Array
    white: float
    dpi: Resolution = None
    pdf_features: frozenset[str] = frozenset()  # what its PDF holds beside the pixels
    warnings: frozenset[str] = frozenset()  # warnings about its data
    colour: Array | None = None  # RGB, if it has colour and that was asked for; see `deep_colour`
    omissions: frozenset[str] = frozenset()  # warnings of fonts or images that were missing
    has_size: bool = False  # whether its resolution comes from a size on paper, as a PDF's does
    is_annotated: bool = False  # with a comment, a field or an attachment

    def as_bytes(self) -> Array:
        """Return the grey levels, scaled to uint8."""
        if self.pixels.dtype == np.uint8 and self.white == 255:
            return self.pixels
        levels = np.nan_to_num(self.pixels * np.float32(255 / self.white))
        return np.rint(levels.clip(0, 255)).astype(np.uint8)


class Rectangle(NamedTuple):
    """A rectangle of whole pixels. `bottom` and `right` lie just outside it."""

    top: int
    left: int
    bottom: int
    right: int

    @property
    def shape(self) -> tuple[int, int]:
        return self.bottom - self.top, self.right - self.left

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.top, self.bottom), slice(self.left, self.right)

    def scaled(self, down: float, across: float) -> "Rectangle":
        return Rectangle(*(round(e * f) for e, f in zip(self, (down, across) * 2, strict=True)))

    def within(self, frame: "Rectangle") -> "Rectangle":
        """Return the part that lies in the frame, measured from the frame's corner."""
        return Rectangle(*np.subtract(self, frame[:2] * 2).clip(0, frame.shape * 2).tolist())


class Picture(NamedTuple):
    """A JPEG that lies over a mask, and shows within its outline."""

    data: bytes
    shape: tuple[int, int]
    mode: str  # Pillow's name for its channels
    box: Rectangle
    outline: list[Rectangle]


class Encoded(NamedTuple):
    """A mask, compressed as its output format requires."""

    data: bytes
    shape: tuple[int, ...]
    dpi: Resolution
    pictures: tuple[Picture, ...] = ()
    compression: str = "group4"  # of a PDF's or a TIFF's


Pages = Iterable[Encoded]


def oriented(pixels: Array, orientation: int) -> Array:
    """Return the pixels, rotated or mirrored by an Exif orientation."""
    pixels = pixels.swapaxes(0, 1) if orientation >= 5 else pixels
    down = -1 if orientation in (3, 4, 7, 8) else 1
    across = -1 if orientation in (2, 3, 6, 7) else 1
    return np.ascontiguousarray(pixels[::down, ::across])


def upright(page: DecodedPage, orientation: Any, turn_pixels: bool = True) -> DecodedPage:
    """Apply an Exif orientation. The resolution's axes turn with the pixels."""
    if orientation not in range(2, 9):
        return page
    if orientation >= 5 and page.dpi is not None:
        page = page._replace(dpi=page.dpi[::-1])
    if not turn_pixels:
        return page
    colour = None if page.colour is None else oriented(page.colour, orientation)
    return page._replace(pixels=oriented(page.pixels, orientation), colour=colour)
