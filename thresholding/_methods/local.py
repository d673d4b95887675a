"""scikit-image's `threshold_local`: a filtered copy of the image, less an offset."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, Literal, cast, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._core.borders import WRAP, BorderMode, border_mode, padded
from .._core.checks import (
    Array,
    finite,
    not_negative,
    odd_window,
    one_of,
    per_axis,
    real_array,
)
from .._core.gaussian import gaussian_weights, run_gaussian
from .._core.limits import check_ranked_window
from .._core.neighbourhoods import padded_mask, run_callable, run_ranks
from .._core.plans import Plan, Target, halo_of, surface_of
from .._core.source import Source, as_source
from .._core.types import ImageLike, Level, Surface, WindowSize
from .._core.windows import Formula, plan_by_long_rows, window_plan
from .options import shared_options

Filter = Literal["gaussian", "mean", "median", "generic"]
FILTERS = get_args(Filter)
_MEAN = Formula("mean")


def _window_for_all_axes(window: tuple[int, ...], pixels: Array) -> tuple[int, ...]:
    return (1,) * (pixels.ndim - len(window)) + window


def _run_median(
    window: tuple[int, ...], mode: int, cval: float, pixels: Array, target: Target, workers: int
) -> None:
    window = _window_for_all_axes(window, pixels)
    used = padded_mask(target.used, window, mode)
    run_ranks(padded(pixels, window, mode, cval), used, pixels, window, None, target, workers)


def _run_generic(
    function: Callable[[Array], Any],
    window: tuple[int, ...],
    mode: int,
    cval: float,
    pixels: Array,
    target: Target,
    workers: int | None,
) -> None:
    window = _window_for_all_axes(window, pixels)
    limits: Any = np.empty(pixels.shape, np.float32 if target.single else np.float64)
    used = padded_mask(target.used, window, mode)
    run_callable(padded(pixels, window, mode, cval), used, window, function, limits)
    limits -= target.offset
    target.out[...] = (pixels > limits) ^ target.invert if target.out.dtype == bool else limits


def _run_with_offset(
    run: Callable[..., object], offset: float, pixels: Array, target: Target, workers: int | None
) -> None:
    run(pixels, target._replace(offset=offset), workers)


def plan_local(
    source: Source,
    block_size: WindowSize,
    local_method: str,
    offset: Any,
    mode: str,
    param: Any,
    cval: float,
) -> Plan:
    ndim = source.array.ndim
    window = odd_window(block_size, ndim, "block_size")
    method = one_of(local_method, "method", FILTERS)
    border, cval = border_mode(mode), finite(cval, "cval")
    if method in ("median", "generic"):
        listed = method == "generic" or source.kernel_type() not in (np.uint8, np.uint16)
        check_ranked_window(window, source.array.shape, "block_size", listed)
    if method == "mean":
        plan = window_plan(source, _MEAN, window, border, cval)
    elif method == "gaussian":
        sigmas = [(side - 1) / 6.0 for side in window] if param is None else param
        name = "param, the Gaussian's sigma,"
        weights = [gaussian_weights(not_negative(s, name)) for s in per_axis(sigmas, ndim, name)]
        halo = tuple(len(axis) // 2 for axis in weights)
        plan = Plan(partial(run_gaussian, weights, border, cval), halo, border == WRAP)
    elif method == "median":
        plan = plan_by_long_rows(_run_median, source, window, border, cval)
    elif callable(param):
        run = partial(_run_generic, param, window, border, cval)
        plan = Plan(run, halo_of(window), border == WRAP)
    else:
        raise TypeError(f"the generic method needs a callable as param; got {param!r}")
    if offset := finite(offset, "offset"):
        return Plan(partial(_run_with_offset, plan.run, offset), *plan[1:])
    return plan


def _is_plain_offset(offset: Any) -> bool:
    """Return whether a kernel can subtract it. NumPy's scalars and arrays may change the type."""
    return type(offset) in (int, float) or not (
        hasattr(offset, "__array__") or isinstance(offset, list | tuple)
    )


@shared_options
def threshold_local(
    image: ImageLike,
    block_size: WindowSize = 3,
    method: Filter = "gaussian",
    offset: ArrayLike = 0,
    mode: BorderMode = "reflect",
    param: float | Sequence[float] | Callable[[NDArray[np.float64]], float | Level] | None = None,
    cval: float = 0,
    *,
    mask: ImageLike | None = None,
    stack: bool = False,
    workers: int | None = None,
) -> Surface:
    """Return the Gaussian-weighted mean, the mean or the median of each window, less `offset`.

    Parameters
    ----------
    image : array_like
        Grey levels of any real type, in any number of dimensions.
    block_size : int or one int for each axis
        The window's side. Odd.
    method : {"gaussian", "mean", "median", "generic"}
        The filter. `binarize` calls this `local_method`, since it has a `method` of its own.
    offset : float or ndarray
        Subtracted from each threshold.
    mode : {"reflect", "constant", "nearest", "mirror", "wrap"}
        The border, as SciPy names it.
    param : float, one float for each axis, or callable
        The Gaussian's sigma, by default ``(block_size - 1) / 6``. For "generic", a function from
        the window's values, as a flat float64 array, to the threshold.
    cval : float
        The value beyond a constant border.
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

    Examples
    --------
    >>> threshold_local([[1, 9, 2, 3]], 3, "median", offset=1).tolist()
    [[0.0, 1.0, 2.0, 2.0]]
    """
    source, plain = as_source(image, workers, mask), _is_plain_offset(offset)
    plan = plan_local(source, block_size, method, offset if plain else 0, mode, param, cval)
    if plain:
        return surface_of(plan, source)
    offsets = real_array(offset, "offset")
    if not np.isfinite(offsets).all():
        raise ValueError("offset must be finite")
    offsets = offset if isinstance(offset, np.ndarray) else offsets  # a masked array stays one
    return surface_of(plan, source) - offsets


def mask_with_array_offset(
    source: Source, params: Mapping[str, Any], invert: bool, out: Array | None
) -> Array | None:
    """Return the mask if `offset` is an array, which needs all the thresholds, or else None."""
    if _is_plain_offset(params.get("offset", 0)):
        return None
    named = {key.removeprefix("local_"): value for key, value in params.items()}
    limits = threshold_local(cast(ImageLike, source), **named)
    return (source.array > limits) != invert
