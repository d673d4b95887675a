"""The threshold of OpenCV's `ximgproc` module, with its arguments, constants and results."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.borders import NEAREST
from .._core.checks import Array
from .._core.layouts import row_major
from .._core.plans import Target
from .._core.source import Source
from .._core.types import Real
from .._core.windows import Formula, run_window
from . import arguments, levels
from .arguments import ALL_TYPES, error

BINARIZATION_NIBLACK, BINARIZATION_SAUVOLA, BINARIZATION_WOLF, BINARIZATION_NICK = range(4)
_DEVIATION = 4  # no threshold, but what Wolf's needs first


def _thresholds(source: Source, side: int, method: int, **constants: float) -> Array:
    """Return the thresholds as float32, rounded to whole levels for an integer image."""
    dtype, out = source.array.dtype, np.empty(source.array.shape, np.float32)
    bits = 0 if dtype.kind == "f" else 8 * dtype.itemsize
    formula = Formula("opencv_niblack", method=method, bits=bits, **constants)
    pixels, window = row_major(source.pixels(), source.workers), (side, side)
    run_window(formula, window, NEAREST, 0, pixels, Target(out, True), source.workers)
    if bits and method != _DEVIATION:
        np.rint(out.clip(np.iinfo(dtype).min, np.iinfo(dtype).max, out=out), out=out)
    return out


def niBlackThreshold(
    _src: NDArray[Any],
    maxValue: Real,
    type: int,
    blockSize: int,
    k: Real,
    _dst: NDArray[Any] | None = None,
    binarizationMethod: int = BINARIZATION_NIBLACK,
    r: Real = 128,
    *,
    workers: int | None = None,
) -> NDArray[Any]:
    """Threshold by each window's mean m and deviation s, as `cv2.ximgproc.niBlackThreshold` does.

    Parameters
    ----------
    _src : ndarray
        One channel of uint8 or, but for Sauvola, of any type that `threshold` takes. Its border
        pixels are repeated outwards.
    maxValue : float
        The level that THRESH_BINARY and THRESH_BINARY_INV write.
    type : int
        One of the five `THRESH_` types.
    blockSize : int
        The window's side: odd, and at least 3.
    k : float
        The weight of the deviation. Niblack's threshold is ``m + k * s``, so for dark ink it is
        negative.
    _dst : ndarray, optional
        Where to write, if it has the shape and type of `_src`.
    binarizationMethod : int
        BINARIZATION_NIBLACK, BINARIZATION_SAUVOLA, BINARIZATION_WOLF or BINARIZATION_NICK.
    r : float
        Sauvola's greatest deviation.
    workers : int, optional
        Threads. By default, the CPUs that the process may use.

    Returns
    -------
    ndarray

    Examples
    --------
    >>> niBlackThreshold(np.array([[90, 30, 90]], np.uint8), 255, 0, 3, -0.2)
    array([[255,   0, 255]], dtype=uint8)
    """
    method = arguments.integer(binarizationMethod, "binarizationMethod")
    if method not in range(4):
        raise error(f"unknown binarizationMethod {method}")
    sauvola = method == BINARIZATION_SAUVOLA
    user, types = ("Sauvola's method", ("uint8",)) if sauvola else ("niBlackThreshold", ALL_TYPES)
    image = arguments.image(_src, user, types, one_channel=True)
    side, high = arguments.block_size(blockSize, image), arguments.number(maxValue, "maxValue")
    if (kind := arguments.integer(type, "type") & 7) > levels.TOZERO_INV:
        raise error(f"unknown type {type}")
    constants = {"k": arguments.number(k, "k"), "r": arguments.number(128 if r is None else r, "r")}
    if not np.isfinite(constants["k"]) or (sauvola and not constants["r"]):
        raise error(f"k must be finite, and Sauvola's r must not be zero; got {k} and {r}")
    dst = arguments.destination(_dst, image)
    source = Source(image, workers)
    if method == BINARIZATION_WOLF:
        deviations = Source(_thresholds(source, side, _DEVIATION), workers)
        constants |= {"r": deviations.extremes()[1] or 1, "darkest": source.extremes()[0]}
    limits = _thresholds(source, side, method, **constants)
    return arguments.delivered(levels.map_by_limits(image, kind, limits, high), dst)
