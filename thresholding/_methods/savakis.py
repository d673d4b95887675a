"""Savakis's threshold, from the means of a window's dark and bright pixels."""

from .._core.checks import odd_window
from .._core.plans import Plan, surface
from .._core.source import Source
from .._core.types import ImageLike, Real, Surface, WindowSize
from .._core.windows import Formula, window_plan
from .options import shared_options
from .otsu import global_level


def plan_savakis(source: Source, window_size: WindowSize, global_threshold: Real | None) -> Plan:
    window = odd_window(window_size, len(source.plane_shape("savakis")))
    formula = Formula("savakis", global_threshold=global_level(source, global_threshold))
    return window_plan(source, formula, window)


@shared_options
def threshold_savakis(
    image: ImageLike,
    window_size: WindowSize = 15,
    global_threshold: Real | None = None,
    *,
    mask: ImageLike | None = None,
    stack: bool = False,
    workers: int | None = None,
) -> Surface:
    """Return thresholds midway between the means of each window's dark and bright pixels.

    Dark pixels are those at or below `global_threshold`. Where the window holds one class
    only, and the paper divides by zero, the threshold is the global one.

    Parameters
    ----------
    image : array_like
        A 2-D grey image of any real type.
    window_size : int or one int for each axis
        Odd. The border is mirrored without repeating the edge pixel.
    global_threshold : float, optional
        The grey level that parts dark from bright; by default Otsu's.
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
    Duong, Tran and Tran, "Optimizing Speed for Adaptive Local Thresholding Algorithm Using
    Dynamic Programming".

    Examples
    --------
    >>> threshold_savakis([[10, 50, 60]], 3, global_threshold=20).tolist()
    [[30.0, 32.5, 20.0]]
    """
    return surface(
        plan_savakis,
        image,
        workers,
        mask,
        window_size=window_size,
        global_threshold=global_threshold,
    )
