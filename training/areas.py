"""What the area network learns from: whole pages, since a margin is known by where it lies."""

from collections import defaultdict
from typing import NamedTuple

import cv2
import numpy as np
import torch
from torch import Tensor
from torch.nn import functional as F

from thresholding._methods.auto import measure
from thresholding._methods.auto.measure import Cells

from . import layout, pages, photographs, samples
from .chance import Plane, Random, Shape, across, field, spread
from .pages import Example, Label
from .samples import Plan

OUTPUTS, WIDTHS, STEPS = 3, (16, 32, 48, 64, 64), 25000
DRAWN_PAGES, REAL_PAGES, PHOTOGRAPHS, BATCH = 5200, 600, 1100, 150_000  # a batch is so many cells
SHAPES = (200, 300), (264, 264), (400, 700), (600, 800), (704, 704), (344, 1200), (900, 640)
SOLID, GROUND, PICTURE, UNSURE = 1, 2, 3, 4  # a cell's label, where it is not plain


class Pool(NamedTuple):
    shelves: list[list[Plane]]  # pages of one shape are kept together
    album: list[Plane]  # the photographs among them


def _grids(example: Example, labelled_margins: bool) -> Plane:
    """Each cell's three levels and its label."""
    cells, labels = measure.cells_of(example.page, 1), example.labels
    # The truth of a real page does not tell its margins from its paper.
    unsure = (cells.mean < 0.5 * measure.among_greatest(cells.mean, 4)) & (not labelled_margins)
    solid = samples.solid_cells(labels)
    kinds = {
        SOLID: solid,
        GROUND: samples.ground_cells(labels) & ~measure.greatest(solid, 5),  # two areas stay apart
        PICTURE: samples.covered(labels, Label.PICTURE),
        UNSURE: unsure,
    }
    return np.array([*cells, np.select(list(kinds.values()), list(kinds))], np.uint8)


def _drawn(rng: Random) -> Plane:
    """Large pages are drawn small and enlarged, which their cells hardly show."""
    shape = SHAPES[rng.integers(len(SHAPES))]
    if rng.random() < 0.04:  # more of them, since they look much like pictures
        return _grids(pages.micrograph(rng, shape), True)
    page, labels = pages.drawn(rng, shape, layout.FOR_AREAS)
    zoom = rng.choice([1, 1, 2, 2, 3])
    page = cv2.resize(page, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_CUBIC)
    return _grids(Example(page, labels.repeat(zoom, 0).repeat(zoom, 1)), True)


def _erased(example: Example) -> Example:
    """A stained page with nothing on it is no picture."""
    writing = measure.greatest(example.labels == Label.INK, 5)
    paper = cv2.medianBlur(example.page, 41)
    return Example(np.where(writing, paper, example.page), np.zeros_like(example.labels))


def _real(rng: Random, plan: Plan, number: int) -> Plane:
    """Cut to the largest drawn shape that nearly fits, so as to share their batches."""
    example, _ = samples.at_working_scale(samples.real_capture(rng, plan.paths, number))
    example = _erased(example) if rng.random() < 0.15 else example
    room = example.page.shape
    shapes = [(zoom * rows, zoom * columns) for rows, columns in SHAPES for zoom in (1, 2)]
    fitting = [shape for shape in shapes if np.all(shape <= 1.3 * np.array(room))]
    rows, columns = max(fitting, key=np.prod, default=SHAPES[0])
    short = (0, max(rows - room[0], 0)), (0, max(columns - room[1], 0))
    step = rng.choice([-1, 1], 2)  # any corner
    parts = (np.pad(p, short, "reflect")[:: step[0], :: step[1]][:rows, :columns] for p in example)
    return _grids(Example(*(part.copy() for part in parts)), False)


def _photograph(rng: Random) -> Plane:
    """One that was never printed."""
    shape = SHAPES[rng.integers(len(SHAPES))]
    labels = np.full(shape, Label.PICTURE, np.uint8)
    return _grids(Example(photographs.photograph(rng, shape), labels), True)


def documents(plan: Plan) -> list[Plane]:
    rng = np.random.default_rng([1, plan.seed])
    drawn = [_drawn(rng) for _ in range(int(plan.effort * DRAWN_PAGES) + 1)]
    real = [_real(rng, plan, number) for number in range(int(plan.effort * REAL_PAGES) + 1)]
    return drawn + 2 * real


def pool(plan: Plan) -> Pool:
    rng, shelves = np.random.default_rng([3, plan.seed]), defaultdict(list)
    album = [_photograph(rng) for _ in range(int(plan.effort * PHOTOGRAPHS) + 1)]
    for grids in documents(plan) + album:
        shelves[grids.shape].append(grids)
    return Pool(list(shelves.values()), album)


def _with_plate(rng: Random, grids: Plane, photograph: Plane) -> Plane:
    """A part of the photograph, printed on the page with bare paper around it."""
    room = np.minimum(np.array(grids.shape[1:]) - 6, photograph.shape[1:])
    rows, columns = (int(rng.integers(max(side // 2, 12), side + 1)) for side in room)
    top, left = (
        int(rng.integers(n + 1)) for n in np.subtract(photograph.shape[1:], (rows, columns))
    )
    tones = photograph[:3, top : top + rows, left : left + columns] / 255
    tones = np.pad(tones * rng.uniform(0.85, 1), ((0, 0), (3, 3), (3, 3)), constant_values=1)
    top, left = (int(rng.integers(n + 1)) for n in np.subtract(grids.shape[1:], tones.shape[1:]))
    grids = grids.copy()
    part = grids[:, top : top + rows + 6, left : left + columns + 6]
    if not part[3].any():  # or it would cut through another area
        part[:3] = tones * np.quantile(part[:3], 0.9, (1, 2), keepdims=True)
        part[3, 3:-3, 3:-3] = PICTURE
    return grids


def _collage(rng: Random, grids: Plane, other: Plane) -> Plane:
    """Of two photographs, so that the album cannot be learned by heart."""
    shape = grids.shape[1:]
    short = [(0, max(n, 0)) for n in np.subtract(grids.shape, other.shape)]
    other = np.pad(other, short, "reflect")[:, : shape[0], : shape[1]]
    return np.where(field(rng, shape, max(shape) * spread(rng, 0.15, 1)) > 0, grids, other)


def _regraded(rng: Random, levels: Plane, picture: Plane) -> Plane:
    """Pictures can be dark, pale or flat, and `auto` turns the dark ones over."""
    graded = 1 - levels[::-1] if picture.all() and rng.random() < 0.5 else levels
    graded = (graded[1] + spread(rng, 0.7, 1.8) * (graded - graded[1])).clip(0, 1)  # its detail
    contrast = rng.choice([1, 1, rng.uniform(0.35, 1)])
    graded = rng.uniform(0, 0.95 - 0.95 * contrast) + contrast * graded ** spread(rng, 0.6, 1.6)
    return np.where(picture, graded, levels)


def _shadow(rng: Random, shape: Shape) -> Plane:
    distance = across(rng, shape, rng.uniform(0, 7)) + rng.uniform(0, 12) * field(rng, shape, 60)
    return 1 - rng.uniform(0.05, 0.36) * (1 + np.tanh(distance / spread(rng, 1.5, 25)))


def _planes(rng: Random, grids: Plane, album: list[Plane]) -> Plane:
    """Mirrored, in another light, and through another tone curve."""
    photograph = album[rng.integers(len(album))]
    if (grids[3] == PICTURE).all() and rng.random() < 0.5:
        grids = _collage(rng, grids, photograph)
    elif rng.random() < 0.2:
        grids = _with_plate(rng, grids, photograph)
    grids = grids[:, :: rng.choice([-1, 1]), :: rng.choice([-1, 1])]
    levels, labels = grids[:3] / np.float32(255), grids[3]
    if (labels == PICTURE).any():
        levels = _regraded(rng, levels, labels == PICTURE)
    if rng.random() < 0.3:
        levels = levels * _shadow(rng, labels.shape)
    levels = rng.uniform(190, 255) * levels ** spread(rng, 0.8, 1.25)
    cells = Cells(*levels.round().astype(np.uint8, order="C"))
    return np.dstack([measure.measured(cells, 1).cell_planes(cells), labels])


def batch(rng: Random, pool: Pool) -> Plane:
    shelves, album = pool
    shares = np.array([len(shelf) * shelf[0].size ** 0.5 for shelf in shelves])
    shelf = shelves[rng.choice(len(shelves), p=shares / shares.sum())]
    count = int(np.clip(BATCH // shelf[0][0].size, 3, 24))
    stack = np.stack([_planes(rng, shelf[i], album) for i in rng.integers(len(shelf), size=count)])
    return stack.swapaxes(1, 2).copy() if rng.random() < 0.3 else stack


def loss(odds: Tensor, labels: Tensor) -> Tensor:
    """The three questions of `auto.areas`. The first two ask what a cell is if it is no picture."""
    dark, unsure = (labels == SOLID) | (labels == GROUND), labels == UNSURE
    picture = labels == PICTURE
    answers = torch.stack([dark, labels == SOLID, picture], 1).float()
    weights = torch.stack([~unsure & ~picture, 2 * (dark | unsure), 1 + picture], 1).float()
    return 3 * F.binary_cross_entropy_with_logits(odds, answers, weights)
