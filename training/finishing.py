"""The stroke network's second course: till receipts, without unlearning the rest.

On the usual kinds of page it is held to its own earlier odds, and not to their labels.
"""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional as F

from thresholding._methods.auto.network import ODDS_UNIT, Network

from . import receipts, strokes
from .chance import Plane, Random
from .samples import Plan
from .strokes import Sample

OUTPUTS, WIDTHS, STEPS = strokes.OUTPUTS, strokes.WIDTHS, 3000
USUAL_PAGES = 0.3  # as a share of the first course's
RECEIPTS = 1000
PARTS = 0, 0, 0, 0, 1, 1, 2, 2, 2, 2  # of a batch's crops: drawn pages, real ones, and receipts
USUAL_CROPS = PARTS.index(2)
SURE, DRIFT = 7, 0.3  # the log odds beyond which a drift does no harm, and its weight in the loss


class Pool(NamedTuple):
    parts: list[list[Sample]]
    teacher: Network


def pool(plan: Plan) -> Pool:
    parts = strokes.pool(Plan(plan.paths, plan.seed + 1000, USUAL_PAGES * plan.effort))
    rng, count = np.random.default_rng([3, plan.seed]), int(plan.effort * RECEIPTS) + 1
    parts.append([strokes.sample_of(receipts.receipt(rng, (512, 512))) for _ in range(count)])
    return Pool(parts, Network(plan.earlier))


def batch(rng: Random, pool: Pool) -> Plane:
    """The usual crops have the teacher's odds where the others have labels."""
    crops = strokes.crops(rng, [pool.parts[part] for part in PARTS])
    for crop in crops[:USUAL_CROPS]:
        crop[..., -1] = pool.teacher(crop[..., :-1], 1)[0].view(np.uint8)
    return crops


def loss(odds: Tensor, marked: Tensor) -> Tensor:
    """Cross entropy alone would let bare paper drift towards the cut, so the odds count too."""
    own, taught = odds[:USUAL_CROPS, 0], marked[:USUAL_CROPS].view(torch.int8) / ODDS_UNIT
    entropy = F.binary_cross_entropy_with_logits(own, taught.sigmoid())
    drift = F.smooth_l1_loss(own.clip(-SURE, SURE), taught.clip(-SURE, SURE))
    return (
        3 * entropy + DRIFT * drift + 0.6 * strokes.loss(odds[USUAL_CROPS:], marked[USUAL_CROPS:])
    )
