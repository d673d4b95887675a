"""Checks the networks' result against classical thresholds, which they overrule only with evidence.

A local threshold finds the page's marks too. If the networks dropped many of them, all over the
page, that is the other side showing through, and their result stands. Otherwise the letter-sized
marks come back, and the threshold decides wherever the networks are in doubt, which closes the gaps
in blurred strokes.

A ground may be whitened only for the sake of the writing on it. So a deep tint with next to no ink
keeps its outline, and on an image with no writing Otsu's dark class is black.

Sizes are in pixels at the working scale.
"""

import numpy as np

from ..._core import kernels
from ..._core.bands import run_bands
from ..._core.checks import Array
from ..._core.components import Components
from ..document_tools import otsu_of
from ..local import threshold_local
from .areas import Areas
from .cells import CELL, Cells, among_greatest, by_pixel, frame_of, greatest, least, peaks_of
from .network import ODDS_UNIT
from .plain import FEWEST_LETTERS

_WINDOW = 7  # cells
# A threshold is the least of three shares: of the local mean, as in Bradley's method; of the paper
# on both sides, which leaves out a shadow's edge; and of the way up from the darkest pixel nearby
# to the paper, which keeps a highlight from burying the writing on it.
_STRICT, _LENIENT = (112, 112, 64), (119, 115, 86)  # in 128ths
_VOTE = 3 * ODDS_UNIT // 2  # a logit. It is added only in valleys, so that sharp strokes stay thin
_SMALLEST, _LARGEST = 20, 3000  # the area of a letter, or of a few that touch
_SMALL_LETTER = 3  # times smaller than the page's usual one
_FEW, _MANY = 0.04, 0.25  # dropped marks, as shares of the ink
_TILE, _WIDESPREAD = 12, 0.3  # cells along a side, and a share of the tiles that have ink
_FAR_APART = 2  # the ratio of the two classes' means, below which the darker may be a shadow
_RIM = 9  # across the clear rim that any ink on the dark class keeps
_DEEP, _WRITTEN = 0.75, 8  # a share of white; and a written tint has ink in one cell of so many
_OUTLINE, _STEP = 7, 5  # an outline is a fall of one part in `_STEP`, within a window so wide


def _draw_the_dark_class(black: Array, page: Array, areas: Areas, workers: int | None) -> None:
    """Make Otsu's dark class black, if it is far darker than the other and was left white."""
    is_dark = page <= otsu_of(page, workers)
    dark = np.count_nonzero(is_dark)
    if dark == page.size or _FAR_APART * page.mean(where=is_dark) >= page.mean(where=~is_dark):
        return
    missed = is_dark > (greatest(black > 0, _RIM) | by_pixel(areas.solids, page.shape))
    if 2 * np.count_nonzero(missed) > dark:
        black[missed] = 127


def _is_step(dark: Array, light: Array) -> Array:
    return dark < light - light // _STEP


def _outline_empty_tints(black: Array, page: Array, means: Array, areas: Areas, ink: Array) -> None:
    """Draw the sharp edges of deep tints that have little `ink`, and are no part of a margin."""
    deep = greatest(least(means < _DEEP * among_greatest(means, 20), 3), 3)
    tints = Components(deep, 2, 1)
    sizes, others = tints.sums(ink | ~areas.tints)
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
    black: Array,
    page: Array,
    cells: Cells,
    paper: Array,
    areas: Areas,
    scratch: Array,
    workers: int | None,
) -> None:
    """Raise the logits of black, in place, where the networks lost something."""
    paper, darkest = least(paper, 3), least(cells.darkest, 3)
    means = threshold_local(cells.mean, _WINDOW, "mean", workers=1).astype(np.uint16)
    high, low, found = paper.astype("u2"), darkest.astype("u2"), scratch.reshape(page.shape)

    def threshold(shares: tuple[int, ...], vote: int = 0, where: Array | bool = True) -> Array:
        of_mean, of_paper, of_way = shares
        limits = np.minimum(of_paper * high, of_way * high + (128 - of_way) * low)
        limits = (np.minimum(limits, of_mean * means) >> 7).astype(np.uint8) * where
        arguments = page, limits.repeat(CELL, 1), paper.repeat(CELL, 1), found, black, vote
        run_bands(kernels.votes.apply, arguments, len(page), page.size, workers)
        return limits

    covered = cells.brightest < threshold(_STRICT)
    marks, ink = Components(found, 2, workers), peaks_of(black, workers) > 0
    sizes, kept = marks.sums(black)
    letters = (sizes >= _SMALLEST) & (sizes <= _LARGEST)
    dropped = letters & (2 * kept < sizes)
    if len(written := sizes[letters & ~dropped]) >= FEWEST_LETTERS:
        dropped &= _SMALL_LETTER * sizes >= np.median(written)
    elif not (areas.pictures.any() or areas.shapes.any()):
        _draw_the_dark_class(black, page, areas, workers)
    if areas.tints.any():
        _outline_empty_tints(black, page, cells.mean, areas, ink)
    # In a fill, a threshold finds its texture, or the ground between light letters. It also finds
    # the edges of the sheet and of tints, and small fills, which cover 2x2 cells.
    filled = areas.surround | areas.pictures | areas.shapes | areas.solids
    excluded = filled | frame_of(filled) | (areas.tints > least(areas.tints, 5))
    excluded[1:, 1:] |= covered[1:, 1:] & covered[:-1, 1:] & covered[1:, :-1] & covered[:-1, :-1]
    dropped &= ~marks.holding(excluded, CELL)
    marks.paint(dropped, found)
    if (lost := (sizes - kept)[dropped].sum()) > _FEW * kept.sum():
        tiles = _tiles_with(peaks_of(found.view(np.uint8), workers) > 0)
        if lost >= _MANY * kept.sum() or tiles >= _WIDESPREAD * _tiles_with(ink):
            return
    # The darkest levels are means of four pixels, so they leave out the cells that have only noise.
    threshold(_LENIENT, _VOTE, (darkest < paper - paper // 9) > filled)
