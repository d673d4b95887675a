"""Aligns an xarray argument with its image, by the names of the axes and by their labels."""

from collections.abc import Mapping
from typing import Any


def axis_names(value: Any) -> tuple[Any, ...]:
    return tuple(value.dims) if hasattr(value, "dims") and hasattr(value, "expand_dims") else ()


def _in_the_same_order(value: Any, image: Any) -> Any:
    """Reorder any axis that has the image's labels, but flipped or shuffled."""
    for axis, labels in getattr(value, "indexes", {}).items():
        wanted = getattr(image, "indexes", {}).get(axis)
        if axis in value.dims and wanted is not None and labels.is_unique:
            order = labels.get_indexer(wanted)
            if not labels.equals(wanted) and sorted(order) == list(range(len(labels))):
                value = value.isel({axis: order})
    return value


def aligned(value: Any, image: Any, name: str, channel_axis: Any = None) -> Any:
    """Return the value with its axes in the image's order.

    Axes whose names the image lacks are matched by position, like those of a plain array.
    """
    own, axes = axis_names(value), list(axis_names(image))
    if channel_axis in range(-len(axes), len(axes)):
        del axes[channel_axis]
    shared = [axis for axis in axes if axis in own]
    if not shared:
        return value
    value = _in_the_same_order(value, image)
    if len(shared) == len(own):
        trailing = axes[axes.index(shared[0]) :]
        return value.expand_dims([a for a in trailing if a not in own]).transpose(*trailing)
    if any(own[::-1].index(axis) != axes[::-1].index(axis) for axis in shared):
        raise ValueError(f"{name} has the axes {own}, but the image has {tuple(axes)}")
    return value


def all_aligned(params: Mapping[str, Any], image: Any, channel_axis: Any = None) -> dict[str, Any]:
    return {name: aligned(value, image, name, channel_axis) for name, value in params.items()}
