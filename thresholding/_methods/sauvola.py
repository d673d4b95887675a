"""Sauvola's threshold, from a window's mean m and deviation s."""

from collections.abc import Mapping
from typing import Any

from .._core.checks import finite, odd_window, positive
from .._core.plans import Plan, surface
from .._core.source import Source
from .._core.types import DataRange, ImageLike, Surface, WindowSize
from .._core.windows import Formula, window_plan
from .options import shared_options


def sauvola_scale(source: Source, r: float | None, data_range: DataRange) -> float:
    if r is not None:
        return positive(r, "r")
    dtype = source.array.dtype
    if data_range is not None or dtype.kind == "b":
        return source.full_range(data_range) / 2
    return 1.0 if dtype.kind == "f" else (256**dtype.itemsize - 1) / 2


def sauvola_needs_white(params: Mapping[str, Any]) -> bool:
    return params.get("r") is None and params.get("k") != 0


def plan_sauvola(
    source: Source, window_size: WindowSize, k: float, r: float | None, data_range: DataRange
) -> Plan:
    window = odd_window(window_size, source.array.ndim)
    scale = sauvola_scale(source, r, data_range)
    return window_plan(source, Formula("sauvola", k=finite(k, "k"), r=scale), window)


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
    """The window's mean, lowered where contrast is low: ``m * (1 + k * (s / r - 1))``.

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
    data_range : float or "auto", optional
        The level of white. "auto" finds it from the data.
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
    return surface(
        plan_sauvola, image, workers, mask, window_size=window_size, k=k, r=r, data_range=data_range
    )
