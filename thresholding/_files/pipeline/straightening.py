"""`crop` and `deskew`: one map from an upright page to the image, and one resampling along it."""

import math

import numpy as np
from PIL import Image

from ..._core.checks import Array
from ..._core.grids import shrinking_factor, shrunk
from ..._methods.auto.colour import Chroma
from ..._pages.blank import is_blank
from ..._pages.perspective import (
    corners_of_box,
    from_unit_square,
    mapped,
    proportions_of,
    share_outside,
)
from ..._pages.sheet import Found, Whole, sheet_of, sized
from ..._pages.skew import skew_of
from ..errors import FileError, Message
from ..page import DecodedPage
from .corners import Corners
from .warping import BILINEAR, Frame, warped

_LEAST_TRUE_DPI = 100  # 72 and 96 come from cameras and screens, and are no size
_LEAST_ANGLE = 0.1  # degrees
_LEAST_RISE = 2  # pixels from side to side: less is not worth softening small type for
_SQUARE = 0.75  # pixels from an upright box, within which a sheet is cut out and not resampled
_GIVEN_WOBBLE = 0.005  # radians, by which a side between two given corners may be off
_MOST_OUTSIDE = 0.5  # of a sheet with given corners
_NEARLY_ALL = 0.9  # of an image
_NO_LINES = "not deskewed: no straight lines were found"
_FOR_LINES, _FOR_MARKS = 1_200_000, 3_000_000  # pixels of a cropped sheet, in which to seek them


def _whole(shape: tuple[int, ...]) -> Frame:
    return Frame(np.eye(3), (shape[0], shape[1]), corners_of_box(0, shape[::-1]))


def _cropped(found: Found, shape: tuple[int, ...]) -> Frame:
    (corners, width, height), inner, _ = found
    if abs(corners - corners_of_box(corners.min(0), corners.max(0))).max() < _SQUARE:
        start, end = (end.round().clip(0, shape[::-1]) for end in (inner.min(0), inner.max(0)))
        corners = inner = corners_of_box(start, end)
        width, height = (end - start).astype(int).tolist()
    return Frame(from_unit_square(corners) / (width, height, 1), (height, width), inner)


def _turned(frame: Frame, angle: float, aspect: float) -> Frame:
    """With room for every corner. A pixel is `aspect` times as high as it is wide."""
    cos, sin = math.cos(math.radians(angle)), math.sin(math.radians(angle))
    back = np.array([[cos, sin * aspect, 0], [-sin / aspect, cos, 0], [0, 0, 1]])
    corners = mapped(np.linalg.inv(back), corners_of_box(0, frame.shape[::-1]))
    size = np.ceil(np.ptp(corners, axis=0))
    back[:2, 2] = mapped(back, corners.mean(0) - size / 2)
    return Frame(frame.matrix @ back, (int(size[1]), int(size[0])), frame.kept)


def _preview(pixels: Array, frame: Frame, size: int, workers: int) -> Array:
    """What the frame shows, in about so many pixels. Of grey or RGB bytes."""
    factor = shrinking_factor(math.sqrt(math.prod(frame.shape) / size))
    if pixels.ndim == 2:
        pixels = shrunk(pixels, factor, workers)
    else:
        pixels = np.asarray(Image.fromarray(pixels).reduce(factor))
    return warped(pixels, frame.reduced(factor), workers, BILINEAR)


def _levels(page: DecodedPage) -> Array:
    return np.ascontiguousarray(page.as_bytes())


def cropping(
    page: DecodedPage, chroma: Chroma | None, workers: int
) -> tuple[Frame | None, list[str]]:
    """Return the frame of its sheet, if it has one, and any warnings."""
    found = sheet_of(_levels(page), chroma, workers)
    if isinstance(found, Whole):
        return None, [f"not cropped: {found}"]
    return _cropped(found, page.pixels.shape), [*found.doubts]


def given_frame(page: DecodedPage, corners: Corners) -> Frame:
    """Return the frame of a sheet whose corners the user gave."""
    points, shape = np.array(corners), page.pixels.shape
    if share_outside(points, shape) > _MOST_OUTSIDE:
        raise FileError(Message("`corners` lie mostly outside its {}x{} pixels", *shape[::-1]))
    sheet = sized(points, proportions_of(points, shape, _GIVEN_WOBBLE))
    return _cropped(Found(sheet, points), shape)


def levelled(
    page: DecodedPage, frame: Frame | None, workers: int
) -> tuple[Frame | None, str | None]:
    """Return the frame, turned so that its lines are level, and any warning.

    None stands for the page as it is.
    """
    levels = _preview(_levels(page), frame, _FOR_LINES, workers) if frame else _levels(page)
    across, down = page.dpi or (1, 1)
    angle, shown = skew_of(levels, workers, across / down), frame or _whole(page.pixels.shape)
    if angle is None:
        small = shrunk(levels, shrinking_factor(math.sqrt(levels.size / _FOR_LINES)), workers)
        return frame, None if is_blank(small, None, workers) else _NO_LINES
    if abs(angle) < max(_LEAST_ANGLE, math.degrees(_LEAST_RISE / shown.shape[1])):
        return frame, None
    return _turned(shown, angle, across / down), None


def shows_nothing(page: DecodedPage, frame: Frame | None, workers: int) -> bool:
    """Whether the frame, or else the whole page, is blank. A comment or a field is something."""
    if page.is_annotated:
        return False
    pixels = _levels(page) if page.colour is None else page.colour
    dpi = min(page.dpi) if page.dpi and min(page.dpi) >= _LEAST_TRUE_DPI else None
    is_nearly_all = frame and math.prod(frame.shape) > _NEARLY_ALL * page.pixels.size
    if is_nearly_all and is_blank(pixels, dpi, workers):  # resampling can make marks of grain
        return True
    if frame:
        pixels = _preview(pixels, frame, _FOR_MARKS, workers)
        dpi = dpi and dpi * len(pixels) / frame.shape[0]
    return is_blank(pixels, dpi, workers)
