"""Gatos's method for documents, which works on 256 grey levels."""

from functools import partial

import numpy as np

from .._core import kernels
from .._core.bands import run_bands
from .._core.borders import MIRROR
from .._core.checks import Array, positive
from .._core.neighbourhoods import window_extreme
from .._core.plans import Plan, Target, fill_unused
from .._core.source import Source
from .._core.types import DataRange, ImageLike, WindowSize
from .._core.windows import Formula, run_window
from .document_tools import (
    darken_missing,
    page_of_bytes,
    selecting_window,
)
from .sauvola import plan_sauvola


def _run_gatos(
    sauvola: Plan,
    background: tuple[int, ...],
    q: float,
    white: float,
    pixels: Array,
    target: Target,
    workers: int | None,
) -> None:
    page, missing = page_of_bytes(pixels, white, used := target.used)
    # The filter leaves alone the pixels whose neighbours are not all used.
    inner = None if used is None else window_extreme(used.astype(np.uint8), (3, 3), False, workers)
    size, filtered_size = (page.size if m is None else np.count_nonzero(m) for m in (used, inner))
    bands = (len(page), 3 * page.size, workers)
    noise = sum(run_bands(kernels.gatos.wiener, (page, inner, 0, None), *bands)) / max(
        filtered_size, 1
    )
    filtered, surface, paper = np.empty_like(page), np.empty_like(page), target.out
    run_bands(kernels.gatos.wiener, (page, inner, noise, filtered), *bands)
    sauvola.run(filtered, Target(paper, used=used), workers)
    fill_unused(paper, used, False, workers)
    formula = Formula("gatos_background")
    run_window(formula, background, MIRROR, 0, filtered, Target(surface), workers, paper)
    for plane in (filtered, surface):  # so that unused pixels add no depth
        fill_unused(plane, used, 0, workers)
    parts = run_bands(kernels.gatos.depth_sums, (filtered, surface, paper), *bands)
    count, levels, depth = map(sum, zip(*parts, strict=True))
    distance, brightness = depth / max(size - count, 1), max(levels / max(count, 1), 1)
    # The paper's sigmoid, with its p1 = 0.5 and p2 = 0.8.
    margins = q * distance * (0.8 + 0.2 / (1 + np.exp(6 - 8 * np.arange(256) / brightness)))
    whole_margins = np.floor(margins).clip(-256, 256).astype(np.int32)
    arguments = (filtered, surface, paper, whole_margins, target.invert, target.out)
    run_bands(kernels.gatos.decide, arguments, *bands)
    darken_missing(target, missing)


def plan_gatos(
    source: Source,
    window_size: WindowSize = 75,
    k: float = 0.2,
    background_size: WindowSize = 121,
    q: float = 0.6,
    data_range: DataRange = None,
    mask: ImageLike | None = None,
) -> Plan:
    """Take for ink whatever lies well below an estimate of the paper beneath it.

    After a 3x3 Wiener filter, Sauvola's rule finds rough ink. Under it, the paper is the mean of
    the other pixels in a window of `background_size`. Ink must lie deeper than about `q` times
    the rough ink's mean depth. The paper's upsampling and clean-up are left out.

    Parameters
    ----------
    window_size : int or (int, int)
        Odd. The window of Sauvola's rule.
    k : float
        The k of Sauvola's rule: more finds less rough ink.
    background_size : int or (int, int)
        Odd. The window for the paper beneath the ink.
    q : float
        How deep ink must lie, as a share of the rough ink's mean depth.
    data_range : float or (float, float), optional
        The level of white, or those of black and white. By default they are found from the data.
    mask : array_like of bool, optional
        True where a pixel is used.

    References
    ----------
    Gatos, Pratikakis and Perantonis, "Adaptive Degraded Document Image Binarization", 2006.
    doi:10.1016/j.patcog.2005.09.010
    """
    source.plane_shape("gatos")
    sauvola = plan_sauvola(source, window_size=window_size, k=k, r=127.5, data_range=(0, 255))
    background = selecting_window(background_size, "background_size")
    black, span = source.scale(data_range)
    return Plan(partial(_run_gatos, sauvola, background, positive(q, "q"), span), black=black)
