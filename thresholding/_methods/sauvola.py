"""Sauvola's threshold, from a window's mean m and deviation s."""

from typing import Any

import numpy as np

from .._core.checks import finite, odd_window, positive
from .._core.plans import Plan, surface_of
from .._core.ranges import white_of_type
from .._core.source import Source, as_source
from .._core.types import DataRange, ImageLike, Surface, WindowSize
from .._core.windows import Formula, window_plan
from .options import shared_options


def _scikit_images_r(dtype: np.dtype[Any]) -> float:
    """Return half the type's range, which for floats is from -1 to 1."""
    return 1.0 if dtype.kind == "f" else 0.5 if dtype.kind == "b" else (256**dtype.itemsize - 1) / 2


def _plan(source: Source, window_size: WindowSize, k: float, r: float) -> Plan:
    window = odd_window(window_size, source.array.ndim)
    return window_plan(source, Formula("sauvola", r=positive(r, "r"), k=finite(k, "k")), window)


def plan_sauvola(
    source: Source, window_size: WindowSize, k: float, r: float | None, data_range: DataRange
) -> Plan:
    if r is None:
        scale, dtype = source.scale(data_range), source.array.dtype
        fills_its_type = data_range is None and scale == (0, white_of_type(dtype))
        r = _scikit_images_r(dtype) if fills_its_type else scale.span / 2
    return _plan(source, window_size, k, r)._replace(black=source.black(data_range))


@shared_options
def threshold_sauvola(
    image: ImageLike,
    window_size: WindowSize = 15,
    k: float = 0.2,
    r: float | None = None,
    *,
    data_range: DataRange = None,
    mask: ImageLike | None = None,
    stack: bool = False,
    workers: int | None = None,
) -> Surface:
    """Return each window's mean, lowered where contrast is low: ``m * (1 + k * (s / r - 1))``.

    Parameters
    ----------
    image : array_like
        Grey levels of any real type, in any number of dimensions.
    window_size : int or one int for each axis
        Odd. The border is mirrored without repeating the edge pixel.
    k : float
        How far the threshold lies below the mean where contrast is low, as a share of the mean.
    r : float, optional
        The greatest deviation expected. By default half of `data_range`; without that, as in
        scikit-image, half the dtype's range (127.5 for uint8), or 1 for floats.
    data_range : float, (float, float) or "auto", optional
        The level of white, or those of black and white; "auto" finds them from the data. So does
        `binarize` by default, whereas this function then gives scikit-image's values.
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
    Sauvola and Pietikainen, "Adaptive Document Image Binarization", 2000.
    doi:10.1016/S0031-3203(99)00055-2

    Examples
    --------
    >>> threshold_sauvola(np.full((1, 2), 200, np.uint8)).tolist()
    [[160.0, 160.0]]
    """
    source = as_source(image, workers, mask)
    if data_range is not None:
        return surface_of(plan_sauvola(source, window_size, k, r, data_range), source)
    r = _scikit_images_r(source.array.dtype) if r is None else r
    return surface_of(_plan(source, window_size, k, r), source)
