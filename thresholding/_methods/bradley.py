"""Bradley and Roth's threshold: a percentage below a window's mean."""

from .._core.checks import finite, odd_window
from .._core.plans import Plan, surface
from .._core.source import Source
from .._core.types import DataRange, ImageLike, Surface, WindowSize
from .._core.windows import Formula, window_plan
from .options import shared_options


def _default_side(width: int) -> int:
    return max(width // 8, 3) | 1


def plan_bradley(
    source: Source, window_size: WindowSize | None, t: float, data_range: DataRange
) -> Plan:
    axes, width = source.gray_axes("bradley"), (1, *source.array.shape)[-1]
    window = odd_window(_default_side(width) if window_size is None else window_size, axes)
    plan = window_plan(source, Formula("bradley", t=finite(t, "t")), window)
    return plan._replace(black=source.black(data_range))


@shared_options
def threshold_bradley(
    image: ImageLike,
    window_size: WindowSize | None = None,
    t: float = 15,
    *,
    data_range: DataRange = None,
    mask: ImageLike | None = None,
    stack: bool = False,
    workers: int | None = None,
) -> Surface:
    """Return thresholds a fixed percentage below each window's mean: ``m * (100 - t) / 100``.

    Parameters
    ----------
    image : array_like
        Grey levels of any real type, in any number of dimensions.
    window_size : int or one int for each axis, optional
        Odd; by default ``max(width // 8, 3) | 1``. The border is mirrored.
    t : float
        How far the threshold lies below the mean, in per cent.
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
    Bradley and Roth, "Adaptive Thresholding Using the Integral Image", 2007.
    doi:10.1080/2151237X.2007.10129236
    Zhang, Ye and Hu, "An Improved Algorithm Based on Wellner's Threshold Segmentation Method",
    section 3.2.

    Examples
    --------
    >>> threshold_bradley([[200, 200]]).tolist()
    [[170.0, 170.0]]
    """
    return surface(
        plan_bradley, image, workers, mask, window_size=window_size, t=t, data_range=data_range
    )
