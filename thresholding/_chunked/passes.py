"""Makes passes over a Dask array's chunks, each of which gives one lazy value.

A lazy value is an array of one object, never a `Delayed`, so Dask optimises the graph whole. It
can mix up the pieces of a peer-to-peer rechunk when it optimises parts of a graph apart.
"""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain, repeat
from typing import Any, NamedTuple

import dask.array as da
import numpy as np

from .._core.checks import Array
from .reread import reread

KEPT_BYTES = 1 << 31  # a larger array has its chunks read again for each neighbour
_JOINED = 16  # results that are joined at each node of a reduction


def _boxed(value: Any, ndim: int) -> Array:
    box = np.empty(1, object)
    box[0] = value
    return box.reshape((1,) * ndim)


def _mapped(function: Callable[..., Array], *arrays: Any, chunks: Any) -> Any:
    return da.map_blocks(
        function, *arrays, chunks=chunks, meta=np.empty((0,) * len(chunks), object)
    )


def _of_values(function: Callable[..., Any], *boxes: Array) -> Array:
    return _boxed(function(*(box.item() for box in boxes)), boxes[0].ndim)


def lazily(function: Callable[..., Any], *values: Any) -> Any:
    """Return the lazy value of `function`, applied to one or more lazy values."""
    return _mapped(partial(_of_values, function), *values, chunks=values[0].chunks)


def _of_boxes(join: Callable[[Array], Any], boxes: Array) -> Array:
    return _boxed(join(boxes), boxes.ndim)


def _gathered(join: Callable[[Array], Any], boxes: Any, side: int) -> Any:
    groups = boxes.rechunk(side, method="tasks")
    return _mapped(partial(_of_boxes, join), groups, chunks=[(1,) * n for n in groups.numblocks])


def gathered(join: Callable[[Array], Any], boxes: Any) -> Any:
    """Return the lazy value of `join`, applied to an array of all the chunks' results."""
    return _gathered(join, boxes, -1)


def reduced(join: Callable[[Array], Any], boxes: Any) -> Any:
    """Do as `gathered` does, in a tree, for a `join` that also takes its own results."""
    while boxes.npartitions > 1:
        long_axes = sum(count > 1 for count in boxes.numblocks)
        boxes = _gathered(join, boxes, max(int(_JOINED ** (1 / long_axes)), 2))
    return boxes


class Chunk(NamedTuple):
    pixels: Array
    mask: Array | None
    place: tuple[int, ...]
    origin: tuple[int, ...]  # of its first pixel, in the array as it was before any overlap


def _on_chunk(
    function: Callable[..., Any], masked: bool, starts: Any, *blocks: Array, block_info: Any
) -> Any:
    place = tuple(block_info[0]["chunk-location"])
    origin = tuple(int(axis[at]) for axis, at in zip(starts, place, strict=True))
    chunk = Chunk(blocks[0], blocks[1] if masked else None, place, origin)
    return function(chunk, *(box.item() for box in blocks[1 + masked :]))


def _with_boxed_result(function: Callable[..., Any], chunk: Chunk, *values: Any) -> Array:
    return _boxed(function(chunk, *values), chunk.pixels.ndim)


class ChunkedImage(NamedTuple):
    """A Dask array with its mask."""

    array: Any
    mask: Any = None  # in the same chunks
    halo: tuple[int, ...] = ()  # by which the chunks overlap
    wraps: bool = False  # the outermost ones have a halo too

    def changed(self, change: Callable[[Any], Any]) -> "ChunkedImage":
        mask = None if self.mask is None else change(self.mask)
        return self._replace(array=change(self.array), mask=mask)

    def again(self, after: Any) -> "ChunkedImage":
        """Return the image for a pass that must wait for that lazy value, if there is one."""
        return self if after is None else self.changed(partial(reread, after=after))

    def with_halo(
        self, halo: Sequence[int], boundary: str, after: Any
    ) -> tuple["ChunkedImage", dict[int, int]]:
        """Return overlapping chunks, and their depth. An axis that the halo spans is one chunk."""
        if not any(halo):
            return self.again(after), dict.fromkeys(range(len(halo)), 0)
        spanned = {axis: -1 for axis, size in enumerate(self.array.shape) if 2 * halo[axis] >= size}
        image = self.changed(lambda array: array.rechunk(spanned)) if spanned else self
        depth = {axis: halo[axis] * (n > 1) for axis, n in enumerate(image.array.numblocks)}
        image = image._replace(halo=tuple(depth.values()), wraps=boundary == "periodic")
        overlap = partial(da.overlap.overlap, depth=depth, boundary=boundary)
        if self.array.nbytes <= KEPT_BYTES:
            return image.again(after).changed(overlap), depth
        # Dask keeps a chunk until all its neighbours are done, which can be half of the array.
        return image.changed(overlap).changed(partial(reread, after=after)), depth

    def map(self, function: Callable[..., Array], values: Sequence[Any], **form: Any) -> Any:
        """Map `function(chunk, *values)` over each `Chunk`. `form` goes to `map_blocks`."""
        arrays = [array for array in (self.array, self.mask) if array is not None]
        starts = [
            np.cumsum([-depth * self.wraps, *(size - 2 * depth for size in sizes)])
            for sizes, depth in zip(self.array.chunks, chain(self.halo, repeat(0)), strict=False)
        ]
        run = partial(_on_chunk, function, self.mask is not None, starts)
        return da.map_blocks(run, *arrays, *values, **form)

    def each(self, function: Callable[..., Any], *values: Any) -> Any:
        """Do as `map` does, for results of any kind: return an array with an object per chunk."""
        chunks = [(1,) * count for count in self.array.numblocks]
        meta = np.empty((0,) * len(chunks), object)
        return self.map(partial(_with_boxed_result, function), values, chunks=chunks, meta=meta)
