"""A page as the methods want it: upright, grey, zero for black, with its white level known."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._core.checks import Array
from .._core.gray import to_gray
from .._core.loading import load
from .._core.ranges import lifted
from .._core.source import Source
from .._core.types import DataRange
from .errors import FileError, Message

Resolution = tuple[float, float] | None  # dots per inch, across and down
LONGEST_SHEET = 17  # inches: a tabloid's, and a little over A3's
DEFAULT_DPI = 72, 96  # what cameras and programs record when they know no size
SIGNATURE_LOST = "its digital signature no longer holds"


class Page(NamedTuple):
    pixels: Array
    white: float
    dpi: Resolution = None
    extras: frozenset[str] = frozenset()  # what its PDF holds beside the pixels
    doubts: frozenset[str] = frozenset()  # warnings about its data
    colour: Array | None = None  # RGB, if it has colour and that was asked for; see `deep_colour`
    omissions: frozenset[str] = frozenset()  # what it names, and could not be drawn
    has_size: bool = False  # whether its resolution comes from a size on paper, as a PDF's does
    is_annotated: bool = False  # with a comment, a field or an attachment

    def as_bytes(self) -> Array:
        if self.pixels.dtype == np.uint8 and self.white == 255:
            return self.pixels
        levels = np.nan_to_num(self.pixels * np.float32(255 / self.white))
        return np.rint(levels.clip(0, 255)).astype(np.uint8)


class ReadOptions(NamedTuple):
    max_pixels: int = 10**9
    dpi: float | None = None
    data_range: DataRange = None
    password: str | None = None
    colour: bool = False  # whether to keep it, beside the grey
    deep_colour: bool = False  # whether that keeps the file's depth, or becomes bytes
    luma: bool = True  # whether a JPEG's grey must be its luma, though that is decoded apart

    def check_size(self, width: int, height: int) -> None:
        if width * height > self.max_pixels:
            raise FileError(
                Message(
                    "a page of {}x{} pixels is above `max_pixels` ({})",
                    width,
                    height,
                    self.max_pixels,
                )
            )


class Rectangle(NamedTuple):
    """Of whole pixels."""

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
        """What lies in the frame, measured from its corner."""
        return Rectangle(*np.subtract(self, frame[:2] * 2).clip(0, frame.shape * 2).tolist())


class Picture(NamedTuple):
    """A JPEG that lies over a mask, and shows within its outline."""

    data: bytes
    shape: tuple[int, int]
    mode: str  # Pillow's name for its channels
    box: Rectangle
    outline: list[Rectangle]


class Encoded(NamedTuple):
    """A mask, compressed as its format wants it."""

    data: bytes
    shape: tuple[int, ...]
    dpi: Resolution
    pictures: tuple[Picture, ...] = ()
    compression: str = "group4"  # of a PDF's or a TIFF's


Decoding = Callable[[], Page]  # may run on any thread, beside other pages', while the file is open
PageReader = Callable[[], Decoding]  # does what must be done for one page at a time, in order
Pages = Iterable[Encoded]


def in_turn(read: Callable[..., Page], *arguments: Any) -> PageReader:
    """For a decoder that pages share."""

    def start() -> Decoding:
        page = read(*arguments)
        return lambda: page

    return start


def at_any_time(read: Callable[..., Page], *arguments: Any) -> PageReader:
    return lambda: partial(read, *arguments)


def optional(module: str, extra: str, purpose: str) -> Any:
    try:
        return load(module)
    except ImportError as error:
        raise FileError(f"{purpose} needs {module}: pip install 'thresholding[{extra}]'") from error


def resolution(values: Any, per_unit: float = 1.0) -> Resolution:
    try:
        across, down = (float(value) * per_unit for value in values)
    except (TypeError, ValueError, ZeroDivisionError):
        return None
    if not (1 < across < 1e8 and 1 < down < 1e8):
        return None
    # Files that count dots per metre cannot hold a whole number of dots per inch.
    across, down = (round(v) if abs(v - round(v)) < 0.02 else v for v in (across, down))
    return across, down


def _from_zero(levels: Array, black: float) -> Array:
    """Return the levels above black. Integers get the kernels' types."""
    levels = lifted(levels, black, 1) if black or levels.dtype.kind == "i" else levels
    if levels.dtype.kind == "f" or levels.itemsize <= 2:
        return levels.astype(levels.dtype.type, copy=False)
    return levels.astype(np.uint16 if levels.max() <= 65535 else np.float64)


def grey_page(
    colour: Array,
    options: ReadOptions,
    *,
    white: float | None = None,
    opacity: Array | None = None,
    premultiplied: bool = False,
    inverted: bool = False,
) -> Page:
    """From grey or RGB samples. `white` is the file's own word on its range, if it has one."""
    gray: Array = to_gray(colour, workers=1) if colour.ndim == 3 else colour
    keeps_colour = options.colour and colour.ndim == 3 and colour.shape[2] >= 3
    ranged = colour[..., :3] if keeps_colour and options.deep_colour else gray
    black, white = Source(ranged, workers=1).scale(options.data_range or white)
    page = _as_shown(_from_zero(gray, black), white, opacity, premultiplied, inverted)
    if not keeps_colour:
        return page
    if colour.dtype == np.uint8 and (black, white) == (0, 255) and opacity is None and not inverted:
        return page._replace(colour=colour[..., :3])
    planes = (_from_zero(colour[..., channel], black) for channel in range(3))
    shown = (_as_shown(plane, white, opacity, premultiplied, inverted) for plane in planes)
    return page._replace(
        colour=np.dstack([p.pixels if options.deep_colour else p.as_bytes() for p in shown])
    )


def with_rgb(page: Page, colour: Array | None, options: ReadOptions) -> Page:
    """Add RGB bytes that were decoded apart from the grey, in the same range of levels."""
    if colour is not None and options.data_range is not None:
        colour = grey_page(colour, options._replace(colour=True)).colour
    return page._replace(colour=colour)


def _as_shown(
    gray: Array, white: float, opacity: Array | None, premultiplied: bool, inverted: bool
) -> Page:
    if not inverted and opacity is None:
        return Page(gray, white)
    levels: Any = gray.astype(np.float32 if gray.itemsize <= 4 else np.float64)
    if opacity is not None and not premultiplied:
        levels *= opacity
    if inverted:
        levels = white - levels
    elif opacity is not None:
        levels += white * (1 - opacity)
    if gray.dtype.kind == "u":
        levels = np.rint(levels).clip(0, np.iinfo(gray.dtype).max).astype(gray.dtype)
    return Page(levels, white)


def opacity_of(alpha: Array, full: float | None = None) -> Array:
    if full is None:
        full = max(1.0, alpha.max()) if alpha.dtype.kind == "f" else np.iinfo(alpha.dtype).max
    return (alpha / np.float32(full)).astype(np.float32, copy=False).clip(0, 1)


def gray_of_lightness(lightness: Array) -> Array:
    """The sRGB level, 0 to 1, of the neutral colour with that L*, given as 0 to 1."""
    scaled = (100 * lightness + 16) / 116
    linear = np.where(scaled > 6 / 29, scaled**3, 3 * (6 / 29) ** 2 * (scaled - 4 / 29)).clip(0)
    return np.where(linear > 0.0031308, 1.055 * linear ** (1 / 2.4) - 0.055, 12.92 * linear)


def turned(pixels: Array, orientation: int) -> Array:
    """By an Exif orientation."""
    pixels = pixels.swapaxes(0, 1) if orientation >= 5 else pixels
    down = -1 if orientation in (3, 4, 7, 8) else 1
    across = -1 if orientation in (2, 3, 6, 7) else 1
    return np.ascontiguousarray(pixels[::down, ::across])


def upright(page: Page, orientation: Any, turn_pixels: bool = True) -> Page:
    """Apply an Exif orientation. The resolution's axes turn with the pixels."""
    if orientation not in range(2, 9):
        return page
    if orientation >= 5 and page.dpi is not None:
        page = page._replace(dpi=page.dpi[::-1])
    if not turn_pixels:
        return page
    colour = None if page.colour is None else turned(page.colour, orientation)
    return page._replace(pixels=turned(page.pixels, orientation), colour=colour)
