"""What the stroke network learns from: crops of pages, labelled pixel by pixel."""

import functools
from itertools import product
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional as F

from thresholding._methods.auto.cells import CELL, cells_of
from thresholding._methods.auto.colour import Hues
from thresholding._methods.auto.measure import Measures, measured

from . import library, samples
from .chance import Plane, Random, grown, pick
from .labels import Mark, Told, answers
from .network import Layout
from .samples import CROP, GROUND, REVERSIBLE, STRESSED, TOLD, Sample
from .sheet import Ground

LAYOUT, STEPS = Layout(planes=4, context=16, widths=(16, 24, 32, 64, 64), outputs=3), 45_000
BATCH, LATE = 14, 0.8  # crops; and the share of the steps after which the late shares hold
# Pages end anywhere, and some are tiny.
SHAPES = [
    *[(160, 160)] * 10,
    *[(128, 192), (192, 128), (149, 171), (172, 138)] * 2,
    (61, 208),
    (64, 75),
]
# For each label of a cell, the chances of what stage 2 takes it for, in the order of `Told`.
_MISTAKES = {
    Told.PLAIN: (0.6, 1, 0.1, 0, 1.5, 97),
    samples.SHADE: (3, 2, 0.2, 0, 5, 90),
    samples.UNSURE: (40, 2, 0, 0, 10, 48),
    Told.TINT: (3, 2, 1, 7, 64, 23),
    Told.SURROUND: (81, 4, 0, 1, 4, 10),
    Told.PICTURE: (7, 81, 0, 0, 0, 12),
    Told.SHAPE: (0, 5, 68, 11, 4, 12),
    Told.SOLID: (2, 5, 2, 77, 7, 7),
}
_REVERSAL_BLOCK, _REVERSAL_COST = 48, 0.25  # pixels that share a polarity; and the other's price
_TONED_WEIGHT, _MARKED_WEIGHT = 1, 0.4


class Lesson(NamedTuple):
    sample: Sample
    measures: Measures
    rarities: list[Plane]  # for each kind of thing that crops would seldom meet, its cells


Pool = dict[str, list[Lesson]]


def _lesson(sample: Sample) -> Lesson:
    cells, codes = cells_of(sample.page, 1), np.ascontiguousarray(sample.codes[::2, ::2])
    marks, grounds, stressed = codes % GROUND, codes % STRESSED // GROUND, codes >= STRESSED
    rare = [
        (grounds == Ground.PICTURE) & (marks > Mark.NONE),
        (grounds == Ground.SURROUND) & (marks == Mark.DARK),
        (marks == Mark.EDGE) | (marks == Mark.SEAM),
        (grounds == Ground.TINT) & (marks == Mark.NONE) & stressed,  # its rim
        ~grown(marks != Mark.DARK, 7) & (grounds != Ground.UNKNOWN),  # the middles of blots
        *([] if sample.reversible is None else [sample.reversible[::2, ::2]]),
    ]
    places = [np.argwhere(pixels)[::16] // (CELL // 2) for pixels in rare if pixels.any()]
    desk = ~grown(sample.kinds != Told.SURROUND, 5)
    places.append(np.argwhere(desk & (cells.darkest < 0.8 * cells.brightest)))  # deep grain
    return Lesson(sample, measured(cells), [np.int16(p) for p in places if len(p) > 3])


def pool(plan: library.Plan) -> Pool:
    return {name: [*map(_lesson, found)] for name, found in library.stroke_samples(plan).items()}


def _told_areas(rng: Random, kinds: Plane) -> tuple[Plane, Plane]:
    """Five grids as stage 2 might give them, rough and at times wrong; and each cell's kind."""
    told, side = np.zeros((len(Told), *kinds.shape), bool), pick(rng, [1, 1, 2, 2, 3])
    own = np.full(kinds.shape, Told.PLAIN, np.int16)
    for kind in np.unique(kinds):
        cells = kinds[::side, ::side] == kind
        if rng.random() < 0.2:
            cells = samples.broad(cells, pick(rng, [3, 5]))
        cells = grown(cells, pick(rng, [1, 3, 3, 3, 3, 5])).repeat(side, 0).repeat(side, 1)
        cells = cells[: len(own), : own.shape[1]]
        taken_for = rng.choice(len(Told), p=np.array(_MISTAKES[kind]) / sum(_MISTAKES[kind]))
        told[taken_for] |= cells
        own[cells & (kinds == kind)] = taken_for
    # Beside an area, its dither may reach a cell, but its fill does not.
    for kind in (Told.SHAPE, Told.PICTURE):
        own[told[kind] & (own == Told.PLAIN)] = kind
    return told[: Told.PLAIN], own


def _corner(rng: Random, sample: Sample, rarities: list[Plane]) -> tuple[int, int]:
    """In cells. The page's edges come up more than by chance, and so does what is rare on it."""
    spare = (np.array(sample.page.shape) - CROP) // CELL
    if rarities and rng.random() < 0.6:
        top, left = (pick(rng, pick(rng, rarities)) - rng.integers(4, 15, 2)).clip(0, spare)
        return top, left
    for _ in range(pick(rng, [1, 5, 5])):
        top, left = rng.integers(-2, spare + 3).clip(0, spare)
        if np.count_nonzero(sample.codes[CELL * top :, CELL * left :][:150, :150] & STRESSED) > 150:
            break
    return top, left


def crop(rng: Random, lesson: Lesson) -> tuple[Plane, Plane, Plane]:
    """The input planes, the context, and the pixels' codes."""
    sample, whole, rarities = lesson
    top, left = _corner(rng, sample, rarities)
    pixels, blocks, cells = (
        np.s_[
            CELL * top // n : (CELL * top + CROP) // n, CELL * left // n : (CELL * left + CROP) // n
        ]
        for n in (1, 2, CELL)
    )
    measures = Measures(*(grid[..., cells[0], cells[1]] for grid in whole[:3]), whole.ink)
    kinds, codes = sample.kinds[cells], sample.codes[pixels].astype(np.int16)
    if sample.reversible is not None and sample.reversible[pixels].any():
        codes[sample.reversible[pixels]] += REVERSIBLE
        if rng.random() < 0.3:  # hue alone does not tell which
            kinds = np.where(kinds == Told.TINT, Told.SOLID, kinds)
    told, own = _told_areas(rng, kinds)
    hues = sample.hues and Hues(
        *(plane[blocks].copy() for plane in sample.hues[:3]), sample.hues.paper
    )
    codes += (TOLD * own).repeat(CELL, 0).repeat(CELL, 1)
    planes = measures.recipe(np.ascontiguousarray(sample.page[pixels]), hues).planes()
    return planes, measures.context(told), codes


def batch(rng: Random, pool: Pool, progress: float) -> tuple[Plane, Plane, Plane]:
    """The sources in their shares, as nearly as a batch allows."""
    rows, columns = pick(rng, SHAPES)
    late = library.LATE_SHARES if progress > LATE else {}
    limits = np.cumsum([late.get(name, library.SOURCES[name].share) for name in pool])
    places = limits.searchsorted((np.arange(BATCH) + rng.random(BATCH)) * limits[-1] / BATCH)
    crops = [crop(rng, pick(rng, list(pool.values())[place])) for place in places]
    planes, context, codes = map(np.stack, zip(*crops, strict=True))
    context = context[:, : -(-rows // CELL), : -(-columns // CELL)]
    return planes[:, :rows, :columns], context, codes[:, :rows, :columns]


@functools.cache
def _table() -> Tensor:
    """For each code: the three answers, their weights, and whether the first counts for Dice."""
    table = torch.zeros(7, TOLD * len(Told))
    for mark, ground, told, stress, reversible in product(Mark, Ground, Told, (0, 1), (0, 1)):
        wanted = answers(mark, ground, told)
        weights = np.array([answer is not None for answer in wanted]) * 1.0
        weights *= (
            1 + 2 * stress,
            _TONED_WEIGHT,
            _MARKED_WEIGHT * (1 + 2 * (stress or mark == Mark.BACK)),
        )
        if mark == Mark.NONE and ground == Ground.PICTURE:  # a false mark there costs only looks
            weights[:2] *= 0.6
        elif mark == Mark.NONE and wanted[1] is False:  # and so does dither, unlike a hole in it
            weights[1] *= 0.25
        if mark == Mark.NONE and ground == Ground.SURROUND and told == Told.SURROUND:
            weights[0] *= 3  # grain looks much like writing, but is seldom so
        code = mark + GROUND * ground + STRESSED * stress + REVERSIBLE * reversible + TOLD * told
        counted = wanted[0] is not None and not reversible
        table[:, code] = torch.tensor([*map(bool, wanted), *weights, counted])
    return table


def loss(odds: Tensor, codes: Tensor) -> Tensor:
    """Cross entropy, heavier where it is stressed so that hairlines count, and each crop's Dice.

    Writing that differs from its ground in hue may come out in either polarity. If only one were
    right, the network would waver where the right one changes, and draw nothing.
    """
    table = torch.from_numpy(_table().numpy().take(codes.numpy(), 1))
    wanted, weights, counted = table[:3], table[3:6], table[6]
    entropy = F.binary_cross_entropy_with_logits(
        odds.transpose(0, 1), wanted, weights, reduction="none"
    )
    entropy, black, reversible = entropy.sum((0, 2, 3)), odds[:, 0], (codes & REVERSIBLE) > 0
    if reversible.any():
        reversal = ((2 * wanted[0] - 1) * black + _REVERSAL_COST) * (weights[0] * reversible)
        blocks = F.avg_pool2d(reversal, _REVERSAL_BLOCK, ceil_mode=True, divisor_override=1)
        entropy = entropy + blocks.clamp(max=0).sum((1, 2))
    found, ink = black.sigmoid() * counted, wanted[0] * counted
    dice = (2 * (found * ink).sum((1, 2)) + 200) / ((found + ink).sum((1, 2)) + 200)
    # The logarithm keeps dense, tiny type from drowning out the crops that are nearly right.
    return (2 * entropy / black[0].numel() + 1 - dice).log1p().mean()
