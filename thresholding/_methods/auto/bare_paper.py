"""Finds the cells that cannot hold a mark, which the stroke network is spared.

The network finds no mark that is under a twentieth deep, nor one that is lost in the grain. The
limits lie well below either, and only whole levels are compared, so that no CPU differs.
"""

from ..._core.checks import Array
from ..._core.grids import among_greatest, greatest, least
from .areas import Areas
from .cells import CELL, Cells, peaks_of
from .colour import Hues
from .measure import Measures

# In parts of the paper's level.
_ALWAYS_BARE, _NEVER_BARE = 36, 10  # a contrast of one part in so many
_STEP_IN_MEANS = 48  # between neighbouring cells, which is more than grain makes
_SHADE = 8  # below the far paper: the middle of a broad stroke has no contrast
_HUE = 12  # levels of chroma


def _other_hues(hues: Hues, surround: Array, workers: int | None) -> Array:
    """Than the ground's nearby, or on the page than the paper's."""
    found = peaks_of(hues.distance, workers, CELL // 2) > _HUE
    for plane, paper in zip((hues.blue, hues.red), hues.paper, strict=True):
        samples = plane[:: CELL // 2, :: CELL // 2].copy()
        found |= ((samples > min(paper + _HUE, 255)) | (samples < max(paper - _HUE, 0))) & ~surround
    return found


def may_hold_marks(
    cells: Cells, measures: Measures, areas: Areas, hues: Hues | None, workers: int | None
) -> Array:
    """A grid of the other cells, with their neighbours, into which a stroke may fade."""
    contrasts, far = cells.contrasts(), measures.far_paper
    paper = measures.near_paper
    grain = 255 - among_greatest(~contrasts, 10)
    found = (contrasts > min(7 * grain // 4 + 1, 255)) | (contrasts > paper // _NEVER_BARE)
    found |= greatest(cells.mean, 3) - least(cells.mean, 3) > paper // _STEP_IN_MEANS
    found &= contrasts > paper // _ALWAYS_BARE
    found |= (cells.mean < far - far // _SHADE) & ~areas.surround
    found |= areas.pictures | areas.shapes | areas.solids
    if hues is not None:
        found |= _other_hues(hues, areas.surround, workers)
    return greatest(found, 3)
