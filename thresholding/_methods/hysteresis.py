"""Hysteresis thresholding: two thresholds, joined by connectivity."""

import numpy as np
from numpy.typing import ArrayLike

from .._core.checks import real_array, whole_number
from .._core.components import keep_components
from .._core.layouts import has_short_rows
from .._core.named_axes import aligned
from .._core.plans import compare
from .._core.source import Source
from .._core.types import ImageLike, Mask


def apply_hysteresis_threshold(
    image: ImageLike,
    low: ArrayLike,
    high: ArrayLike,
    *,
    connectivity: int = 1,
    workers: int | None = None,
) -> Mask:
    """Return a mask of the regions above `low` that contain a pixel above `high`.

    Parameters
    ----------
    image : array_like
        Grey levels of any real type, in any number of dimensions.
    low, high : float or array_like
        Where `low` exceeds `high`, `high` takes its place.
    connectivity : int
        The most axes along which neighbours differ: in 2-D, 1 gives four neighbours, 2 eight.
    workers : int, optional
        Threads. By default, the CPUs that the process may use.

    Returns
    -------
    ndarray of bool

    References
    ----------
    Canny, "A Computational Approach to Edge Detection", 1986. doi:10.1109/TPAMI.1986.4767851

    Examples
    --------
    >>> apply_hysteresis_threshold([2, 0, 2, 3, 2], 1.5, 2.5).tolist()
    [False, False, True, True, True]
    """
    source = Source(image, workers)
    low, high = aligned(low, image, "low"), aligned(high, image, "high")
    limits = real_array(low, "low"), real_array(high, "high")
    if any(limit.ndim == 0 and limit != limit for limit in limits):
        raise ValueError(f"low and high must not be NaN; got {limits[0]} and {limits[1]}")
    shape = source.array.shape
    if limits[0].ndim or limits[1].ndim:
        shape = np.broadcast_shapes(shape, limits[0].shape, limits[1].shape)
    pixels = source.array if shape == source.array.shape else np.broadcast_to(source.array, shape)
    connectivity = whole_number(connectivity, "connectivity", most=max(len(shape), 1))
    weak, strong = np.empty(shape, bool), np.empty(shape, bool)
    for limit, out in ((np.minimum(low, high), weak), (high, strong)):
        if np.ndim(limit):
            np.greater(pixels, limit, out=out)
        else:
            compare(pixels, limit, out, False, source.workers)
    if source.mask is not None:
        weak &= source.mask
    if transposed := has_short_rows(shape):  # components are found row by row
        weak, strong = (np.moveaxis(mask, -1, 0).copy() for mask in (weak, strong))
    rows = weak.reshape(weak.shape or 1)
    keep_components(rows, strong, connectivity, rows, True, source.workers)
    return np.stack(list(weak), -1) if transposed else weak
