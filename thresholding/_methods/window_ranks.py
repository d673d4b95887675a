"""Local thresholds from the order of a window's levels: Bernsen's and local Otsu."""

from functools import partial
from typing import Any

import numpy as np

from .._core import kernels
from .._core.borders import MIRROR, padded
from .._core.checks import Array, WindowSize, not_negative, odd_window
from .._core.neighbourhoods import run_extremes, run_ranks
from .._core.rules import Rule, Target, halo_of, surface
from .._core.source import Source
from .shared_docs import documented
from .window_means import global_level


def _run_bernsen(
    window: tuple[int, ...],
    contrast: float,
    fallback: float,
    pixels: Array,
    target: Target,
    workers: int | None,
) -> None:
    run_extremes(kernels.extremes.bernsen, pixels, window, workers, contrast, fallback, target)


def plan_bernsen(
    source: Source,
    window_size: WindowSize,
    contrast_limit: float,
    global_threshold: float | None,
    data_range: float | None,
) -> Rule:
    window = odd_window(window_size, len(source.plane_shape("bernsen")))
    white = source.full_range(data_range)
    contrast = not_negative(contrast_limit, "contrast_limit") * white / 255
    fallback = global_level(source, global_threshold)
    return Rule(partial(_run_bernsen, window, contrast, fallback), halo_of(window))


@documented
def threshold_bernsen(
    image: Any,
    window_size: WindowSize = 75,
    contrast_limit: float = 25,
    global_threshold: float | None = None,
    *,
    data_range: float | None = None,
    workers: int | None = None,
) -> Array:
    """Midway between the window's darkest and brightest pixel.

    Parameters
    ----------
    {plane}
    {window_size}
    contrast_limit : float
        On a scale of 0 to 255. A window that spans no more takes the global threshold.
    global_threshold : float, optional
        In grey levels; by default Otsu's.
    {data_range}
    {workers}

    {surface}

    References
    ----------
    Bernsen, "Dynamic Thresholding of Grey-Level Images", 1986.

    Examples
    --------
    >>> threshold_bernsen([[0, 100, 110]], 3, global_threshold=7).tolist()
    [[50.0, 55.0, 7.0]]
    """
    parameters = window_size, contrast_limit, global_threshold, data_range
    return surface(plan_bernsen, image, workers, *parameters)


def _run_local_otsu(
    window: tuple[int, ...], limits: Array, pixels: Array, target: Target, workers: int | None
) -> None:
    if pixels.dtype.kind == "u":
        bins = limits[:-1].searchsorted(np.arange(256**pixels.itemsize)).astype(np.uint16)[pixels]
    else:
        bins = np.where(np.isfinite(pixels), limits[:-1].searchsorted(pixels), 256).astype(
            np.uint16
        )
    run_ranks(padded(bins, window, MIRROR), pixels, window, limits, target, workers)


def plan_local_otsu(source: Source, window_size: WindowSize) -> Rule:
    window = odd_window(window_size, len(source.plane_shape("local_otsu")))
    low, high = source.extremes()
    steps = np.arange(1.0, 257.0)
    if low > high:
        limits = steps
    elif source.array.dtype.kind == "f":
        limits = np.minimum(low + steps * (high / 256 - low / 256), high)
        limits[-1] = high
    else:
        limits = low - 1 + steps * ((high - low) // 256 + 1)
    return Rule(partial(_run_local_otsu, window, limits), halo_of(window))


@documented
def threshold_local_otsu(
    image: Any, window_size: WindowSize = 75, *, workers: int | None = None
) -> Array:
    """Otsu's threshold of each window, the lowest on a tie.

    An image of floats, or of more than 256 levels, is counted in 256 equal bins over its whole
    range, and a threshold is then the top of a bin. A flat window is dark.

    Parameters
    ----------
    {plane}
    {window_size}
    {workers}

    {surface}

    Examples
    --------
    >>> threshold_local_otsu([[10, 12, 50, 52]], 3).tolist()
    [[10.0, 12.0, 12.0, 50.0]]
    """
    return surface(plan_local_otsu, image, workers, window_size)
