"""Warns where the data plainly does not fit what a method takes for granted."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .._core.checks import Array, warn
from .._core.ranges import black_of
from .._core.source import Source

F = TypeVar("F", bound=Callable[..., Any])

_SAMPLED = 512  # pixels
_STRAY = 0.005  # the share of them that may be anything
_FAR_ABOVE_ONE, _FOURTEEN_BITS = 4, 1 << 14
_SPREAD = np.sort(np.arange(_SAMPLED) * 0.6180339887498949 % 1)


Condition = bool | Callable[[Mapping[str, Any]], bool]  # of the parameters that were given


class Assumptions(NamedTuple):
    white: Condition = False  # white is the type's, unless data_range is given
    ratios: Condition = False  # black is zero


def unless_zero(*names: str) -> Callable[[Mapping[str, Any]], bool]:
    """Any of these parameters, at zero, takes the assumption out of the formula."""
    return lambda params: all(params.get(name) != 0 for name in names)


def _holds(condition: Condition, params: Mapping[str, Any]) -> bool:
    return condition(params) if callable(condition) else condition


def assuming(**facts: Any) -> Callable[[F], F]:
    """Declares a method's `Assumptions`, on the function that describes it."""

    def declare(function: F) -> F:
        function.__dict__["assumptions"] = Assumptions(**facts)
        return function

    return declare


def _sample(source: Source) -> Array:
    """Sorted, and finite. Spread by the golden ratio, which no width of image defeats."""
    size = source.array.size
    places = np.arange(size) if size <= _SAMPLED else _SPREAD * size
    index = np.unravel_index(places.astype(np.intp), source.array.shape or (1,))
    levels = np.atleast_1d(source.array)[index]
    levels = levels if source.mask is None else levels[np.atleast_1d(source.mask)[index]]
    return np.sort(levels[np.isfinite(levels)])


def _misfit(
    source: Source, assumed: Assumptions, params: Mapping[str, Any], whole: bool
) -> str | None:
    white = params.get("data_range") is None and _holds(assumed.white, params)
    ratios, dtype = _holds(assumed.ratios, params), source.array.dtype
    if not white and (dtype.kind in "bu" or not ratios):
        return None
    levels = _sample(source)
    if not levels.size:
        return None
    stray = int(_STRAY * len(levels))
    low, high = float(levels[stray]), float(levels[-1 - stray])
    # Bright pixels may be rare, so where the sample looks wrong, the whole image has the last word.
    negative = ratios and black_of(np.dtype(float), low, high)
    if negative and black_of(np.dtype(float), low, source.extremes()[1]):
        return (
            f"works by ratios, so zero must be black, but the levels go down to {levels[0]:g}; "
            "subtract the least level first"
        )
    remedy = 'pass data_range="auto", or the level of white'
    if white and dtype.kind == "f" and high > _FAR_ABOVE_ONE:
        return f"takes 1 for white in floats, but the levels reach {levels[-1]:g}; {remedy}"
    deep = dtype.kind in "iu" and dtype.itemsize > 1
    if white and whole and deep and low < high < _FOURTEEN_BITS:
        top = source.extremes()[1]
        if top < _FOURTEEN_BITS and source.full_range(None) == 65535:
            found = f"no level passes {top}, as with {12 if top < 4096 else 14} bits"
            return f"takes 65535 for white, but {found}; {remedy}"
    return None


def assumptions_of(function: Callable[..., Any]) -> Assumptions | None:
    return getattr(function, "assumptions", None)


def warn_of_range(
    name: str,
    assumed: Assumptions | None,
    params: Mapping[str, Any],
    source: Source,
    whole: bool = True,
) -> None:
    """Call this once the method has run, and so has checked its arguments.

    A source that is not the `whole` image shows only some of the faults.
    """
    if assumed is None or source.array.dtype.char in "B?":
        return
    if text := _misfit(source, assumed, params, whole):
        warn(f"{name} {text}")
