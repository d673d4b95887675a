"""Resamples a page along a projective map.

Large pages of bytes, which are most photos, go through our own kernel, and the rest through Pillow.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from PIL import Image

from ..._core import kernels
from ..._core.bands import run_bands
from ..._core.checks import Array
from ..._core.gray import to_gray
from ..._methods.auto.colour import Chroma
from ..._methods.local import threshold_local
from ..._pages.perspective import corners_of_box, from_unit_square, mapped
from ..page import DecodedPage
from .resampling import as_image, cast_like

NEAREST, BILINEAR, BICUBIC = (Image.Resampling[n] for n in ("NEAREST", "BILINEAR", "BICUBIC"))
_BILINEAR_FROM = 6_000_000  # pixels; such a page has broad strokes, and bicubic takes far longer
_LONGEST_SIDE = 1 << 23  # pixels, in the kernel
_ROWS = 128  # in a band. Their number is fixed, or rounding would depend on the threads
_WORK = 40  # for a pixel, as `run_bands` counts it
_FILL_GRID, _FILL_WINDOW = 48, 7  # samples along a side, and across the median's window
_FILL_INSET = 0.02  # of the sheet


class Frame(NamedTuple):
    """A projective view of an image: where each pixel of an upright page comes from."""

    matrix: Array  # from a point of the result to its place in the image
    shape: tuple[int, int]
    kept: Array  # the corners of the part of the image that it shows; the rest is filled in

    def enlarged(self, shape: tuple[int, int]) -> "Frame":
        down, across = np.divide(self.shape, shape)
        return Frame(self.matrix * (across, down, 1), shape, self.kept)

    def reduced(self, factor: int) -> "Frame":
        """Return the frame for an image and a result that are both `factor` times smaller."""
        height, width = (-(-side // factor) for side in self.shape)
        matrix = self.matrix * np.outer([1, 1, factor], [factor, factor, 1])
        return Frame(matrix, (height, width), self.kept / factor)

    def as_box(self) -> tuple[slice, slice] | None:
        """Return the slices of the image, if the frame only cuts out whole pixels."""
        matrix = self.matrix / self.matrix[2, 2]
        left, top = matrix[:2, 2].round().astype(int).tolist()
        if not np.allclose(matrix, [[1, 0, left], [0, 1, top], [0, 0, 1]], 0, 1e-9):
            return None
        return slice(top, top + self.shape[0]), slice(left, left + self.shape[1])


def _background_fill(pixels: Array, frame: Frame) -> Image.Image:
    """Return a thumbnail of the paper's colour, to fill the corners. White would make an edge."""
    shares = (np.indices((_FILL_GRID,) * 2).T + 0.5) / _FILL_GRID
    to_kept = from_unit_square(frame.kept)
    places = mapped(np.linalg.inv(to_kept) @ frame.matrix, shares * frame.shape[::-1])
    points = mapped(to_kept, places.clip(_FILL_INSET, 1 - _FILL_INSET))
    x, y = np.moveaxis(points.clip(0, np.subtract(pixels.shape[1::-1], 1)).astype(int), -1, 0)
    samples = np.nan_to_num(pixels[y, x])
    window = (_FILL_WINDOW, _FILL_WINDOW, 1)[: samples.ndim]
    medians = threshold_local(samples, window, "median", mode="nearest", workers=1)
    return as_image(medians.astype(samples.dtype))


def _seen_spans(frame: Frame, size: tuple[int, int]) -> tuple[Array, Array]:
    """Return each row's first column that shows the image, and the column after its last."""
    y, first, last = np.arange(frame.shape[0]) + 0.5, np.zeros(1), np.full(1, frame.shape[1])
    ahead = frame.matrix / (frame.matrix[2] @ (*np.divide(frame.shape[::-1], 2), 1))
    for corners in (frame.kept, corners_of_box(0, size)):
        points = np.c_[corners, np.ones(4)]
        for a, b, c in np.cross(points, np.roll(points, -1, 0)) @ ahead:
            bound = (-(b * y + c) / (a or 1e-9)).clip(0, frame.shape[1])
            if a >= 0:
                first = np.maximum(first, bound)
            else:
                last = np.minimum(last, bound)
    return np.ceil(first - 0.49).astype(np.int32), np.floor(last + 0.49).astype(np.int32)


def _is_bilevel(pixels: Array) -> bool:
    levels = np.unique(pixels[:: len(pixels) // 16 + 1])
    return len(levels) <= 2 and not ((pixels != pixels.min()) & (pixels != pixels.max())).any()


def _filter_for(pixels: Array) -> Image.Resampling:
    if _is_bilevel(pixels):  # it stays bilevel, and a hairline is not blurred away
        return NEAREST
    return BICUBIC if math.prod(pixels.shape[:2]) < _BILINEAR_FROM else BILINEAR


def _resampler(
    pixels: Array, frame: Frame, kind: Image.Resampling, out: Array
) -> Callable[[int, int], None]:
    """Return a function that fills the rows of `out` from one up to another."""
    fits = all(1 < side < _LONGEST_SIDE for side in pixels.shape[:2])
    if kind == BILINEAR and pixels.dtype == np.uint8 and fits:
        rows, matrix = np.ascontiguousarray(pixels), np.ascontiguousarray(frame.matrix, float)
        arguments = rows.reshape(len(rows), -1), out.ndim == 3, matrix, out.reshape(len(out), -1)
        return partial(kernels.warp.bilinear, *arguments)
    source = as_image(pixels)

    def by_pillow(top: int, bottom: int) -> None:
        matrix = frame.matrix @ [[1, 0, 0], [0, 1, top], [0, 0, 1]]
        terms, size = (matrix / matrix[2, 2]).ravel()[:8].tolist(), (out.shape[1], bottom - top)
        out[top:bottom] = source.transform(size, Image.Transform.PERSPECTIVE, terms, kind)

    return by_pillow


def warped(
    pixels: Array, frame: Frame, workers: int, kind: Image.Resampling | None = None
) -> Array:
    """Return what the frame shows of a grey image, or of RGB bytes."""
    if box := frame.as_box():
        return np.ascontiguousarray(pixels[box])
    background, (height, width) = _background_fill(pixels, frame), frame.shape
    kind = _filter_for(pixels) if kind is None else kind
    fill = NEAREST if kind == NEAREST else BILINEAR
    spans = _seen_spans(frame, (pixels.shape[1], len(pixels)))
    out = np.empty(
        frame.shape + pixels.shape[2:], np.uint8 if background.mode != "F" else np.float32
    )
    resample = _resampler(pixels, frame, kind, out)

    def paint_background(top: int, bottom: int) -> None:
        first, last = (ends[top:bottom, None] for ends in spans)
        for left, right in ((0, first.max()), (max(first.max(), last.min()), width)):
            if (x := np.arange(left, right, dtype=np.int32)).size:
                shares = np.divide([left, top, right, bottom], (width, height) * 2)
                filled = background.resize((x.size, bottom - top), fill, tuple(_FILL_GRID * shares))
                unseen = (x < first) | (x >= last)
                where = unseen[..., None] if out.ndim == 3 else unseen
                np.copyto(out[top:bottom, left:right], np.asarray(filled), where=where)

    def fill_bands(start: int, stop: int) -> None:
        for top in range(start * _ROWS, stop * _ROWS, _ROWS):
            resample(top, bottom := min(top + _ROWS, height))
            paint_background(top, bottom)

    run_bands(fill_bands, (), -(-height // _ROWS), _WORK * out.size, workers)
    return out if kind != BICUBIC and out.dtype == pixels.dtype else cast_like(pixels, out)


def warped_page(page: DecodedPage, frame: Frame, workers: int) -> DecodedPage:
    if page.colour is None:
        return page._replace(pixels=warped(page.pixels, frame, workers))
    colour = warped(page.colour, frame, workers)
    if page.pixels.dtype == np.uint8 and page.white == 255:
        return page._replace(pixels=to_gray(colour, workers=workers), colour=colour)
    return page._replace(pixels=warped(page.pixels, frame, workers), colour=colour)


def warped_chroma(chroma: Chroma, frame: Frame, workers: int) -> Chroma:
    return Chroma(*(warped(plane, frame.reduced(2), workers, BILINEAR) for plane in chroma))
