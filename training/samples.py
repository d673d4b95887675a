"""Pages as the networks meet them: at their working scale, measured, and labelled by the cell."""

from typing import NamedTuple

import cv2
import numpy as np
from skimage.morphology import skeletonize

from thresholding._core.grids import among_greatest, shrunk
from thresholding._methods.auto.areas import merging
from thresholding._methods.auto.cells import CELL, cells_of
from thresholding._methods.auto.colour import Hues, cell_colours, chroma_of, hues_of
from thresholding._methods.auto.scale import at_working_scale

from .chance import Plane, grown
from .colours import grey_of
from .labels import Example, Mark, Told
from .sheet import Ground

CROP = 208  # pixels: the side of the largest part that the stroke network is trained on
# A pixel's code is its `Mark` and these, added up.
GROUND, STRESSED, REVERSIBLE, TOLD = 16, 128, 256, 512
# A cell's label, beside those of `Told`: dark or shaded paper; a real margin; and more than one.
SHADE, UNSURE, MIXED = 6, 7, 8
_LARGEST_DOT = 24  # pixels


class Sample(NamedTuple):
    """For the stroke network."""

    page: Plane
    hues: Hues | None
    codes: Plane  # in bytes, and so without REVERSIBLE, since all pages are held in memory
    reversible: Plane | None
    kinds: Plane  # each cell's label


def _shrunk(example: Example, factor: int) -> Example:
    shape = [-(-side // factor) for side in example.marks.shape]
    marks, grounds, reversible = (
        np.pad(plane, (0, factor), "edge")[factor // 2 :: factor, factor // 2 :: factor][
            : shape[0], : shape[1]
        ].copy()
        for plane in example[1:]
    )
    for mark, beside in ((Mark.DARK, Mark.DARK_RIM), (Mark.LIGHT, Mark.LIGHT_RIM)):
        marks[marks == mark] = beside
        marks[shrunk((example.marks == mark) * np.uint8(255), factor, 1) > 112] = mark
    page = np.stack([shrunk(np.ascontiguousarray(plane), factor, 1) for plane in example.page])
    return Example(page, marks, grounds, reversible)


def grey(example: Example) -> Plane:
    return (grey_of(example.page) + 0.5).astype(np.uint8)


def working(example: Example) -> Example:
    """Halved at most: a small page that seems softer still is one whose shadows mislead."""
    factor = min(at_working_scale(grey(example), 1)[1], 2)
    return example if factor == 1 else _shrunk(example, factor)


def _hues(example: Example, brightest: Plane) -> Hues | None:
    chroma = chroma_of(example.page.transpose(1, 2, 0), 1) if len(example.page) == 3 else None
    return chroma and hues_of(chroma, brightest, 1)


def _broad(cells: Plane) -> Plane:
    return grown(~grown(~cells, 3), 3)


def _cell_labels(example: Example, mean: Plane, side: int) -> Plane:
    def covered(pixels: Plane, share: float = 0.55) -> Plane:
        return shrunk(shrunk(pixels * np.uint8(255), CELL, 1), side, 1) > 255 * share

    def of(*grounds: Ground, share: float = 0.55) -> Plane:
        return covered(np.isin(example.grounds, grounds), share)

    solid = of(Ground.SOLID) | _broad(covered(example.marks == Mark.DARK))
    shape = of(Ground.PALE_SHAPE, Ground.DEEP_SHAPE, share=0.3)
    dark = mean < 0.5 * among_greatest(mean, 4)
    kinds = {
        Told.SURROUND: of(Ground.SURROUND),
        Told.PICTURE: of(Ground.PICTURE),
        Told.SHAPE: shape,
        Told.SOLID: solid,
        Told.TINT: of(Ground.TINT) & ~grown(solid | shape, 3),  # so that two areas stay apart
        UNSURE: of(Ground.UNKNOWN) & dark,
        SHADE: _broad(mean < 0.7 * among_greatest(mean, 20)),
    }
    return np.select(list(kinds.values()), list(kinds), Told.PLAIN).astype(np.uint8)


def _spines(marks: Plane) -> Plane:
    """A dot is spine throughout."""
    if not marks.any():
        return marks
    _, numbers, facts, _ = cv2.connectedComponentsWithStats(marks.view(np.uint8))
    return skeletonize(marks) | marks & (facts[:, cv2.CC_STAT_AREA] < _LARGEST_DOT)[numbers]


def _stressed(example: Example) -> Plane:
    """The middles of strokes, narrow gaps in type, the edges of shapes, and areas' rims."""
    marks, grounds = example.marks, example.grounds
    dark, light = marks == Mark.DARK, marks == Mark.LIGHT
    writing = dark | light
    flat = np.isin(grounds, (Ground.TINT, Ground.SOLID, Ground.SURROUND))
    rims = flat & grown(grounds == Ground.PAPER, 9) & ~grown(writing, 3)
    return _spines(dark) | _spines(light) | rims | (marks >= Mark.EDGE)


def for_strokes(example: Example) -> Sample:
    """Of a page at its working scale."""
    short = [(0, 0), *((0, max(CROP - side, 0)) for side in example.marks.shape)]
    example = Example(*(np.pad(plane, short[-plane.ndim :], "reflect") for plane in example))
    page = grey(example)
    cells = cells_of(page, 1)
    codes = example.marks + GROUND * example.grounds + np.uint8(STRESSED) * _stressed(example)
    hues, kinds = _hues(example, cells.brightest), _cell_labels(example, cells.mean, 1)
    reversible = example.reversible if example.reversible.any() else None
    return Sample(page, hues, codes, reversible, kinds)


def for_areas(example: Example) -> Plane:
    """Eight grids: the four of `Cells`, the three of colour, and the labels."""
    cells = cells_of(grey(example), 1)
    side = merging(cells)
    merged = cells.merged(side)
    colours = cell_colours(_hues(example, cells.brightest), merged.mean.shape, side)
    return np.array([*merged, *colours, _cell_labels(example, merged.mean, side)], np.int16)
