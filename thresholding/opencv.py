"""OpenCV's threshold functions, with its arguments, constants and results. It is not needed."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._core import kernels
from ._core.checks import whole_number
from ._core.layouts import row_major
from ._core.limits import MAX_SIGMA
from ._core.types import Real
from ._opencv import arguments, ximgproc
from ._opencv.arguments import ALL_TYPES, error
from ._opencv.levels import saturated, searched
from ._opencv.windows import threshold_by_window
from ._opencv.ximgproc import (
    BINARIZATION_NIBLACK,
    BINARIZATION_NICK,
    BINARIZATION_SAUVOLA,
    BINARIZATION_WOLF,
    niBlackThreshold,
)

__all__ = [
    "ADAPTIVE_THRESH_GAUSSIAN_C",
    "ADAPTIVE_THRESH_MEAN_C",
    "BINARIZATION_NIBLACK",
    "BINARIZATION_NICK",
    "BINARIZATION_SAUVOLA",
    "BINARIZATION_WOLF",
    "THRESH_BINARY",
    "THRESH_BINARY_INV",
    "THRESH_DRYRUN",
    "THRESH_MASK",
    "THRESH_OTSU",
    "THRESH_TOZERO",
    "THRESH_TOZERO_INV",
    "THRESH_TRIANGLE",
    "THRESH_TRUNC",
    "adaptiveThreshold",
    "error",
    "niBlackThreshold",
    "threshold",
    "thresholdWithMask",
    "ximgproc",
]

THRESH_BINARY, THRESH_BINARY_INV, THRESH_TRUNC, THRESH_TOZERO, THRESH_TOZERO_INV = range(5)
THRESH_MASK, THRESH_OTSU, THRESH_TRIANGLE, THRESH_DRYRUN = 7, 8, 16, 128
ADAPTIVE_THRESH_MEAN_C, ADAPTIVE_THRESH_GAUSSIAN_C = range(2)

_SEARCHES = {
    THRESH_OTSU: ("THRESH_OTSU", ("uint8", "uint16")),
    THRESH_TRIANGLE: ("THRESH_TRIANGLE", ("uint8",)),
}


def _threshold(
    src: Any, thresh: Any, maxval: Any, type: Any, dst: Any, mask: Any, workers: int | None
) -> tuple[float, Any]:
    flags = arguments.integer(type, "type")
    level = arguments.number(thresh, "thresh")
    high = arguments.number(maxval, "maxval")
    kind, search = flags & THRESH_MASK, flags & ~(THRESH_MASK | THRESH_DRYRUN)
    if kind > THRESH_TOZERO_INV or (search and search not in _SEARCHES):
        raise error(f"unknown type {flags}; add at most one of THRESH_OTSU and THRESH_TRIANGLE")
    workers = None if workers is None else whole_number(workers, "workers")
    user, types = _SEARCHES.get(search, ("threshold", ALL_TYPES))
    image = arguments.image(src, user, types, one_channel=bool(search))
    used = (
        None
        if mask is None
        else arguments.selection(mask, image, arguments.destination(dst, image))
    )
    if search:
        level = searched(search, image, used, workers) if image.size else 0
    if image.dtype.kind != "f":
        level = kernels.opencv_levels.whole_level(level)
    if flags & THRESH_DRYRUN:
        return float(level), dst
    dst = arguments.destination(dst, image)
    out = arguments.output_buffer(dst, image, in_place=True)
    if used is not None and not np.may_share_memory(out, dst):
        out[...] = dst.reshape(out.shape)
    if image.size:
        rows = row_major(image.reshape(len(image), -1), workers)
        if used is not None:
            used = np.ascontiguousarray(used if image.ndim == 2 else used.repeat(image.shape[2], 1))
        kernels.opencv_levels.apply(rows, kind, level, high, used, out.reshape(rows.shape), workers)
    return float(level), arguments.delivered(out, dst)


def threshold(
    src: NDArray[Any],
    thresh: Real | None,
    maxval: Real | None,
    type: int,
    dst: NDArray[Any] | None = None,
    *,
    workers: int | None = None,
) -> tuple[float, NDArray[Any]]:
    """Map each level by whether it lies above one threshold, as `cv2.threshold` does.

    Parameters
    ----------
    src : ndarray
        uint8, uint16, int16, float32 or float64, with any number of channels.
    thresh : float
        The threshold. For integers it is rounded down.
    maxval : float
        The level that THRESH_BINARY and THRESH_BINARY_INV write.
    type : int
        THRESH_BINARY, THRESH_BINARY_INV, THRESH_TRUNC, THRESH_TOZERO or THRESH_TOZERO_INV. To find
        the threshold of one channel, add THRESH_OTSU (uint8, uint16) or THRESH_TRIANGLE (uint8).
        With THRESH_DRYRUN added, nothing is written, and `dst` comes back as it was given.
    dst : ndarray, optional
        Where to write, if it has the shape and type of `src`. It may be `src`.
    workers : int, optional
        Threads. By default, the CPUs that the process may use.

    Returns
    -------
    retval : float
        The threshold used.
    dst : ndarray

    Examples
    --------
    >>> threshold(np.array([[10, 12, 50, 52]], np.uint8), 0, 255, 8)
    (12.0, array([[  0,   0, 255, 255]], dtype=uint8))
    """
    found = kernels.opencv_levels.usual_threshold(src, thresh, maxval, type, dst, workers, searched)
    return found or _threshold(src, thresh, maxval, type, dst, None, workers)


def thresholdWithMask(
    src: NDArray[Any],
    dst: NDArray[Any] | None,
    mask: NDArray[Any] | None,
    thresh: Real | None,
    maxval: Real | None,
    type: int,
    *,
    workers: int | None = None,
) -> tuple[float, NDArray[Any]]:
    """Apply `threshold` to the pixels of a mask, as `cv2.thresholdWithMask` does.

    Parameters
    ----------
    src, thresh, maxval, type, workers
        As for `threshold`. THRESH_OTSU and THRESH_TRIANGLE count only the mask's pixels.
    dst : ndarray
        Of the shape and type of `src`. It keeps its pixels outside the mask, and may be `src`.
    mask : ndarray or None
        One channel of uint8 or bool, not zero where a pixel is used.

    Returns
    -------
    retval : float
        The threshold used.
    dst : ndarray

    Examples
    --------
    >>> row = np.array([[10, 12, 50, 52]], np.uint8)
    >>> thresholdWithMask(row, row.copy(), row < 52, 0, 255, 8)
    (12.0, array([[  0,   0, 255,  52]], dtype=uint8))
    """
    return _threshold(src, thresh, maxval, type, dst, mask, workers)


def adaptiveThreshold(
    src: NDArray[Any],
    maxValue: Real,
    adaptiveMethod: int,
    thresholdType: int,
    blockSize: int,
    C: Real,
    dst: NDArray[Any] | None = None,
    *,
    workers: int | None = None,
) -> NDArray[np.uint8]:
    """Compare each pixel with its window's mean, less `C`, as `cv2.adaptiveThreshold` does.

    Parameters
    ----------
    src : ndarray
        One channel of uint8. Its border pixels are repeated outwards.
    maxValue : float
        The level written where the comparison holds; elsewhere it is 0.
    adaptiveMethod : int
        ADAPTIVE_THRESH_MEAN_C or ADAPTIVE_THRESH_GAUSSIAN_C. Either mean is rounded to a byte.
    thresholdType : int
        THRESH_BINARY for the pixels above the threshold, or THRESH_BINARY_INV for the others.
    blockSize : int
        The window's side: odd, and at least 3.
    C : float
        Subtracted from the mean. It is rounded up for THRESH_BINARY, and else down.
    dst : ndarray, optional
        Where to write, if it has the shape and type of `src`. It may be `src`.
    workers : int, optional
        Threads. By default, the CPUs that the process may use.

    Returns
    -------
    ndarray of uint8

    Examples
    --------
    >>> adaptiveThreshold(np.array([[90, 30, 90]], np.uint8), 255, 0, 0, 3, 5)
    array([[255,   0, 255]], dtype=uint8)
    """
    found: NDArray[np.uint8] | None = kernels.opencv_windows.usual_threshold(
        src,
        maxValue,
        adaptiveMethod,
        thresholdType,
        blockSize,
        C,
        dst,
        workers,
        threshold_by_window,
    )
    if found is not None:
        return found
    image = arguments.image(src, "adaptiveThreshold", ("uint8",), one_channel=True)
    side = arguments.block_size(blockSize, image)
    constant = arguments.number(C, "C")
    constant = constant if -256 < constant < 256 else math.copysign(256, constant)
    adaptiveMethod, thresholdType = adaptiveMethod or 0, thresholdType or 0  # either may be None
    if adaptiveMethod not in (ADAPTIVE_THRESH_MEAN_C, ADAPTIVE_THRESH_GAUSSIAN_C):
        raise error(f"unknown adaptiveMethod {adaptiveMethod!r}")
    if thresholdType not in (THRESH_BINARY, THRESH_BINARY_INV):
        raise error(f"thresholdType must be THRESH_BINARY or _INV; got {thresholdType!r}")
    workers = None if workers is None else whole_number(workers, "workers")
    gaussian = adaptiveMethod == ADAPTIVE_THRESH_GAUSSIAN_C
    if gaussian and side > 6 * MAX_SIGMA + 1:
        raise error(f"a Gaussian's blockSize must be at most {6 * MAX_SIGMA + 1}; got {side}")
    invert, high = thresholdType == THRESH_BINARY_INV, arguments.number(maxValue, "maxValue")
    offset = math.floor(constant) if invert else math.ceil(constant)
    dst = arguments.destination(dst, image)
    out = arguments.output_buffer(dst, image, in_place=False)
    high = saturated(high, np.uint8)
    threshold_by_window(image, gaussian, side, offset, invert, high, out, workers)
    return arguments.delivered(out, dst)
