"""Checks the networks' result against classical thresholds, which they overrule only with evidence.

A local threshold finds the page's strokes too. If the networks dropped many letter-sized pieces of
them, all over the page, that is the other side showing through, and their result stands. Otherwise
the pieces come back, and a more lenient threshold decides wherever the networks are in doubt, which
closes the gaps in blurred strokes and in small type.

A ground may be whitened only for the sake of the writing on it. So a deep tint with next to no ink
keeps its outline, and on an image with no writing Otsu's dark class is black. The networks take
strokes that a camera smeared for shadows, so on a shaken page only a sure answer beats a threshold.

Sizes are in pixels at the working scale.
"""

import numpy as np

from ..._core import kernels
from ..._core.bands import run_bands
from ..._core.checks import Array
from ..._core.components import Components
from ..._core.grids import among_greatest, frame_of, greatest, least
from ..document_tools import otsu_of
from ..local import threshold_local
from .areas import Areas
from .cells import CELL, Cells, by_pixel, peaks_of
from .network import ODDS_UNIT
from .plain import FEWEST_LETTERS

_WINDOW = 7  # cells
# A threshold is the least of three shares: of the local mean, as in Bradley's method; of the paper
# on both sides, which leaves out a shadow's edge; and of the way up from the darkest level nearby
# to the paper, which keeps a highlight from burying the writing on it.
_STRICT, _LENIENT = (112, 112, 64), (119, 115, 86)  # in 128ths
_VOTE = 7 * ODDS_UNIT // 4  # the logit that the lenient one adds
_SMALLEST, _LARGEST = 48, 800  # the area of a lost letter, or of a part of one; a line has more
_FEW, _MANY = 0.02, 0.25  # lost letters, as shares of the ink
_LETTERS = 20, 3000  # the area of a letter that was found, or of a few that touch
_TILE, _WIDESPREAD = 12, 0.3  # cells along a side, and a share of the tiles that have ink
_FAR_APART = 2  # the ratio of the two classes' means, below which the darker may be a shadow
_RIM = 9  # across the clear rim that any ink on the dark class keeps
_DEEP, _WRITTEN = 0.75, 8  # deep: below 0.75 of the writing's paper. Written: 1 cell in 8 or more
_OUTLINE, _STEP = 7, 5  # an edge is a drop of a fifth, within a window of 7 pixels
_DIRECTIONS = np.array([(0, 3), (1, 3), (2, 2), (3, 1), (3, 0), (3, -1), (2, -2), (1, -3)])
_SCATTERED = 2654435761 * np.arange(4096, dtype=np.int64) >> 8  # a fixed, pseudo-random sample
_SHAKEN, _SURE = 10, 5 * ODDS_UNIT  # a ratio of the changes' fourth powers, and a logit


def _is_shaken(page: Array, written: Array) -> bool:
    """Return whether the writing's edges are far weaker along one direction, and long there."""
    cells, width = np.flatnonzero(written), page.shape[1]
    y, x = np.divmod(cells[_SCATTERED % len(cells)], written.shape[1])
    places = (CELL * y + _SCATTERED // 11 % CELL) * width + CELL * x + _SCATTERED // 7 % CELL

    def strengths(steps: Array) -> Array:
        levels = page.take(places + np.append(0, steps)[:, None], mode="clip").astype(np.int64)
        return np.square(np.square(levels[1:] - levels[0])).sum(1)

    near = strengths(steps := _DIRECTIONS @ (width, 1))
    return min(near.max(), strengths(4 * steps[near.argmin()])[0]) > _SHAKEN * near.min()


def _draw_the_dark_class(black: Array, page: Array, areas: Areas, workers: int | None) -> None:
    """Without writing, make Otsu's dark class black if it is far darker and was left white."""
    sizes = Components(black > 0, 2, workers).sums(black)[0]
    if np.count_nonzero(sizes == sizes.clip(*_LETTERS)) >= FEWEST_LETTERS:
        return
    is_dark = page <= otsu_of(page, workers)
    dark = np.count_nonzero(is_dark)
    if dark in (0, page.size):
        return
    dark_sum, light_sum = (page.sum(dtype=np.int64, where=part) for part in (is_dark, ~is_dark))
    if _FAR_APART * (dark_sum / dark) >= light_sum / (page.size - dark):
        return
    missed = is_dark > (greatest(black > 0, _RIM) | by_pixel(areas.solids, page.shape))
    if 2 * np.count_nonzero(missed) > dark:
        black[missed] = 127


def _is_step(dark: Array, light: Array) -> Array:
    return dark < light - light // _STEP


def _outline_empty_tints(black: Array, page: Array, cells: Cells, areas: Areas, ink: Array) -> None:
    """Draw the sharp edges of deep tints that hold little writing, and are no part of a margin."""
    means, written = cells.mean, ink & _is_step(cells.darkest, cells.brightest)
    white = among_greatest(greatest(means, 3)[written] if written.any() else means, 4)
    deep = greatest(least(means < _DEEP * white, 3), 3)
    tints = Components(deep, 2, 1)
    sizes, others = tints.sums(written | ~(areas.tints | areas.solids))
    margins = tints.holding(greatest(frame_of(deep) | areas.surround, 5))
    edges = greatest(tints.paint((_WRITTEN * others < sizes) > margins, deep), 3) > ink
    if (edges := edges & _is_step(least(means, 3), greatest(means, 3))).any():
        near = greatest(edges, 3).any(1)
        part = page[rows := near.repeat(CELL)[: len(page)]]
        outline = _is_step(part, greatest(part, _OUTLINE)) & by_pixel(edges[near], part.shape)
        black[rows] = np.where(outline, 127, black[rows])


def _tiles_with(cells: Array) -> int:
    return int(np.count_nonzero(greatest(cells, _TILE + 1)[::_TILE, ::_TILE]))


def restore_losses(
    black: Array, page: Array, cells: Cells, areas: Areas, lost: Array, workers: int | None
) -> None:
    """Raise the logits of black, in place, where the networks lost something. `lost` is scratch."""
    means = threshold_local(cells.mean, _WINDOW, "mean", workers=1).astype(np.uint16)
    darkest, paper = least(cells.darkest, 3), least(greatest(cells.brightest, _WINDOW), _WINDOW + 2)
    marked, scenery = darkest < paper - paper // 9, areas.surround | areas.pictures | areas.shapes
    # The dark side of a tint's edge would pass for a thin stroke, and so would bare paper's noise.
    inner = marked > (areas.tints > least(areas.tints, 5))
    dips = np.where(inner, (paper - darkest) // 16 + 3, np.uint8(255))
    rows = paper.repeat(CELL, 1), dips.repeat(CELL, 1)
    marked &= ~(scenery | areas.solids)  # where a threshold finds texture, or light letters' ground

    def threshold(shares: tuple[int, ...], white: Array, vote: int) -> tuple[Array, int]:
        of_mean, of_paper, of_way = np.array(shares, np.uint16)[:, None]
        limits = np.minimum(of_paper * white, of_way * white + (128 - of_way) * darkest)
        limits = (np.minimum(limits, of_mean * means) >> 7).astype(np.uint8) * marked
        arguments = page, limits.repeat(CELL, 1), *rows, vote, black, lost
        return limits, sum(run_bands(kernels.votes.add, arguments, len(page), page.size, workers))

    limits, kept = threshold(_STRICT, least(greatest(cells.brightest, 3), 5), 0)
    ink, pieces = peaks_of(black, workers) > 0, Components(lost, 2, workers)
    is_dark = cells.mean < int(cells.brightest.max()) // _FAR_APART
    whitened = 2 * np.count_nonzero(is_dark > (ink | areas.solids)) > np.count_nonzero(is_dark)
    if whitened and not (areas.pictures.any() or areas.shapes.any()):
        _draw_the_dark_class(black, page, areas, workers)
    if areas.tints.any():
        _outline_empty_tints(black, page, cells, areas, ink)
    # The edge of the sheet is no stroke. Nor is a patch of 2x2 cells, such as a narrow shadow.
    excluded, dark = greatest(scenery | (frame_of(ink) > 0), 3), cells.mean < limits
    if (written := ink > excluded).any() and _is_shaken(page, written):
        smears = (paper - np.maximum(paper // 10, (paper - darkest) // 4)) * ~scenery
        black[(page < by_pixel(smears, page.shape)) & (black > -_SURE)] = _VOTE
    excluded[1:, 1:] |= dark[1:, 1:] & dark[:-1, 1:] & dark[1:, :-1] & dark[:-1, :-1]
    sizes = pieces.sums(lost)[0] * ~pieces.holding(excluded, CELL)
    if (amount := sizes[letters := sizes == sizes.clip(_SMALLEST, _LARGEST)].sum()) > _FEW * kept:
        tiles = _tiles_with(peaks_of(pieces.paint(letters, lost).view(np.uint8), workers) > 0)
        if amount > _MANY * kept or tiles > _WIDESPREAD * _tiles_with(ink):
            return
    threshold(_LENIENT, paper, _VOTE)
    if (restored := sizes >= _SMALLEST).any():
        black.put(np.flatnonzero(pieces.paint(restored, lost)), _VOTE)
