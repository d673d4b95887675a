"""Wolf and Jolion's threshold, from a window's mean m and deviation s."""

from functools import partial

from .._core.checks import finite, odd_window
from .._core.plans import Plan, halo_of, surface
from .._core.source import Source
from .._core.types import ImageLike, Surface, WindowSize
from .._core.windows import Formula, greatest_deviation, window_plan
from .options import shared_options


def plan_wolf(source: Source, window_size: WindowSize, k: float) -> Plan:
    window, k = odd_window(window_size, source.gray_axes("wolf")), finite(k, "k")
    greatest = source.greatest(partial(greatest_deviation, window), halo_of(window))
    formula = Formula("wolf", k=k, greatest_deviation=greatest or 1.0, darkest=source.extremes()[0])
    return window_plan(source, formula, window)


@shared_options
def threshold_wolf(
    image: ImageLike,
    window_size: WindowSize = 75,
    k: float = 0.5,
    *,
    mask: ImageLike | None = None,
    stack: bool = False,
    workers: int | None = None,
) -> Surface:
    """Return Sauvola's thresholds, scaled to the contrast: ``m - k * (1 - s / S) * (m - M)``.

    S is the greatest deviation of any window, and M the darkest pixel.

    Parameters
    ----------
    image : array_like
        Grey levels of any real type, in any number of dimensions.
    window_size : int or one int for each axis
        Odd. The border is mirrored without repeating the edge pixel.
    k : float
        Where contrast is low, the share of the way from the mean down to the darkest pixel.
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
    Wolf and Jolion, "Extraction and Recognition of Artificial Text in Multimedia Documents", 2003.
    doi:10.1007/s10044-003-0197-7

    Examples
    --------
    >>> threshold_wolf([[0, 6, 0]], 3).tolist()
    [[4.0, 2.0, 4.0]]
    """
    return surface(plan_wolf, image, workers, mask, window_size=window_size, k=k)
