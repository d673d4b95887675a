"""ISauvola: Sauvola's ink without its faint specks."""

from functools import partial

from .._core.checks import Array
from .._core.components import keep_components
from .._core.plans import Plan, Target, fill_unused
from .._core.source import Source
from .._core.types import DataRange, ImageLike, WindowSize
from .document_tools import darken_missing, high_contrast, page_of_bytes
from .sauvola import plan_sauvola


def _run_isauvola(
    sauvola: Plan, white: float, pixels: Array, target: Target, workers: int | None
) -> None:
    page, missing = page_of_bytes(pixels, white, target.used)
    sauvola.run(pixels, target._replace(invert=True), workers)
    ink = target.out
    fill_unused(ink, target.used, False, workers)
    keep_components(ink, high_contrast(page, target.used, workers), 2, ink, target.invert, workers)
    darken_missing(target, missing)


def plan_isauvola(
    source: Source,
    window_size: WindowSize = 75,
    k: float = 0.2,
    r: float | None = None,
    data_range: DataRange = None,
    mask: ImageLike | None = None,
) -> Plan:
    """Keep those components of Sauvola's ink that contain a pixel of high contrast, as in `su`.

    Parameters
    ----------
    window_size : int or one int for each axis
        Odd. The border is mirrored without repeating the edge pixel.
    k : float
        How far the threshold lies below the mean where contrast is low, as a share of the mean.
    r : float, optional
        The greatest deviation expected, in grey levels; by default R / 2.
    data_range : float or (float, float), optional
        R, the level of white, or those of black and white. By default they are found from the data.
    mask : array_like of bool, optional
        True where a pixel is used.

    References
    ----------
    Hadjadj, Meziane, Cherfa, Cheriet and Setitra, "ISauvola: Improved Sauvola's Algorithm for
    Document Image Binarization", 2016. doi:10.1007/978-3-319-41501-7_82
    """
    source.plane_shape("isauvola")
    black, span = source.scale(data_range)
    sauvola = plan_sauvola(source, window_size=window_size, k=k, r=r, data_range=(0, span))
    return Plan(partial(_run_isauvola, sauvola, span), black=black)
