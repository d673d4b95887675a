"""On a screenshot a stroke is one pixel wide, and its levels are more exact than the odds."""

import numpy as np

from ..._core.checks import Array
from ..document_tools import otsu_of
from .measure import greatest, least, level_counts
from .network import ODDS_UNIT

_SHARPEST_CAMERA = 0.9  # blur
_STROKE, _LETTER = 5, 9  # pixels across
_SURE = 7 * ODDS_UNIT


def is_screenshot(page: Array, blur: float) -> bool:
    """Sharp, and with no noise: most of it has one level."""
    sample = page[::4]
    return blur < _SHARPEST_CAMERA and 2 * level_counts(sample).max() > sample.size


def outline_type(odds: Array, page: Array) -> None:
    """Give the blackest type on bare paper the outline of Otsu's level. Paler marks keep theirs."""
    level, paper = otsu_of(page, 1), level_counts(page[::4]).argmax()
    black = least(page, _LETTER) <= (int(page.min()) + level) // 2
    rims = black & greatest((page <= level) & (odds > 0), _STROKE) & (odds > -_SURE)
    rims &= (greatest(page, _STROKE) == paper) & greatest(page <= level, 3)
    odds[rims] = (level + 1 - page[rims].astype(np.int16)).clip(-127, 127)
