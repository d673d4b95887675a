"""OpenCV's two threshold functions, with its arguments, constants and results, but without it."""

import math
import numbers
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._core.checks import Array, whole
from ._core.layouts import by_rows
from ._opencv import levels
from ._opencv.windows import threshold_by_window

__all__ = ["adaptiveThreshold", "threshold"]

THRESH_BINARY, THRESH_BINARY_INV, THRESH_TRUNC, THRESH_TOZERO, THRESH_TOZERO_INV = range(5)
THRESH_MASK, THRESH_OTSU, THRESH_TRIANGLE, THRESH_DRYRUN = 7, 8, 16, 128
ADAPTIVE_THRESH_MEAN_C, ADAPTIVE_THRESH_GAUSSIAN_C = range(2)

_ALL_TYPES = ("uint8", "uint16", "int16", "float32", "float64")
_SEARCHES = {
    THRESH_OTSU: ("THRESH_OTSU", ("uint8", "uint16"), levels.otsu_level),
    THRESH_TRIANGLE: ("THRESH_TRIANGLE", ("uint8",), levels.triangle_level),
}
_REAL = (int, float, numbers.Real)
_WIDEST_WINDOW = (1 << 20) - 1


class error(ValueError, TypeError):
    """A bad argument, for which OpenCV raises `cv2.error`."""


def _image(src: Any, user: str, types: tuple[str, ...], one_channel: bool) -> Array:
    """In the shape that OpenCV gives its results."""
    if not isinstance(src, np.ndarray):
        hint = ", as cv2.imread gives for a file that it cannot read" if src is None else ""
        raise error(f"src must be a NumPy array; got {type(src).__name__}{hint}")
    image = np.asarray(src)
    if image.ndim != 2:
        image = image[..., 0] if image.shape[2:] == (1,) else np.atleast_2d(image)
    if image.ndim > 3 or (one_channel and image.ndim > 2):
        wanted = "one channel; convert it to grey" if one_channel else "rows, columns and channels"
        raise error(f"src has shape {src.shape}, but {user} takes {wanted}")
    if image.dtype.type.__name__ not in types:
        raise error(f"src is of type {image.dtype}, but {user} takes {', '.join(types)}")
    return image


def _number(value: Any, name: str) -> float:
    value = 0 if value is None else value  # as OpenCV reads it
    if not isinstance(value, _REAL) or math.isnan(value):
        raise error(f"{name} must be a number; got {value!r}")
    return float(value)


def _integer(value: Any, name: str) -> int:
    value = 0 if value is None else value
    if not isinstance(value, (int, np.integer)):
        raise error(f"{name} must be an integer; got {value!r}")
    return int(value)


def _destination(dst: Any, image: Array) -> Array | None:
    """`dst`, unless its size or type is another, for which OpenCV makes a new array."""
    if dst is None:
        return None
    if not isinstance(dst, np.ndarray) or not dst.flags.writeable:
        raise error("dst must be a NumPy array that can be written to")
    fits = dst.shape in (image.shape, (*image.shape, 1)) and dst.dtype == image.dtype.type
    return dst if fits else None


def _room(dst: Array | None, image: Array, in_place: bool) -> Array:
    """Where a kernel can write: in `dst` if it is contiguous, and apart from the image."""
    usable = dst is not None and (
        (in_place and dst is image) or not np.may_share_memory(dst, image)
    )
    if dst is not None and usable and dst.flags.c_contiguous and dst.flags.aligned:
        return dst if dst.ndim == image.ndim else dst[..., 0]
    return np.empty(image.shape, image.dtype.type)


def _delivered(out: Array, dst: Array | None) -> Array:
    if dst is not None and out is not dst and not np.may_share_memory(out, dst):
        dst[...] = out.reshape(dst.shape)
    return out if dst is None else dst


def threshold(
    src: NDArray[Any],
    thresh: float | None,
    maxval: float | None,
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
    flags, level, high = (
        _integer(type, "type"),
        _number(thresh, "thresh"),
        _number(maxval, "maxval"),
    )
    kind, search = flags & THRESH_MASK, flags & ~(THRESH_MASK | THRESH_DRYRUN)
    if kind > THRESH_TOZERO_INV or (search and search not in _SEARCHES):
        raise error(f"unknown type {flags}; add at most one of THRESH_OTSU and THRESH_TRIANGLE")
    workers = None if workers is None else whole(workers, "workers")
    user, types, find = _SEARCHES.get(search, ("threshold", _ALL_TYPES, None))
    image = _image(src, user, types, one_channel=find is not None)
    if find is not None:
        level = find(image, workers) if image.size else 0
    if image.dtype.kind != "f":
        level = math.floor(min(max(level, -(2**31)), 2**31 - 1))
    if flags & THRESH_DRYRUN:
        return float(level), dst  # type: ignore[return-value]
    dst = _destination(dst, image)
    out = _room(dst, image, in_place=True)
    if image.size:
        rows = by_rows(image.reshape(len(image), -1), workers)
        levels.map_levels(rows, kind, level, high, out.reshape(rows.shape), workers)
    return float(level), _delivered(out, dst)


def adaptiveThreshold(
    src: NDArray[Any],
    maxValue: float,
    adaptiveMethod: int,
    thresholdType: int,
    blockSize: int,
    C: float,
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
    image = _image(src, "adaptiveThreshold", ("uint8",), one_channel=True)
    side, constant = _integer(blockSize, "blockSize"), min(max(_number(C, "C"), -256), 256)
    if not image.size:
        raise error(f"src is empty: its shape is {src.shape}")
    if side % 2 == 0 or not 3 <= side <= _WIDEST_WINDOW:
        raise error(f"blockSize must be odd, from 3 to {_WIDEST_WINDOW}; got {side}")
    adaptiveMethod, thresholdType = adaptiveMethod or 0, thresholdType or 0  # either may be None
    if adaptiveMethod not in (ADAPTIVE_THRESH_MEAN_C, ADAPTIVE_THRESH_GAUSSIAN_C):
        raise error(f"unknown adaptiveMethod {adaptiveMethod!r}")
    if thresholdType not in (THRESH_BINARY, THRESH_BINARY_INV):
        raise error(f"thresholdType must be THRESH_BINARY or _INV; got {thresholdType!r}")
    workers = None if workers is None else whole(workers, "workers")
    gaussian = adaptiveMethod == ADAPTIVE_THRESH_GAUSSIAN_C
    invert, high = thresholdType == THRESH_BINARY_INV, _number(maxValue, "maxValue")
    offset = math.floor(constant) if invert else math.ceil(constant)
    dst = _destination(dst, image)
    out = _room(dst, image, in_place=False)
    high = levels.saturated(high, np.uint8)
    threshold_by_window(image, gaussian, side, offset, invert, high, out, workers)
    return _delivered(out, dst)
