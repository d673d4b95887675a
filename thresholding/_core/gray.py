"""Converts colour to grey."""

import numpy as np

from . import kernels
from .bands import run_bands
from .channels import from_pillow
from .checks import Array, whole_number
from .ranges import Scale, checked_range, scale_of
from .source import KERNEL_TYPES, Source, float_type
from .types import DataRange, ImageLike, Levels

_OPAQUE = 0.99  # of white; bytes that were shifted to 16 bits reach only 65280


def _blend_band(samples: Array, white: float, out: Array, start: int, stop: int) -> None:
    channels = samples.shape[-1]
    step = max((1 << 16) // samples.shape[1], 1)
    for top in range(start, stop, step):
        rows = slice(top, min(top + step, stop))
        planes = [samples[rows, :, channel].astype(np.float64) for channel in range(channels)]
        gray = planes[0]
        if channels >= 3:  # written from green, so that a grey pixel keeps its exact level
            with np.errstate(invalid="ignore"):
                gray = planes[1] + 0.299 * (gray - planes[1]) + 0.114 * (planes[2] - planes[1])
        if channels % 2 == 0:
            opacity = (planes[-1] / white).clip(0, 1)
            gray = gray * opacity + white * (1 - opacity)
        out[rows] = gray if out.dtype.kind == "f" else np.floor(gray + 0.5)


def full_opacity(alpha: Source, data_range: DataRange = None) -> float:
    """Return the alpha of an opaque pixel, which is also the level of white."""
    dtype, given = alpha.array.dtype, checked_range(data_range)
    if given is not None:
        return given.black + given.span if isinstance(given, Scale) else given
    usual = 1.0 if dtype.kind in "bf" else float(np.iinfo(dtype).max)
    if dtype.itemsize == 1:
        return usual
    top = max(alpha.extremes()[1], 0)
    found = scale_of(dtype, 0, top).span
    if dtype.kind == "f":
        return max(found, usual)
    if top >= _OPAQUE * found:  # as with 12 bits in 16
        return found
    # Wider integers are a container, not a scale: a list of bytes arrives as int64.
    return usual if dtype.itemsize == 2 else 255.0 if top <= 255 else max(found, 65535.0)


def to_gray(
    image: ImageLike,
    channel_axis: int = -1,
    *,
    data_range: DataRange = None,
    workers: int | None = None,
) -> Levels:
    """Turn colour to Rec. 601 grey, ``0.299 R + 0.587 G + 0.114 B``, with alpha laid on white.

    Parameters
    ----------
    image : array_like
        Grey, grey with alpha, RGB or RGBA along `channel_axis`.
    channel_axis : int
        The axis of the channels.
    data_range : float or "auto", optional
        The level of white and of full opacity. By default it is the dtype's, unless the alpha
        shows another depth, as with 12 bits in 16 or floats up to 255.
    workers : int, optional
        Threads. By default, the CPUs that the process may use.

    Returns
    -------
    ndarray
        Without the channel axis. Integers keep their type, and uint8 is rounded as by Pillow.

    Examples
    --------
    >>> to_gray(np.array([[[255, 0, 0, 255], [0, 0, 0, 0]]], np.uint8)).tolist()
    [[76, 255]]
    """
    source = Source(from_pillow(image), workers)
    array, dtype, used = source.array, source.array.dtype, source.mask
    if array.ndim < 2:
        raise ValueError(f"a colour image needs a channel axis and another; got {array.shape}")
    axis = whole_number(channel_axis, "channel_axis", -array.ndim, array.ndim - 1)
    samples = np.moveaxis(array, axis, -1)
    shape, channels = samples.shape[:-1], samples.shape[-1]
    if channels > 4:
        raise ValueError(
            f"channel_axis={axis} has {channels} channels in shape {array.shape}; "
            "expected 1 to 4 (grey, grey with alpha, RGB or RGBA)"
        )
    white = 0.0
    if channels % 2 == 0:
        shown = None if used is None else np.moveaxis(used, axis, -1)[..., -1]
        white = full_opacity(Source(samples[..., -1], workers, shown), data_range)
    samples = samples.reshape(-1, shape[-1], channels)
    out = np.empty(samples.shape[:2], float_type(dtype) if dtype.kind in "bf" else dtype.type)
    rgba_bytes = channels == 4 and dtype == np.uint8 and white == 255
    if rgba_bytes or (channels == 3 and dtype.char in KERNEL_TYPES):
        kernels.gray.to_gray(samples, out, source.workers)
    else:
        run_bands(_blend_band, (samples, white, out), len(out), 3 * out.size, source.workers)
    if used is not None:
        return np.ma.masked_array(out.reshape(shape), ~used.all(axis))
    return out.reshape(shape)
