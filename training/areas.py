"""Makes the area network's batches and computes its loss.

A batch holds whole pages, since a margin can be recognised only by where it lies.
"""

from collections import defaultdict

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional as F

from thresholding._core.grids import upper_quantile
from thresholding._methods.auto.cells import Cells
from thresholding._methods.auto.features import cell_planes
from thresholding._methods.auto.weights import Networks

from . import datasets
from .labels import AreaKind
from .network import Layout
from .randomness import Plane, Random, Shape, distance_from_line, log_uniform, pick, smooth_noise
from .samples import MIXED, SHADE, UNSURE

LAYOUT, STEPS = Layout(planes=8, context=0, widths=(16, 32, 48, 64, 64, 64), outputs=5), 60_000
BATCH = 130_000  # cells
_MIN_PAGES = 20  # the fewest pages of one shape that make a bucket
_MERGED_SHARE = 0.3  # the share of batches whose cells are merged further, as a larger page's are
_SOLID_WEIGHT = 2  # the extra weight of a solid, which vanishes if it is taken for a tint
_SURELY_TINTED, _SURELY_WHITE = 0.85, 0.93  # shares of the page's white


def _without_pale_tints(grids: Plane) -> Plane:
    """Label a tint as paper where nothing on the page is lighter, or text would pass for a tint."""
    brightest, labels = np.uint8(grids[2]), grids[7]
    tint, white = labels == AreaKind.TINT, upper_quantile(brightest, 50)
    labels[tint & (brightest > _SURELY_TINTED * white)] = MIXED
    labels[tint & (brightest > _SURELY_WHITE * white)] = AreaKind.PLAIN
    return grids


def pool(plan: datasets.Plan, _: Networks) -> list[list[Plane]]:
    """Return the pages in buckets, each of one shape."""
    buckets = defaultdict(list)
    for grids in map(_without_pale_tints, datasets.area_grids(plan)):
        grids = grids.swapaxes(1, 2) if grids.shape[1] > grids.shape[2] else grids
        buckets[grids.shape].append(grids)
    return [bucket for bucket in buckets.values() if len(bucket) >= _MIN_PAGES]


def _regraded(rng: Random, levels: Plane, area: Plane) -> Plane:
    """Change the brightness and contrast of pictures and desks, which can be dark, pale or flat."""
    graded = levels[1] + log_uniform(rng, 0.6, 1.8) * (levels[:3] - levels[1])  # their detail
    contrast = rng.choice([1, 1, rng.uniform(0.35, 1)])
    graded = graded.clip(0, 1) ** log_uniform(rng, 0.6, 1.6)
    return np.where(area, rng.uniform(0, 0.95 - 0.95 * contrast) + contrast * graded, levels[:3])


def _shadow(rng: Random, shape: Shape) -> Plane:
    distance = distance_from_line(rng, shape, rng.uniform(0, 7)) + rng.uniform(
        0, 12
    ) * smooth_noise(rng, shape, 60)
    return 1 - rng.uniform(0.05, 0.3) * (1 + np.tanh(distance / log_uniform(rng, 1, 25)))


def _merged(grids: Plane) -> Plane:
    """Merge each 2x2 block of cells. The eight grids are those of `samples.for_areas`."""
    rows, columns = (side // 2 * 2 for side in grids.shape[1:])
    grids = grids[:, :rows, :columns]
    cells = Cells(*grids[:4].astype(np.uint8, order="C")).merged(2)
    fours = np.stack([grids[4:, y::2, x::2] for y, x in np.ndindex(2, 2)])
    least, most = fours[:, -1].min(0), fours[:, -1].max(0)
    labels = np.where((least == most) | (least >= AreaKind.PLAIN), most, MIXED)
    return np.array([*cells, *fours[:, :-1].sum(0) // 4, labels], np.int16)


def _planes(rng: Random, grids: Plane) -> tuple[Plane, Plane]:
    """Return the input and labels, augmented by mirroring, lighting, colour and a tone curve."""
    grids = grids[:, :: pick(rng, [-1, 1]), :: pick(rng, [-1, 1])]
    levels, colours, labels = grids[:4] / np.float32(255), np.float32(grids[4:7]), grids[7]
    span = levels[2] - levels[0] + 0.02
    if (area := labels <= AreaKind.PICTURE).any() and rng.random() < 0.6:
        levels[:3] = _regraded(rng, levels, area)
    if rng.random() < 0.35:  # merged cells hold more detail than those of small type
        levels[:3] = (levels[1] + rng.uniform(1, 1.6) * (levels[:3] - levels[1])).clip(0, 1)
    if rng.random() < 0.3:
        levels[:3] *= _shadow(rng, labels.shape)
    levels[:3] = rng.uniform(0.75, 1) * levels[:3] ** log_uniform(rng, 0.8, 1.25)
    levels[3] *= (levels[2] - levels[0] + 0.02) / span * log_uniform(rng, 0.75, 1.2)
    angle = rng.normal(0, pick(rng, [0.3, 3]))
    turn = np.float32([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    colours[:2] = np.tensordot(turn, colours[:2], 1)
    colours *= log_uniform(rng, 0.6, 1.4) * (rng.random() > 0.15)
    cells = Cells(*(255 * levels + 0.5).clip(0, 255).astype(np.uint8, order="C"))
    return cell_planes(cells, colours), labels


def batch(rng: Random, buckets: list[list[Plane]]) -> tuple[Plane, None, Plane]:
    shares = np.array([len(bucket) * bucket[0].size ** 0.6 for bucket in buckets])
    bucket = buckets[rng.choice(len(buckets), p=shares / shares.sum())]
    merge = rng.random() < _MERGED_SHARE and min(bucket[0][0].shape) >= 64
    count = int(np.clip(BATCH * (4 if merge else 1) // bucket[0][0].size, 5, 32))
    pages = (pick(rng, bucket) for _ in range(count))
    made = (_planes(rng, _merged(grids) if merge else grids) for grids in pages)
    planes, labels = map(np.stack, zip(*made, strict=True))
    if rng.random() < 0.5:
        return planes.swapaxes(1, 2).copy(), None, labels.swapaxes(1, 2).copy()
    return planes, None, labels


def loss(logits: Tensor, labels: Tensor) -> Tensor:
    """Return the cross entropy of the five logits that `auto/areas.py` describes.

    Each logit counts only where the answer to those before it is no. Outlines weigh more, or a thin
    bar would count for nothing beside a desk. On dark paper all five count, so that it stays white
    even where it is taken for an area.
    """
    kind = labels.clamp(max=AreaKind.PLAIN).float()[:, None]
    outlines = F.max_pool2d(kind, 3, 1, 1) != -F.max_pool2d(-kind, 3, 1, 1)
    area, dark, unsure = labels < AreaKind.PLAIN, labels == SHADE, labels == UNSURE
    kinds = AreaKind.SURROUND, AreaKind.PICTURE, AreaKind.SHAPE, AreaKind.SOLID
    wanted = torch.stack([area, *(labels == kind for kind in kinds)], 1).float()
    counted = [
        area & (labels >= kind) | dark | unsure & (kind != AreaKind.SURROUND) for kind in kinds
    ]
    per_question = torch.tensor([1.0, 1, 1, 3, 3]).view(5, 1, 1)
    weights = torch.stack([labels < UNSURE, *counted], 1) * per_question
    weights[:, -1] *= 1 + (_SOLID_WEIGHT - 1) * wanted[:, -1]
    return 4 * F.binary_cross_entropy_with_logits(logits, wanted, weights * (1 + 2 * outlines))
