"""Bernsen's threshold, from a window's extremes."""

from functools import partial

import numpy as np

from .._core import kernels
from .._core.checks import Array, not_negative, odd_window
from .._core.neighbourhoods import extreme_through_planes, run_extremes
from .._core.plans import Plan, Target, halo_of, surface
from .._core.source import Source
from .._core.types import DataRange, ImageLike, Real, Surface, WindowSize
from .options import shared_options
from .otsu import global_level


def _run_bernsen(
    window: tuple[int, ...],
    contrast: float,
    fallback: float,
    pixels: Array,
    target: Target,
    workers: int | None,
) -> None:
    window = (1,) * (pixels.ndim - len(window)) + window
    lows = highs = pixels
    if pixels.ndim > 2:
        lows, highs = (
            extreme_through_planes(pixels, window, greatest, workers, target.used)
            for greatest in (False, True)
        )
        target = target._replace(used=None)
    for at in np.ndindex(pixels.shape[:-2]):
        rest = lows[at], highs[at], contrast, fallback, Target(target.out[at], *target[1:])
        run_extremes(kernels.extremes.bernsen, pixels[at], window[-2:], workers, *rest)


def plan_bernsen(
    source: Source,
    window_size: WindowSize,
    contrast_limit: float,
    global_threshold: Real | None,
    data_range: DataRange,
) -> Plan:
    window = odd_window(window_size, source.gray_axes("bernsen"))
    contrast = not_negative(contrast_limit, "contrast_limit") * source.scale(data_range).span / 255
    fallback = global_level(source, global_threshold)
    return Plan(partial(_run_bernsen, window, contrast, fallback), halo_of(window))


@shared_options
def threshold_bernsen(
    image: ImageLike,
    window_size: WindowSize = 75,
    contrast_limit: float = 25,
    global_threshold: Real | None = None,
    *,
    data_range: DataRange = None,
    mask: ImageLike | None = None,
    stack: bool = False,
    workers: int | None = None,
) -> Surface:
    """Return thresholds midway between each window's darkest and brightest pixel.

    Parameters
    ----------
    image : array_like
        Grey levels of any real type, in any number of dimensions.
    window_size : int or one int for each axis
        Odd. The border is mirrored without repeating the edge pixel.
    contrast_limit : float
        On a scale of 0 to 255. A window that spans no more takes the global threshold.
    global_threshold : float, optional
        The threshold of a window without contrast, in grey levels; by default Otsu's.
    data_range : float or (float, float), optional
        The level of white, or those of black and white. By default they are found from the data.
    mask : array_like of bool, optional
        True where a pixel is used. The others count for nothing, and their thresholds are NaN.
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
    Bernsen, "Dynamic Thresholding of Grey-Level Images", 1986.

    Examples
    --------
    >>> threshold_bernsen([[0, 100, 110]], 3, global_threshold=7).tolist()
    [[50.0, 55.0, 7.0]]
    """
    return surface(
        plan_bernsen,
        image,
        workers,
        mask,
        window_size=window_size,
        contrast_limit=contrast_limit,
        global_threshold=global_threshold,
        data_range=data_range,
    )
