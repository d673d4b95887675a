"""Finds the colour channels of an array or a Pillow image."""

from typing import Any

import numpy as np

from .checks import Array, looks_like_colour, real_array, unwrapped, whole_number

_PLAIN_MODES = ("1", "L", "RGB")  # the modes of 8 bits or fewer that NumPy reads correctly


def from_pillow(image: Any) -> Any:
    """Return a Pillow image of any mode as grey, RGB or RGBA; and anything else as it is."""
    if not hasattr(image, "getbands") or image.mode == "RGBA":
        return image
    if image.mode[0] in "IF":  # Pillow's conversions would clip these to bytes
        levels, key = np.asarray(image), image.info.get("transparency")
        return levels if key is None else np.where(levels == key, np.uint16(65535), levels)
    if image.has_transparency_data:
        return (image.convert("LA") if image.mode == "La" else image).convert("RGBA")
    return image if image.mode in _PLAIN_MODES else image.convert("RGB")


def colour_axis(shape: tuple[int, ...], given: int | None, stack: bool) -> int | None:
    """Return the axis that was given, or else a last one of 3 or 4 after the image's own."""
    return -1 if given is None and looks_like_colour(shape[bool(stack) :]) else given


def with_colour(image: Any, axis: int | None, stack: bool) -> tuple[Any, int | None, Array | None]:
    """Return the image as an array, its channel axis, and its RGB or RGBA samples if it has any.

    The samples have their channel axis last.
    """
    if type(image) is not np.ndarray:
        image = unwrapped(from_pillow(image))
        image = image if hasattr(image, "filled") else real_array(image)
    axis = colour_axis(image.shape, axis, stack)
    if axis is None or image.ndim < 3:
        return image, axis, None
    samples = np.moveaxis(
        image, whole_number(axis, "channel_axis", -image.ndim, image.ndim - 1), -1
    )
    return image, axis, samples if looks_like_colour(samples.shape) else None
