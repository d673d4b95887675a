"""Chooses the resolution at which a page is rendered."""

import math

from ...page import LONGEST_SHEET
from .contents import Contents

_TYPESET_DPI = 300.0
_FINEST_SMALL_DPI = 600.0  # pictures on under half of a page raise it no further
_LITTLE_TYPE = 1000  # characters and drawings
_LEAST_EM = 12  # the least height of such type in pixels, and its assumed points


def _typeset_dpi(contents: Contents) -> float:
    """Return the resolution that the page's text needs.

    A photo's page is often huge, with a point for each pixel, and then its caption need only be
    legible.
    """
    if max(contents.inches()) <= LONGEST_SHEET or contents.typeset > _LITTLE_TYPE:
        return _TYPESET_DPI
    points = min(contents.smallest_type * contents.unit, _LEAST_EM)
    return min(72 * _LEAST_EM / max(points, 1), _TYPESET_DPI)


def finest_needed(contents: Contents) -> tuple[float, float]:
    """Return the highest resolution that anything on the page needs, along each axis."""
    shares: dict[int, float] = {}  # a scan may come as strips, which count together
    for image in contents.images:
        key = round(math.prod(image.dpi) ** 0.5 / 10)
        shares[key] = shares.get(key, 0) + image.share
    needs = []
    for image in contents.images:
        large = shares[round(math.prod(image.dpi) ** 0.5 / 10)] >= 0.5
        needs.append([dots if large else min(dots, _FINEST_SMALL_DPI) for dots in image.dpi])
    if contents.covered() < 0.5:
        needs.append([_TYPESET_DPI] * 2)
    elif contents.typeset or contents.annotated:
        needs.append([_typeset_dpi(contents)] * 2)
    return max(need[0] for need in needs), max(need[1] for need in needs)
