"""Implements `crop`, `corners` and `deskew` as one `Frame`, so that a page is resampled once."""

import math

import numpy as np
from PIL import Image

from ..._core.checks import Array
from ..._core.grids import downsampled, downsampling_factor
from ..._methods.auto.colour import Chroma
from ..._pages.blank import is_blank
from ..._pages.perspective import (
    corners_of_box,
    from_unit_square,
    mapped,
    proportions_of,
    share_outside,
)
from ..._pages.sheet import FoundSheet, NotCropped, sheet_of, sized
from ..._pages.skew import skew_of
from ..errors import FileError, Message
from ..page import DecodedPage
from .corners import Corners
from .warping import BILINEAR, Frame, warped

_MIN_TRUE_DPI = 100  # 72 and 96 come from cameras and screens, and are no size
_MIN_ANGLE = 0.1  # degrees
_MIN_RISE = 2  # pixels over the page's width; less is not worth blurring small type
_SQUARE = 0.75  # pixels from an upright box, within which a sheet is cut out and not resampled
_GIVEN_WOBBLE = 0.005  # radians, by which a side between two given corners may be off
_MAX_OUTSIDE = 0.5  # of a sheet with given corners
_NEARLY_ALL = 0.9  # of an image
_NO_LINES = "not deskewed: no straight lines were found"
_FOR_LINES, _FOR_MARKS = 1_200_000, 3_000_000  # pixels of a cropped sheet, in which to seek them


def _whole(shape: tuple[int, ...]) -> Frame:
    return Frame(np.eye(3), (shape[0], shape[1]), corners_of_box(0, shape[::-1]))


def _cropped(found: FoundSheet, shape: tuple[int, ...]) -> Frame:
    """Return the frame of a sheet.

    An upright one is cut out in whole pixels, with no resampling.
    """
    (corners, width, height), inner, _ = found
    if abs(corners - corners_of_box(corners.min(0), corners.max(0))).max() < _SQUARE:
        start, end = (end.round().clip(0, shape[::-1]) for end in (inner.min(0), inner.max(0)))
        corners = inner = corners_of_box(start, end)
        width, height = (end - start).astype(int).tolist()
    return Frame(from_unit_square(corners) / (width, height, 1), (height, width), inner)


def _rotated(frame: Frame, angle: float, aspect: float) -> Frame:
    """Return the frame rotated, with room for every corner.

    A pixel's height is `aspect` times its width.
    """
    cos, sin = math.cos(math.radians(angle)), math.sin(math.radians(angle))
    back = np.array([[cos, sin * aspect, 0], [-sin / aspect, cos, 0], [0, 0, 1]])
    corners = mapped(np.linalg.inv(back), corners_of_box(0, frame.shape[::-1]))
    size = np.ceil(np.ptp(corners, axis=0))
    back[:2, 2] = mapped(back, corners.mean(0) - size / 2)
    return Frame(frame.matrix @ back, (int(size[1]), int(size[0])), frame.kept)


def _preview(pixels: Array, frame: Frame, size: int, workers: int) -> Array:
    """Return what the frame shows of grey or RGB bytes, in about `size` pixels."""
    factor = downsampling_factor(math.sqrt(math.prod(frame.shape) / size))
    if pixels.ndim == 2:
        pixels = downsampled(pixels, factor, workers)
    else:
        pixels = np.asarray(Image.fromarray(pixels).reduce(factor))
    return warped(pixels, frame.reduced(factor), workers, BILINEAR)


def _levels(page: DecodedPage) -> Array:
    return np.ascontiguousarray(page.as_bytes())


def crop_frame(
    page: DecodedPage, chroma: Chroma | None, workers: int
) -> tuple[Frame | None, list[str]]:
    """Return the frame of its sheet, if it has one, and any warnings."""
    found = sheet_of(_levels(page), chroma, workers)
    if isinstance(found, NotCropped):
        return None, [f"not cropped: {found}"]
    return _cropped(found, page.pixels.shape), [*found.warnings]


def frame_from_corners(page: DecodedPage, corners: Corners) -> Frame:
    """Return the frame of a sheet whose corners the user gave."""
    points, shape = np.array(corners), page.pixels.shape
    if share_outside(points, shape) > _MAX_OUTSIDE:
        raise FileError(Message("`corners` lie mostly outside its {}x{} pixels", *shape[::-1]))
    sheet = sized(points, proportions_of(points, shape, _GIVEN_WOBBLE))
    return _cropped(FoundSheet(sheet, points), shape)


def deskewed_frame(
    page: DecodedPage, frame: Frame | None, workers: int
) -> tuple[Frame | None, str | None]:
    """Return the frame, turned so that its lines are level, and any warning.

    None stands for the page as it is.
    """
    levels = _preview(_levels(page), frame, _FOR_LINES, workers) if frame else _levels(page)
    across, down = page.dpi or (1, 1)
    angle, shown = skew_of(levels, workers, across / down), frame or _whole(page.pixels.shape)
    if angle is None:
        small = downsampled(
            levels, downsampling_factor(math.sqrt(levels.size / _FOR_LINES)), workers
        )
        return frame, None if is_blank(small, None, workers) else _NO_LINES
    if abs(angle) < max(_MIN_ANGLE, math.degrees(_MIN_RISE / shown.shape[1])):
        return frame, None
    return _rotated(shown, angle, across / down), None


def is_blank_page(page: DecodedPage, frame: Frame | None, workers: int) -> bool:
    """Return whether the frame, or else the whole page, is blank. An annotated page is not."""
    if page.is_annotated:
        return False
    pixels = _levels(page) if page.colour is None else page.colour
    dpi = min(page.dpi) if page.dpi and min(page.dpi) >= _MIN_TRUE_DPI else None
    is_nearly_all = frame and math.prod(frame.shape) > _NEARLY_ALL * page.pixels.size
    if is_nearly_all and is_blank(pixels, dpi, workers):  # resampling can make marks of grain
        return True
    if frame:
        pixels = _preview(pixels, frame, _FOR_MARKS, workers)
        dpi = dpi and dpi * len(pixels) / frame.shape[0]
    return is_blank(pixels, dpi, workers)
