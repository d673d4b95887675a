"""The NICK threshold, from a window's mean m and its squares."""

from .._core.checks import finite, odd_window
from .._core.plans import Plan, surface
from .._core.source import Source
from .._core.types import DataRange, ImageLike, Surface, WindowSize
from .._core.windows import Formula, window_plan
from .options import shared_options


def plan_nick(source: Source, window_size: WindowSize, k: float, data_range: DataRange) -> Plan:
    window = odd_window(window_size, source.gray_axes("nick"))
    plan = window_plan(source, Formula("nick", k=finite(k, "k")), window)
    return plan._replace(black=source.black(data_range))


@shared_options
def threshold_nick(
    image: ImageLike,
    window_size: WindowSize = 75,
    k: float = -0.2,
    *,
    data_range: DataRange = None,
    mask: ImageLike | None = None,
    stack: bool = False,
    workers: int | None = None,
) -> Surface:
    """Return NICK thresholds, for pale pages: ``m + k * sqrt((sum(p**2) - m**2) / n)``.

    The sum is over the n pixels p of a window, and m is their mean.

    Parameters
    ----------
    image : array_like
        Grey levels of any real type, in any number of dimensions.
    window_size : int or one int for each axis
        Odd. The border is mirrored without repeating the edge pixel.
    k : float
        The weight of the root, usually from -0.2 to -0.1.
    data_range : (float, float), optional
        The levels of black and white, of which only black counts here. By default it is zero, or
        the least level of negative data.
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
    Khurshid, Siddiqi, Faure and Vincent, "Comparison of Niblack Inspired Binarization Methods
    for Ancient Documents", 2009. doi:10.1117/12.805827

    Examples
    --------
    >>> threshold_nick([[200]]).round().tolist()
    [[160.0]]
    """
    return surface(
        plan_nick, image, workers, mask, window_size=window_size, k=k, data_range=data_range
    )
