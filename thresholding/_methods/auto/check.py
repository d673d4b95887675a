"""Checks the networks' result against classical thresholds, and restores what they lost.

A local threshold finds the page's strokes too. If the networks dropped many letter-sized pieces of
them, all over the page, those are show-through, and the networks' result stands. Otherwise the
pieces come back, and a more lenient threshold decides wherever the networks are in doubt, which
closes the gaps in blurred strokes and in small type.

A background may be whitened only for the sake of the writing on it. So a dark tint with almost no
ink keeps its outline, and on an image with no writing, Otsu's dark class is black. The networks
take motion-blurred strokes for shadows, so on such a page only a confident logit overrules a
threshold.

Sizes are in pixels at the working scale.
"""

import numpy as np

from ..._core import kernels
from ..._core.bands import run_bands
from ..._core.checks import Array
from ..._core.components import Components
from ..._core.grids import border_mask, maximum_filter, minimum_filter, upper_quantile
from ..document_tools import otsu_of
from ..local import threshold_local
from .areas import Areas
from .bimodal import MIN_LETTERS
from .cells import CELL, Cells, max_pooled, per_pixel
from .network import LOGIT_UNIT

_WINDOW_CELLS = 7  # cells
# Each threshold is the lowest of three. One is a share of the local mean, as in Bradley's method.
# One is a share of the paper's level on both sides, which ignores a shadow's edge. One lies between
# the darkest level nearby and the paper's, which stops a highlight from burying its text.
_STRICT, _LENIENT = (112, 112, 64), (119, 115, 86)  # in 128ths
_LENIENT_VOTE = 7 * LOGIT_UNIT // 4  # what the lenient threshold adds to a logit
# The area of a lost letter, or of a part of one; a line has more.
_MIN_LOST_AREA = 48
_MAX_LOST_AREA = 800
_FEW_LOST, _MANY_LOST = 0.02, 0.25  # lost letters, as shares of the ink
_LETTER_AREAS = 20, 3000  # the area of a letter that was found, or of a few that touch
_TILE, _WIDESPREAD = 12, 0.3  # the side of a tile in cells, and a share of those with ink
# Unless the light class is this many times as bright, the dark one may be a shadow.
_MIN_CLASS_RATIO = 2
_RIM_WINDOW = 9  # the window of the white rim that ink keeps on the dark class
# A tint is dark if it is below this share of the paper's level. It holds writing if one cell in so
# many has ink.
_DARK_TINT, _WRITTEN_ONE_IN = 0.75, 8
# An edge is a drop of one fifth, within a window of 7 pixels.
_EDGE_WINDOW, _EDGE_DIVISOR = 7, 5
_DIRECTIONS = np.array([(0, 3), (1, 3), (2, 2), (3, 1), (3, 0), (3, -1), (2, -2), (1, -3)])
# A fixed, pseudo-random sample.
_RANDOM_INTEGERS = 2654435761 * np.arange(4096, dtype=np.int64) >> 8
# A page has motion blur if its edges, to the fourth power, are this many times weaker in one
# direction. Only a logit below minus the second value then overrules the threshold.
_MOTION_BLUR_RATIO, _SURE_LOGIT = 10, 5 * LOGIT_UNIT


def _has_motion_blur(page: Array, written: Array) -> bool:
    """Return whether the camera moved, so that the writing is blurred along one direction.

    At a sample of pixels in the written cells, sum the fourth power of the difference from a
    neighbour three pixels away, in each of eight directions. Motion blur makes one sum far lower
    than the others. It also makes that sum grow sharply at four times the distance, which a page of
    ruled lines does not.
    """
    cells, width = np.flatnonzero(written), page.shape[1]
    y, x = np.divmod(cells[_RANDOM_INTEGERS % len(cells)], written.shape[1])
    samples = (
        (CELL * y + _RANDOM_INTEGERS // 11 % CELL) * width + CELL * x + _RANDOM_INTEGERS // 7 % CELL
    )

    def edge_energy(steps: Array) -> Array:
        levels = page.take(samples + np.append(0, steps)[:, None], mode="clip").astype(np.int64)
        return np.square(np.square(levels[1:] - levels[0])).sum(1)

    offsets = _DIRECTIONS @ (width, 1)
    by_direction = edge_energy(offsets)
    further_along_blur = edge_energy(4 * offsets[by_direction.argmin()])[0]
    return min(by_direction.max(), further_along_blur) > _MOTION_BLUR_RATIO * by_direction.min()


def _draw_the_dark_class(black: Array, page: Array, areas: Areas, workers: int | None) -> None:
    """On an image with no writing, blacken Otsu's dark class if it is far darker and was lost."""
    sizes = Components(black > 0, 2, workers).sums(black)[0]
    if np.count_nonzero(sizes == sizes.clip(*_LETTER_AREAS)) >= MIN_LETTERS:
        return
    is_dark = page <= otsu_of(page, workers)
    dark = np.count_nonzero(is_dark)
    if dark in (0, page.size):
        return
    dark_sum, light_sum = (page.sum(dtype=np.int64, where=part) for part in (is_dark, ~is_dark))
    if _MIN_CLASS_RATIO * (dark_sum / dark) >= light_sum / (page.size - dark):
        return
    missed = is_dark > (
        maximum_filter(black > 0, _RIM_WINDOW) | per_pixel(areas.solids, page.shape)
    )
    if 2 * np.count_nonzero(missed) > dark:
        black[missed] = 127


def _is_step(dark: Array, light: Array) -> Array:
    return dark < light - light // _EDGE_DIVISOR


def _outline_empty_tints(black: Array, page: Array, cells: Cells, areas: Areas, ink: Array) -> None:
    """Draw the sharp edges of dark tints that hold little writing, and are no part of a margin."""
    means, written = cells.mean, ink & _is_step(cells.darkest, cells.brightest)
    white = upper_quantile(maximum_filter(means, 3)[written] if written.any() else means, 4)
    dark_cells = maximum_filter(minimum_filter(means < _DARK_TINT * white, 3), 3)
    tints = Components(dark_cells, 2, 1)
    sizes, others = tints.sums(written | ~(areas.tints | areas.solids))
    margins = tints.containing(maximum_filter(border_mask(dark_cells) | areas.surround, 5))
    edges = (
        maximum_filter(tints.paint((_WRITTEN_ONE_IN * others < sizes) > margins, dark_cells), 3)
        > ink
    )
    if (edges := edges & _is_step(minimum_filter(means, 3), maximum_filter(means, 3))).any():
        near = maximum_filter(edges, 3).any(1)
        part = page[rows := near.repeat(CELL)[: len(page)]]
        outline = _is_step(part, maximum_filter(part, _EDGE_WINDOW)) & per_pixel(
            edges[near], part.shape
        )
        black[rows] = np.where(outline, 127, black[rows])


def _tiles_with(cells: Array) -> int:
    """Return how many tiles contain any of the cells."""
    return int(np.count_nonzero(maximum_filter(cells, _TILE + 1)[::_TILE, ::_TILE]))


def restore_losses(
    black: Array, page: Array, cells: Cells, areas: Areas, lost: Array, workers: int | None
) -> None:
    """Raise the `black` logits in place, where the networks lost something. `lost` is scratch."""
    means = threshold_local(cells.mean, _WINDOW_CELLS, "mean", workers=1).astype(np.uint16)
    darkest = minimum_filter(cells.darkest, 3)
    paper = minimum_filter(maximum_filter(cells.brightest, _WINDOW_CELLS), _WINDOW_CELLS + 2)
    marked, scenery = darkest < paper - paper // 9, areas.surround | areas.pictures | areas.shapes
    # The dark side of a tint's edge would pass for a thin stroke, and so would bare paper's noise.
    inner = marked > (areas.tints > minimum_filter(areas.tints, 5))
    dips = np.where(inner, (paper - darkest) // 16 + 3, np.uint8(255))
    rows = paper.repeat(CELL, 1), dips.repeat(CELL, 1)
    marked &= ~(scenery | areas.solids)  # there a threshold would find only texture or fill

    def threshold(shares: tuple[int, ...], white: Array, vote: int) -> tuple[Array, int]:
        of_mean, of_paper, of_range = np.array(shares, np.uint16)[:, None]
        limits = np.minimum(of_paper * white, of_range * white + (128 - of_range) * darkest)
        limits = (np.minimum(limits, of_mean * means) >> 7).astype(np.uint8) * marked
        arguments = page, limits.repeat(CELL, 1), *rows, vote, black, lost
        return limits, sum(run_bands(kernels.votes.add, arguments, len(page), page.size, workers))

    limits, kept = threshold(_STRICT, minimum_filter(maximum_filter(cells.brightest, 3), 5), 0)
    ink, pieces = max_pooled(black, workers) > 0, Components(lost, 2, workers)
    is_dark = cells.mean < int(cells.brightest.max()) // _MIN_CLASS_RATIO
    whitened = 2 * np.count_nonzero(is_dark > (ink | areas.solids)) > np.count_nonzero(is_dark)
    if whitened and not (areas.pictures.any() or areas.shapes.any()):
        _draw_the_dark_class(black, page, areas, workers)
    if areas.tints.any():
        _outline_empty_tints(black, page, cells, areas, ink)
    # The edge of the sheet is not a stroke. Nor is a dark patch of 2x2 cells, such as a shadow.
    excluded, dark = maximum_filter(scenery | (border_mask(ink) > 0), 3), cells.mean < limits
    if (written := ink > excluded).any() and _has_motion_blur(page, written):
        smears = (paper - np.maximum(paper // 10, (paper - darkest) // 4)) * ~scenery
        black[(page < per_pixel(smears, page.shape)) & (black > -_SURE_LOGIT)] = _LENIENT_VOTE
    excluded[1:, 1:] |= dark[1:, 1:] & dark[:-1, 1:] & dark[1:, :-1] & dark[:-1, :-1]
    sizes = pieces.sums(lost)[0] * ~pieces.containing(excluded, CELL)
    if (
        amount := sizes[letters := sizes == sizes.clip(_MIN_LOST_AREA, _MAX_LOST_AREA)].sum()
    ) > _FEW_LOST * kept:
        tiles = _tiles_with(max_pooled(pieces.paint(letters, lost).view(np.uint8), workers) > 0)
        if amount > _MANY_LOST * kept or tiles > _WIDESPREAD * _tiles_with(ink):
            return
    threshold(_LENIENT, paper, _LENIENT_VOTE)
    if (restored := sizes >= _MIN_LOST_AREA).any():
        black.put(np.flatnonzero(pieces.paint(restored, lost)), _LENIENT_VOTE)
