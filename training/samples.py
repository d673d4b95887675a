"""Pages as the networks meet them: at their working scale, measured, and labelled by the cell."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from thresholding._methods.auto import examine, measure
from thresholding._methods.auto.measure import CELL
from thresholding._methods.auto.weights import Networks
from thresholding._methods.document_tools import measure_strokes
from thresholding.metrics import f_measure

from . import pages
from .chance import Plane, Random
from .pages import Example, Label

HELD_OUT = 8  # one real page in so many is kept aside, to choose between runs


class Plan(NamedTuple):
    """What a run is made from."""

    paths: list[Path]  # of the real pages
    seed: int
    effort: float  # the share of the usual steps and pages
    earlier: Sequence[tuple[Plane, Plane, Plane]] = ()  # the layers that the course before left


def real_pages(folders: list[Path]) -> tuple[list[Path], list[Path]]:
    """Those to train on, and those held out."""
    paths = [path for folder in folders for path in sorted(folder.glob("*/*.png"))]
    if len(paths) < 2:
        raise SystemExit("the folders must hold pages at SET/NAME.png and SET/truth/NAME.png")
    return [path for i, path in enumerate(paths) if i % HELD_OUT], paths[::HELD_OUT]


def score(networks: Networks, path: Path) -> float:
    page, labels = pages.real(path)
    mask = np.empty(page.shape, bool)
    examine(page, measure.cells_of(page, None), networks, None).cut(1, False, mask, None)
    return f_measure(mask, labels == Label.PAPER)


def real_capture(rng: Random, paths: list[Path], number: int) -> Example:
    """The pages in turn, and untouched on every third round."""
    turn, index = divmod(number, len(paths))
    page = pages.real(paths[index])
    if turn % 3 == 0:
        return page
    return pages.recaptured(rng, page, pages.real(paths[rng.integers(len(paths))]))


def at_working_scale(example: Example) -> tuple[Example, float]:
    """And the page's blur there."""
    whole = measure.Working(example.page, 1, measure_strokes(example.page, 1).blur)
    page, factor, blur = measure.at_smallest_scale(whole, measure_strokes, 1)
    labels = np.pad(example.labels, (0, factor), "edge")[factor // 2 :, factor // 2 :]
    labels = labels[::factor, ::factor][: len(page), : page.shape[1]].copy()
    if factor > 1:
        ink = measure.shrunk((example.labels == Label.INK) * np.uint8(255), factor, 1) > 112
        labels = np.where(labels <= Label.INK, ink, labels)
    return Example(page, labels), blur


def covered(labels: Plane, *kinds: Label) -> Plane:
    """The cells that are mostly of these kinds."""
    return measure.shrunk(np.isin(labels, kinds) * np.uint8(255), CELL, 1) > 150


def broad(cells: Plane, side: int = 3) -> Plane:
    square = np.ones((side, side), np.uint8)
    return cv2.morphologyEx(cells.view(np.uint8), cv2.MORPH_OPEN, square).view(bool)


def ground_cells(labels: Plane) -> Plane:
    """With the writing on them."""
    bare = (measure.shrunk((labels == Label.GROUND) * np.uint8(255), CELL, 1) > 100).view(np.uint8)
    return cv2.morphologyEx(bare, cv2.MORPH_CLOSE, np.ones((3, 3), np.uint8)).view(bool)


def solid_cells(labels: Plane) -> Plane:
    return broad(covered(labels, Label.INK, Label.LIGHT))
