"""Lists the functions that `patch` can replace, by their full names."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from .. import opencv, rank
from .._methods.hysteresis import apply_hysteresis_threshold
from .._methods.isodata import threshold_isodata
from .._methods.li import threshold_li
from .._methods.local import threshold_local
from .._methods.mean import threshold_mean
from .._methods.minimum import threshold_minimum
from .._methods.multiotsu import threshold_multiotsu
from .._methods.niblack import threshold_niblack
from .._methods.otsu import threshold_otsu
from .._methods.sauvola import threshold_sauvola
from .._methods.triangle import threshold_triangle
from .._methods.yen import threshold_yen
from . import agreement
from .agreement import Function


class Row(NamedTuple):
    # Given the original, this returns a function that gives its result, or else raises.
    attempt_for: Callable[[Function], Function]
    also_in: tuple[str, ...] = ()  # other modules that hold the same function
    by_default: bool = True


def _filter(ours: Function, rule: Function, by_default: bool = True) -> tuple[str, Row]:
    attempt_for = partial(agreement.for_scikit_image, rule, ours)
    row = Row(attempt_for, ("skimage.filters",), by_default)
    return f"skimage.filters.thresholding.{ours.__name__}", row


def _rank_filter(name: str) -> tuple[str, Row]:
    attempt_for = partial(agreement.for_scikit_image, agreement.ranks, getattr(rank, name))
    return f"skimage.filters.rank.{name}", Row(attempt_for)


def _opencv(key: str, rule: Function, by_default: bool = True) -> tuple[str, Row]:
    attempt = partial(agreement.as_opencv, rule, getattr(opencv, key.rpartition(".")[2]))
    return key, Row(lambda _: attempt, (), by_default)


ROWS = dict(
    [
        _filter(threshold_otsu, agreement.histogram_search),
        _filter(threshold_yen, agreement.histogram_search),
        _filter(threshold_isodata, agreement.their_search_of_our_histogram),
        _filter(threshold_minimum, agreement.their_search_of_our_histogram),
        _filter(threshold_triangle, agreement.levels),
        _filter(threshold_mean, agreement.levels),
        _filter(threshold_li, agreement.li),
        _filter(threshold_multiotsu, agreement.levels, by_default=False),
        _filter(threshold_local, agreement.windows),
        _filter(threshold_niblack, agreement.windows),
        _filter(threshold_sauvola, agreement.windows),
        _filter(apply_hysteresis_threshold, agreement.levels),
        *map(_rank_filter, rank.__all__),
        _opencv("cv2.threshold", agreement.finds_its_threshold),
        _opencv("cv2.thresholdWithMask", agreement.has_integer_pixels),
        _opencv("cv2.adaptiveThreshold", agreement.has_integer_flags),
        _opencv("cv2.ximgproc.niBlackThreshold", agreement.always, by_default=False),
    ]
)
