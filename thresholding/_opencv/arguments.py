"""Takes arguments, and delivers results, as OpenCV's Python functions do."""

import math
import numbers
import sys
from functools import cache
from typing import Any

import numpy as np

from .._core.checks import Array

ALL_TYPES = ("uint8", "uint16", "int16", "float32", "float64")
_BYTES = np.dtype(np.uint8)
_REAL = (int, float, numbers.Real)
_WIDEST_WINDOW = (1 << 20) - 1


class error(ValueError, TypeError):
    """A bad argument. Once `cv2` is imported, `except cv2.error` catches it too."""

    __module__ = "thresholding.opencv"

    def __new__(cls, *arguments: object) -> "error":
        theirs = getattr(sys.modules.get("cv2"), "error", None)
        is_loaded = isinstance(theirs, type) and theirs.__module__ == "cv2"
        return super().__new__(
            _joined_with(theirs) if is_loaded and cls is error else cls, *arguments
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return error, self.args, vars(self)


@cache
def _joined_with(theirs: type) -> Any:
    """Return a class of errors that `except cv2.error` catches too."""
    text = property(str)  # OpenCV keeps its last error's message on the class itself
    return type(
        "error", (error, theirs), {"__module__": error.__module__, "msg": text, "err": text}
    )


def image(
    src: Any, user: str, types: tuple[str, ...], one_channel: bool, name: str = "src"
) -> Array:
    """Return the checked image, in the shape that OpenCV gives its results."""
    # Every function takes this.
    if type(src) is np.ndarray and src.ndim == 2 and src.dtype is _BYTES:
        return src
    if not isinstance(src, np.ndarray):
        hint = ", as cv2.imread gives for a file that it cannot read" if src is None else ""
        raise error(f"{name} must be a NumPy array; got {type(src).__name__}{hint}")
    image = np.asarray(src)
    if image.ndim != 2:
        image = image[..., 0] if image.shape[2:] == (1,) else np.atleast_2d(image)
    if image.ndim > 3 or (one_channel and image.ndim > 2):
        wanted = "one channel; convert it to grey" if one_channel else "rows, columns and channels"
        raise error(f"{name} has shape {src.shape}, but {user} takes {wanted}")
    if image.dtype.type.__name__ not in types:
        raise error(f"{name} is of type {image.dtype}, but {user} takes {', '.join(types)}")
    return image


def number(value: Any, name: str) -> float:
    if type(value) is int:
        return float(value)
    value = 0 if value is None else value  # as OpenCV reads it
    if not isinstance(value, _REAL) or math.isnan(value):
        raise error(f"{name} must be a number; got {value!r}")
    return float(value)


def integer(value: Any, name: str) -> int:
    value = 0 if value is None else value
    if not isinstance(value, (int, np.integer)):
        raise error(f"{name} must be an integer; got {value!r}")
    return int(value)


def destination(dst: Any, image: Array) -> Array | None:
    """Return `dst`, or None if its size or type differs, for which OpenCV makes a new array."""
    if dst is None:
        return None
    if not isinstance(dst, np.ndarray) or not dst.flags.writeable:
        raise error("dst must be a NumPy array that can be written to")
    fits = dst.shape in (image.shape, (*image.shape, 1)) and dst.dtype == image.dtype.type
    return dst if fits else None


def output_buffer(dst: Array | None, image: Array, in_place: bool) -> Array:
    """Return an array for the kernel to write to: `dst`, if it is contiguous and not the image."""
    if dst is None:
        return np.empty(image.shape, image.dtype.type)
    usable = (in_place and dst is image) or not np.may_share_memory(dst, image)
    if usable and dst.flags.c_contiguous and dst.flags.aligned:
        return dst if dst.ndim == image.ndim else dst[..., 0]
    return np.empty(image.shape, image.dtype.type)


def delivered(out: Array, dst: Array | None) -> Array:
    """Return the result, after copying it into `dst` if the kernel wrote elsewhere."""
    if dst is not None and out is not dst and not np.may_share_memory(out, dst):
        dst[...] = out.reshape(dst.shape)
    return out if dst is None else dst


def block_size(value: Any, pixels: Array) -> int:
    side = value if type(value) is int else integer(value, "blockSize")
    if not pixels.size:
        raise error(f"src is empty: its shape is {pixels.shape}")
    if side % 2 == 0 or not 3 <= side <= _WIDEST_WINDOW:
        raise error(f"blockSize must be odd, from 3 to {_WIDEST_WINDOW}; got {side}")
    return side


def selection(mask: Any, pixels: Array, dst: Array | None) -> Array | None:
    """Return the mask as bools that writing to `dst` will not change, or None if it is empty."""
    if mask is None or (isinstance(mask, np.ndarray) and not mask.size):
        return None
    used = image(mask, "a mask", ("uint8", "int8", "bool", "bool_"), True, "mask")
    if used.shape != pixels.shape[:2]:
        raise error(f"mask has shape {used.shape}, but src has {pixels.shape}")
    if dst is None:
        raise error(
            "with a mask, dst must have the shape and type of src: it keeps its other pixels"
        )
    kept = used.dtype == bool and not np.may_share_memory(used, dst)
    return used if kept else used != 0
