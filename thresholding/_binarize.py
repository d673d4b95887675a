"""From a grey image to a mask, by any method."""

import warnings
from typing import Any

import numpy as np

from ._core.checks import Array, looks_like_colour
from ._core.gray import to_gray
from ._core.rules import Rule, apply_rule, compare
from ._core.source import Source, is_small_plane
from ._methods import otsu, zhang_dou
from ._methods.local import is_plain_offset, threshold_local
from ._methods.table import checked_method, settle

# A camera's frame of bytes takes these less time than the general set-up would.
_FOR_FRAMES = {"otsu": otsu.binarize_frame, "zhang_dou": zhang_dou.binarize_frame}


def _check_out(out: Any, image: Array) -> None:
    if not isinstance(out, np.ndarray) or out.dtype != bool:
        found = getattr(out, "dtype", type(out).__name__)
        raise TypeError(f"out must be a NumPy array of dtype bool; got {found}")
    if out.shape != image.shape:
        raise ValueError(f"out has shape {out.shape}, but the image has {image.shape}")
    if not out.flags.writeable:
        raise ValueError("out is read-only")
    if np.may_share_memory(out, image) and np.shares_memory(out, image):
        raise ValueError("out overlaps the image, which must stay untouched")


def warn_of_channels(shape: tuple[int, ...]) -> None:
    if looks_like_colour(shape):
        warnings.warn(
            f"shape {shape} looks like a colour image, and is being read as a grayscale volume; "
            "pass channel_axis=-1 for colour",
            stacklevel=3,
        )


def binarize(
    image: Any,
    method: str = "auto",
    *,
    channel_axis: int | None = None,
    invert: bool = False,
    out: Array | None = None,
    workers: int | None = None,
    **params: Any,
) -> Array:
    """Turn a grey image into a mask: True is bright (paper), False is dark (ink).

    The result equals ``image > threshold_NAME(image, **params)`` on every pixel, so a tie is
    dark, and so is NaN. No array of thresholds is made.

    Parameters
    ----------
    image : array_like
        Grey levels of any real type.
    method : str
        A name from `methods`. The default, "auto", is for documents; its results may improve
        between releases.
    channel_axis : int, optional
        The axis of a colour image's channels, which `to_gray` removes first.
    invert : bool
        Return the complement.
    out : ndarray of bool, optional
        Where to write the mask.
    workers : int, optional
        Threads. By default THRESHOLDING_WORKERS, or the CPUs that the process may use.
    **params
        The method's parameters.

    Returns
    -------
    ndarray of bool

    Examples
    --------
    >>> binarize([[10, 12, 50, 52]], "otsu").tolist()
    [[False, False, True, True]]
    """
    plain = (
        type(method) is str and method in _FOR_FRAMES and not params and channel_axis is out is None
    )
    if plain and is_small_plane(image, None, workers) and image.dtype.char == "B":
        return _FOR_FRAMES[method](image, invert)
    checked_method(method, params)
    if channel_axis is not None:
        image = to_gray(image, channel_axis, data_range=params.get("data_range"), workers=workers)
    source = Source(image, workers, params.get("mask"))
    pixels, invert = source.array, bool(invert)
    if out is not None:
        _check_out(out, pixels)
    if method == "local" and not is_plain_offset(params.get("offset", 0)):
        filter_name = params.pop("local_method", "gaussian")
        limits = threshold_local(image, method=filter_name, workers=workers, **params)
        return np.not_equal(pixels > limits, invert, out=out)
    decision = settle(method, source, params)
    if channel_axis is None:
        warn_of_channels(pixels.shape)
    mask = out if out is not None and out.flags.c_contiguous else np.empty(pixels.shape, bool)
    if isinstance(decision, Rule):
        apply_rule(decision, source, mask, invert)
    else:
        compare(pixels, decision, mask, invert, source.workers)
    if out is not None and mask is not out:
        out[...] = mask
    return mask if out is None else out
