"""Runs a rank filter under a footprint of any shape, with windows that end at the border."""

import numpy as np

from . import kernels
from .bands import run_bands
from .checks import Array
from .neighbourhoods import flat_offsets

_SHORT_ROW = 64  # pixels; below this, starting a row costs more than sliding along it
# In one step of a sliding histogram, the kernel can compare or add about so many bytes.
_BYTES_PER_STEP = 48


def _within_reach(
    footprint: Array, centre: list[int], shape: tuple[int, ...]
) -> tuple[Array, list[int]]:
    """Return the part of the footprint that can ever lie on the image, and its centre."""
    box = [slice(max(at - size + 1, 0), at + size) for at, size in zip(centre, shape, strict=True)]
    return footprint[tuple(box)], [at - part.start for at, part in zip(centre, box, strict=True)]


def _runs(footprint: Array, padded: Array) -> tuple[Array, Array]:
    """Return the offsets in `padded` at which each run of the footprint starts and stops."""
    *others, x = np.nonzero(np.diff(footprint, prepend=False, append=False))
    ends = x + np.ravel_multi_index((*others, 0), padded.shape)
    return ends[::2].copy(), ends[1::2].copy()


def _percentile_method(area: int, runs: int, top: int, itemsize: int) -> str:
    """Return the faster way to rank each pixel within its window."""
    return "comparing" if area * itemsize < 2 * runs * _BYTES_PER_STEP + top else "histogram"


def filtered(
    method: str,
    image: Array,
    used: Array | None,
    footprint: Array,
    centre: list[int],
    workers: int | None,
    share: float = 0,
) -> Array:
    """Apply "otsu", "mean" or "percentile" to native uint8 or uint16, as scikit-image does."""
    if image.shape[-1] < min(_SHORT_ROW, max(image.shape[:-1])):
        axis = int(np.argmax(image.shape))
        centre = [*centre[:axis], *centre[axis + 1 :], centre[axis]]
        image, footprint = np.moveaxis(image, axis, -1), np.moveaxis(footprint, axis, -1)
        used = used if used is None else np.moveaxis(used, axis, -1)
        found = filtered(method, image, used, footprint, centre, workers, share)
        return np.ascontiguousarray(np.moveaxis(found, -1, axis))
    footprint, centre = _within_reach(footprint, centre, image.shape)
    out = np.zeros(image.shape, image.dtype)
    if not (area := int(np.count_nonzero(footprint))):
        return out
    shape = np.add(image.shape, footprint.shape) - 1
    padded, flags = np.zeros(shape, image.dtype), np.zeros(shape, np.uint8)
    inside = tuple(slice(at, at + size) for at, size in zip(centre, image.shape, strict=True))
    padded[inside], flags[inside] = (image, 1) if used is None else (image * used, used)
    starts, stops = _runs(footprint, padded)
    top = 255 if image.dtype == np.uint8 else max(int(image.max()), 3)
    work = len(starts) * (1 if method == "mean" else 3) + (top // 2 if method == "otsu" else 2)
    if method == "percentile":
        method = _percentile_method(area, len(starts), top, image.itemsize)
    corners = flat_offsets(image.shape[:-1], padded)
    centres = np.require(image, requirements=["C", "A"]).reshape(len(corners), -1)
    settings = kernels.footprints.METHODS[method], top, share, out.reshape(centres.shape)
    arguments = padded, flags, starts, stops, corners, centres, *settings
    run_bands(kernels.footprints.apply, arguments, len(corners), work * image.size, workers)
    return out
