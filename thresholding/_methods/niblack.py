"""Niblack's threshold and its descendants: formulas of a window's mean m and deviation s."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from .._core.checks import finite, not_negative, odd_window, positive
from .._core.rules import Rule, halo_of, surface
from .._core.source import Source
from .._core.types import DataRange, ImageLike, Surface, WindowSize
from .._core.windows import Formula, greatest_deviation, window_rule
from .assumptions import assuming, unless_zero
from .options import shared_options


def plan_niblack(source: Source, window_size: WindowSize, k: float) -> Rule:
    window = odd_window(window_size, source.array.ndim)
    return window_rule(source, Formula("niblack", k=finite(k, "k")), window)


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
    """The window's mean less a share of its deviation: ``m - k * s``.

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
) -> Rule:
    window = odd_window(window_size, source.array.ndim)
    scale = sauvola_scale(source, r, data_range)
    return window_rule(source, Formula("sauvola", k=finite(k, "k"), r=scale), window)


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

    Examples
    --------
    >>> threshold_sauvola(np.full((1, 2), 200, np.uint8)).tolist()
    [[160.0, 160.0]]
    """
    return surface(
        plan_sauvola, image, workers, mask, window_size=window_size, k=k, r=r, data_range=data_range
    )


def plan_wolf(source: Source, window_size: WindowSize, k: float) -> Rule:
    window, k = odd_window(window_size, source.gray_axes("wolf")), finite(k, "k")
    greatest = source.greatest(partial(greatest_deviation, window), halo_of(window))
    formula = Formula("wolf", k=k, greatest_deviation=greatest or 1.0, darkest=source.extremes()[0])
    return window_rule(source, formula, window)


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
    """Sauvola's rule, scaled to the image's contrast: ``m - k * (1 - s / S) * (m - M)``.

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

    Examples
    --------
    >>> threshold_wolf([[0, 6, 0]], 3).tolist()
    [[4.0, 2.0, 4.0]]
    """
    return surface(plan_wolf, image, workers, mask, window_size=window_size, k=k)


def plan_nick(source: Source, window_size: WindowSize, k: float) -> Rule:
    window = odd_window(window_size, source.gray_axes("nick"))
    return window_rule(source, Formula("nick", k=finite(k, "k")), window)


@shared_options
@assuming(ratios=unless_zero("k"))
def threshold_nick(
    image: ImageLike,
    window_size: WindowSize = 75,
    k: float = -0.2,
    *,
    mask: ImageLike | None = None,
    stack: bool = False,
    workers: int | None = None,
) -> Surface:
    """Niblack's rule for pale pages: ``m + k * sqrt((sum(p**2) - m**2) / n)`` over n pixels.

    Parameters
    ----------
    image : array_like
        Grey levels of any real type, in any number of dimensions.
    window_size : int or one int for each axis
        Odd. The border is mirrored without repeating the edge pixel.
    k : float
        The weight of the root, usually from -0.2 to -0.1.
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
    for Ancient Documents", 2009.

    Examples
    --------
    >>> threshold_nick([[200]]).round().tolist()
    [[160.0]]
    """
    return surface(plan_nick, image, workers, mask, window_size=window_size, k=k)


def plan_phansalkar(
    source: Source,
    window_size: WindowSize,
    k: float,
    r: float | None,
    p: float,
    q: float,
    data_range: DataRange,
) -> Rule:
    window = odd_window(window_size, source.gray_axes("phansalkar"))
    white = source.full_range(data_range)
    k, r, p = finite(k, "k"), sauvola_scale(source, r, white), finite(p, "p")
    formula = Formula("phansalkar", k=k, r=r, p=p, decay=not_negative(q, "q") / white)
    return window_rule(source, formula, window)


@shared_options
@assuming(
    white=lambda params: sauvola_needs_white(params) or unless_zero("p", "q")(params),
    ratios=lambda params: params.get("k") != 0 or params.get("p") != 0,
)
def threshold_phansalkar(
    image: ImageLike,
    window_size: WindowSize = 75,
    k: float = 0.25,
    r: float | None = None,
    p: float = 2.0,
    q: float = 10.0,
    *,
    data_range: DataRange = None,
    mask: ImageLike | None = None,
    stack: bool = False,
    workers: int | None = None,
) -> Surface:
    """Sauvola's rule, raised in dark areas: ``m * (1 + p * exp(-q * m / R) + k * (s / r - 1))``.

    Parameters
    ----------
    image : array_like
        Grey levels of any real type, in any number of dimensions.
    window_size : int or one int for each axis
        Odd. The border is mirrored without repeating the edge pixel.
    k : float
        How far the threshold lies below the mean where contrast is low, as a share of the mean.
    r : float, optional
        The greatest deviation expected, in grey levels; by default R / 2.
    p : float
        How much the threshold is raised in dark areas.
    q : float
        How fast that rise fades as the mean grows.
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
    Phansalkar, More, Sabale and Joshi, "Adaptive Local Thresholding for Detection of Nuclei in
    Diversity Stained Cytology Images", 2011.

    Examples
    --------
    >>> threshold_phansalkar(np.full((1, 1), 200, np.uint8)).round().tolist()
    [[150.0]]
    """
    return surface(
        plan_phansalkar,
        image,
        workers,
        mask,
        window_size=window_size,
        k=k,
        r=r,
        p=p,
        q=q,
        data_range=data_range,
    )
