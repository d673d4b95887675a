"""From a grey image to a mask, by any method."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ._core.checks import Array, looks_like_colour, real_array, unwrapped, warn, whole
from ._core.gray import to_gray
from ._core.histograms import NoPixelsError
from ._core.named_axes import all_aligned
from ._core.source import Source
from ._core.stacks import PER_PIXEL, each_plane, warn_of_colour_stack
from ._core.types import ImageLike, Mask, MethodName
from ._methods.assumptions import warn_of_range
from ._methods.table import checked_method, mask_by, mask_by_kept_plan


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


def _holds_an_argument(out: Array, source: Source, params: Mapping[str, Any]) -> bool:
    """Whether writing to `out` would change an array that has yet to be read."""
    if source.mask is not None and np.may_share_memory(out, source.mask):
        return True
    return any(np.may_share_memory(out, params[name]) for name in params.keys() & PER_PIXEL)


def warn_of_channels(shape: tuple[int, ...], stack: bool) -> None:
    if stack:
        warn_of_colour_stack(shape)
    elif looks_like_colour(shape):
        warn(
            f"shape {shape} looks like a colour image, and is being read as a grayscale volume; "
            "pass channel_axis=-1 for colour"
        )


def with_colour(image: Any, axis: int | None, stack: bool) -> tuple[Any, int | None, Array | None]:
    """The image, read once; the axis of its channels; and those last, if they are RGB or RGBA."""
    image = unwrapped(image)
    image = image if hasattr(image, "filled") else real_array(image)
    if axis is None and not stack and image.ndim == 3 and looks_like_colour(image.shape):
        axis = -1
    if axis is None or image.ndim < 3:
        return image, axis, None
    samples = np.moveaxis(image, whole(axis, "channel_axis", -image.ndim, image.ndim - 1), -1)
    return image, axis, samples if looks_like_colour(samples.shape) else None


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
        The axis of a colour image's channels, which `to_gray` removes first. "auto" also sees
        the colour, and takes one RGB or RGBA image without it.
    stack : bool
        Take each plane of the last two axes alone. A `mask` may have one plane's shape.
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
        mask = mask_by_kept_plan(method, image, params, bool(invert), out, workers)
        if mask is not None:
            return mask
    entry = checked_method(method, params)
    if type(image) is not np.ndarray:
        params = all_aligned(params, image, channel_axis)
    colour = None
    if entry.sees_colour:
        image, channel_axis, colour = with_colour(image, channel_axis, stack)
    if channel_axis is not None:
        image = to_gray(image, channel_axis, data_range=params.get("data_range"), workers=workers)
    source, room = Source(image, workers, params.get("mask"), stack), out
    source.colour, source.channels_checked = colour, True
    if out is not None:
        _check_out(out, source)
        room = None if params and _holds_an_argument(out, source, params) else out
    mask = (_mask_of_stack if stack else mask_by)(method, source, params, bool(invert), room)
    if mask.ndim > 2 and channel_axis is None:
        warn_of_channels(mask.shape, stack)
    if entry.assumes:
        warn_of_range(method, entry.assumes, params, source)
    if out is not None and mask is not out:
        out[...] = mask
    return mask if out is None else out
