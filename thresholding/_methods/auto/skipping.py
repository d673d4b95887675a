"""Finds the cells that cannot hold a mark, so that the stroke network can skip them.

The network finds no mark that is less than 5% darker than the paper, nor one that is lost in the
noise. The limits here lie well below both. Only integers are compared, so every CPU skips the same
cells.
"""

from ..._core.checks import Array
from ..._core.grids import maximum_filter, minimum_filter, upper_quantile
from .areas import Areas
from .cells import CELL, Cells, max_pooled
from .colour import Hues
from .features import Features

# Each of these divides the paper's level: 36 stands for 1/36 of it.
_BLANK_CONTRAST = 36  # a cell with less contrast has no edge that counts
_MARKED_CONTRAST = 10  # a cell with more is never skipped, however noisy the page
_STEP_IN_MEANS = 48  # a step between the means of two cells that noise cannot make
_SHADE = 8  # darker than the paper by this much; a broad stroke has no contrast within
_MIN_CHROMA_DIFFERENCE = 12  # levels of chroma


def _other_hues(hues: Hues, surround: Array, workers: int | None) -> Array:
    """Return the cells whose colour differs from the background nearby, or from the paper's."""
    found = max_pooled(hues.distance, workers, CELL // 2) > _MIN_CHROMA_DIFFERENCE
    for plane, paper in zip((hues.blue, hues.red), hues.paper, strict=True):
        samples = plane[:: CELL // 2, :: CELL // 2].copy()
        found |= (
            (samples > min(paper + _MIN_CHROMA_DIFFERENCE, 255))
            | (samples < max(paper - _MIN_CHROMA_DIFFERENCE, 0))
        ) & ~surround
    return found


def may_hold_marks(
    cells: Cells, measures: Features, areas: Areas, hues: Hues | None, workers: int | None
) -> Array:
    """Return a grid of the cells that may hold a mark, and their neighbours, where it may fade."""
    contrasts, far = cells.contrasts(), measures.far_paper
    paper = measures.near_paper
    noise = 255 - upper_quantile(~contrasts, 10)
    found = (contrasts > min(7 * noise // 4 + 1, 255)) | (contrasts > paper // _MARKED_CONTRAST)
    found |= maximum_filter(cells.mean, 3) - minimum_filter(cells.mean, 3) > paper // _STEP_IN_MEANS
    found &= contrasts > paper // _BLANK_CONTRAST
    found |= (cells.mean < far - far // _SHADE) & ~areas.surround
    found |= areas.pictures | areas.shapes | areas.solids
    if hues is not None:
        found |= _other_hues(hues, areas.surround, workers)
    return maximum_filter(found, 3)
