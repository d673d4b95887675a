"""Finds the strips or tiles that make up one picture, and lays them on one grid of pixels."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pikepdf

from ...._core.checks import Array
from ...page import Rectangle
from ..reading.contents import PlacedImage
from ..reading.graphics_state import Box, area_of, bounds

_SLACK = 1.6  # pixels by which rounding may have moved an edge
_STRETCH = 0.005  # of a part's size, likewise
_OVERLAP = 0.25  # of a part's size; any more, and it is another picture laid on top


class Mosaic(NamedTuple):
    parts: list[tuple[PlacedImage, Rectangle]]  # in the order in which they are drawn
    shape: tuple[int, int]
    matrix: Any  # from its columns and rows to the page

    def shown(self) -> Box:
        boxes = [image.shown for image, _ in self.parts]
        return bounds([corner for box in boxes for corner in (box[:2], box[2:])])

    def area(self) -> float:
        return min(sum(area_of(image.shown) for image, _ in self.parts), area_of(self.shown()))


def pixel_matrix(image: PlacedImage) -> Any:
    """Return the matrix from the image's columns and rows to the page."""
    width, height = image.size
    return pikepdf.Matrix(1 / width, 0, 0, -1 / height, 0, 1) @ pikepdf.Matrix(*image.matrix)


def in_pixels(points: Array, matrix: Any) -> Array:
    """Map points from x and y on the page to column and row."""
    linear = np.reshape(matrix.shorthand[:4], (2, 2))
    return (points - matrix.shorthand[4:]) @ np.linalg.inv(linear)


def _joined(first: int, starts: Array, ends: Array, free: Array) -> list[int]:
    """Return the images that are connected to the first by a chain of touching ones."""
    found, free, sizes = [first], free.copy(), ends - starts
    free[first] = False
    for index in found:
        gaps = (np.maximum(starts, starts[index]) - np.minimum(ends, ends[index])).T
        least = -np.maximum(_OVERLAP * np.minimum(sizes, sizes[index]), _SLACK).T
        touching = free & (gaps <= _SLACK).all(0) & (gaps >= least).any(0)
        free &= ~touching
        found += np.flatnonzero(touching).tolist()
    return sorted(found)


def _packed(starts: Array, ends: Array, sizes: Array) -> Array:
    """Return whole-pixel offsets along one axis, at which neighbours meet with no gap."""
    offsets = np.zeros(len(starts), int)
    edges, places = np.full(2 * len(starts) + 1, starts.min()), np.zeros(2 * len(starts) + 1, int)
    for count, index in enumerate(starts.argsort()):
        known = 2 * count + 1
        nearest = abs(edges[:known] - starts[index]).argmin()
        gap = starts[index] - edges[nearest]
        offsets[index] = places[nearest] + (round(gap) if abs(gap) > _SLACK else 0)
        edges[known : known + 2] = starts[index], ends[index]
        places[known : known + 2] = offsets[index], offsets[index] + sizes[index]
    return offsets - offsets.min()


def _laid_out(images: list[PlacedImage], starts: Array, ends: Array, grid: Any) -> Mosaic:
    sizes = np.array([image.size for image in images])
    offsets = np.stack([*map(_packed, starts.T, ends.T, sizes.T)], axis=1)
    size, origin = (offsets + sizes).max(0), starts.min(0)
    across, down = ((ends.max(0) - origin) / size).tolist()
    boxes = np.hstack([offsets[:, ::-1], (offsets + sizes)[:, ::-1]]).tolist()
    return Mosaic(
        [(image, Rectangle(*box)) for image, box in zip(images, boxes, strict=True)],
        (int(size[1]), int(size[0])),
        pikepdf.Matrix(across, 0, 0, down, *origin.tolist()) @ grid,
    )


def mosaics(images: list[PlacedImage], least_area: float) -> Iterator[Mosaic]:
    """Yield the mosaics, largest part first, until the rest could not fill `least_area`."""
    sizes = np.array([image.size for image in images])
    areas = np.array([area_of(image.shown) for image in images])
    units = (0, 1), (1, 1), (0, 0), (1, 0)  # an image's corners, from its first pixel to its last
    corners = np.array([[pikepdf.Matrix(*i.matrix).transform(u) for u in units] for i in images])
    free = np.ones(len(images), bool)
    while areas[free].sum() >= least_area:
        first = int((areas * free).argmax())
        grid = pixel_matrix(images[first])
        starts, right, below, ends = in_pixels(corners, grid).swapaxes(0, 1)
        errors = abs(right - starts - sizes * (1, 0)) + abs(below - starts - sizes * (0, 1))
        aligned = (errors <= _SLACK / 2 + _STRETCH * sizes).all(1)
        chosen = _joined(first, starts, ends, free & aligned)
        free[chosen] = False
        yield _laid_out([images[i] for i in chosen], starts[chosen], ends[chosen], grid)
