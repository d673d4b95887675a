"""Niblack's threshold, from a window's mean m and deviation s."""

from .._core.checks import finite, odd_window
from .._core.plans import Plan, surface
from .._core.source import Source
from .._core.types import ImageLike, Surface, WindowSize
from .._core.windows import Formula, window_plan
from .options import shared_options


def plan_niblack(source: Source, window_size: WindowSize, k: float) -> Plan:
    window = odd_window(window_size, source.array.ndim)
    return window_plan(source, Formula("niblack", k=finite(k, "k")), window)


@shared_options
def threshold_niblack(
    image: ImageLike,
    window_size: WindowSize = 15,
    k: float = 0.2,
    *,
    mask: ImageLike | None = None,
    stack: bool = False,
    workers: int | None = None,
) -> Surface:
    """Return each window's mean less a share of its standard deviation: ``m - k * s``.

    Parameters
    ----------
    image : array_like
        Grey levels of any real type, in any number of dimensions.
    window_size : int or one int for each axis
        Odd. The border is mirrored without repeating the edge pixel.
    k : float
        How many deviations the threshold lies below the mean.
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
    Niblack, "An Introduction to Digital Image Processing", 1986.

    Examples
    --------
    >>> threshold_niblack([[0, 6, 0]], 3, k=0).tolist()
    [[4.0, 2.0, 4.0]]
    """
    return surface(plan_niblack, image, workers, mask, window_size=window_size, k=k)
