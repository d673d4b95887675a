"""Checks the image that `find_sheet` or `find_skew` is given."""

from typing import Any

import numpy as np

from .._core.channels import with_colour
from .._core.checks import Array
from .._core.gray import to_gray
from .._core.source import Source
from .._methods.document_tools import page_of_bytes


def page_and_colour(
    image: Any, channel_axis: int | None, workers: int | None
) -> tuple[Array, Array | None]:
    """Return the image's grey as contiguous bytes, and its RGB or RGBA if it has any."""
    image, channel_axis, colour = with_colour(image, channel_axis, stack=False)
    if channel_axis is not None:
        image = to_gray(image, channel_axis, workers=workers)
    source = Source(image, workers)
    if source.array.ndim != 2:
        raise ValueError(f"expected one grey or colour image; got shape {source.array.shape}")
    levels = source.array * np.uint8(255) if source.array.dtype == bool else source.array
    return page_of_bytes(levels, used=source.mask)[0], colour
