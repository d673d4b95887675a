"""Defines `Source`: an image with its mask, as the methods see it. Dask arrays use a subclass."""

import math
import threading
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from . import kernels
from .bands import run_bands
from .checks import Array, hidden_as_zero, looks_like_colour, real_array, unwrapped, whole_number
from .layouts import is_column_major
from .ranges import (
    Scale,
    checked_range,
    max_outliers,
    scale_of,
    subtract_black,
    tails_of,
    without_outliers,
)
from .types import DataRange

T = TypeVar("T")

KERNEL_TYPES = "BHfd"  # the dtype codes that the kernels read in place
READ_WHOLE = KERNEL_TYPES + "bhilq"  # the extremes, counts and sums also read signed integers
_GATHERED_PIXELS = 1 << 20  # pixels of a masked image that are gathered at once, to fit the cache


def as_kernel_type(array: Array, dtype: Any) -> Array:
    """Return the array if it has that type, in either byte order, or else a converted copy."""
    return array if array.dtype.type is dtype else array.astype(dtype)


def float_type(dtype: np.dtype[Any]) -> Any:
    """Return the type of an array of thresholds, by scikit-image's rule."""
    return np.float32 if dtype.kind == "f" and dtype.itemsize <= 4 else np.float64


def is_native_integer(dtype: np.dtype[Any]) -> bool:
    return dtype.kind == "u" and dtype.itemsize <= 2


def as_rows(array: Array) -> Array:
    """Return the pixels, in any order, as a 2-D array. It is a view if the strides allow."""
    if array.ndim == 2 and len(array) > 1 and array.flags.c_contiguous:
        return array
    if min(array.strides, default=0) < 0:
        array = array[tuple(slice(None, None, -1 if step < 0 else 1) for step in array.strides)]
    steps = array.strides
    array = array.transpose(
        sorted(range(array.ndim), key=steps.__getitem__, reverse=True)
    ).squeeze()
    return array.reshape(-1, 1) if array.ndim < 2 else array.reshape(-1, array.shape[-1])


def _extremes_of(piece: Array, workers: int | None = 1) -> tuple[Any, Any]:
    if piece.dtype.kind == "f":
        return kernels.counting.extremes(as_kernel_type(piece, float_type(piece.dtype)), workers)
    if piece.dtype.char in READ_WHOLE:
        return kernels.counting.extremes(piece, workers)
    return int(piece.min()), int(piece.max())


def _on_band(function: Callable[..., T], rows: Array, extra: Any, start: int, stop: int) -> T:
    return function(rows[start:stop], *extra)


def _on_used(
    function: Callable[..., T], rows: Array, mask: Array, extra: Any, start: int, stop: int
) -> list[T]:
    step = min(max(_GATHERED_PIXELS // rows.shape[1], 1), stop - start)
    kept, results = np.empty(step * rows.shape[1], rows.dtype.newbyteorder("=")), []
    for top in range(start, stop, step):
        part = slice(top, min(top + step, stop))
        if count := kernels.masking.gather(rows[part], mask[part], kept):
            results.append(function(kept[:count].reshape(1, -1), *extra))
    return results


def _checked_mask(given: Any, shape: tuple[int, ...], stack: bool) -> Array:
    mask = real_array(hidden_as_zero(given), "mask")
    if stack and mask.shape not in (shape, shape[-2:]):
        raise ValueError(f"mask has shape {mask.shape}; expected {shape} or {shape[-2:]}")
    if not stack and mask.shape != shape:
        raise ValueError(f"mask has shape {mask.shape}, but the image has {shape}")
    if mask.dtype.kind == "f":
        raise TypeError(f"mask must be bool or integer, True where used; got {mask.dtype}")
    mask = mask.astype(bool, copy=False)
    return mask if mask.shape == shape else np.broadcast_to(mask, shape)


class Source:
    """An image that has been checked and unwrapped once, so that inner functions can trust it."""

    array: Array  # in the caller's dtype
    mask: Array | None = None  # True where a pixel is used
    hidden: Array | None = None  # a masked array's own mask
    colour: Any = None  # the RGB or RGBA behind `array`, with channels last, or its `Chroma`
    channels_checked = False  # the caller has dealt with a shape that looks like colour
    origin: tuple[int, ...] = ()  # a chunk's position in the whole image
    known_extremes: tuple[Any, Any] | None = None
    known_range: tuple[float, float] | None = None
    _stack: "Source | None" = None  # the stack that this is a plane of
    _has_no_mask_argument = True  # no `mask` was given
    _used: Array | None = None

    def __init__(
        self, image: Any, workers: int | None = None, mask: Any = None, stack: bool = False
    ) -> None:
        if type(image) is np.ndarray and image.dtype.kind in "biuf" and image.size:
            self.array = image
        else:
            image = unwrapped(image)
            self.array = real_array(image)
            if hasattr(image, "filled") and np.ma.getmask(image) is not np.ma.nomask:
                self.hidden = np.ma.getmaskarray(image)
                self.mask = np.asarray(~self.hidden) if self.hidden.any() else None
        self.workers = None if workers is None else whole_number(workers, "workers")
        if stack and self.array.ndim < 2:
            raise ValueError(f"a stack needs at least two axes; got shape {self.array.shape}")
        if stack:
            self._finding_range = threading.Lock()  # its planes ask from several threads
        if mask is not None:
            mask, self._has_no_mask_argument = _checked_mask(mask, self.array.shape, stack), False
            self.mask = mask if self.mask is None else mask & self.mask

    def plane(self, index: tuple[int, ...], workers: int | None) -> "Source":
        """Return one plane of a stack, which keeps the stack's levels of black and white."""
        plane = Source(self.array[index], workers)
        if self.mask is not None and not (self._has_no_mask_argument and self.mask[index].all()):
            plane.mask = self.mask[index]
        plane.colour = None if self.colour is None else self.colour[index]
        plane.channels_checked, plane._stack = True, self
        return plane

    def is_whole(self) -> bool:
        """Return whether every pixel of `array` is used."""
        return self.mask is None

    def is_byte_plane(self) -> bool:
        return self.mask is None and self.array.ndim == 2 and self.array.dtype.char == "B"

    def plane_shape(self, method: str) -> tuple[int, int]:
        shape = self.array.shape
        if len(shape) != 2:
            raise ValueError(
                f"{method} needs a 2-D grey image; got shape {shape}. For colour, pass "
                "channel_axis=-1 to binarize, or convert with to_gray; for planes, pass stack=True"
            )
        return shape[0], shape[1]

    def gray_axes(self, method: str) -> int:
        """Return the number of axes, after refusing a shape that looks like colour."""
        if looks_like_colour(self.array.shape):
            self.plane_shape(method)
        return self.array.ndim

    def each(self, function: Callable[..., T], *extra: Any) -> list[T]:
        """Return `function(piece, *extra)` for 2-D pieces that together hold the used pixels."""
        if self.mask is not None and self.array.ndim >= 2 and self.array.itemsize <= 8:
            rows, mask = (a.reshape(-1, a.shape[-1]) for a in (self.array, self.mask))
            rows, mask = (rows.T, mask.T) if is_column_major(rows) else (rows, mask)
            arguments = (function, rows, mask, extra)
            bands = run_bands(_on_used, arguments, len(rows), 2 * rows.size, self.workers)
            return [result for band in bands for result in band]
        if self._used is None:
            self._used = as_rows(self.array if self.mask is None else self.array[self.mask])
        rows = self._used
        if not rows.size:
            return []
        return run_bands(_on_band, (function, rows, extra), len(rows), rows.size, self.workers)

    def by_kernel(
        self, function: Callable[..., T], *extra: Any, types: str = READ_WHOLE
    ) -> list[T]:
        """Do as `each` does, for a function that can also take the whole array and `workers`."""
        if self.is_whole() and self.array.dtype.char in types:
            return [function(self.array, *extra, self.workers)]
        return self.each(function, *extra)

    def expect_further_pass(self) -> None:
        """Announce that a second `each` may follow, which Dask has to know beforehand."""

    def blockwise(self, function: Callable[["Source"], float], edges: Sequence[Array]) -> Array:
        """Return a grid of `function` applied to each block of a plane."""
        grid = np.empty([len(axis) - 1 for axis in edges])
        for i, j in np.ndindex(grid.shape):
            block = slice(*edges[0][i : i + 2]), slice(*edges[1][j : j + 2])
            mask = None if self.mask is None else self.mask[block]
            grid[i, j] = function(Source(self.array[block], self.workers, mask))
        return grid

    def extremes(self) -> tuple[Any, Any]:
        """Return the minimum and maximum finite used pixel, or (inf, -inf) if there is none."""
        if self.known_extremes is None:
            lows, highs = zip((math.inf, -math.inf), *self.by_kernel(_extremes_of), strict=True)
            self.known_extremes = min(lows), max(highs)
        return self.known_extremes

    def recorded_range(self) -> tuple[float, float]:
        """Return the minimum, or zero if that is lower, and the maximum, ignoring outliers."""
        if self._stack is not None:
            with self._stack._finding_range:
                return self._stack.recorded_range()
        if self.known_range is None:
            parts = self.by_kernel(tails_of, max_outliers(self.array.size), types=KERNEL_TYPES)
            self.known_range = without_outliers(parts)
        return self.known_range

    def scale(self, data_range: DataRange = None) -> Scale:
        """Return the levels of black and white. What `data_range` does not give is found."""
        dtype, given = self.array.dtype, checked_range(data_range)
        if isinstance(given, Scale):
            return given if dtype.kind == "f" else given._replace(black=round(given.black))
        if dtype.char in "B?" or (given and dtype.kind == "u"):
            return Scale(0, given or (1.0 if dtype.kind == "b" else 255.0))
        found = scale_of(dtype, *self.recorded_range())
        return found._replace(span=given) if given else found

    def black(self, data_range: DataRange) -> float:
        """Return the level of black alone, for which unsigned pixels need not be read."""
        return self.scale(1 if checked_range(data_range) is None else data_range).black

    def above(self, black: float) -> "Source":
        """Return the same image with `black` subtracted."""
        source = Source(subtract_black(self.array, black, self.workers), self.workers)
        source.mask, source.origin = self.mask, self.origin
        if self.known_extremes is not None:  # a Dask chunk has those of the whole array
            least = 0 if source.array.dtype.kind == "u" else -math.inf
            low, high = (max(level - black, least) for level in self.known_extremes)
            source.known_extremes = low, high
        return source

    def kernel_type(self) -> Any:
        """Return the type in which local methods read the image."""
        dtype = self.array.dtype
        if dtype.kind == "f":
            return np.float32 if dtype.itemsize <= 2 else float_type(dtype)
        if dtype.kind == "b" or is_native_integer(dtype):
            return np.uint8 if dtype.itemsize == 1 else np.uint16
        low, high = self.extremes()  # of the used pixels: the others may wrap around
        if low >= 0 and high <= 65535:
            return np.uint8 if high <= 255 else np.uint16
        return np.float32 if dtype.itemsize <= 2 else np.float64

    def pixels(self) -> Array:
        """Return the image in a type that the kernels read."""
        array = self.array
        return (
            array if array.dtype.char in KERNEL_TYPES else as_kernel_type(array, self.kernel_type())
        )

    def pixels_with_holes(self) -> Array:
        """Return the image with NaN for each unused pixel, for the kernels that take no mask."""
        if self.mask is None:
            return self.pixels()
        dtype = self.array.dtype
        floats = as_kernel_type(
            self.array, np.float32 if dtype.itemsize <= 2 else float_type(dtype)
        )
        return np.where(self.mask, floats, np.float32("nan"))

    def summaries(self, function: Callable[..., Array], edges: tuple[Array, Array]) -> Array:
        """Return `function(source, edges)`, which gives one value per block. Dask overrides it."""
        return function(self, edges)

    def greatest(self, function: Callable[..., float], halo: tuple[int, ...]) -> float:
        """Return `function(source, inner)`, the maximum of a local statistic. Dask overrides it."""
        return function(self, None)


def as_source(image: Any, workers: int | None, mask: Any) -> Source:
    """Return the image as a `Source`. If it is one already, it holds its own mask and workers."""
    return image if isinstance(image, Source) else Source(image, workers, mask)
