"""Checks arguments, and raises errors that name the cause."""

import math
import numbers
import sys
import warnings
from collections.abc import Collection
from difflib import get_close_matches
from importlib.util import find_spec
from typing import Any, TypeAlias

import numpy as np
from numpy import ma

Array: TypeAlias = np.ndarray[Any, np.dtype[Any]]

_LARGEST_WINDOW = 2**53
_UNSUPPORTED_MODES = ("P", "PA", "CMYK", "YCbCr", "LAB", "HSV")
_REAL = (float, int, numbers.Real, np.bool_)


def warn(text: str) -> None:
    """Issue a warning that points at the caller's own line, from any depth within the package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("thresholding."):
        frame, level = frame.f_back, level + 1
    warnings.warn(text, stacklevel=level)


def unwrapped(value: Any) -> Any:
    """Return the masked array within a wrapper or a list, or else the value itself.

    `numpy.asarray` would drop its mask.
    """
    if isinstance(value, np.ndarray) or hasattr(value, "getbands"):
        return value
    if isinstance(value, list | tuple):
        parts = value and isinstance(value[0], np.ndarray) and any(map(ma.isMA, value))
        return ma.stack(value) if parts else value
    if hasattr(value, "__dask_graph__") and value.__dask_graph__() is not None:
        return unwrapped(value.compute())
    # Call `__array__` directly: NumPy would prefer the buffer protocol, which loses subclasses.
    return value.__array__() if hasattr(value, "__array__") else value


def is_chunked(value: Any) -> bool:
    """Return whether `thresholding.dask` can read the value one chunk at a time."""
    if "dask.array" not in sys.modules or not hasattr(value, "__dask_graph__"):
        return False
    import dask.array

    array = value.data if hasattr(value, "coords") else value
    if type(array) is not dask.array.Array or array.dtype.kind not in "biuf":
        return False
    if not find_spec("..dask", __package__):  # frozen without it
        return False
    is_planned = dask.config.get("array.query-planning", None)
    return bool(array.npartitions > 1 and array.size > 0 and not is_planned)  # a size may be NaN


def hidden_as_zero(value: Any) -> Any:
    """Return a `mask` or `offset` argument, with zeros for any masked entries of its own."""
    value = unwrapped(value)
    return value.filled(0) if hasattr(value, "filled") else value


def _refuse_paths_and_palettes(value: Any, name: str) -> None:
    if isinstance(value, str) or hasattr(value, "__fspath__"):
        raise TypeError(
            f"{name} must hold real numbers, not the text or path {value!r}; "
            "read a file first, as with PIL.Image.open(path).convert('L')"
        )
    if hasattr(value, "getbands") and value.mode in _UNSUPPORTED_MODES:
        raise ValueError(
            f"{name} is a Pillow image of mode {value.mode}, whose samples are not grey levels "
            "or RGB; pass its convert('L')"
        )


def real_array(value: Any, name: str = "image") -> Array:
    """Return the value as a non-empty array of real numbers or bools."""
    if type(value) is not np.ndarray:
        _refuse_paths_and_palettes(value, name)
    array = np.asarray(value)
    if array.dtype.kind == "c":
        raise ValueError(f"{name} is complex; pass its magnitude or its real part")
    if array.dtype.kind == "O" and all(isinstance(item, numbers.Real) for item in array.flat):
        array = np.array(array.tolist())
        array = array.astype(np.float64) if array.dtype.kind == "O" else array
    if array.dtype.kind not in "biuf":
        raise TypeError(
            f"{name} must hold real numbers or bools; "
            f"got {type(value).__name__} of dtype {array.dtype}"
        )
    if array.size == 0:
        raise ValueError(f"{name} is empty: its shape is {array.shape}")
    return array


def finite(value: Any, name: str) -> float:
    if type(value) in (int, float) and -1e300 < value < 1e300:
        return float(value)
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if not isinstance(value, _REAL):
        raise TypeError(f"{name} must be a real number; got {value!r}")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise ValueError(f"{name} must be finite; got {value}")
    return number


def positive(value: Any, name: str) -> float:
    if finite(value, name) <= 0:
        raise ValueError(f"{name} must be positive; got {value}")
    return float(value)


def not_negative(value: Any, name: str) -> float:
    if finite(value, name) < 0:
        raise ValueError(f"{name} must not be negative; got {value}")
    return float(value)


def whole_number(value: Any, name: str, least: int = 1, most: int = _LARGEST_WINDOW) -> int:
    """Return the value as an int, if it is a whole number within the limits."""
    if type(value) is not int and (isinstance(value, bool) or finite(value, name) % 1):
        raise TypeError(f"{name} must be an integer; got {value!r}")
    if value < least:
        wanted = "positive" if least == 1 else f"at least {least}"
        raise ValueError(f"{name} must be {wanted}; got {value}")
    if value > most:
        raise ValueError(f"{name} must be at most {most}; got {value}")
    return int(value)


def per_axis(value: Any, ndim: int, name: str) -> tuple[Any, ...]:
    """Return one value for each axis, from a single value or a sequence of them."""
    try:
        values = (value,) * ndim if isinstance(value, str) else tuple(value)
    except TypeError:
        return (value,) * ndim
    if len(values) != ndim:
        raise ValueError(f"{name} needs one value, or one for each of {ndim} axes; got {value}")
    return values


def odd_window(value: Any, ndim: int, name: str = "window_size") -> tuple[int, ...]:
    if type(value) is int and 0 < value < _LARGEST_WINDOW and value % 2:
        return (value,) * ndim
    window = tuple(whole_number(side, name) for side in per_axis(value, ndim, name))
    if any(side % 2 == 0 for side in window):
        raise ValueError(f"{name} must be odd, not even, on every axis; got {value}")
    return window


def suggestion(word: Any, known: Collection[str]) -> str:
    """Return the end of an error message that offers the nearest known word, and lists them all."""
    word = str(word).lower()
    near = get_close_matches(word, known, n=1)
    near = near or [name for name in known if word in name]
    hint = f"Did you mean {near[0]!r}? " if near else ""
    return f"{hint}Choose from: {', '.join(known)}"


def one_of(value: Any, name: str, known: Collection[str]) -> str:
    if not isinstance(value, str) or value not in known:
        raise ValueError(f"unknown {name} {value!r}. {suggestion(value, known)}")
    return value


def looks_like_colour(shape: tuple[int, ...]) -> bool:
    return len(shape) > 2 and shape[-1] in (3, 4)
