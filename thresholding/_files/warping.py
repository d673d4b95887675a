"""Resamples a page along a projective map, with Pillow's transform."""

import math
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageFilter

from .._core.bands import run_bands
from .._core.checks import Array
from .._core.gray import to_gray
from .._pages.perspective import corners_of_box, from_unit_square, mapped
from .page import Page
from .resampling import as_image, like

_BILINEAR_FROM = 6_000_000  # pixels; such a page has broad strokes, and bicubic takes twice as long
_ROWS = 128  # in a band. Their number is fixed, or rounding would depend on the threads
_WORK = 40  # for a pixel, as `run_bands` counts it
_GROUND_GRID, _GROUND_WINDOW = 48, 7  # samples along a side, and across the median's window
_GROUND_INSET = 0.02  # of the sheet


class Frame(NamedTuple):
    matrix: Array  # from a point of the result to its place in the image
    shape: tuple[int, int]
    kept: Array  # the four corners of what it shows of the image; the rest is bare ground

    def enlarged(self, shape: tuple[int, int]) -> "Frame":
        down, across = np.divide(self.shape, shape)
        return Frame(self.matrix * (across, down, 1), shape, self.kept)

    def as_box(self) -> tuple[slice, slice] | None:
        """If it only cuts whole pixels out."""
        matrix = self.matrix / self.matrix[2, 2]
        left, top = matrix[:2, 2].round().astype(int).tolist()
        if not np.allclose(matrix, [[1, 0, left], [0, 1, top], [0, 0, 1]], 0, 1e-9):
            return None
        return slice(top, top + self.shape[0]), slice(left, left + self.shape[1])


def _ground(pixels: Array, frame: Frame) -> Image.Image:
    """A small picture of the paper nearest to each place. Plain white would make an edge."""
    shares = (np.indices((_GROUND_GRID,) * 2).T + 0.5) / _GROUND_GRID
    to_kept = from_unit_square(frame.kept)
    places = mapped(np.linalg.inv(to_kept) @ frame.matrix, shares * frame.shape[::-1])
    points = mapped(to_kept, places.clip(_GROUND_INSET, 1 - _GROUND_INSET))
    x, y = np.moveaxis(points.clip(0, np.subtract(pixels.shape[1::-1], 1)).astype(int), -1, 0)
    return as_image(np.nan_to_num(pixels[y, x])).filter(ImageFilter.MedianFilter(_GROUND_WINDOW))


def _unseen(frame: Frame, size: tuple[int, int], top: int, bottom: int) -> Array:
    """Where those rows show nothing that is kept. Each side bounds a row at one end."""
    y, first, last = np.arange(top, bottom) + 0.5, np.zeros(1), np.full(1, frame.shape[1])
    ahead = frame.matrix / (frame.matrix[2] @ (*np.divide(frame.shape[::-1], 2), 1))
    for corners in (frame.kept, corners_of_box(0, size)):
        points = np.c_[corners, np.ones(4)]
        for a, b, c in np.cross(points, np.roll(points, -1, 0)) @ ahead:
            bound = -(b * y + c) / (a or 1e-9)
            first, last = (
                (np.maximum(first, bound), last) if a >= 0 else (first, np.minimum(last, bound))
            )
    x = np.arange(frame.shape[1], dtype=np.float32) + 0.5
    return (x < np.float32(first[:, None] + 0.01)) | (x > np.float32(last[:, None] - 0.01))


def _is_bilevel(pixels: Array) -> bool:
    levels = np.unique(pixels[:: len(pixels) // 16 + 1])
    return len(levels) <= 2 and not ((pixels != pixels.min()) & (pixels != pixels.max())).any()


def warped(pixels: Array, frame: Frame, workers: int, quickly: bool = False) -> Array:
    """Grey levels, or RGB bytes."""
    if box := frame.as_box():
        return np.ascontiguousarray(pixels[box])
    source, ground, (height, width) = as_image(pixels), _ground(pixels, frame), frame.shape
    kind = fill = Image.Resampling.BILINEAR
    if _is_bilevel(pixels):  # it stays so, and a hairline cannot fall between two pixels
        kind = fill = Image.Resampling.NEAREST
    elif not quickly and math.prod(source.size) < _BILINEAR_FROM:
        kind = Image.Resampling.BICUBIC
    out = np.empty(frame.shape + pixels.shape[2:], np.uint8 if source.mode != "F" else np.float32)

    def resample(start: int, stop: int) -> None:
        for top in range(start * _ROWS, stop * _ROWS, _ROWS):
            rows = min(_ROWS, height - top)
            matrix = frame.matrix @ [[1, 0, 0], [0, 1, top], [0, 0, 1]]
            terms = (matrix / matrix[2, 2]).ravel()[:8].tolist()
            band = source.transform((width, rows), Image.Transform.PERSPECTIVE, terms, kind)
            if (unseen := _unseen(frame, source.size, top, top + rows)).any():
                upper, lower = (_GROUND_GRID * y / height for y in (top, top + rows))
                bare = ground.resize(band.size, fill, (0, upper, _GROUND_GRID, lower))
                band.paste(bare, mask=Image.fromarray(unseen))
            out[top : top + rows] = band

    run_bands(resample, (), -(-height // _ROWS), _WORK * out.size, workers)
    return (
        out if kind != Image.Resampling.BICUBIC and out.dtype == pixels.dtype else like(pixels, out)
    )


def warped_page(page: Page, frame: Frame, workers: int) -> Page:
    if page.colour is None:
        return page._replace(pixels=warped(page.pixels, frame, workers))
    colour = warped(page.colour, frame, workers)
    if page.pixels.dtype == np.uint8 and page.white == 255:
        return page._replace(pixels=to_gray(colour, workers=workers), colour=colour)
    return page._replace(pixels=warped(page.pixels, frame, workers), colour=colour)
