"""ImageJ's and Fiji's automatic thresholds, with their names and results, but without them."""

import math
from collections.abc import Collection
from typing import Any

import numpy as np

from ._core import kernels
from ._core.bands import run_bands
from ._core.checks import Array, finite, positive, suggestion
from ._core.histograms import NoPixelsError
from ._core.named_axes import aligned
from ._core.source import Source
from ._core.stacks import each_plane, warn_of_colour_stack
from ._core.types import ImageLike, Level, Mask
from ._imagej import dialog, levels
from ._methods.otsu import warn_of_colour

__all__ = ["auto_local_threshold", "auto_threshold"]

_LARGEST_RADIUS = 4000  # up to which the kernel's 32-bit sums hold three rows of squares
# What a parameter of zero stands for.
_DEFAULTS = {
    "Bernsen": (15, 0),
    "Niblack": (0.2, 0),
    "Phansalkar": (0.25, 0.5),
    "Sauvola": (0.5, 128),
}


def _known(method: Any, names: Collection[str]) -> str:
    by_lower_case = {name.lower(): name for name in names}
    if not isinstance(method, str) or method.lower() not in by_lower_case:
        raise ValueError(f"unknown method {method!r}. {suggestion(method, by_lower_case)}")
    return by_lower_case[method.lower()]


def _check_switches(**switches: Any) -> None:
    for name, value in switches.items():
        if not isinstance(value, int | np.bool_ | np.integer) or value not in (0, 1):
            raise TypeError(f"{name} must be True or False; got {value!r}")


def _level(selection: Source, whole: Source, method: str, dark: bool, ignored: list[int]) -> Any:
    dtype = selection.array.dtype
    low, high = (0, 255) if dialog.is_bytes(dtype) else whole.extremes()
    if low > high:
        raise NoPixelsError
    counts = dialog.counts_of(selection, low, high)
    counts[ignored] = 0
    if not counts.any():
        raise NoPixelsError("no pixel to threshold: every one is masked or ignored")
    return dialog.level_from(levels.level_of(method, counts), dtype, low, high, dark)


def auto_threshold(
    image: ImageLike,
    method: str = "Default",
    *,
    dark_background: bool = False,
    ignore_black: bool = False,
    ignore_white: bool = False,
    mask: ImageLike | None = None,
    stack: bool = False,
    workers: int | None = None,
) -> Level:
    """ImageJ's threshold: the bright pixels are ``image > level``, and the dark ones the rest.

    Parameters
    ----------
    image : array_like
        Grey levels, in any number of dimensions. Any but uint8 are counted in 256 bins from the
        least to the greatest, as in ImageJ's Threshold dialog.
    method : str
        Default, Huang, Intermodes, IsoData, IJ_IsoData, Li, MaxEntropy, Mean, MinError, Minimum,
        Moments, Otsu, Percentile, RenyiEntropy, Shanbhag, Triangle or Yen, in any letter case.
    dark_background : bool
        The macro's "dark". It moves the level of an image that is not uint8 by up to a bin.
    ignore_black, ignore_white : bool
        Leave the first or the last of the 256 bins out.
    mask : array_like of bool, optional
        A selection: True where a pixel is counted. The bins still span the whole image.
    stack : bool
        Take each plane of the last two axes alone. The result broadcasts against the image.
    workers : int, optional
        Threads. By default, the CPUs that the process may use.

    Returns
    -------
    int or float32
        An int for integers of up to 16 bits.

    Examples
    --------
    >>> auto_threshold(np.array([[10, 12, 50, 52]], np.uint8))
    31
    """
    _check_switches(
        dark_background=dark_background,
        ignore_black=ignore_black,
        ignore_white=ignore_white,
        stack=stack,
    )
    ignored = [0] * bool(ignore_black) + [255] * bool(ignore_white)
    settings = _known(method, levels.METHODS), bool(dark_background), ignored
    whole = Source(image, workers, None, stack)
    whole.array = dialog.as_imagej_type(whole.array)
    selection = Source(whole.array, workers, aligned(mask, image, "mask"), stack)
    if whole.mask is not None:
        selection.mask = whole.mask if selection.mask is None else selection.mask & whole.mask
    if not stack:
        warn_of_colour(whole, "auto_threshold")
        return _level(selection, whole, *settings)

    def of_plane(index: tuple[int, ...], plane: Source, _: Any) -> Any:
        try:
            return _level(plane, whole.plane(index, plane.workers), *settings)
        except NoPixelsError:
            return np.float32("nan")

    warn_of_colour_stack(shape := whole.array.shape)
    found: Any = np.array(each_plane(of_plane, selection, {}))
    return found.reshape(*shape[:-2], 1, 1)


def _half_widths(radius: float) -> Array:
    """Of the rows of the disc of ImageJ's rank filters, from the middle one outwards."""
    radius = 1.75 if 1.5 <= radius < 1.75 else 2.85 if 2.5 <= radius < 2.85 else radius
    limit = int(radius * radius) + 1
    return np.array([math.isqrt(limit - y * y) for y in range(math.isqrt(limit) + 1)], np.intp)


def _checked_bytes(image: ImageLike, workers: int | None, stack: bool) -> Source:
    source = Source(image, workers, None, stack)
    if source.array.dtype != np.uint8:
        raise TypeError(
            f"like Fiji's plugin, this takes only uint8; got {source.array.dtype}. Convert the "
            "image to 8 bits first, or use thresholding.binarize, which takes any type"
        )
    if source.mask is not None:
        raise ValueError("like Fiji's plugin, this takes no mask; fill the hidden pixels first")
    if stack:
        warn_of_colour_stack(source.array.shape)
    else:
        source.plane_shape("auto_local_threshold")
    return source


def auto_local_threshold(
    image: ImageLike,
    method: str,
    radius: float = 15,
    parameter_1: float = 0,
    parameter_2: float = 0,
    *,
    white: bool = True,
    stack: bool = False,
    workers: int | None = None,
) -> Mask:
    """The mask of Fiji's Auto Local Threshold: True where the plugin writes 255.

    Parameters
    ----------
    image : array_like
        A plane of uint8. Its border pixels are repeated outwards.
    method : str
        Bernsen, Contrast, Mean, Median, MidGrey, Niblack, Otsu, Phansalkar or Sauvola, in any
        letter case.
    radius : float
        Of the round window, up to 4,000.
    parameter_1, parameter_2 : float
        As in the plugin, 0 stands for the default. Bernsen: the least contrast (15). Mean, Median
        and MidGrey: an offset (0). Niblack: k (0.2, or -0.2 without `white`) and an offset (0).
        Phansalkar: k (0.25) and r (0.5). Sauvola: k (0.5) and r (128).
    white : bool
        "White objects on black background". Without it the dark pixels are True.
    stack : bool
        Take each plane of the last two axes alone.
    workers : int, optional
        Threads. By default, the CPUs that the process may use.

    Returns
    -------
    ndarray of bool

    Examples
    --------
    >>> auto_local_threshold(np.array([[90, 30, 90]], np.uint8), "Mean", 1).tolist()
    [[True, False, True]]
    """
    _check_switches(white=white, stack=stack)
    method, source = _known(method, kernels.discs.METHODS), _checked_bytes(image, workers, stack)
    if positive(radius, "radius") > _LARGEST_RADIUS:
        raise ValueError(f"radius must be at most {_LARGEST_RADIUS}; got {radius}")
    first, second = _DEFAULTS.get(method, (0, 0))
    first = finite(parameter_1, "parameter_1") or (
        -first if method == "Niblack" and not white else first
    )
    second = finite(parameter_2, "parameter_2") or second
    halves, masks = _half_widths(float(radius)), np.empty(source.array.shape, bool)
    reach = len(halves) - 1
    cost = {"Median": 8 * reach, "Otsu": 8 * reach + 400}.get(method, reach // 2 + 4)

    def write(index: tuple[int, ...], plane: Source, _: Any) -> None:
        padded = np.ascontiguousarray(np.pad(plane.array, ((0, 0), (reach, reach)), "edge"))
        arguments = padded, halves, kernels.discs.METHODS[method], first, second, masks[index]
        run_bands(
            kernels.discs.threshold, arguments, len(padded), cost * padded.size, plane.workers
        )

    each_plane(write, source, {})
    return masks if white else np.logical_not(masks, out=masks)
