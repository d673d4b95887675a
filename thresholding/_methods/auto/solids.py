"""Black solids need no guess. The stroke network wavers along their long, straight edges."""

import numpy as np

from ..._core.checks import Array
from .cells import CELL, Cells, among_greatest, greatest, least, shrunk
from .colour import Hues

_GRAIN = 10  # levels, of grey or of chroma
_REACH = 5  # cells


def settle(black: Array, solids: Array, page: Array, cells: Cells, hues: Hues | None) -> None:
    """Make sure of the odds of pixels at a solid's own level, and of those at the paper's.

    Where something darker or of another hue is near, the solid may be a ground: the odds stand.
    """
    white, level = among_greatest(cells.mean, 20), least(cells.mean, _REACH)
    plain = solids & (level < white // 4) & (level - least(cells.darkest, _REACH) < 2 * _GRAIN)
    if hues is not None:
        plain &= greatest(shrunk(hues.distance, CELL // 2, 1), _REACH) < _GRAIN
    for row in np.flatnonzero(plain.any(1)):
        pixels = np.s_[CELL * row : CELL * row + CELL]
        inside, own = (grid[row].repeat(CELL)[: page.shape[1]] for grid in (plain, level))
        np.copyto(black[pixels], 127, where=inside & (page[pixels] < own + _GRAIN))
        np.copyto(black[pixels], -128, where=inside & (page[pixels] > white - _GRAIN))
