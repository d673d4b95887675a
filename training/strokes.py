"""What the stroke network learns from: crops of pages, with the ink marked pixel by pixel."""

from typing import NamedTuple

import cv2
import numpy as np
from skimage.morphology import skeletonize
from torch import Tensor
from torch.nn import functional as F

from thresholding._methods.auto import measure
from thresholding._methods.auto.measure import CELL, Area

from . import pages, samples
from .chance import Plane, Random
from .pages import Example, Label
from .samples import Plan

OUTPUTS, WIDTHS, STEPS = 1, (16, 24, 32, 48, 64), 35000
DRAWN_PAGES, REAL_PAGES, BATCH = 4200, 1300, 10
CROP = 208
SHAPES = (192, 192), (181, 203), (204, 170), (177, 186), (200, 200)  # a page ends anywhere
STRESSED = 8  # added to the label along a stroke's middle and a tint's rim
LARGEST_DOT = 50  # pixels


class Sample(NamedTuple):
    page: Plane
    labels: Plane
    measures: measure.Measures
    solid: Plane  # grids of cells
    ground: Plane
    shaded: Plane


def _spines(marks: Plane) -> Plane:
    """A dot is spine throughout."""
    _, numbers, facts, _ = cv2.connectedComponentsWithStats(marks.view(np.uint8))
    return skeletonize(marks) | marks & (facts[:, cv2.CC_STAT_AREA] < LARGEST_DOT)[numbers]


def sample_of(example: Example) -> Sample:
    example, blur = samples.at_working_scale(example)
    short = [(0, max(CROP - size, 0)) for size in example.page.shape]
    page, labels = (np.pad(plane, short, "reflect") for plane in example)
    cells = measure.cells_of(page, 1)
    measures = measure.measured(cells, blur)
    solid, ground = samples.solid_cells(labels), samples.ground_cells(labels)
    shaded = samples.broad(cells.brightest < 0.75 * measures.white) & ~solid & ~ground
    ink, light = labels == Label.INK, labels == Label.LIGHT
    rims = (labels == Label.GROUND) & measure.greatest(labels == Label.PAPER, 9)
    labels[_spines(ink) | _spines(light) | rims & ~measure.greatest(ink, 3)] += STRESSED
    return Sample(page, labels, measures, solid, ground, shaded)


def _told_areas(rng: Random, solid: Plane, ground: Plane, shaded: Plane) -> Plane:
    """As stage 3 might give them: roughly outlined, and sometimes wrong."""
    areas = np.full(solid.shape, Area.PLAIN, np.uint8)
    kinds = Area.PLAIN, Area.SOLID, Area.GROUND
    chances = (0.9, 0.04, 0.06), (0.25, 0.05, 0.7), (0.08, 0.89, 0.03)
    for cells, chance in zip((shaded, ground, solid), chances, strict=True):
        rough = samples.broad(np.ascontiguousarray(cells), rng.choice([1, 1, 1, 5]))
        areas[measure.greatest(rough, rng.choice([1, 3, 3, 3]))] = rng.choice(kinds, p=chance)
    return areas


def _corner(rng: Random, sample: Sample) -> tuple[int, int]:
    """In cells. The page's edges come up more than by chance, and so does its writing."""
    spare = [(size - CROP) // CELL for size in sample.page.shape]
    for _ in range(rng.choice([1, 4])):
        top, left = (int(np.clip(rng.integers(-2, room + 3), 0, room)) for room in spare)
        if sample.labels[CELL * top :, CELL * left :][:CROP, :CROP].any():
            break
    return top, left


def crop(rng: Random, sample: Sample) -> Plane:
    """The input planes, and the labels as a fifth."""
    top, left = _corner(rng, sample)
    cells = np.s_[top : top + CROP // CELL, left : left + CROP // CELL]
    pixels = np.s_[CELL * top : CELL * top + CROP, CELL * left : CELL * left + CROP]
    grids = ("near_paper", "far_paper", "nearby_ink")
    part = sample.measures._replace(
        **{name: np.ascontiguousarray(getattr(sample.measures, name)[cells]) for name in grids}
    )
    ground, labels = sample.ground[cells], sample.labels[pixels]
    areas = _told_areas(rng, sample.solid[cells], ground, sample.shaded[cells])
    recipe = part.recipe(np.ascontiguousarray(sample.page[pixels]), areas)
    return np.dstack([recipe.planes(), labels])


def pool(plan: Plan) -> list[list[Sample]]:
    drawn, real = (range(int(plan.effort * count) + 1) for count in (DRAWN_PAGES, REAL_PAGES))
    rng = np.random.default_rng([0, plan.seed])
    return [
        [sample_of(pages.drawn(rng)) for _ in drawn],
        [sample_of(samples.real_capture(rng, plan.paths, number)) for number in real],
    ]


def crops(rng: Random, parts: list[list[Sample]]) -> Plane:
    """One from each part."""
    rows, columns = SHAPES[rng.integers(len(SHAPES))]
    chosen = [part[rng.integers(len(part))] for part in parts]
    return np.stack([crop(rng, sample)[:rows, :columns] for sample in chosen])


def batch(rng: Random, pools: list[list[Sample]]) -> Plane:
    """Half drawn, half real."""
    return crops(rng, pools * (BATCH // len(pools)))


def loss(odds: Tensor, marked: Tensor) -> Tensor:
    """Cross entropy, heavier where it is stressed so that hairlines count, and each crop's Dice."""
    odds, labels, stressed = odds[:, 0], marked % STRESSED, marked >= STRESSED
    ink = (labels == Label.INK).float()
    counted = ((labels != Label.EITHER) & (labels != Label.PICTURE)).float()
    entropy = F.binary_cross_entropy_with_logits(odds, ink, counted + 2 * stressed)
    found = odds.sigmoid() * counted
    dice = (2 * (found * ink).sum((1, 2)) + 200) / ((found + ink).sum((1, 2)) + 200)
    return 2 * entropy + (1 - dice).mean()
