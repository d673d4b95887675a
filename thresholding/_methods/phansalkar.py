"""Phansalkar's threshold, from a window's mean m and deviation s."""

from .._core.checks import finite, not_negative, odd_window, positive
from .._core.plans import Plan, surface
from .._core.source import Source
from .._core.types import DataRange, ImageLike, Surface, WindowSize
from .._core.windows import Formula, window_plan
from .options import shared_options


def plan_phansalkar(
    source: Source,
    window_size: WindowSize,
    k: float,
    r: float | None,
    p: float,
    q: float,
    data_range: DataRange,
) -> Plan:
    window = odd_window(window_size, source.gray_axes("phansalkar"))
    black, span = source.scale(data_range)
    k, r, p = finite(k, "k"), span / 2 if r is None else positive(r, "r"), finite(p, "p")
    formula = Formula("phansalkar", k=k, r=r, p=p, decay=not_negative(q, "q") / span)
    return window_plan(source, formula, window)._replace(black=black)


@shared_options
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
    """Return Sauvola's thresholds, raised in dark areas.

    The formula is ``m * (1 + p * exp(-q * m / R) + k * (s / r - 1))``.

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
    Phansalkar, More, Sabale and Joshi, "Adaptive Local Thresholding for Detection of Nuclei in
    Diversity Stained Cytology Images", 2011. doi:10.1109/ICCSP.2011.5739305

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
