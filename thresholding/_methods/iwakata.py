"""Iwakata, Ajioka and Hagiwara's method, in which every step is local."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from .._core import kernels
from .._core.bands import run_bands
from .._core.borders import NEAREST
from .._core.checks import Array, not_negative, whole_number
from .._core.limits import MAX_ITERATIONS
from .._core.plans import Plan, Target
from .._core.source import Source
from .._core.types import DataRange, ImageLike
from .._core.windows import Formula, run_window

_STRIP = 1 << 18  # pixels, whose planes stay in the cache from one pass to the next


def _run_whole(
    iterations: int,
    limit: float,
    integer: bool,
    radius: int,
    pixels: Array,
    target: Target,
    workers: int | None,
) -> None:
    used, of_bytes = target.used, pixels.dtype == np.uint8
    # This value differs from every level, like NaN, but is faster.
    if used is not None and of_bytes:
        pixels, limit = ~used * np.uint16(0xFF00) | pixels, min(limit, 255)
    elif used is not None:
        pixels = np.where(used, pixels, np.float32("nan"))
    bands = (len(pixels), 2 * pixels.nbytes, workers)
    work_type: Any = pixels.dtype.type if pixels.dtype.kind == "u" else np.float64
    buffers = [np.empty(pixels.shape, work_type) for _ in range(min(iterations, 2))]
    for step in range(iterations):
        run_bands(kernels.iwakata.smooth, (pixels, limit, integer, buffers[step % 2]), *bands)
        pixels = buffers[step % 2]
    doubled_type = {np.uint8: np.uint16, np.uint16: np.float32}.get(work_type, np.float64)
    doubled = np.empty(pixels.shape, doubled_type)
    run_bands(kernels.iwakata.candidates, (pixels, doubled), *bands)
    if used is not None and of_bytes:
        doubled = np.multiply(doubled, used, out=doubled).astype(np.uint16)
    formula = Formula("iwakata")
    run_window(
        formula,
        (2 * radius + 1,) * 2,
        NEAREST,
        0,
        doubled,
        target._replace(single=False, used=None),
        workers,
        pixels,
    )


def _run(
    run_whole: Callable[..., None], halo: int, pixels: Array, target: Target, workers: int | None
) -> None:
    rows = max(_STRIP // pixels.shape[1], 16 * halo)
    if len(pixels) < 4 * rows:
        run_whole(pixels, target, workers)
        return

    def run_strips(start: int, stop: int) -> None:
        for top, bottom in pairwise([*range(start, stop, rows), stop]):
            first = max(top - halo, 0)
            read = slice(first, bottom + halo)
            out = np.empty(pixels[read].shape, target.out.dtype)
            used = None if target.used is None else target.used[read]
            origin = first + (target.origin or (0,))[0], 0
            run_whole(pixels[read], target._replace(out=out, used=used, origin=origin), 1)
            target.out[top:bottom] = out[top - first : bottom - first]

    run_bands(run_strips, (), len(pixels), 10 * pixels.nbytes, workers, rows // 2)


def plan_iwakata(
    source: Source,
    iterations: int = 5,
    max_difference: float = 25,
    radius: int = 5,
    data_range: DataRange = None,
    mask: ImageLike | None = None,
) -> Plan:
    """Threshold by the nearby edges of a smoothed image, for text in scenes.

    The image is smoothed `iterations` times, each pixel over those of its eight neighbours
    that lie within `max_difference` (on a scale of 0 to 255); integers are rounded half up.
    Each bright edge pixel proposes the level midway to its darkest neighbour. A smoothed pixel
    is dark if it lies strictly below the mean of the proposals within `radius`, its own left
    out, so with no proposal it is bright. Borders repeat the edge pixel.

    Parameters
    ----------
    iterations : int
        Passes of smoothing.
    max_difference : float
        The greatest step that is smoothed over, on a scale of 0 to 255.
    radius : int
        How far an edge's proposal reaches, in pixels.
    data_range : float or (float, float), optional
        The level of white, or those of black and white. By default they are found from the data.
    mask : array_like of bool, optional
        True where a pixel is used.

    References
    ----------
    Iwakata, Ajioka and Hagiwara, "Thresholding Algorithm for Local and Parallel Processing".
    """
    source.plane_shape("iwakata")
    iterations = whole_number(iterations, "iterations", 0, MAX_ITERATIONS)
    radius = whole_number(radius, "radius", 0, 2**50)
    black, span = source.scale(data_range)
    limit = not_negative(max_difference, "max_difference") * span / 255
    run_whole = partial(_run_whole, iterations, limit, source.array.dtype.kind != "f", radius)
    halo = iterations + 1 + radius
    return Plan(partial(_run, run_whole, halo), (halo, halo), black=black)
