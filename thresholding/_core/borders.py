"""Pads an image by the border modes of SciPy, under SciPy's names for them."""

from typing import Any, Literal

import numpy as np

from .checks import Array, suggestion

MIRROR, REFLECT, NEAREST, WRAP, CONSTANT = range(5)  # as in _ext/arrays/borders.pxd
BorderMode = Literal[
    "mirror", "reflect", "nearest", "wrap", "constant", "grid-mirror", "grid-wrap", "grid-constant"
]
MODES = {
    "mirror": MIRROR,
    "reflect": REFLECT,
    "nearest": NEAREST,
    "wrap": WRAP,
    "constant": CONSTANT,
    "grid-mirror": REFLECT,
    "grid-wrap": WRAP,
    "grid-constant": CONSTANT,
}
_NUMPY_NAMES: tuple[Any, ...] = ("reflect", "symmetric", "edge", "wrap")


class BorderModeError(ValueError, RuntimeError):
    """An unknown border mode. It is a RuntimeError too, since scikit-image raises that."""


def border_mode(name: Any) -> int:
    if not isinstance(name, str) or name not in MODES:
        raise BorderModeError(f"unknown border mode {name!r}. {suggestion(name, MODES)}")
    return MODES[name]


def _able_to_hold(pixels: Array, value: float) -> Array:
    """Return `pixels`, as float64 if their own type cannot hold a constant border's `value`."""
    with np.errstate(all="ignore"):
        fits = float(np.float64(value).astype(pixels.dtype)) == value
    return pixels if fits else pixels.astype(np.float64)


def padded(pixels: Array, window: tuple[int, ...], mode: int, cval: float = 0) -> Array:
    """Return a contiguous copy in native byte order, with half a window added on every side."""
    widths = [(side // 2, side // 2) for side in window]
    if mode == CONSTANT:
        pixels = np.pad(_able_to_hold(pixels, cval), widths, constant_values=cval)
    elif all(side // 2 < max(size - 1, 1) for side, size in zip(window, pixels.shape, strict=True)):
        pixels = np.pad(pixels, widths, _NUMPY_NAMES[mode])
    else:  # NumPy's repeated reflections have varied between releases
        for axis, (side, size) in enumerate(zip(window, pixels.shape, strict=True)):
            pixels = pixels.take(_source_indices(side // 2, size, mode), axis)
    return np.ascontiguousarray(pixels, pixels.dtype.newbyteorder("="))


def _source_indices(radius: int, size: int, mode: int) -> Array:
    """Return, for each position along a padded axis, the index of the pixel that it copies."""
    at = np.arange(-radius, size + radius)
    if mode == NEAREST:
        return at.clip(0, size - 1)
    period = {MIRROR: max(2 * size - 2, 1), REFLECT: 2 * size, WRAP: size}[mode]
    at %= period
    return np.where(at < size, at, period - at - (mode == REFLECT))
