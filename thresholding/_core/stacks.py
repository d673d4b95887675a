"""Applies a method to each plane of a stack, where a plane is the last two axes."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

from .bands import run_bands, thread_count
from .checks import hidden_as_zero, looks_like_colour, real_array, warn
from .source import Source

T = TypeVar("T")

PER_PIXEL = ("offset",)  # parameters that may be arrays, which broadcast against the stack


def warn_of_colour_stack(shape: tuple[int, ...]) -> None:
    if looks_like_colour(shape):
        warn(
            f"shape {shape} looks like a colour image, but stack=True reads it as planes "
            f"{shape[-1]} pixels wide; convert it with to_gray, or move the channels to the front"
        )


def each_plane(
    function: Callable[[tuple[int, ...], Source, Mapping[str, Any]], T],
    stack: Source,
    params: Mapping[str, Any],
) -> list[T]:
    """Return `function(index, plane, params)` for each plane. Arrays in `params` are sliced too."""
    shape, workers = stack.array.shape, stack.workers
    indices = list(np.ndindex(shape[:-2]))
    arrays = {
        name: np.broadcast_to(real_array(hidden_as_zero(params[name]), name), shape)
        for name in PER_PIXEL
        if np.ndim(params.get(name, 0))
    }
    work = 4 * len(indices) * shape[-2] * shape[-1]
    threads = thread_count(workers, work)
    # With few planes, the threads share each plane in turn.
    across, within = (threads, 1) if len(indices) >= 2 * threads else (1, workers)

    def run(start: int, stop: int) -> list[T]:
        results = []
        for index in indices[start:stop]:
            own = {**params, **{k: array[index] for k, array in arrays.items()}}
            try:
                results.append(function(index, stack.plane(index, within), own))
            except (ValueError, RuntimeError) as error:
                error.add_note(f"in plane {index} of the stack")
                raise
        return results

    # Overstate the work to get short bands: the method may be slow, and Ctrl-C waits for a band.
    bands = run_bands(run, (), len(indices), 10 * work, across)
    return [result for band in bands for result in band]
