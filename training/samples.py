"""Turns labelled pages into samples: at their working scale, with features and cell labels."""

from typing import NamedTuple

import cv2
import numpy as np
from skimage.morphology import skeletonize

from thresholding._core.grids import downsampled, upper_quantile
from thresholding._methods.auto.areas import merge_factor
from thresholding._methods.auto.cells import CELL, cells_of
from thresholding._methods.auto.colour import Hues, cell_colours, chroma_of, hues_of
from thresholding._methods.auto.scale import at_working_scale

from .colours import grey_of
from .labels import AreaKind, Example, Mark
from .randomness import Plane, dilated
from .sheet import Background

CROP = 208  # pixels: the side of the largest part that the stroke network is trained on
# A pixel's labels are packed into one code: its `Mark`, plus each of these times its `Background`,
# whether it is emphasised in the loss, whether it is reversible, and its `AreaKind`.
BACKGROUND, EMPHASISED, REVERSIBLE, AREA = 16, 128, 256, 512
# Further labels for a cell, after those of `AreaKind`: dark or shaded paper, what may be the margin
# of a real page, and a mixture of kinds.
SHADE, UNSURE, MIXED = 6, 7, 8
_LARGEST_DOT = 24  # pixels


class Sample(NamedTuple):
    """A labelled page for the stroke network."""

    page: Plane
    hues: Hues | None
    codes: Plane  # in bytes, and so without REVERSIBLE, since all pages are held in memory
    reversible: Plane | None
    kinds: Plane  # each cell's label


def _downsampled(example: Example, factor: int) -> Example:
    shape = [-(-side // factor) for side in example.marks.shape]
    marks, grounds, reversible = (
        np.pad(plane, (0, factor), "edge")[factor // 2 :: factor, factor // 2 :: factor][
            : shape[0], : shape[1]
        ].copy()
        for plane in example[1:]
    )
    for mark, beside in ((Mark.DARK, Mark.DARK_RIM), (Mark.LIGHT, Mark.LIGHT_RIM)):
        marks[marks == mark] = beside
        marks[downsampled((example.marks == mark) * np.uint8(255), factor, 1) > 112] = mark
    page = np.stack([downsampled(np.ascontiguousarray(plane), factor, 1) for plane in example.page])
    return Example(page, marks, grounds, reversible)


def grey(example: Example) -> Plane:
    return (grey_of(example.page) + 0.5).astype(np.uint8)


def working(example: Example) -> Example:
    """Return the page at its working scale, but halved at most.

    A small page that seems more blurred than that is one whose shadows mislead the measure.
    """
    factor = min(at_working_scale(grey(example), 1)[1], 2)
    return example if factor == 1 else _downsampled(example, factor)


def _hues(example: Example, brightest: Plane) -> Hues | None:
    chroma = chroma_of(example.page.transpose(1, 2, 0), 1) if len(example.page) == 3 else None
    return chroma and hues_of(chroma, brightest, 1)


def _broad(cells: Plane) -> Plane:
    return dilated(~dilated(~cells, 3), 3)


def _cell_labels(example: Example, mean: Plane, side: int) -> Plane:
    def covered(pixels: Plane, share: float = 0.55) -> Plane:
        return downsampled(downsampled(pixels * np.uint8(255), CELL, 1), side, 1) > 255 * share

    def of(*grounds: Background, share: float = 0.55) -> Plane:
        return covered(np.isin(example.grounds, grounds), share)

    solid = of(Background.SOLID) | _broad(covered(example.marks == Mark.DARK))
    shape = of(Background.PALE_SHAPE, Background.DEEP_SHAPE, share=0.3)
    dark = mean < 0.5 * upper_quantile(mean, 4)
    kinds = {
        AreaKind.SURROUND: of(Background.SURROUND),
        AreaKind.PICTURE: of(Background.PICTURE),
        AreaKind.SHAPE: shape,
        AreaKind.SOLID: solid,
        AreaKind.TINT: of(Background.TINT)
        & ~dilated(solid | shape, 3),  # so that two areas stay apart
        UNSURE: of(Background.UNKNOWN) & dark,
        SHADE: _broad(mean < 0.7 * upper_quantile(mean, 20)),
    }
    return np.select(list(kinds.values()), list(kinds), AreaKind.PLAIN).astype(np.uint8)


def _skeletons(marks: Plane) -> Plane:
    """Return the skeletons of the marks. A dot counts whole."""
    if not marks.any():
        return marks
    _, numbers, facts, _ = cv2.connectedComponentsWithStats(marks.view(np.uint8))
    return skeletonize(marks) | marks & (facts[:, cv2.CC_STAT_AREA] < _LARGEST_DOT)[numbers]


def _emphasised(example: Example) -> Plane:
    """Return the pixels that weigh more in the loss: skeletons, gaps in type, edges and rims."""
    marks, grounds = example.marks, example.grounds
    dark, light = marks == Mark.DARK, marks == Mark.LIGHT
    writing = dark | light
    flat = np.isin(grounds, (Background.TINT, Background.SOLID, Background.SURROUND))
    rims = flat & dilated(grounds == Background.PAPER, 9) & ~dilated(writing, 3)
    return _skeletons(dark) | _skeletons(light) | rims | (marks >= Mark.EDGE)


def for_strokes(example: Example) -> Sample:
    """Return the stroke network's sample for a page at its working scale."""
    short = [(0, 0), *((0, max(CROP - side, 0)) for side in example.marks.shape)]
    example = Example(*(np.pad(plane, short[-plane.ndim :], "reflect") for plane in example))
    page = grey(example)
    cells = cells_of(page, 1)
    codes = (
        example.marks + BACKGROUND * example.grounds + np.uint8(EMPHASISED) * _emphasised(example)
    )
    hues, kinds = _hues(example, cells.brightest), _cell_labels(example, cells.mean, 1)
    reversible = example.reversible if example.reversible.any() else None
    return Sample(page, hues, codes, reversible, kinds)


def for_areas(example: Example) -> Plane:
    """Return the area network's eight grids: four of `Cells`, three of colour, and labels."""
    cells = cells_of(grey(example), 1)
    side = merge_factor(cells)
    merged = cells.merged(side)
    colours = cell_colours(_hues(example, cells.brightest), merged.mean.shape, side)
    return np.array([*merged, *colours, _cell_labels(example, merged.mean, side)], np.int16)
