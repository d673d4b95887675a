"""Decides which calls of a patched function ours may answer.

Our drop-ins answer some calls that the originals refuse, and mend some of their results, as the
manual's tables of differences say. A patched program must keep its results and its errors, so each
rule here raises `Refused` for those calls, and they go to the original.
"""

import inspect
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._core.checks import Array
from .._core.histograms import histogram
from ..opencv import THRESH_DRYRUN, THRESH_MASK

Function = Callable[..., Any]

_PLAIN_ARGUMENTS = (int, float, str, bool, type(None), np.ndarray)
_MAX_EXACT_COUNT = 1 << 24  # scikit-image counts pixels in float32
_MAX_SPAN = 1 << 20  # of integers that get a bin for each level
_MAX_FLOAT, _MIN_SPAN = 1e15, 1e-15  # whose squares float32 can still add up
_STEPS_APART = 1 << 12  # floats between an image's extremes, so that its bins are distinct


class Refused(Exception):
    """The call must go to the original."""


def _require(condition: object) -> None:
    if not condition:
        raise Refused


class Call(NamedTuple):
    """A call of one of scikit-image's functions."""

    ours: Function
    theirs: Function
    image: Array
    options: dict[str, Any]  # its other arguments, by name

    def answered(self) -> Any:
        return self.ours(self.image, **self.options)


def _is_plain(value: Any) -> bool:
    """Return whether it is no subclass, wrapper or callback, any of which has its own behaviour."""
    if type(value) in (tuple, list):
        return all(type(part) is int or isinstance(part, np.integer) for part in value)
    return type(value) in _PLAIN_ARGUMENTS or isinstance(value, np.number)


def for_scikit_image(rule: Callable[[Call], Any], ours: Function, theirs: Function) -> Function:
    """Return a function that takes only the original's arguments, and applies the rule."""
    parameters = inspect.signature(theirs).parameters
    in_order = [name for name, p in parameters.items() if p.kind is not p.KEYWORD_ONLY]

    def attempt(*arguments: Any, **keywords: Any) -> Any:
        options = dict(zip(in_order, arguments, strict=False), **keywords)
        _require(len(options) == len(arguments) + len(keywords))
        _require(options.keys() <= parameters.keys() and all(map(_is_plain, options.values())))
        image = options.pop("image", None)
        _require(type(image) is np.ndarray and image.ndim and image.size and image.dtype.isnative)
        _require(options.pop("hist", None) is None)
        return rule(Call(ours, theirs, image, options))

    return attempt


def _ordinary_range(image: Array) -> tuple[Any, Any]:
    """Return bounds of the levels, which must be finite, and neither extreme nor all alike."""
    if image.dtype.kind == "u" and image.itemsize <= 2:
        return 0, np.iinfo(image.dtype).max
    _require(image.dtype.kind in "iu" or image.dtype in (np.float32, np.float64))
    low, high = image.min().item(), image.max().item()
    size = max(-low, high)
    if image.dtype.kind == "f":
        least_span = max(_STEPS_APART * float(np.finfo(image.dtype).eps) * size, _MIN_SPAN)
        _require(size < _MAX_FLOAT and high - low > least_span)  # which NaN fails
    else:
        _require(size < _MAX_SPAN // 2)
    return low, high


def _require_ordinary_levels(call: Call) -> None:
    _ordinary_range(call.image)
    _require(type(bins := call.options.get("nbins", 256)) is int and bins > 1)


def levels(call: Call) -> Any:
    _require_ordinary_levels(call)
    return call.answered()


def their_search_of_our_histogram(call: Call) -> Any:
    """Count the pixels, which is most of the work, and leave the search to scikit-image."""
    _require_ordinary_levels(call)
    counts, centres = histogram(call.image, call.options.get("nbins", 256))
    _require(len(counts) > 1)
    return call.theirs(hist=(counts, centres), **call.options)


def histogram_search(call: Call) -> Any:
    is_exact = call.image.size <= _MAX_EXACT_COUNT
    return levels(call) if is_exact else their_search_of_our_histogram(call)


def li(call: Call) -> Any:
    """Answer unless scikit-image would overflow as it subtracts the minimum."""
    low, high = _ordinary_range(call.image)
    _require(call.image.dtype.kind == "f" or high - low <= np.iinfo(call.image.dtype).max)
    return call.answered()


def windows(call: Call) -> Any:
    """Leave to SciPy a window far wider than the image, and what would change the result's type."""
    _ordinary_range(call.image)
    sides = call.options.get("block_size", call.options.get("window_size", 3))
    _require(np.asarray(sides).dtype.kind == "i")
    _require(np.all(np.less_equal(sides, 2 * np.array(call.image.shape) + 1)))
    has_numpy_values = any(isinstance(v, np.generic | np.ndarray) for v in call.options.values())
    _require(call.image.dtype != np.float32 or not has_numpy_values)
    return call.answered()


def ranks(call: Call) -> Any:
    """Answer only for writable arrays, since scikit-image's kernels refuse any other."""
    footprint, mask, out = (call.options.get(name) for name in ("footprint", "mask", "out"))
    given = [array for array in (call.image, footprint, mask, out) if array is not None]
    _require(all(type(array) is np.ndarray and array.flags.writeable for array in given))
    _require(out is None or (out.flags.c_contiguous and out.dtype.isnative))
    _require(mask is None or mask.dtype in (bool, np.uint8))
    return call.answered()


def as_opencv(rule: Function, ours: Function, /, *arguments: Any, **keywords: Any) -> Any:
    """Call ours if the rule holds, and every argument is one that OpenCV reads as we do."""
    _require(rule(*arguments, **keywords) and "workers" not in keywords)
    for place, value in (*enumerate(arguments), *keywords.items()):
        if type(value) is np.ndarray:
            _require(value.ndim == 2 and value.size and value.dtype.isnative)
            _require(value.flags.c_contiguous or place in (0, "src", "_src"))
        else:
            _require(type(value) in (int, float, type(None)) or isinstance(value, np.number))
    return ours(*arguments, **keywords)


def finds_its_threshold(src: Any, thresh: Any, maxval: Any, type: Any, dst: Any = None) -> bool:
    """Return whether it searches. A fixed threshold is memory-bound, so OpenCV is as fast."""
    return bool(type > THRESH_MASK and not type & THRESH_DRYRUN)


def has_integer_pixels(src: Any, *_: Any, **__: Any) -> bool:
    """Return whether it has no floats, whose NaN each build of OpenCV treats in its own way."""
    return type(src) is np.ndarray and src.dtype.kind != "f"


def has_integer_flags(
    src: Any, maxValue: Any, adaptiveMethod: Any, thresholdType: Any, *_: Any, **__: Any
) -> bool:
    return all(isinstance(flag, int | np.integer) for flag in (adaptiveMethod, thresholdType))


def always(*_: Any, **__: Any) -> bool:
    return True
