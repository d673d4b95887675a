"""OpenCV's global thresholds, and its five ways to map the levels about one."""

from typing import Any

import numpy as np

from .._core import kernels
from .._core.bands import run_bands
from .._core.checks import Array
from .._core.histograms import NoPixelsError, histogram_for

BINARY, BINARY_INV, TRUNC, TOZERO, TOZERO_INV = range(5)
_RANGES = {np.uint8: (0, 255), np.uint16: (0, 65535), np.int16: (-32768, 32767)}


def _histogram(image: Array, used: Array | None, workers: int | None) -> tuple[Array, Array]:
    """OpenCV searches even an empty one."""
    try:
        return histogram_for(image, None, None, used, workers)
    except NoPixelsError:
        return np.zeros(1, np.int64), np.zeros(1, np.int64)


def otsu_level(image: Array, used: Array | None, workers: int | None) -> int:
    counts, levels = _histogram(image, used, workers)
    return int(kernels.opencv_levels.otsu(counts, levels[0]))


def triangle_level(image: Array, used: Array | None, workers: int | None) -> int:
    """Unlike scikit-image's, the line starts in the empty bin beyond the tail, and the level lies
    one bin further from the peak."""
    found, levels = _histogram(image, used, workers)
    counts = np.zeros(256, np.int64)
    counts[levels] = found
    foot, far_end = max(int(levels[0]) - 1, 0), min(int(levels[-1]) + 1, 255)
    peak = int(counts.argmax())
    if flipped := peak - foot < far_end - peak:
        counts, foot, peak = counts[::-1], 255 - far_end, 255 - peak
    places = np.arange(foot + 1, peak + 1)
    distances = counts[peak] * places - (peak - foot) * counts[places]
    level = foot + int(np.r_[0, distances].argmax()) - 1
    return 255 - level if flipped else level


def saturated(value: float, dtype: Any) -> int:
    """Rounded half to even, within the type's range."""
    least, most = _RANGES[dtype]
    return round(min(max(value, least), most))


def map_levels(
    rows: Array,
    kind: int,
    level: float,
    high: float,
    out: Array,
    workers: int | None,
    used: Array | None = None,
) -> None:
    """`out` and `used` have contiguous rows. For integers, `level` is a whole number."""
    if rows.dtype.kind == "f":
        with np.errstate(over="ignore"):
            level, high = np.array([level, high]).astype(out.dtype).tolist()
    else:
        high = saturated(high, dtype := out.dtype.type)
        if level < _RANGES[dtype][0]:  # every pixel is above it, which no level of the type can say
            out[...] = {BINARY: high, TOZERO: rows}.get(kind, 0)
            return
        level = saturated(level, dtype)
        used = None if level == _RANGES[dtype][1] else used  # as above, OpenCV drops the mask
    arguments = (rows, kind, level, high, used, out)
    run_bands(kernels.opencv_levels.apply, arguments, len(rows), rows.nbytes // 2, workers)


def map_by_limits(image: Array, kind: int, limits: Array, high: float) -> Array:
    """The same for a threshold at each pixel, which the image's type can hold."""
    dtype = image.dtype.type
    if kind == TRUNC:
        return np.where(image > limits, limits, image).astype(dtype, order="C")
    chosen = image > limits if kind in (BINARY, TOZERO) else image <= limits
    if image.dtype.kind != "f":
        kept = dtype(saturated(high, dtype)) if kind < TRUNC else image
        return np.multiply(chosen, kept, dtype=dtype, order="C")
    with np.errstate(over="ignore"):
        return np.where(chosen, high if kind < TRUNC else image, 0).astype(dtype, order="C")
