"""What the stroke network learns from: crops of pages, labelled pixel by pixel."""

import functools
from itertools import product
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional as F

from thresholding._core.grids import among_greatest
from thresholding._methods.auto.areas import find_areas, merging
from thresholding._methods.auto.cells import CELL, Cells, by_pixel, cells_of
from thresholding._methods.auto.colour import Hues
from thresholding._methods.auto.fading import deepened
from thresholding._methods.auto.measure import Recipe
from thresholding._methods.auto.network import ODDS_UNIT, Network
from thresholding._methods.auto.weights import Networks

from . import library
from .chance import Plane, Random, grown, pick
from .labels import Mark, Told, answers
from .network import Layout
from .samples import CROP, GROUND, REVERSIBLE, SHADE, STRESSED, TOLD, Sample
from .sheet import Ground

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
_REVERSAL_BLOCK, _REVERSAL_COST = 48, 0.25  # pixels that share a polarity; and the other's price
_BLACK_MARGIN = 60  # the grey level below which a margin counts as black
_SHADE_PLANE = 15  # of the context: how much darker the paper is than the page's white
_DIM = 4  # that plane's value where the paper is about a fifth darker
_VIVID = 20  # levels of chroma
_OUTLINE = 13  # cells across the band around a fill that its area may overlap
_TONED_WEIGHT, _MARKED_WEIGHT = 1, 0.4
_FILLS = (
    (Ground.SOLID, Told.SOLID),
    (Ground.PALE_SHAPE, Told.SHAPE),
    (Ground.DEEP_SHAPE, Told.SHAPE),
)


class View(NamedTuple):
    """What the stroke network is given for a page, after one run of the area network."""

    recipe: Recipe
    context: Plane
    told: Plane  # each cell's `Told`


class Lesson(NamedTuple):
    sample: Sample
    views: list[View]
    rarities: list[Plane]  # for each kind of thing that crops would seldom meet, its cells


Pool = dict[str, list[Lesson]]


def view_of(rng: Random, network: Network, sample: Sample, cells: Cells) -> View:
    """Prepare the page as `auto` does. Its cells may be merged, as those of a larger page are."""

    def noisy_network(planes: Plane, workers: int | None) -> Plane:
        shifts = rng.normal(0, pick(rng, _LOGIT_NOISE) * ODDS_UNIT, (network.outputs, 1, 1))
        return (network(planes, workers) + shifts).clip(-128, 127).astype(np.int8)

    side = max(merging(cells), pick(rng, [1, 1, 2, 2, 3, 4]))
    areas = find_areas(noisy_network, cells, sample.hues, side, 1)
    page, _, measures = deepened(sample.page, cells, areas.surround, 1)
    order = Told.PICTURE, Told.SHAPE, Told.SOLID, Told.SURROUND, Told.TINT  # where outlines overlap
    told = np.select([areas[kind] for kind in order], order, Told.PLAIN).astype(np.int8)
    return View(measures.recipe(page, sample.hues), measures.context(areas, sample.hues), told)


def _misleading_hues(sample: Sample, marks: Plane, shapes: Plane) -> list[Plane]:
    """Return where the distance from the ground's colour gives the wrong answer, at half size.

    Bold letters can outnumber their ground, and the tip of a pie's slice stands out like a letter.
    """
    if sample.hues is None:
        return []
    stands_out, writing = sample.hues.distance > _VIVID, np.isin(marks, (Mark.DARK, Mark.LIGHT))
    by_hue = False if sample.reversible is None else sample.reversible[::2, ::2]
    wrong = by_hue & (stands_out != writing) | shapes & stands_out & (marks == Mark.NONE)
    return 3 * [~grown(~wrong, 3)]


def _rarities(sample: Sample, cells: Cells) -> list[Plane]:
    codes = np.ascontiguousarray(sample.codes[::2, ::2])
    marks, grounds, stressed = codes % GROUND, codes % STRESSED // GROUND, codes >= STRESSED
    rims = (marks == Mark.NONE) & stressed
    shapes = np.isin(grounds, (Ground.PALE_SHAPE, Ground.DEEP_SHAPE))
    rare = [
        *_misleading_hues(sample, marks, shapes),
        (grounds == Ground.PICTURE) & (marks > Mark.NONE),
        (grounds == Ground.SURROUND) & (marks == Mark.DARK),
        (marks == Mark.EDGE) | (marks == Mark.SEAM),
        rims & (grounds == Ground.TINT),
        rims & (grounds == Ground.SOLID),
        ~grown(marks != Mark.DARK, 7) & (grounds != Ground.UNKNOWN),  # the middles of blots
        ~grown(marks != Mark.LIGHT, 7),
        shapes | (grounds == Ground.SOLID),
        *([] if sample.reversible is None else [sample.reversible[::2, ::2]]),
    ]
    places = [np.argwhere(pixels)[::16] // (CELL // 2) for pixels in rare if pixels.any()]
    desk = ~grown(sample.kinds != Told.SURROUND, 5)
    places.append(np.argwhere(desk & (cells.darkest < 0.8 * cells.brightest)))  # deep grain
    return [np.int16(found) for found in places if len(found) > 3]


def _excuse_bare_paper(sample: Sample, cells: Cells) -> None:
    """Label it as a surround, so that a wrong area's fill may stand on it.

    To whiten it anyway would put holes in the real fills, which it may look like. Paper must still
    be white beside writing, and along the outline of a real fill unless it is dark there.
    """
    tint = (sample.kinds == Told.TINT) & (cells.mean < 0.7 * among_greatest(cells.mean, 20))
    dark = ~grown((sample.kinds < SHADE) & ~tint, 3)
    fills = np.isin(sample.kinds, (Told.PICTURE, Told.SHAPE, Told.SOLID))
    bare = by_pixel(dark | ~grown(fills, _OUTLINE), sample.page.shape)
    marks, grounds = sample.codes % GROUND, sample.codes % STRESSED // GROUND
    bare &= np.isin(grounds, (Ground.PAPER, Ground.TINT, Ground.UNKNOWN))
    bare &= ~grown(marks == Mark.DARK, 25)
    sample.codes[bare] = sample.codes[bare] & STRESSED | marks[bare] | GROUND * Ground.SURROUND


def _lesson(rng: Random, network: Network, sample: Sample) -> Lesson:
    cells = cells_of(sample.page, 1)
    views = [view_of(rng, network, sample, cells) for _ in range(_VIEWS)]
    if views[0].recipe.page is not sample.page and not (sample.codes % GROUND == Mark.DARK).any():
        # The page was deepened, and a blank back cannot then be told from faded writing.
        sample.codes[np.isin(sample.codes % GROUND, (Mark.BACK, Mark.FAINT))] = Mark.EITHER
    rarities = _rarities(sample, cells)
    _excuse_bare_paper(sample, cells)
    return Lesson(sample, views, rarities)


def pool(plan: library.Plan, networks: Networks) -> Pool:
    rng = np.random.default_rng([4, plan.seed])
    return {
        name: [_lesson(rng, networks.areas, sample) for sample in found]
        for name, found in library.stroke_samples(plan).items()
    }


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


def _excuse_look_alikes(codes: Plane, page: Plane, kinds: Plane, shade: Plane) -> None:
    """Let either answer stand for two things that are white, but look like others that are black.

    A black margin that the area network missed looks like a broad stroke, and the middle of a
    broad light mark in shade looks like a grey solid.
    """
    missed = by_pixel(kinds == Told.SURROUND, codes.shape) & (codes // TOLD == Told.PLAIN)
    codes[missed & (page < _BLACK_MARGIN)] = Mark.EITHER
    if (light := codes % GROUND == Mark.LIGHT).any():
        codes[by_pixel(shade > _DIM, codes.shape) > grown(~light, 31)] = Mark.EITHER


def _follow_the_fill(codes: Plane, reversible: Plane) -> None:
    """Give writing that differs only in hue the polarity of the fill that the network is told of.

    It is white on a solid, and black on a tint. Elsewhere it may have either polarity; and in a
    chart it may be outlined as a shape is, since a narrow bar or a slice's tip looks just like it.
    """
    marks, grounds, told = codes % GROUND, codes % STRESSED // GROUND, codes // TOLD
    on_solid = told == Told.SOLID
    settled = on_solid | (told == Told.TINT) | (told == Told.PLAIN) & (grounds == Ground.TINT)
    codes[reversible > settled] += REVERSIBLE
    for dark, light in (Mark.DARK, Mark.LIGHT), (Mark.DARK_RIM, Mark.LIGHT_RIM):
        chosen = reversible & settled & ((marks == dark) | (marks == light))
        codes[chosen] += np.int16(np.where(on_solid[chosen], light, dark)) - marks[chosen]
    codes[reversible & (told == Told.SHAPE)] = Mark.EITHER


def crop(rng: Random, lesson: Lesson) -> tuple[Plane, Plane, Plane]:
    """The input planes, the context, and the pixels' codes."""
    sample, views, rarities = lesson
    top, left = _corner(rng, sample, rarities)
    pixels, blocks, cells = (
        np.s_[
            CELL * top // n : (CELL * top + CROP) // n, CELL * left // n : (CELL * left + CROP) // n
        ]
        for n in (1, 2, CELL)
    )
    whole, context, told = pick(rng, views)
    page, hues = whole.page[pixels].copy(), whole.hues
    codes = sample.codes[pixels] + by_pixel(TOLD * np.int16(told[cells]), page.shape)
    if sample.reversible is not None:
        _follow_the_fill(codes, sample.reversible[pixels])
    _excuse_look_alikes(codes, page, sample.kinds[cells], context[cells][..., _SHADE_PLANE])
    hues = hues and Hues(*(plane[blocks].copy() for plane in hues[:3]), hues.paper)
    near, far = whole.near_gains[cells].copy(), whole.far_gains[cells].copy()
    recipe = whole._replace(page=page, near_gains=near, far_gains=far, hues=hues)
    return recipe.planes(), context[cells], codes


def batch(rng: Random, pool: Pool) -> tuple[Plane, Plane, Plane]:
    """The sources in their shares, as nearly as a batch allows."""
    rows, columns = pick(rng, SHAPES)
    limits = np.cumsum([library.SOURCES[name].share for name in pool])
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
        # A reader needs each hairline, and a drawn page tells exactly where that lies.
        if mark == Mark.DARK and stress and ground != Ground.UNKNOWN:
            weights[0] *= 1.3
        if mark == Mark.DOT:
            weights[0] *= 10
        if mark == Mark.NONE and ground == Ground.PICTURE:  # a hole is worse than a false mark
            weights[:2] *= 0.8, 2
        elif mark == Mark.NONE and wanted[1] is False:  # and so does dither, unlike a hole in it
            weights[1] *= 0.2
        if mark == Mark.NONE and ground == Ground.SURROUND and told == Told.SURROUND:
            weights[0] *= 3  # grain looks much like writing, but is seldom so
        if mark == Mark.NONE and (ground, told) in _FILLS:
            weights[:2] *= 3  # a hole in one is seen at once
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
