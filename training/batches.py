"""A pool of pages at their working scale, and the crops that the stroke network learns from."""

from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
from skimage.morphology import skeletonize

from thresholding._methods.auto import measure
from thresholding._methods.auto.measure import CELL

from . import pages
from .chance import Plane, Random
from .pages import Label

CROP, HELD_OUT = 192, 8  # one real page in so many is kept aside, to choose between runs
SPINE = len(Label)  # a further label: the ink along a stroke's middle


class Sample(NamedTuple):
    page: Plane
    labels: Plane
    measures: measure.Measures


def real_pages(folders: list[Path]) -> tuple[list[Path], list[Path]]:
    """Those to train on, and those held out."""
    paths = [path for folder in folders for path in sorted(folder.glob("*/*.png"))]
    if len(paths) < 2:
        raise SystemExit("the folders must hold pages at SET/NAME.png and SET/truth/NAME.png")
    return [path for i, path in enumerate(paths) if i % HELD_OUT], paths[::HELD_OUT]


def sample_of(example: pages.Example) -> Sample:
    page, factor, blur = measure.at_working_scale(example.page, 1)
    labels = np.pad(example.labels, (0, factor), "edge")[factor // 2 :, factor // 2 :]
    labels = labels[::factor, ::factor][: len(page), : page.shape[1]].copy()
    if factor > 1:
        ink = measure.shrunk((example.labels == Label.INK) * np.uint8(255), factor, 1) > 112
        labels = np.where(labels <= Label.INK, ink, labels)
    labels[skeletonize(labels == Label.INK)] = SPINE
    short = [(0, max(CROP - size, 0)) for size in page.shape]
    page, labels = (np.pad(plane, short, "reflect") for plane in (page, labels))
    return Sample(page, labels, measure.measure(measure.cells_of(page, 1), blur))


def drawn_sample(seed: tuple[int, int]) -> Sample:
    return sample_of(pages.drawn(np.random.default_rng([0, *seed])))


def real_sample(paths: list[Path], seed: tuple[int, int]) -> Sample:
    """The pages in turn, and untouched on every third round."""
    rng, (turn, index) = np.random.default_rng([1, *seed]), divmod(seed[1], len(paths))
    page = pages.real(paths[index])
    if turn % 3:
        page = pages.recaptured(rng, page, pages.real(paths[rng.integers(len(paths))]))
    return sample_of(page)


def _solid_cells(rng: Random, ink: Plane) -> Plane:
    """As stage 3 might give them: broad ink, roughly outlined, and sometimes missed."""
    covered = (measure.shrunk(ink * np.uint8(255), CELL, 1) > 150).astype(np.uint8)
    side = int(rng.integers(3, 6))
    broad = cv2.morphologyEx(covered, cv2.MORPH_OPEN, np.ones((side, side), np.uint8))
    return (measure.greatest(broad, 3) > 0) & (rng.random() < 0.85)


def crop(rng: Random, sample: Sample) -> Plane:
    """The input planes, and the labels as a fifth. The page's edges come up more than by chance."""
    spare = [(size - CROP) // CELL for size in sample.page.shape]
    top, left = (int(np.clip(rng.integers(-2, room + 3), 0, room)) for room in spare)
    cells = np.s_[top : top + CROP // CELL, left : left + CROP // CELL]
    pixels = np.s_[CELL * top : CELL * top + CROP, CELL * left : CELL * left + CROP]
    grids = ("near_paper", "far_paper", "nearby_ink")
    part = sample.measures._replace(
        **{name: np.ascontiguousarray(getattr(sample.measures, name)[cells]) for name in grids}
    )
    labels = sample.labels[pixels]
    solid = _solid_cells(rng, (labels == Label.INK) | (labels == SPINE))
    return np.dstack([part.planes(np.ascontiguousarray(sample.page[pixels]), solid, 1), labels])
