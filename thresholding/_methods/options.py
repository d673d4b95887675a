"""Implements what the `threshold_NAME` functions share: `stack`, `rebin`, and Dask input."""

import inspect
from collections.abc import Callable, Mapping
from functools import cache, wraps
from typing import Any, TypeVar, cast

import numpy as np

from .._core.checks import is_chunked, whole_number
from .._core.histograms import NoPixelsError, histogram_for
from .._core.limits import MAX_CLASS_BINS
from .._core.named_axes import all_aligned, axis_names
from .._core.rebinning import by_bins, can_rebin
from .._core.source import Source, float_type
from .._core.stacks import each_plane, warn_of_colour_stack
from .._core.types import Surface

F = TypeVar("F", bound=Callable[..., Any])


def _rebinned(function: Callable[..., Any], given: Mapping[str, Any]) -> Any:
    image, hist = given.get("image"), given.get("hist")
    if hist is None and (image is None or image.array.dtype.kind not in "iu"):
        return function(**given)
    nbins = whole_number(given.get("nbins") or 256, "nbins", least=2, most=1 << 20)
    histogram = histogram_for(image, nbins, hist, given.get("mask"), given.get("workers"))
    rest = {key: value for key, value in given.items() if key not in ("image", "hist", "mask")}
    if not can_rebin(histogram, nbins):
        return function(hist=tuple(histogram), **rest)
    return by_bins(lambda bins: function(hist=tuple(bins), **rest), histogram, nbins)


def _stacked(function: Callable[..., Any], given: dict[str, Any], classes: Any) -> Any:
    """Apply the function to each plane. `classes` is None if it returns a single threshold."""
    shape, dtype = given["image"].array.shape, given["image"].array.dtype

    def of_plane(_: tuple[int, ...], plane: Source, own: Mapping[str, Any]) -> Any:
        try:
            return function(**{**own, "image": plane})
        except NoPixelsError:
            levels = (
                () if classes is None else whole_number(classes, "classes", 2, MAX_CLASS_BINS) - 1
            )
            return np.full(levels, np.nan, float_type(dtype))

    warn_of_colour_stack(shape)
    found = np.stack(each_plane(of_plane, given["image"], given))
    if found.ndim == 3:  # surfaces
        return found.reshape(shape)
    return found.T.reshape(*found.shape[1:], *shape[:-2], 1, 1)


@cache
def defaults_in(function: Callable[..., Any]) -> dict[str, Any]:
    """Return the default of each parameter that has one."""
    parameters = inspect.signature(function).parameters.values()
    return {own.name: own.default for own in parameters if own.default is not own.empty}


def _pop_flag(given: dict[str, Any], name: str, function: Callable[..., Any]) -> Any:
    """Remove a boolean option from `given`, and return it.

    It stays if the function has no such option, so that Python raises its usual error.
    """
    value = given.pop(name, False) if name in (function.__kwdefaults__ or ()) else False
    if value not in (True, False):
        raise TypeError(f"{name} must be True or False; got {value!r}")
    return value


def _may_be_replayed(given: Mapping[str, Any]) -> bool:
    """Return whether Dask can take the call. It runs a method several times, for one threshold."""
    has_callback = any(map(callable, given.values()))
    return not (has_callback or given.get("stack") or given.get("hist") is not None)


def shared_options(function: F) -> F:
    """Decorate a threshold function, so that it supports `stack`, `rebin`, xarray and Dask.

    The function lists `stack` and `rebin` in its signature for its callers, and never sees them
    set. If an option has to read the image, the image is checked here and passed on as a `Source`.
    """
    is_global = function.__annotations__["return"] is not Surface

    def by_name(args: tuple[Any, ...], kwargs: dict[str, Any]) -> dict[str, Any]:
        positional = function.__code__.co_varnames[: function.__code__.co_argcount]
        if len(args) > len(positional) or kwargs.keys() & positional[: len(args)]:
            function(*args, **kwargs)  # which raises Python's own error
        return dict(zip(positional, args, strict=False), **kwargs)

    @wraps(function)
    def with_options(*args: Any, **kwargs: Any) -> Any:
        image = args[0] if args else kwargs.get("image")
        if type(image) is np.ndarray and not kwargs:
            return function(*args)
        if is_global and is_chunked(image) and _may_be_replayed(own := by_name(args, kwargs)):
            from .. import dask  # an optional extra

            return dask.global_threshold(with_options, all_aligned(own, image))
        named = type(image) is not np.ndarray and axis_names(image)
        if not (named or "stack" in kwargs or "rebin" in kwargs):
            return function(*args, **kwargs)
        given = all_aligned(by_name(args, kwargs), image) if named else by_name(args, kwargs)
        stack, rebin = _pop_flag(given, "stack", function), _pop_flag(given, "rebin", function)
        unchecked = not isinstance(image, Source) and (image is not None or stack)
        if stack and (given.get("hist") is not None or given.get("return_all")):
            raise ValueError(
                "stack=True gives one result for each plane, so takes no hist or return_all"
            )
        if unchecked:
            given["image"] = Source(image, given.get("workers"), given.get("mask"), stack)
        run = (lambda **own: _rebinned(function, own)) if rebin else function
        if stack:
            return _stacked(run, given, (defaults_in(function) | given).get("classes"))
        return run(**given)

    return cast(F, with_options)
