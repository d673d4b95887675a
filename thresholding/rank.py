"""The thresholds of `skimage.filters.rank`, with its arguments and exactly its values."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._core.checks import Array, finite, real_array, warn, whole_number
from ._core.footprints import filtered
from ._core.limits import check_ranked_window
from ._core.types import ImageLike, Real

__all__ = ["otsu", "threshold", "threshold_percentile"]

_OUTPUT_TYPES = "uint8", "uint16", "float32", "float64"
_GREATEST_SHIFT = 127


def _levels(image: Array) -> Array:
    """Return the image as uint8 or uint16, in this machine's byte order."""
    if image.dtype.kind == "u" and image.itemsize <= 2:
        return image.astype(image.dtype.type, copy=False)
    if image.dtype.kind != "f":
        raise TypeError(f"image must be uint8, uint16 or float; got {image.dtype}")
    if not -1 <= image.min() <= image.max() <= 1:
        raise ValueError("a float image must lie between -1 and 1, and have no NaN")
    warn(f"Possible precision loss: rank filters round an image of {image.dtype} to uint8")
    return np.rint(255 * image).clip(0).astype(np.uint8)


def _used(mask: Any, shape: tuple[int, ...]) -> Array:
    mask = real_array(mask, "mask")
    if mask.shape != shape:
        raise ValueError(f"mask has shape {mask.shape}, but the image has {shape}")
    used = mask != 0
    if mask.dtype not in (bool, np.uint8) and (mask != used).any():
        raise ValueError(f"a mask of {mask.dtype} must hold only 0 and 1; pass bools")
    return used


def _centre(footprint: Array, shifts: dict[str, Any]) -> list[int]:
    """Return the place in the footprint that lies on the pixel."""
    # In a volume, scikit-image moves the first axis by `shift_x`, and the last by `shift_z`.
    names = ("shift_y", "shift_x") if footprint.ndim == 2 else ("shift_x", "shift_y", "shift_z")
    centre = []
    for name, side in zip(names, footprint.shape, strict=True):
        shift = int(shifts[name]) if isinstance(shifts[name], bool) else shifts[name]
        least, most = max(-(side // 2), -_GREATEST_SHIFT - 1), min((side - 1) // 2, _GREATEST_SHIFT)
        centre.append(side // 2 + whole_number(shift, name, least, most))
    for name in names:
        if isinstance(shifts[name], bool):
            warn(f"{name} is a bool, and will be interpreted as int")
    return centre


def _check_out(out: Any, image: Array) -> None:
    if not isinstance(out, np.ndarray) or out.dtype.name not in _OUTPUT_TYPES:
        raise TypeError(f"out must be an array of {', '.join(_OUTPUT_TYPES)}")
    if out.shape != image.shape or not out.flags.writeable:
        raise ValueError(f"out must be writable, and have the image's shape, {image.shape}")
    if np.may_share_memory(out, image):
        raise NotImplementedError("a rank filter cannot work in place")


def _apply(
    method: str,
    image: Any,
    footprint: Any,
    out: Any,
    mask: Any,
    shifts: dict[str, Any],
    workers: int | None,
    share: float = 0,
) -> Array:
    image, footprint = real_array(image), real_array(footprint, "footprint") > 0
    if not 2 <= image.ndim <= len(shifts):
        wanted = "2" if len(shifts) == 2 else "2 or 3"
        raise ValueError(f"`image` must have {wanted} dimensions, got {image.ndim}")
    if footprint.ndim != image.ndim:
        raise ValueError(f"footprint has {footprint.ndim} dimensions, and image has {image.ndim}")
    check_ranked_window(footprint.shape, image.shape, "footprint")
    if out is not None:
        _check_out(out, image)
    used = None if mask is None else _used(mask, image.shape)
    workers = None if workers is None else whole_number(workers, "workers")
    centre = _centre(footprint, shifts)
    found = filtered(method, _levels(image), used, footprint, centre, workers, share)
    if out is None:
        return found
    out[...] = found
    return out


def otsu(
    image: ImageLike,
    footprint: ImageLike,
    out: NDArray[Any] | None = None,
    mask: ImageLike | None = None,
    shift_x: int = 0,
    shift_y: int = 0,
    shift_z: int = 0,
    *,
    workers: int | None = None,
) -> NDArray[Any]:
    """Return Otsu's threshold of the window around each pixel.

    As in scikit-image, a window ends at the image's border, and one that is flat or empty gives 0.

    Parameters
    ----------
    image : array_like
        A plane or a volume of uint8 or uint16. Floats from -1 to 1 are rounded to uint8.
    footprint : array_like
        Positive where a pixel belongs to the window. It has as many dimensions as the image.
    out : ndarray, optional
        Where to write: uint8, uint16, float32 or float64, with the image's shape.
    mask : array_like of bool, optional
        True where a pixel is counted in the windows. The others still get a result.
    shift_x, shift_y, shift_z : int
        These move the footprint's centre, within the footprint. In a plane, x runs along the rows.
        In a volume they move the three axes in order, as scikit-image's do.
    workers : int, optional
        Threads. By default, the CPUs that the process may use.

    Returns
    -------
    ndarray
        Of the image's type, unless `out` is given.

    Examples
    --------
    >>> otsu(np.array([[10, 12, 50, 52]], np.uint8), np.ones((1, 3)))
    array([[10, 12, 12, 50]], dtype=uint8)
    """
    shifts = {"shift_x": shift_x, "shift_y": shift_y, "shift_z": shift_z}
    return _apply("otsu", image, footprint, out, mask, shifts, workers)


def threshold(
    image: ImageLike,
    footprint: ImageLike,
    out: NDArray[Any] | None = None,
    mask: ImageLike | None = None,
    shift_x: int = 0,
    shift_y: int = 0,
    shift_z: int = 0,
    *,
    workers: int | None = None,
) -> NDArray[Any]:
    """Return 1 where a pixel lies above the mean of its window, and 0 elsewhere.

    Parameters
    ----------
    image, footprint, out, mask, shift_x, shift_y, shift_z, workers
        As for `otsu`.

    Returns
    -------
    ndarray
        Of the image's type, unless `out` is given.

    Examples
    --------
    >>> threshold(np.array([[10, 12, 50, 52]], np.uint8), np.ones((1, 3)))
    array([[0, 0, 1, 1]], dtype=uint8)
    """
    shifts = {"shift_x": shift_x, "shift_y": shift_y, "shift_z": shift_z}
    return _apply("mean", image, footprint, out, mask, shifts, workers)


def threshold_percentile(
    image: ImageLike,
    footprint: ImageLike,
    out: NDArray[Any] | None = None,
    mask: ImageLike | None = None,
    shift_x: int = 0,
    shift_y: int = 0,
    p0: Real = 0,
    *,
    workers: int | None = None,
) -> NDArray[Any]:
    """Return white where a pixel reaches a percentile of its window, and 0 elsewhere.

    White is 255 for uint8. For uint16 it is the image's greatest level, but at least 3.

    Parameters
    ----------
    image, footprint, out, mask, shift_x, shift_y, workers
        As for `otsu`, but the image must be a plane.
    p0 : float
        The percentile, as a share from 0 to 1.

    Returns
    -------
    ndarray
        Of the image's type, unless `out` is given.

    Examples
    --------
    >>> threshold_percentile(np.array([[10, 52, 12, 50]], np.uint8), np.ones((1, 3)), p0=0.6)
    array([[  0, 255,   0, 255]], dtype=uint8)
    """
    shifts = {"shift_x": shift_x, "shift_y": shift_y}
    return _apply("percentile", image, footprint, out, mask, shifts, workers, finite(p0, "p0"))
