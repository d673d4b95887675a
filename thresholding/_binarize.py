"""Implements `binarize`, which turns an image into a mask by any method."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ._core.channels import with_colour
from ._core.checks import Array
from ._core.gray import to_gray
from ._core.histograms import NoPixelsError
from ._core.named_axes import all_aligned
from ._core.source import Source
from ._core.stacks import PER_PIXEL, each_plane, warn_of_colour_stack
from ._core.types import ImageLike, Mask, MethodName
from ._methods.table import checked_method, mask_by, mask_by_cached_plan


def _check_out(out: Any, source: Source) -> None:
    image, hidden = source.array, source.hidden
    if not isinstance(out, np.ndarray) or out.dtype != bool:
        found = getattr(out, "dtype", type(out).__name__)
        raise TypeError(f"out must be a NumPy array of dtype bool; got {found}")
    if out.shape != image.shape:
        raise ValueError(f"out has shape {out.shape}, but the image has {image.shape}")
    if not out.flags.writeable:
        raise ValueError("out is read-only")
    apart = out is not image and out.flags.owndata and image.flags.owndata  # quicker to tell
    if (not apart and np.shares_memory(out, image)) or (
        hidden is not None and np.shares_memory(out, hidden)
    ):
        raise ValueError("out overlaps the image, which must stay untouched")


def _overlaps_an_argument(out: Array, source: Source, params: Mapping[str, Any]) -> bool:
    """Return whether writing to `out` would change an array that has yet to be read."""
    if source.mask is not None and np.may_share_memory(out, source.mask):
        return True
    return any(np.may_share_memory(out, params[name]) for name in params.keys() & PER_PIXEL)


def _mask_of_stack(
    method: str, stack: Source, params: Mapping[str, Any], invert: bool, out: Array | None
) -> Array:
    masks = np.empty(stack.array.shape, bool) if out is None else out

    def write(index: tuple[int, ...], plane: Source, own: Mapping[str, Any]) -> None:
        place = masks[index]
        try:
            if (mask := mask_by(method, plane, own, invert, place)) is not place:
                place[...] = mask
        except NoPixelsError:
            place[...] = invert

    each_plane(write, stack, params)
    return masks


def binarize(
    image: ImageLike,
    method: MethodName = "auto",
    *,
    channel_axis: int | None = None,
    stack: bool = False,
    invert: bool = False,
    out: Mask | None = None,
    workers: int | None = None,
    **params: Any,
) -> Mask:
    """Turn an image into a mask: True is bright (paper), False is dark (ink).

    The result equals ``image > threshold_NAME(image, **params)`` on every pixel, so a tie is
    dark, and so is NaN. No array of thresholds is made. See `threshold_sauvola` for the one
    exception. The hidden pixels of a masked array are always False.

    Parameters
    ----------
    image : array_like
        Grey levels, RGB or RGBA of any real type, or a Pillow image of any mode.
    method : str
        A name from `methods`. The default, "auto", is for documents; its results may improve
        between releases.
    channel_axis : int, optional
        The axis of a colour image's channels; by default a last axis of 3 or 4. "auto" sees the
        colour, and the other methods get `to_gray` of it.
    stack : bool
        Take each plane of the last two axes alone, with one range of levels for all. A `mask`
        may have one plane's shape.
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
    if channel_axis is None and not stack:
        mask = mask_by_cached_plan(method, image, params, bool(invert), out, workers)
        if mask is not None:
            return mask
    checked_method(method, params)
    array, axis, colour = with_colour(image, channel_axis, stack)
    if type(image) is not np.ndarray:
        params = all_aligned(params, image, axis)
    if axis is not None:
        array = to_gray(array, axis, data_range=params.get("data_range"), workers=workers)
    source, room = Source(array, workers, params.get("mask"), stack), out
    source.colour, source.channels_checked = colour, True
    if out is not None:
        _check_out(out, source)
        room = None if params and _overlaps_an_argument(out, source, params) else out
    mask = (_mask_of_stack if stack else mask_by)(method, source, params, bool(invert), room)
    if stack and axis is None:
        warn_of_colour_stack(mask.shape)
    if source.hidden is not None:
        mask &= ~source.hidden
    if out is not None and mask is not out:
        out[...] = mask
    return mask if out is None else out
