"""Checks the networks' result against classical thresholds, which they overrule only with evidence.

A local threshold finds the page's marks too. A letter-sized one that the networks dropped comes
back, unless such marks are many or lie all over the page, as when the other side shows through.
And a dark ground is a desk, to be whitened, only if a written sheet lies on it. Otherwise it is the
ground of whatever the image shows, and Otsu's threshold draws the two.

Sizes are in pixels at the working scale.
"""

import numpy as np

from ..._core.checks import Array
from ..._core.components import Components
from ..._core.neighbourhoods import window_extreme
from ..document_tools import otsu_of
from ..local import threshold_local
from .areas import Areas
from .cells import CELL, Cells, by_pixel, closing, frame_of, greatest, least, peaks_of
from .network import ODDS_UNIT
from .plain import FEWEST_LETTERS

_WINDOW, _BELOW_THE_MEAN = 7, 0.87  # cells across, and the share of their mean that ink lies below
_WIDEST_STROKE = 5  # cells
_SMALLEST, _LARGEST = 20, 3000  # the area of a letter, or of a few that touch
_SMALL_LETTER = 3  # times smaller than the page's usual one
_BLOCK = 13, 13  # a mark that holds a square so large is a fill
_FEW, _MANY = 0.04, 0.25  # dropped marks, as shares of the ink
_TILE, _WIDESPREAD = 12, 0.3  # cells along a side, and a share of the tiles that have ink
_RESTORED = np.int8(2 * ODDS_UNIT)
_FAR_APART = 2  # the ratio of the two classes' means, below which the darker may be a shadow
_RIM = 9  # across the clear rim that any ink on the dark class keeps


def _marks_in(page: Array, cells: Cells) -> Array:
    """Return the pixels that lie below the least of three levels, which are set for each cell.

    One is a share of the local mean, as in Bradley's method. One lies below the paper on both
    sides, which the edge of a shadow does not. One is midway to the darkest pixel nearby, which
    keeps a highlight from burying the writing on it.
    """
    paper = least(closing(cells.brightest, _WIDEST_STROKE), 3)
    means = threshold_local(cells.mean, _WINDOW, "mean", workers=1)
    levels = np.minimum(paper - paper // 8, paper // 2 + least(cells.darkest, 3) // 2)
    levels = np.minimum(levels, (_BELOW_THE_MEAN * means).astype(np.uint8))
    by_column, found = levels.repeat(CELL, 1)[:, : page.shape[1]], np.empty(page.shape, bool)
    for row in range(CELL):
        np.less(page[row::CELL], by_column[: len(found[row::CELL])], out=found[row::CELL])
    return found


def _draw_the_dark_class(black: Array, page: Array, areas: Areas, workers: int | None) -> None:
    """Make Otsu's dark class black, if it is far darker than the other and was left white."""
    is_dark = page <= otsu_of(page, workers)
    dark = np.count_nonzero(is_dark)
    if dark == page.size or _FAR_APART * page.mean(where=is_dark) >= page.mean(where=~is_dark):
        return
    missed = is_dark > (greatest(black > 0, _RIM) | by_pixel(areas.solids, page.shape))
    if 2 * np.count_nonzero(missed) > dark:
        black[missed] = 127


def _tiles_with(marks: Array, workers: int | None) -> int:
    """Return how many tiles hold a positive value."""
    cells = peaks_of(marks.view(np.int8), workers) > 0
    return int(np.count_nonzero(greatest(cells, _TILE + 1)[::_TILE, ::_TILE]))


def restore_losses(
    black: Array, page: Array, cells: Cells, areas: Areas, workers: int | None
) -> None:
    """Raise the logits of black, in place, where the networks lost something."""
    marks = Components(found := _marks_in(page, cells), 2, workers)
    sizes, kept = marks.sums((black > 0).view(np.uint8))
    letters = (sizes >= _SMALLEST) & (sizes <= _LARGEST)
    dropped = letters & (2 * kept < sizes)
    if len(written := sizes[letters & ~dropped]) >= FEWEST_LETTERS:
        dropped &= _SMALL_LETTER * sizes >= np.median(written)
    elif not (areas.pictures.any() or areas.shapes.any()):
        _draw_the_dark_class(black, page, areas, workers)
    if not dropped.any():
        return
    # Here a local threshold finds a fill, its texture, the ground between light letters, or the
    # edge of the sheet.
    filled = np.logical_or.reduce(areas)
    dropped &= ~marks.holding(by_pixel(filled | frame_of(filled), page.shape))
    dropped &= ~marks.holding(window_extreme(found.view(np.uint8), _BLOCK, False, workers))
    if not 0 < (lost := (sizes - kept)[dropped].sum()) < _MANY * kept.sum():
        return
    restored, is_little = marks.paint(dropped, found), lost < _FEW * kept.sum()
    if is_little or _tiles_with(restored, workers) < _WIDESPREAD * _tiles_with(black, workers):
        np.maximum(black, _RESTORED, out=black, where=restored)
