"""Wellner's moving average, as Zhang, Ye and Hu refine it."""

from functools import partial
from typing import Any

import numpy as np

from .._core import kernels
from .._core.bands import run_bands
from .._core.checks import Array, finite, one_of, whole
from .._core.rules import Rule, Target, surface
from .._core.source import Source
from .shared_docs import documented

AVERAGES = ("exponential", "box")


def _run_exponential(
    s: int, t: float, start: float, pixels: Array, target: Target, workers: int | None
) -> None:
    decay, scale = 1 - 1 / s, (100 - t) / (200 * s)
    bands = (len(pixels), 3 * pixels.size, workers)
    byte_mask = pixels.dtype == np.uint8 and target.out.dtype == bool
    modest = s <= min(pixels.shape[1] // 2, 10_000) and start + abs(t) < 1e6
    if byte_mask and modest and kernels.wellner.can_estimate():
        arguments = (pixels, start * s, decay, start, scale, target)
        run_bands(kernels.wellner.decide_bytes, arguments, *bands)
        return
    beginnings = np.empty(len(pixels))
    run_bands(kernels.wellner.row_totals, (pixels, decay, start, beginnings), *bands)
    kernels.wellner.carry_over(beginnings, decay, pixels.shape[1], start * s)
    run_bands(
        kernels.wellner.exponential, (pixels, beginnings, decay, start, scale, target), *bands
    )


def _run_box(
    s: int, t: float, start: float, pixels: Array, target: Target, workers: int | None
) -> None:
    run_bands(
        kernels.wellner.box, (pixels, s, start, t, target), len(pixels), 8 * pixels.size, workers
    )


def plan_wellner(
    source: Source, s: int | None, t: float, average: str, data_range: float | None
) -> Rule:
    width = source.plane_shape("wellner")[1]
    length = max(width // 8, 2) if s is None else whole(s, "s")
    run = _run_box if one_of(average, "average", AVERAGES) == "box" else _run_exponential
    start = 127 * source.full_range(data_range) / 255
    return Rule(partial(run, length, finite(t, "t"), start))


@documented
def threshold_wellner(
    image: Any,
    s: int | None = None,
    t: float = 15,
    average: str = "exponential",
    *,
    data_range: float | None = None,
    workers: int | None = None,
) -> Array:
    """A percentage below a moving average along the rows, run alternately right and left.

    ``g = g * (1 - 1/s) + p`` starts at ``127/255 * R * s`` and carries over each turn. With h
    the average of g and the g above (the start value, for row 0), the threshold is
    ``h / s * (100 - t) / 100``. A non-finite pixel has a NaN threshold, and enters g as the
    start level.

    Parameters
    ----------
    {plane}
    s : int, optional
        The average's length; by default ``max(width // 8, 2)``.
    t : float
        Per cent.
    average : {"exponential", "box"}
        "box" takes the plain mean of the path's last `s` pixels, with the start level before
        the first, and no row above.
    {data_range}
    {workers}

    {surface}

    References
    ----------
    Zhang, Ye and Hu, "An Improved Algorithm Based on Wellner's Threshold Segmentation Method",
    section 3.1.

    Examples
    --------
    >>> threshold_wellner([[27, 173]], s=2, t=0, average="box").tolist()
    [[77.0, 100.0]]
    """
    return surface(plan_wellner, image, workers, s, t, average, data_range)
