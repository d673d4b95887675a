"""Chooses the working scale, at which the networks see a page.

A blurred or finely scanned page is downsampled by ever larger factors, for as long as its strokes
stay wide and blurred enough to lose no detail. That saves time, and shows the networks strokes like
those that they were trained on.
"""

from ..._core.checks import Array
from ..._core.grids import downsampled
from ..document_tools import measure_writing

_FACTORS = 2, 3, 4, 6, 8, 12, 16
_MIN_BLUR_TO_TRY = 1.42  # a page with less blur would have too little at the next factor
_MIN_BLUR, _THINNEST_STROKE = 1.3, 3.9  # in pixels, after shrinking
# A page that is barely blurred enough to halve has finer outlines at full size. But if its strokes
# are broad, the network would take the most blurred of them for shadows.
_MIN_BLUR_HALVED, _BROAD_STROKE = 1.35, 5
_SMALLEST_SIDE = 64


def at_working_scale(page: Array, workers: int | None) -> tuple[Array, int]:
    """Return the page as the networks see it, and the factor by which it was downsampled."""
    if min(page.shape) < _FACTORS[0] * _SMALLEST_SIDE:
        return page, 1
    found, blur = (page, 1), measure_writing(page, workers).blur
    for factor in _FACTORS:
        if blur < _MIN_BLUR_TO_TRY or min(page.shape) < factor * _SMALLEST_SIDE:
            break
        small = downsampled(page, factor, workers)
        width, blur = measure_writing(small, workers)
        least_blur = _MIN_BLUR_HALVED if factor == 2 and width < _BROAD_STROKE else _MIN_BLUR
        if blur < least_blur or width < _THINNEST_STROKE:
            break
        found = small, factor
    return found
