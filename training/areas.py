"""What the area network learns from: whole pages, since a margin is known by where it lies."""

from collections import defaultdict

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional as F

from thresholding._core.grids import among_greatest
from thresholding._methods.auto.cells import Cells
from thresholding._methods.auto.measure import cell_planes
from thresholding._methods.auto.weights import Networks

from . import library
from .chance import Plane, Random, Shape, across, field, pick, spread
from .labels import Told
from .network import Layout
from .samples import MIXED, SHADE, UNSURE

LAYOUT, STEPS = Layout(planes=8, context=0, widths=(16, 32, 48, 64, 64, 64), outputs=5), 60_000
BATCH = 130_000  # cells
_FEWEST_PAGES = 20  # of one shape
_MERGED = 0.3  # the share of batches whose cells are merged further, as a larger page's are
_LOST_SOLID = 2  # its weight: a solid that is taken for a tint vanishes
_SURELY_TINTED, _SURELY_WHITE = 0.85, 0.93  # shares of the page's white


def _without_pale_tints(grids: Plane) -> Plane:
    """Label a tint as paper where nothing on the page is lighter, or text would pass for a tint."""
    brightest, labels = np.uint8(grids[2]), grids[7]
    tint, white = labels == Told.TINT, among_greatest(brightest, 50)
    labels[tint & (brightest > _SURELY_TINTED * white)] = MIXED
    labels[tint & (brightest > _SURELY_WHITE * white)] = Told.PLAIN
    return grids


def pool(plan: library.Plan, _: Networks) -> list[list[Plane]]:
    """Pages of one shape are kept together."""
    shelves = defaultdict(list)
    for grids in map(_without_pale_tints, library.area_grids(plan)):
        grids = grids.swapaxes(1, 2) if grids.shape[1] > grids.shape[2] else grids
        shelves[grids.shape].append(grids)
    return [shelf for shelf in shelves.values() if len(shelf) >= _FEWEST_PAGES]


def _regraded(rng: Random, levels: Plane, area: Plane) -> Plane:
    """Pictures and desks can be dark, pale or flat."""
    graded = levels[1] + spread(rng, 0.6, 1.8) * (levels[:3] - levels[1])  # their detail
    contrast = rng.choice([1, 1, rng.uniform(0.35, 1)])
    graded = graded.clip(0, 1) ** spread(rng, 0.6, 1.6)
    return np.where(area, rng.uniform(0, 0.95 - 0.95 * contrast) + contrast * graded, levels[:3])


def _shadow(rng: Random, shape: Shape) -> Plane:
    distance = across(rng, shape, rng.uniform(0, 7)) + rng.uniform(0, 12) * field(rng, shape, 60)
    return 1 - rng.uniform(0.05, 0.3) * (1 + np.tanh(distance / spread(rng, 1, 25)))


def _merged(grids: Plane) -> Plane:
    """Merge each 2x2 block of cells. The eight grids are those of `samples.for_areas`."""
    rows, columns = (side // 2 * 2 for side in grids.shape[1:])
    grids = grids[:, :rows, :columns]
    cells = Cells(*grids[:4].astype(np.uint8, order="C")).merged(2)
    fours = np.stack([grids[4:, y::2, x::2] for y, x in np.ndindex(2, 2)])
    least, most = fours[:, -1].min(0), fours[:, -1].max(0)
    labels = np.where((least == most) | (least >= Told.PLAIN), most, MIXED)
    return np.array([*cells, *fours[:, :-1].sum(0) // 4, labels], np.int16)


def _planes(rng: Random, grids: Plane) -> tuple[Plane, Plane]:
    """Mirrored, in another light and other colours, and through another tone curve."""
    grids = grids[:, :: pick(rng, [-1, 1]), :: pick(rng, [-1, 1])]
    levels, colours, labels = grids[:4] / np.float32(255), np.float32(grids[4:7]), grids[7]
    span = levels[2] - levels[0] + 0.02
    if (area := labels <= Told.PICTURE).any() and rng.random() < 0.6:
        levels[:3] = _regraded(rng, levels, area)
    if rng.random() < 0.35:  # merged cells hold more detail than those of small type
        levels[:3] = (levels[1] + rng.uniform(1, 1.6) * (levels[:3] - levels[1])).clip(0, 1)
    if rng.random() < 0.3:
        levels[:3] *= _shadow(rng, labels.shape)
    levels[:3] = rng.uniform(0.75, 1) * levels[:3] ** spread(rng, 0.8, 1.25)
    levels[3] *= (levels[2] - levels[0] + 0.02) / span * spread(rng, 0.75, 1.2)
    angle = rng.normal(0, pick(rng, [0.3, 3]))
    turn = np.float32([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    colours[:2] = np.tensordot(turn, colours[:2], 1)
    colours *= spread(rng, 0.6, 1.4) * (rng.random() > 0.15)
    cells = Cells(*(255 * levels + 0.5).clip(0, 255).astype(np.uint8, order="C"))
    return cell_planes(cells, colours), labels


def batch(rng: Random, shelves: list[list[Plane]]) -> tuple[Plane, None, Plane]:
    shares = np.array([len(shelf) * shelf[0].size ** 0.6 for shelf in shelves])
    shelf = shelves[rng.choice(len(shelves), p=shares / shares.sum())]
    merge = rng.random() < _MERGED and min(shelf[0][0].shape) >= 64
    count = int(np.clip(BATCH * (4 if merge else 1) // shelf[0][0].size, 5, 32))
    pages = (pick(rng, shelf) for _ in range(count))
    made = (_planes(rng, _merged(grids) if merge else grids) for grids in pages)
    planes, labels = map(np.stack, zip(*made, strict=True))
    if rng.random() < 0.5:
        return planes.swapaxes(1, 2).copy(), None, labels.swapaxes(1, 2).copy()
    return planes, None, labels


def loss(odds: Tensor, labels: Tensor) -> Tensor:
    """The five questions of `auto.areas`. Each is asked where those before it were denied.

    Outlines weigh more, or a thin bar would count for nothing beside a desk. Dark paper is asked
    all of them, so that it stays white even where it is taken for an area.
    """
    kind = labels.clamp(max=Told.PLAIN).float()[:, None]
    outlines = F.max_pool2d(kind, 3, 1, 1) != -F.max_pool2d(-kind, 3, 1, 1)
    area, dark, unsure = labels < Told.PLAIN, labels == SHADE, labels == UNSURE
    kinds = Told.SURROUND, Told.PICTURE, Told.SHAPE, Told.SOLID
    wanted = torch.stack([area, *(labels == kind for kind in kinds)], 1).float()
    asked = [area & (labels >= kind) | dark | unsure & (kind != Told.SURROUND) for kind in kinds]
    per_question = torch.tensor([1.0, 1, 1, 3, 3]).view(5, 1, 1)
    weights = torch.stack([labels < UNSURE, *asked], 1) * per_question
    weights[:, -1] *= 1 + (_LOST_SOLID - 1) * wanted[:, -1]
    return 4 * F.binary_cross_entropy_with_logits(odds, wanted, weights * (1 + 2 * outlines))
