"""Stage 4: give the benefit of the network's doubt to the faint parts of letters that it found.

The network is taught pixel by pixel, so a hairline or a smeared crossbar costs it little, though a
reader needs them. Here the page's own levels move its odds, and only beside ink that is sure.
"""

import numpy as np

from ..._core import kernels
from ..._core.bands import run_bands
from ..._core.checks import Array
from .areas import Areas
from .cells import CELL, Cells, greatest, peaks_of, shrunk
from .colour import Hues
from .network import ODDS_UNIT
from .shake import shake_of

GAIN_BITS = 4  # as in the kernel
_NOISE = 20  # levels that are added to a contrast, or grain would pass for lines


def _gains(log_odds: int) -> Array:
    """For each contrast, what moves the odds so far for a line that has all of that contrast."""
    return ((log_odds * ODDS_UNIT << GAIN_BITS) // (np.arange(256) + _NOISE)).astype(np.int8)


# A light line is writing on a solid or a picture. On paper it is a counter, or a flaw in the ink.
_DARK_LINE, _LIGHT_LINE, _GAP = _gains(14), _gains(12), _gains(4)
_THINNING = np.int8(4)  # lowers all of a cell's odds, or its hairlines would make small type bolder
_SMEAR = 4 * ODDS_UNIT  # raises them, where the camera surely shook
_SURE, _VERY_SURE = 2 * ODDS_UNIT, 5 * ODDS_UNIT
_LETTER = 7  # cells across


def restore_faint_strokes(
    black: Array, page: Array, cells: Cells, hues: Hues | None, areas: Areas, workers: int | None
) -> None:
    """Move the odds of black, in place."""
    peaks, grounds = peaks_of(black, workers), areas.solids | areas.pictures
    contrasts = cells.contrasts()
    inked = (peaks > _SURE) & ~areas.surround
    if hues is not None:  # writing that differs in hue may be of either polarity, whatever its grey
        inked &= greatest(shrunk(hues.distance, CELL // 2, 1), 3) < contrasts // 2
    dark = _DARK_LINE.take(contrasts) * inked
    light = np.where(grounds, _LIGHT_LINE.take(contrasts), _GAP.take(contrasts)) * inked
    written = greatest(peaks > _VERY_SURE, _LETTER) & ~(grounds | areas.shapes | areas.surround)
    shifts = (_SMEAR * shake_of(page, written, workers)).astype(np.int8) - _THINNING * inked
    arguments = page, dark, light, shifts, black
    run_bands(kernels.hairlines.move_odds, arguments, len(page), 2 * page.size, workers)
