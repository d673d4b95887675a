"""Takes each plane of an array's last two axes alone."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

from .bands import run_bands, thread_count
from .checks import Array, as_image, hidden_as_zero, looks_like_colour, real_array, warn, whole

T = TypeVar("T")

PER_PIXEL = ("mask", "offset")  # parameters that may be arrays, of the stack's shape or a plane's


def as_stack(image: Any) -> Array:
    array = as_image(image)
    if array.ndim < 2:
        raise ValueError(f"a stack needs at least two axes; got shape {array.shape}")
    return array


def warn_of_colour_stack(shape: tuple[int, ...]) -> None:
    if looks_like_colour(shape):
        warn(
            f"shape {shape} looks like a colour image, but stack=True reads it as planes "
            f"{shape[-1]} pixels wide; convert it with to_gray, or move the channels to the front"
        )


def _spread(value: Any, name: str, shape: tuple[int, ...]) -> Array:
    array = real_array(hidden_as_zero(value), name)
    if name == "mask" and array.shape not in (shape, shape[-2:]):
        raise ValueError(f"mask has shape {array.shape}; expected {shape} or {shape[-2:]}")
    return np.broadcast_to(array, shape)


def each_plane(
    function: Callable[[tuple[int, ...], Mapping[str, Any], int | None], T],
    shape: tuple[int, ...],
    params: Mapping[str, Any],
    workers: int | None,
) -> list[T]:
    """`function(index, params, workers)` for each plane, with that plane's part of any mask."""
    indices = list(np.ndindex(shape[:-2]))
    arrays = {k: _spread(params[k], k, shape) for k in PER_PIXEL if np.ndim(params.get(k, 0))}
    work = 4 * len(indices) * shape[-2] * shape[-1]
    threads = thread_count(None if workers is None else whole(workers, "workers"), work)
    # With few planes, the threads share each plane in turn.
    across, within = (threads, 1) if len(indices) >= 2 * threads else (1, workers)

    def run(start: int, stop: int) -> list[T]:
        results = []
        for index in indices[start:stop]:
            own = {**params, **{k: array[index] for k, array in arrays.items()}}
            try:
                results.append(function(index, own, within))
            except (ValueError, RuntimeError) as error:
                error.add_note(f"in plane {index} of the stack")
                raise
        return results

    # Counted high, for short bands: a plane's method may be a slow one, and Ctrl-C waits for it.
    bands = run_bands(run, (), len(indices), 10 * work, across)
    return [result for band in bands for result in band]
