"""Wellner's moving average, as Zhang, Ye and Hu refine it."""

from functools import partial
from typing import Literal, get_args

import numpy as np

from .._core import kernels
from .._core.bands import run_bands
from .._core.checks import Array, finite, one_of, whole_number
from .._core.plans import Plan, Target, surface
from .._core.source import Source
from .._core.types import DataRange, ImageLike, Surface
from .options import shared_options

Average = Literal["exponential", "box"]
AVERAGES = get_args(Average)


def _run_exponential(
    s: int, t: float, start: float, pixels: Array, target: Target, workers: int | None
) -> None:
    decay, scale = 1 - 1 / s, (100 - t) / (200 * s)
    bands = (len(pixels), 3 * pixels.size, workers)
    byte_mask = pixels.dtype == np.uint8 and target.out.dtype == bool
    modest = s <= min(pixels.shape[1] // 2, 10_000) and start + abs(t) < 1e6
    if byte_mask and modest:
        arguments = (pixels, start * s, decay, start, scale, target)
        run_bands(kernels.wellner.decide_bytes, arguments, *bands)
        return
    beginnings = np.empty(len(pixels))
    row_decays = run_bands(kernels.wellner.row_totals, (pixels, decay, start, beginnings), *bands)
    kernels.wellner.carry_over(beginnings, row_decays[0], start * s)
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
    source: Source, s: int | None, t: float, average: str, data_range: DataRange
) -> Plan:
    width = source.plane_shape("wellner")[1]
    length = max(width // 8, 2) if s is None else whole_number(s, "s")
    run = _run_box if one_of(average, "average", AVERAGES) == "box" else _run_exponential
    black, span = source.scale(data_range)
    return Plan(partial(run, length, finite(t, "t"), 127 * span / 255), holes=True, black=black)


@shared_options
def threshold_wellner(
    image: ImageLike,
    s: int | None = None,
    t: float = 15,
    average: Average = "exponential",
    *,
    data_range: DataRange = None,
    stack: bool = False,
    workers: int | None = None,
) -> Surface:
    """Return thresholds a percentage below a moving average that zigzags along the rows.

    ``g = g * (1 - 1/s) + p`` starts at ``127/255 * R * s`` and carries over each turn. With h
    the average of g and the g above (the start value, for row 0), the threshold is
    ``h / s * (100 - t) / 100``. A non-finite pixel has a NaN threshold, and enters g as the
    start level.

    Parameters
    ----------
    image : array_like
        A 2-D grey image of any real type.
    s : int, optional
        The average's length; by default ``max(width // 8, 2)``.
    t : float
        How far the threshold lies below the average, in per cent.
    average : {"exponential", "box"}
        "box" takes the plain mean of the path's last `s` pixels, with the start level before
        the first, and no row above.
    data_range : float or (float, float), optional
        R, the level of white, or those of black and white. By default they are found from the data.
    stack : bool
        Take each plane of the last two axes alone. The result broadcasts against the image.
    workers : int, optional
        Threads. By default, the CPUs that the process may use.

    Returns
    -------
    ndarray
        A threshold for each pixel: float32 for float16 and float32 images, else float64.

    References
    ----------
    Zhang, Ye and Hu, "An Improved Algorithm Based on Wellner's Threshold Segmentation Method",
    section 3.1.

    Examples
    --------
    >>> threshold_wellner([[27, 173]], s=2, t=0, average="box").tolist()
    [[77.0, 100.0]]
    """
    return surface(plan_wellner, image, workers, s=s, t=t, average=average, data_range=data_range)
