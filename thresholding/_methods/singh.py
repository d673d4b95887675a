"""Singh's threshold, from a window's mean and the pixel's distance from it."""

from .._core.checks import finite, odd_window
from .._core.plans import Plan, surface
from .._core.source import Source
from .._core.types import DataRange, ImageLike, Surface, WindowSize
from .._core.windows import Formula, window_plan
from .options import shared_options


def plan_singh(source: Source, window_size: WindowSize, k: float, data_range: DataRange) -> Plan:
    window = odd_window(window_size, source.gray_axes("singh"))
    black, span = source.scale(data_range)
    formula = Formula("singh", k=finite(k, "k"), white=span)
    return window_plan(source, formula, window)._replace(black=black)


@shared_options
def threshold_singh(
    image: ImageLike,
    window_size: WindowSize = 11,
    k: float = 0.1,
    *,
    data_range: DataRange = None,
    mask: ImageLike | None = None,
    stack: bool = False,
    workers: int | None = None,
) -> Surface:
    """Return thresholds that need no standard deviation: ``m * (1 + k * (d / (1 - d) - 1))``.

    d is the pixel's signed distance from the window's mean, ``(p - m) / R``.

    Parameters
    ----------
    image : array_like
        Grey levels of any real type, in any number of dimensions.
    window_size : int or one int for each axis
        Odd. The border is mirrored without repeating the edge pixel.
    k : float
        How far the threshold of a flat window lies below its mean, as a share of the mean.
    data_range : float or (float, float), optional
        R, the level of white, or those of black and white. By default they are found from the data.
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
    Zhang and Dou, "A Fast Thresholding Technique in Image Binarization for Embedded System",
    2014, equation 10, after Singh and others.

    Examples
    --------
    >>> threshold_singh([[200, 200]]).tolist()
    [[180.0, 180.0]]
    """
    return surface(
        plan_singh, image, workers, mask, window_size=window_size, k=k, data_range=data_range
    )
