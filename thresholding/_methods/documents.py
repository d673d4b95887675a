"""Document methods of several passes: Su's, ISauvola and Gatos's. They work on 256 levels."""

from functools import partial

import numpy as np

from .._core import kernels
from .._core.bands import run_bands
from .._core.borders import MIRROR
from .._core.checks import Array, finite, odd_window, positive, whole
from .._core.components import keep_components
from .._core.neighbourhoods import window_extreme
from .._core.rules import Rule, Target, blank, compare
from .._core.source import Source
from .._core.types import DataRange, ImageLike, WindowSize
from .._core.windows import Formula, run_window
from .assumptions import assuming
from .document_tools import darken_missing, measure_strokes, otsu_of, page_of_bytes
from .niblack import plan_sauvola, sauvola_needs_white

_WIDEST = 2**18 - 1  # sums over selected pixels stay exact up to here


def _window(value: WindowSize, name: str) -> tuple[int, ...]:
    return tuple(whole(side, name, most=_WIDEST) for side in odd_window(value, 2, name))


def _high_contrast(page: Array, used: Array | None, workers: int | None) -> Array:
    least, most = (window_extreme(page, (3, 3), top, workers, used) for top in (False, True))
    for extreme in (least, most):  # which leaves unused pixels no contrast
        blank(extreme, used, 0, workers)
    run_bands(kernels.su.contrast, (least, most), len(page), 2 * page.size, workers)
    return compare(most, otsu_of(most, workers, used), least.view(bool), False, workers)


def _run_su(
    window: tuple[int, ...] | None,
    min_count: int | None,
    k: float,
    pixels: Array,
    target: Target,
    workers: int | None,
) -> None:
    page, missing = page_of_bytes(pixels, used=target.used)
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
        _high_contrast(page, target.used, workers),
    )
    darken_missing(target, missing)


def plan_su(
    source: Source,
    window_size: WindowSize | None = None,
    min_count: int | None = None,
    k: float = 0.5,
    mask: ImageLike | None = None,
) -> Rule:
    """Ink is what is as dark as the high-contrast pixels around it.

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
    mask : array_like of bool, optional
        True where a pixel is used.

    References
    ----------
    Su, Lu and Tan, "Binarization of Historical Document Images Using the Local Maximum and
    Minimum", 2010.
    """
    source.plane_shape("su")
    window = None if window_size is None else _window(window_size, "window_size")
    least = None if min_count is None else whole(min_count, "min_count")
    return Rule(partial(_run_su, window, least, finite(k, "k")))


def _run_isauvola(sauvola: Rule, pixels: Array, target: Target, workers: int | None) -> None:
    page, missing = page_of_bytes(pixels, used=target.used)
    sauvola.run(pixels, target._replace(invert=True), workers)
    ink = target.out
    blank(ink, target.used, False, workers)
    keep_components(ink, _high_contrast(page, target.used, workers), 2, ink, target.invert, workers)
    darken_missing(target, missing)


@assuming(white=sauvola_needs_white, ratios=True)
def plan_isauvola(
    source: Source,
    window_size: WindowSize = 75,
    k: float = 0.2,
    r: float | None = None,
    data_range: DataRange = None,
    mask: ImageLike | None = None,
) -> Rule:
    """Sauvola's ink, keeping only the components that hold a pixel of high contrast, as in `su`.

    Parameters
    ----------
    window_size : int or one int for each axis
        Odd. The border is mirrored without repeating the edge pixel.
    k : float
        How far the threshold lies below the mean where contrast is low, as a share of the mean.
    r : float, optional
        The greatest deviation expected, in grey levels; by default R / 2.
    data_range : float or "auto", optional
        R, the level of white: by default 255 for uint8, 65535 for uint16 and 1 for floats.
        "auto" finds it from the data.
    mask : array_like of bool, optional
        True where a pixel is used.

    References
    ----------
    Hadjadj, Meziane, Cherfa, Cheriet and Setitra, "ISauvola: Improved Sauvola's Algorithm for
    Document Image Binarization", 2016.
    """
    source.plane_shape("isauvola")
    sauvola = plan_sauvola(
        source, window_size=window_size, k=k, r=r, data_range=source.full_range(data_range)
    )
    return Rule(partial(_run_isauvola, sauvola))


def _run_gatos(
    sauvola: Rule,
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
    blank(paper, used, False, workers)
    formula = Formula("gatos_background")
    run_window(formula, background, MIRROR, 0, filtered, Target(surface), workers, paper)
    for plane in (filtered, surface):  # which leaves unused pixels no depth
        blank(plane, used, 0, workers)
    parts = run_bands(kernels.gatos.depth_sums, (filtered, surface, paper), *bands)
    count, levels, depth = map(sum, zip(*parts, strict=True))
    distance, brightness = depth / max(size - count, 1), max(levels / max(count, 1), 1)
    # The paper's sigmoid, with its p1 = 0.5 and p2 = 0.8.
    margins = q * distance * (0.8 + 0.2 / (1 + np.exp(6 - 8 * np.arange(256) / brightness)))
    whole_margins = np.floor(margins).clip(-256, 256).astype(np.int32)
    arguments = (filtered, surface, paper, whole_margins, target.invert, target.out)
    run_bands(kernels.gatos.decide, arguments, *bands)
    darken_missing(target, missing)


@assuming(white=True, ratios=True)
def plan_gatos(
    source: Source,
    window_size: WindowSize = 75,
    k: float = 0.2,
    background_size: WindowSize = 121,
    q: float = 0.6,
    data_range: DataRange = None,
    mask: ImageLike | None = None,
) -> Rule:
    """Ink is what lies well below an estimate of the paper beneath it.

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
    data_range : float or "auto", optional
        R, the level of white: by default 255 for uint8, 65535 for uint16 and 1 for floats.
        "auto" finds it from the data.
    mask : array_like of bool, optional
        True where a pixel is used.

    References
    ----------
    Gatos, Pratikakis and Perantonis, "Adaptive Degraded Document Image Binarization", 2006.
    """
    source.plane_shape("gatos")
    sauvola = plan_sauvola(source, window_size=window_size, k=k, r=127.5, data_range=None)
    background, white = _window(background_size, "background_size"), source.full_range(data_range)
    return Rule(partial(_run_gatos, sauvola, background, positive(q, "q"), white))
