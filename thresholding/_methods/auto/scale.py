"""The working scale: a soft page is shrunk for as long as that loses none of its detail."""

from ..._core.checks import Array
from ..._core.grids import shrunk
from ..document_tools import measure_writing

_FACTORS = 2, 3, 4, 6, 8, 12, 16
_WORTH_SHRINKING = 1.42  # a page with less blur would have too little at the next factor
_LEAST_BLUR, _THINNEST_STROKE = 1.3, 3.9  # in pixels, after shrinking
# A page that only just bears halving has finer outlines whole. But if its strokes are broad, the
# network would take the softest of them for shadows.
_WORTH_HALVING, _BROAD_STROKE = 1.35, 5
_SMALLEST_SIDE = 64


def at_working_scale(page: Array, workers: int | None) -> tuple[Array, int]:
    """The page as the networks see it, and the factor by which it was shrunk."""
    if min(page.shape) < _FACTORS[0] * _SMALLEST_SIDE:
        return page, 1
    found, blur = (page, 1), measure_writing(page, workers).blur
    for factor in _FACTORS:
        if blur < _WORTH_SHRINKING or min(page.shape) < factor * _SMALLEST_SIDE:
            break
        small = shrunk(page, factor, workers)
        width, blur = measure_writing(small, workers)
        least_blur = _WORTH_HALVING if factor == 2 and width < _BROAD_STROKE else _LEAST_BLUR
        if blur < least_blur or width < _THINNEST_STROKE:
            break
        found = small, factor
    return found
