"""Which of `auto`'s marks are writing, and not a desk's grain, a crumb or a sheet's edge."""

import numpy as np

from .._core.checks import Array
from .._methods.auto.areas import Areas
from .._methods.auto.cells import CELL, greatest, least
from .._methods.auto.cut import BLACK, Findings
from .._methods.auto.network import ODDS_UNIT
from .marks import Marks

_SURE = 5 * ODDS_UNIT
_IN_STROKES = 0.68  # a mark's fill
_NARROWEST, _SHORTEST = 3, 5  # pixels
_LONGEST_BLOT, _LONGEST_WORD = 4, 10  # times the breadth


def _has_neighbour(centres: Array, breadths: Array) -> Array:
    """One of about its own size, within a few letters of it."""
    sizes, found = np.log2(breadths), np.zeros(len(breadths), bool)
    for size in np.unique(sizes.round()):
        alike = abs(sizes - size) <= 1
        x, y = (centres[alike] // (2 * 2**size)).astype(int).T + 1
        grid = np.zeros((y.max() + 2, x.max() + 2), np.int32)
        np.add.at(grid, (y, x), 1)
        near = sum(grid[y + down - 1, x + across - 1] for down, across in np.ndindex(3, 3))
        found[alike] |= near > 1
    return found


RATIO=.3;NEAR=3
def _letters(odds: Array, page, cells, areas: Areas, workers: int | None) -> Array:
    """On a desk, only what is surely drawn in strokes, and not alone. On paper, a blot will do."""
    marks = Marks(odds > 0, workers)
    x, y = (marks.centres // CELL).astype(int).T
    on_desk, in_strokes = greatest(areas.surround, NEAR)[y, x], marks.fill < _IN_STROKES
    longest = np.where(in_strokes, _LONGEST_WORD, _LONGEST_BLOT) * marks.breadth
    chosen = (marks.breadth >= _NARROWEST) & (marks.length >= _SHORTEST) & (marks.length < longest)
    chosen &= marks.breadth < min(odds.shape) / 2
    sure = marks.components.holding(odds > _SURE)
    depth = abs(marks.components.sums(page)[1] / marks.area - marks.beside(page, 2))
    stands_out = depth > RATIO * marks.beside(greatest(cells.brightest, 3) - least(cells.darkest, 3), 0, CELL)
    chosen &= np.where(on_desk, sure & in_strokes & stands_out, sure | ~areas.pictures[y, x] | in_strokes)
    may_be_alone = sure & in_strokes & ~(on_desk | areas.pictures[y, x]) & (marks.length < max(odds.shape) / 12)
    chosen[chosen] = may_be_alone[chosen] | _has_neighbour(marks.centres[chosen], marks.breadth[chosen])
    return marks.outlines(chosen)


def writing_of(page, findings: Findings, workers: int | None) -> Array:
    """Points all round each letter. Light ones are holes in a solid, or in their own dark rim."""
    odds = findings.odds[BLACK]
    return np.concatenate([_letters(sign, page, findings.cells, findings.areas, workers) for sign in (odds, ~odds)])
