"""Local thresholds from a window's means alone: Bradley's, Singh's and Savakis's."""

from .._core.checks import finite, odd_window
from .._core.histograms import NoPixelsError, histogram_of
from .._core.rules import Rule, surface
from .._core.source import Source
from .._core.types import DataRange, ImageLike, Surface, WindowSize
from .._core.windows import Formula, window_rule
from .assumptions import assuming, unless_zero
from .options import shared_options
from .otsu import otsu_level


def global_level(source: Source, global_threshold: float | None) -> float:
    if global_threshold is not None:
        return finite(global_threshold, "global_threshold")
    try:
        return float(otsu_level(histogram_of(source)))
    except NoPixelsError:
        return 0.0  # every window is NaN whatever the level


def _default_side(width: int) -> int:
    return max(width // 8, 3) | 1


def plan_bradley(source: Source, window_size: WindowSize | None, t: float) -> Rule:
    axes, width = source.gray_axes("bradley"), (1, *source.array.shape)[-1]
    window = odd_window(_default_side(width) if window_size is None else window_size, axes)
    return window_rule(source, Formula("bradley", t=finite(t, "t")), window)


@shared_options
@assuming(ratios=unless_zero("t"))
def threshold_bradley(
    image: ImageLike,
    window_size: WindowSize | None = None,
    t: float = 15,
    *,
    mask: ImageLike | None = None,
    stack: bool = False,
    workers: int | None = None,
) -> Surface:
    """A fixed percentage below the window's mean: ``m * (100 - t) / 100``.

    Parameters
    ----------
    image : array_like
        Grey levels of any real type, in any number of dimensions.
    window_size : int or one int for each axis, optional
        Odd; by default ``max(width // 8, 3) | 1``. The border is mirrored.
    t : float
        How far the threshold lies below the mean, in per cent.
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
    Zhang, Ye and Hu, "An Improved Algorithm Based on Wellner's Threshold Segmentation Method",
    section 3.2.

    Examples
    --------
    >>> threshold_bradley([[200, 200]]).tolist()
    [[170.0, 170.0]]
    """
    return surface(plan_bradley, image, workers, mask, window_size=window_size, t=t)


def plan_singh(source: Source, window_size: WindowSize, k: float, data_range: DataRange) -> Rule:
    window = odd_window(window_size, source.gray_axes("singh"))
    formula = Formula("singh", k=finite(k, "k"), white=source.full_range(data_range))
    return window_rule(source, formula, window)


@shared_options
@assuming(white=unless_zero("k"), ratios=unless_zero("k"))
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
    """Sauvola's idea without a deviation: ``m * (1 + k * (d / (1 - d) - 1))``.

    d is the pixel's signed distance from the window's mean, ``(p - m) / R``.

    Parameters
    ----------
    image : array_like
        Grey levels of any real type, in any number of dimensions.
    window_size : int or one int for each axis
        Odd. The border is mirrored without repeating the edge pixel.
    k : float
        How far the threshold of a flat window lies below its mean, as a share of the mean.
    data_range : float or "auto", optional
        R, the level of white: by default 255 for uint8, 65535 for uint16 and 1 for floats.
        "auto" finds it from the data.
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


def plan_savakis(source: Source, window_size: WindowSize, global_threshold: float | None) -> Rule:
    window = odd_window(window_size, len(source.plane_shape("savakis")))
    formula = Formula("savakis", global_threshold=global_level(source, global_threshold))
    return window_rule(source, formula, window)


@shared_options
def threshold_savakis(
    image: ImageLike,
    window_size: WindowSize = 15,
    global_threshold: float | None = None,
    *,
    mask: ImageLike | None = None,
    stack: bool = False,
    workers: int | None = None,
) -> Surface:
    """Midway between the means of the window's dark and bright pixels.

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
