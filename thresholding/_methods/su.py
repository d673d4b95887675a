"""Su, Lu and Tan's method for documents, which works on 256 grey levels."""

from functools import partial

from .._core.borders import MIRROR
from .._core.checks import Array, finite, whole_number
from .._core.plans import Plan, Target
from .._core.source import Source
from .._core.types import DataRange, ImageLike, WindowSize
from .._core.windows import Formula, run_window
from .document_tools import (
    darken_missing,
    high_contrast,
    measure_strokes,
    page_of_bytes,
    selecting_window,
)


def _run_su(
    window: tuple[int, ...] | None,
    min_count: int | None,
    k: float,
    white: float,
    pixels: Array,
    target: Target,
    workers: int | None,
) -> None:
    page, missing = page_of_bytes(pixels, white, target.used)
    window = window or (int(3 * measure_strokes(page, workers).width) | 1,) * 2
    formula = Formula("su", k=k, min_count=min_count or max(window))
    run_window(
        formula,
        window,
        MIRROR,
        0,
        page,
        target._replace(single=False, used=None),
        workers,
        high_contrast(page, target.used, workers),
    )
    darken_missing(target, missing)


def plan_su(
    source: Source,
    window_size: WindowSize | None = None,
    min_count: int | None = None,
    k: float = 0.5,
    data_range: DataRange = None,
    mask: ImageLike | None = None,
) -> Plan:
    """Take for ink whatever is as dark as the high-contrast pixels around it.

    Contrast is ``(max - min) / (max + min)`` over 3x3, and is high above its Otsu threshold. A
    pixel is dark if its window holds `min_count` high-contrast pixels, and it is at most their
    mean plus `k` deviations.

    Parameters
    ----------
    window_size : int or (int, int), optional
        Odd; by default three measured stroke widths.
    min_count : int, optional
        The high-contrast pixels that a window needs; by default its side.
    k : float
        How many deviations above those pixels' mean is still ink.
    data_range : float or (float, float), optional
        The level of white, or those of black and white. By default they are found from the data.
    mask : array_like of bool, optional
        True where a pixel is used.

    References
    ----------
    Su, Lu and Tan, "Binarization of Historical Document Images Using the Local Maximum and
    Minimum", 2010. doi:10.1145/1815330.1815351
    """
    source.plane_shape("su")
    window = None if window_size is None else selecting_window(window_size, "window_size")
    least = None if min_count is None else whole_number(min_count, "min_count")
    black, span = source.scale(data_range)
    return Plan(partial(_run_su, window, least, finite(k, "k"), span), black=black)
