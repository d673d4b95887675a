"""Makes the stroke network's batches, which are crops of pages, and computes its loss.

Crops are biased towards rare things, such as writing on a picture. Labels that the network could
not tell from the pixels are left out of the loss, since guessing at them makes it worse elsewhere.
"""

import functools
from itertools import product
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional as F

from thresholding._core.grids import upper_quantile
from thresholding._methods.auto.areas import find_areas, merge_factor
from thresholding._methods.auto.cells import CELL, Cells, cells_of, per_pixel
from thresholding._methods.auto.colour import Hues
from thresholding._methods.auto.fading import with_boosted_contrast
from thresholding._methods.auto.features import StrokeInput
from thresholding._methods.auto.network import LOGIT_UNIT, Network
from thresholding._methods.auto.weights import Networks

from . import datasets
from .labels import AreaKind, Mark, targets_for
from .network import Layout
from .randomness import Plane, Random, dilated, pick
from .samples import AREA, BACKGROUND, CROP, EMPHASISED, REVERSIBLE, SHADE, Sample
from .sheet import Background

LAYOUT, STEPS = Layout(planes=4, context=20, widths=(16, 24, 32, 64, 64), outputs=3), 45_000
BATCH = 14  # crops
# Pages end anywhere, and some are tiny.
SHAPES = [
    *[(160, 160)] * 10,
    *[(128, 192), (192, 128), (149, 171), (172, 138)] * 2,
    (61, 208),
    (64, 75),
]
# The area network errs more on real pages than on those that it learned from. So each of its
# logits is shifted, over the whole page, by a normal amount with one of these deviations. With
# more noise, the stroke network stops trusting the areas, and leaves holes in their fills.
_LOGIT_NOISE = 0, 0, 0, 1, 2
_VIEWS = 2  # of each page
# The side of a block that shares one polarity, and the cost of choosing the other.
_REVERSAL_BLOCK, _REVERSAL_COST = 48, 0.25
_BLACK_MARGIN = 60  # the grey level below which a margin counts as black
_SHADE_PLANE = 15  # of the context: how much darker the paper is than the page's white
_DIM = 4  # that plane's value where the paper is about a fifth darker
_VIVID = 20  # levels of chroma
_OUTLINE = 13  # cells across the band around a fill that its area may overlap
_TONED_WEIGHT, _MARKED_WEIGHT = 1, 0.4
_FILLS = (
    (Background.SOLID, AreaKind.SOLID),
    (Background.PALE_SHAPE, AreaKind.SHAPE),
    (Background.DEEP_SHAPE, AreaKind.SHAPE),
)


class View(NamedTuple):
    """The stroke network's input for a page, after one noisy run of the area network."""

    recipe: StrokeInput
    context: Plane
    predicted: Plane  # each cell's `AreaKind`


class PreparedSample(NamedTuple):
    """A sample with its inputs, ready to be cropped."""

    sample: Sample
    views: list[View]
    rarities: list[Plane]  # the cells of each kind of thing that a random crop would seldom meet


Pool = dict[str, list[PreparedSample]]


def view_of(rng: Random, network: Network, sample: Sample, cells: Cells) -> View:
    """Prepare the page as `auto` does. Its cells may be merged, as those of a larger page are."""

    def noisy_network(planes: Plane, workers: int | None) -> Plane:
        shifts = rng.normal(0, pick(rng, _LOGIT_NOISE) * LOGIT_UNIT, (network.outputs, 1, 1))
        return (network(planes, workers) + shifts).clip(-128, 127).astype(np.int8)

    side = max(merge_factor(cells), pick(rng, [1, 1, 2, 2, 3, 4]))
    areas = find_areas(noisy_network, cells, sample.hues, side, 1)
    page, _, features = with_boosted_contrast(sample.page, cells, areas.surround, 1)
    # Where outlines overlap.
    order = (
        AreaKind.PICTURE,
        AreaKind.SHAPE,
        AreaKind.SOLID,
        AreaKind.SURROUND,
        AreaKind.TINT,
    )
    predicted = np.select([areas[kind] for kind in order], order, AreaKind.PLAIN).astype(np.int8)
    return View(features.recipe(page, sample.hues), features.context(areas, sample.hues), predicted)


def _misleading_hues(sample: Sample, marks: Plane, shapes: Plane) -> list[Plane]:
    """Return where the distance from the ground's colour gives the wrong answer, at half size.

    Bold letters can outnumber their ground, and the tip of a pie's slice stands out like a letter.
    """
    if sample.hues is None:
        return []
    stands_out, writing = sample.hues.distance > _VIVID, np.isin(marks, (Mark.DARK, Mark.LIGHT))
    by_hue = False if sample.reversible is None else sample.reversible[::2, ::2]
    wrong = by_hue & (stands_out != writing) | shapes & stands_out & (marks == Mark.NONE)
    return 3 * [~dilated(~wrong, 3)]


def _rarities(sample: Sample, cells: Cells) -> list[Plane]:
    codes = np.ascontiguousarray(sample.codes[::2, ::2])
    marks = codes % BACKGROUND
    grounds = codes % EMPHASISED // BACKGROUND
    emphasised = codes >= EMPHASISED
    rims = (marks == Mark.NONE) & emphasised
    shapes = np.isin(grounds, (Background.PALE_SHAPE, Background.DEEP_SHAPE))
    rare = [
        *_misleading_hues(sample, marks, shapes),
        (grounds == Background.PICTURE) & (marks > Mark.NONE),
        (grounds == Background.SURROUND) & (marks == Mark.DARK),
        (marks == Mark.EDGE) | (marks == Mark.SEAM),
        rims & (grounds == Background.TINT),
        rims & (grounds == Background.SOLID),
        ~dilated(marks != Mark.DARK, 7) & (grounds != Background.UNKNOWN),  # the middles of blots
        ~dilated(marks != Mark.LIGHT, 7),
        shapes | (grounds == Background.SOLID),
        *([] if sample.reversible is None else [sample.reversible[::2, ::2]]),
    ]
    places = [np.argwhere(pixels)[::16] // (CELL // 2) for pixels in rare if pixels.any()]
    desk = ~dilated(sample.kinds != AreaKind.SURROUND, 5)
    places.append(np.argwhere(desk & (cells.darkest < 0.8 * cells.brightest)))  # deep grain
    return [np.int16(found) for found in places if len(found) > 3]


def _relax_blank_paper(sample: Sample, cells: Cells) -> None:
    """Label blank paper as a surround, so that the fill of a wrong area is not penalised there.

    Forcing it to white would put holes in real fills, which can look the same. Paper must still be
    white beside writing, and along the outline of a real fill unless it is dark there.
    """
    tint = (sample.kinds == AreaKind.TINT) & (cells.mean < 0.7 * upper_quantile(cells.mean, 20))
    dark = ~dilated((sample.kinds < SHADE) & ~tint, 3)
    fills = np.isin(sample.kinds, (AreaKind.PICTURE, AreaKind.SHAPE, AreaKind.SOLID))
    bare = per_pixel(dark | ~dilated(fills, _OUTLINE), sample.page.shape)
    marks, grounds = sample.codes % BACKGROUND, sample.codes % EMPHASISED // BACKGROUND
    bare &= np.isin(grounds, (Background.PAPER, Background.TINT, Background.UNKNOWN))
    bare &= ~dilated(marks == Mark.DARK, 25)
    sample.codes[bare] = (
        sample.codes[bare] & EMPHASISED | marks[bare] | BACKGROUND * Background.SURROUND
    )


def _prepared(rng: Random, network: Network, sample: Sample) -> PreparedSample:
    cells = cells_of(sample.page, 1)
    views = [view_of(rng, network, sample, cells) for _ in range(_VIEWS)]
    if (
        views[0].recipe.page is not sample.page
        and not (sample.codes % BACKGROUND == Mark.DARK).any()
    ):
        # The page's contrast was raised, and then show-through looks just like faded writing.
        sample.codes[np.isin(sample.codes % BACKGROUND, (Mark.BACK, Mark.FAINT))] = Mark.EITHER
    rarities = _rarities(sample, cells)
    _relax_blank_paper(sample, cells)
    return PreparedSample(sample, views, rarities)


def pool(plan: datasets.Plan, networks: Networks) -> Pool:
    rng = np.random.default_rng([4, plan.seed])
    return {
        name: [_prepared(rng, networks.areas, sample) for sample in found]
        for name, found in datasets.stroke_samples(plan).items()
    }


def _corner(rng: Random, sample: Sample, rarities: list[Plane]) -> tuple[int, int]:
    """Return a crop's top left cell. The page's edges and rare things are oversampled."""
    spare = (np.array(sample.page.shape) - CROP) // CELL
    if rarities and rng.random() < 0.6:
        top, left = (pick(rng, pick(rng, rarities)) - rng.integers(4, 15, 2)).clip(0, spare)
        return top, left
    for _ in range(pick(rng, [1, 5, 5])):
        top, left = rng.integers(-2, spare + 3).clip(0, spare)
        if (
            np.count_nonzero(sample.codes[CELL * top :, CELL * left :][:150, :150] & EMPHASISED)
            > 150
        ):
            break
    return top, left


def _ignore_look_alikes(codes: Plane, page: Plane, kinds: Plane, shade: Plane) -> None:
    """Leave out of the loss two things that are white, but look like others that are black.

    A black margin that the area network missed looks like a broad stroke, and the middle of a
    broad light mark in shade looks like a grey solid.
    """
    missed = per_pixel(kinds == AreaKind.SURROUND, codes.shape) & (codes // AREA == AreaKind.PLAIN)
    codes[missed & (page < _BLACK_MARGIN)] = Mark.EITHER
    if (light := codes % BACKGROUND == Mark.LIGHT).any():
        codes[per_pixel(shade > _DIM, codes.shape) > dilated(~light, 31)] = Mark.EITHER


def _follow_the_fill(codes: Plane, reversible: Plane) -> None:
    """Give writing that differs only in hue the polarity that suits its predicted area.

    It is white on a solid, and black on a tint. Elsewhere it may have either polarity; and in a
    chart it may be outlined as a shape is, since a narrow bar or a slice's tip looks just like it.
    """
    marks, grounds, predicted = codes % BACKGROUND, codes % EMPHASISED // BACKGROUND, codes // AREA
    on_solid = predicted == AreaKind.SOLID
    settled = (
        on_solid
        | (predicted == AreaKind.TINT)
        | (predicted == AreaKind.PLAIN) & (grounds == Background.TINT)
    )
    codes[reversible > settled] += REVERSIBLE
    for dark, light in (Mark.DARK, Mark.LIGHT), (Mark.DARK_RIM, Mark.LIGHT_RIM):
        chosen = reversible & settled & ((marks == dark) | (marks == light))
        codes[chosen] += np.int16(np.where(on_solid[chosen], light, dark)) - marks[chosen]
    codes[reversible & (predicted == AreaKind.SHAPE)] = Mark.EITHER


def crop(rng: Random, prepared: PreparedSample) -> tuple[Plane, Plane, Plane]:
    """Return a random crop's input planes, its context, and its pixels' codes."""
    sample, views, rarities = prepared
    top, left = _corner(rng, sample, rarities)
    pixels, blocks, cells = (
        np.s_[
            CELL * top // n : (CELL * top + CROP) // n, CELL * left // n : (CELL * left + CROP) // n
        ]
        for n in (1, 2, CELL)
    )
    whole, context, predicted = pick(rng, views)
    page, hues = whole.page[pixels].copy(), whole.hues
    codes = sample.codes[pixels] + per_pixel(AREA * np.int16(predicted[cells]), page.shape)
    if sample.reversible is not None:
        _follow_the_fill(codes, sample.reversible[pixels])
    _ignore_look_alikes(codes, page, sample.kinds[cells], context[cells][..., _SHADE_PLANE])
    hues = hues and Hues(*(plane[blocks].copy() for plane in hues[:3]), hues.paper)
    near, far = whole.near_gains[cells].copy(), whole.far_gains[cells].copy()
    recipe = whole._replace(page=page, near_gains=near, far_gains=far, hues=hues)
    return recipe.planes(), context[cells], codes


def batch(rng: Random, pool: Pool) -> tuple[Plane, Plane, Plane]:
    """Return crops from the sources in their shares, as nearly as one batch allows."""
    rows, columns = pick(rng, SHAPES)
    limits = np.cumsum([datasets.SOURCES[name].share for name in pool])
    places = limits.searchsorted((np.arange(BATCH) + rng.random(BATCH)) * limits[-1] / BATCH)
    crops = [crop(rng, pick(rng, list(pool.values())[place])) for place in places]
    planes, context, codes = map(np.stack, zip(*crops, strict=True))
    context = context[:, : -(-rows // CELL), : -(-columns // CELL)]
    return planes[:, :rows, :columns], context, codes[:, :rows, :columns]


@functools.cache
def _table() -> Tensor:
    """Return, for each code, the three targets, their weights, and whether it counts for Dice."""
    table = torch.zeros(7, AREA * len(AreaKind))
    for mark, ground, predicted, emphasis, reversible in product(
        Mark, Background, AreaKind, (0, 1), (0, 1)
    ):
        wanted = targets_for(mark, ground, predicted)
        weights = np.array([answer is not None for answer in wanted]) * 1.0
        weights *= (
            1 + 2 * emphasis,
            _TONED_WEIGHT,
            _MARKED_WEIGHT * (1 + 2 * (emphasis or mark == Mark.BACK)),
        )
        # A reader needs each hairline, and a drawn page tells exactly where that lies.
        if mark == Mark.DARK and emphasis and ground != Background.UNKNOWN:
            weights[0] *= 1.3
        if mark == Mark.DOT:
            weights[0] *= 10
        if mark == Mark.NONE and ground == Background.PICTURE:  # a hole is worse than a false mark
            weights[:2] *= 0.8, 2
        elif mark == Mark.NONE and wanted[1] is False:  # stray dither is worse than a hole in it
            weights[1] *= 0.2
        if mark == Mark.NONE and ground == Background.SURROUND and predicted == AreaKind.SURROUND:
            weights[0] *= 3  # grain looks much like writing, but is seldom so
        if mark == Mark.NONE and (ground, predicted) in _FILLS:
            weights[:2] *= 3  # a hole in one is seen at once
        code = (
            mark
            + BACKGROUND * ground
            + EMPHASISED * emphasis
            + REVERSIBLE * reversible
            + AREA * predicted
        )
        counted = wanted[0] is not None and not reversible
        table[:, code] = torch.tensor([*map(bool, wanted), *weights, counted])
    return table


def loss(logits: Tensor, codes: Tensor) -> Tensor:
    """Return the cross entropy, weighted so that hairlines count, plus each crop's Dice loss.

    Writing that differs from its ground in hue may come out in either polarity. If only one were
    right, the network would waver where the right one changes, and draw nothing.
    """
    table = torch.from_numpy(_table().numpy().take(codes.numpy(), 1))
    wanted, weights, counted = table[:3], table[3:6], table[6]
    entropy = F.binary_cross_entropy_with_logits(
        logits.transpose(0, 1), wanted, weights, reduction="none"
    )
    entropy, black, reversible = entropy.sum((0, 2, 3)), logits[:, 0], (codes & REVERSIBLE) > 0
    if reversible.any():
        reversal = ((2 * wanted[0] - 1) * black + _REVERSAL_COST) * (weights[0] * reversible)
        blocks = F.avg_pool2d(reversal, _REVERSAL_BLOCK, ceil_mode=True, divisor_override=1)
        entropy = entropy + blocks.clamp(max=0).sum((1, 2))
    found, ink = black.sigmoid() * counted, wanted[0] * counted
    dice = (2 * (found * ink).sum((1, 2)) + 200) / ((found + ink).sum((1, 2)) + 200)
    # The logarithm keeps dense, tiny type from drowning out the crops that are nearly right.
    return (2 * entropy / black[0].numel() + 1 - dice).log1p().mean()
