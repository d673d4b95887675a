"""The one table of methods, which feeds `binarize`, the command line, Dask and the tests."""

from collections.abc import Callable, Iterable, Mapping
from functools import cache, lru_cache
from types import MappingProxyType
from typing import Any, NamedTuple, cast

import numpy as np

from .._core.checks import Array, one_of, suggestion
from .._core.plans import Plan, Target, apply_plan, compare
from .._core.source import Source
from .._core.types import MethodName
from . import (
    auto,
    bernsen,
    bradley,
    gatos,
    huang,
    intermodes,
    isauvola,
    isodata,
    iwakata,
    kittler,
    li,
    local,
    local_otsu,
    max_entropy,
    mean,
    minimum,
    moments,
    niblack,
    nick,
    otsu,
    percentile,
    phansalkar,
    renyi,
    robust_background,
    sauvola,
    savakis,
    shanbhag,
    singh,
    su,
    triangle,
    wall,
    wellner,
    wolf,
    yen,
    zhang_dou,
)
from .options import defaults_in

_NOT_FOR_BINARIZE = ("image", "source", "workers", "return_all", "stack")
_BYTES, _NUMBERS = np.dtype(np.uint8), frozenset((int, float))
RENAMED = {"method": "local_method"}  # binarize has a `method` of its own


class Method(NamedTuple):
    """A row of the table.

    A global method has only `threshold`, and one with no surface only `plan`.
    """

    summary: str
    threshold: Callable[..., Any] | None
    plan: Callable[..., Plan] | None = None
    chunks_exactly: bool = True
    # shortcut(source, params, invert, out) is a fast path. It returns the mask, or None for a call
    # that it does not handle. enlarged(image, colour, shape, invert, workers, **params) returns a
    # mask of a larger shape, or None if the image must be resampled instead.
    fast_path: Callable[..., Array | None] | None = None
    enlarged: Callable[..., Array | None] | None = None
    sees_colour: bool = False  # it reads `Source.colour`
    caches_plans: bool = False  # for bytes, its plan depends on their shape and not on their levels

    def described_by(self) -> Callable[..., Any]:
        """Return the function whose signature and docstring describe the method."""
        function = self.threshold or self.plan
        assert function is not None
        return function


TABLE: dict[str, Method] = {
    "auto": Method(
        "degraded documents, with nothing to tune",
        None,
        auto.plan_auto,
        chunks_exactly=False,
        enlarged=auto.enlarged,
        sees_colour=True,
    ),
    "su": Method("as dark as nearby high-contrast pixels", None, su.plan_su, chunks_exactly=False),
    "isauvola": Method(
        "Sauvola without its faint specks", None, isauvola.plan_isauvola, chunks_exactly=False
    ),
    "gatos": Method(
        "well below an estimate of the paper", None, gatos.plan_gatos, chunks_exactly=False
    ),
    "sauvola": Method(
        "local mean, lowered where contrast is low",
        sauvola.threshold_sauvola,
        sauvola.plan_sauvola,
        caches_plans=True,
    ),
    "niblack": Method(
        "local mean less a share of the deviation",
        niblack.threshold_niblack,
        niblack.plan_niblack,
        caches_plans=True,
    ),
    "wolf": Method(
        "Sauvola, scaled to the image's own contrast", wolf.threshold_wolf, wolf.plan_wolf
    ),
    "nick": Method(
        "Niblack for pale pages", nick.threshold_nick, nick.plan_nick, caches_plans=True
    ),
    "phansalkar": Method(
        "Sauvola for dim, low-contrast cells",
        phansalkar.threshold_phansalkar,
        phansalkar.plan_phansalkar,
        caches_plans=True,
    ),
    "bradley": Method(
        "a percentage below the local mean",
        bradley.threshold_bradley,
        bradley.plan_bradley,
        caches_plans=True,
    ),
    "singh": Method(
        "local mean, moved by the pixel's distance from it",
        singh.threshold_singh,
        singh.plan_singh,
        caches_plans=True,
    ),
    "savakis": Method(
        "midway between the local means of dark and bright",
        savakis.threshold_savakis,
        savakis.plan_savakis,
    ),
    "bernsen": Method(
        "midway between the local extremes",
        bernsen.threshold_bernsen,
        bernsen.plan_bernsen,
    ),
    "local_otsu": Method(
        "Otsu in every window", local_otsu.threshold_local_otsu, local_otsu.plan_local_otsu
    ),
    "local": Method(
        "local Gaussian, mean or median, less an offset",
        local.threshold_local,
        local.plan_local,
        fast_path=local.mask_with_array_offset,
    ),
    "wellner": Method(
        "a percentage below a moving average",
        wellner.threshold_wellner,
        wellner.plan_wellner,
        chunks_exactly=False,
    ),
    "wall": Method("block thresholds, interpolated", wall.threshold_wall, wall.plan_wall),
    "iwakata": Method("levels of nearby edges, for text in scenes", None, iwakata.plan_iwakata),
    "otsu": Method(
        "global: least variance within the classes",
        otsu.threshold_otsu,
        fast_path=otsu.mask_of_bytes,
    ),
    "kittler": Method("global: least error for two Gaussians", kittler.threshold_kittler),
    "zhang_dou": Method(
        "global: from block means, in integers",
        zhang_dou.threshold_zhang_dou,
        fast_path=zhang_dou.mask_of_frame,
    ),
    "isodata": Method("global: midway between the class means", isodata.threshold_isodata),
    "li": Method("global: least cross entropy", li.threshold_li),
    "mean": Method("global: the mean level", mean.threshold_mean),
    "minimum": Method("global: the valley between two peaks", minimum.threshold_minimum),
    "intermodes": Method("global: midway between two peaks", intermodes.threshold_intermodes),
    "triangle": Method("global: the foot of a single peak", triangle.threshold_triangle),
    "percentile": Method("global: a fixed share is dark", percentile.threshold_percentile),
    "moments": Method("global: keeps the first three moments", moments.threshold_moments),
    "yen": Method("global: most entropic correlation", yen.threshold_yen),
    "max_entropy": Method("global: most Shannon entropy", max_entropy.threshold_max_entropy),
    "renyi": Method("global: a blend of three Renyi entropies", renyi.threshold_renyi),
    "shanbhag": Method("global: balanced fuzzy information", shanbhag.threshold_shanbhag),
    "huang": Method("global: least fuzziness", huang.threshold_huang),
    "robust_background": Method(
        "global: some deviations above the background",
        robust_background.threshold_robust_background,
    ),
}
_CACHING_PLANS = {name for name, row in TABLE.items() if row.caches_plans}


@cache
def defaults_of(name: str) -> Mapping[str, Any]:
    """Return the parameters that `binarize` takes for a method, with their defaults."""
    found = defaults_in(TABLE[name].described_by())
    kept = {RENAMED.get(k, k): v for k, v in found.items() if k not in _NOT_FOR_BINARIZE}
    return MappingProxyType(kept)


def checked_method(name: Any, params: Mapping[str, Any]) -> Method:
    one_of(name, "method", TABLE)
    for key in params:
        if key not in (known := defaults_of(name)):
            raise TypeError(f"{name} has no parameter {key!r}. {suggestion(key, known)}")
    return TABLE[name]


def plan_or_threshold(name: str, source: Source, params: Mapping[str, Any]) -> Any:
    """Return a local method's `Plan`, or a global method's threshold. `source` holds any mask."""
    method = TABLE[name]
    if method.plan is not None:
        settled = {**defaults_of(name), **params}
        settled.pop("mask", None)
        return method.plan(source, **settled)
    return method.described_by()(source, **params)


@lru_cache(64, typed=True)
def _cached_plan(name: str, shape: tuple[int, ...], /, **params: float) -> Any:
    checked_method(name, params)
    return plan_or_threshold(name, Source(np.broadcast_to(np.uint8(0), shape)), params)


def _can_take_mask(out: Any, image: Array) -> bool:
    return (
        type(out) is np.ndarray
        and out.dtype == bool
        and out.shape == image.shape
        and out.flags.carray
        and not np.may_share_memory(out, image)
    )


def mask_by_cached_plan(
    name: Any, image: Any, params: Mapping[str, Any], invert: bool, out: Any, workers: Any
) -> Array | None:
    """Return the mask of a plain call on a plane of bytes, or None for any other call.

    This fast path reuses a cached plan, since planning takes longer than thresholding a small
    image.
    """
    if not (
        type(name) is str
        and name in _CACHING_PLANS
        and type(image) is np.ndarray
        and image.dtype is _BYTES
        and image.ndim == 2
        and image.size
        and image.flags.c_contiguous
        and (workers is None or (type(workers) is int and workers > 0))
        and _NUMBERS.issuperset(map(type, params.values()))
        and "mask" not in params
        and (out is None or _can_take_mask(out, image))
    ):
        return None
    mask: Array = np.empty(image.shape, bool) if out is None else out
    _cached_plan(name, image.shape, **params).run(image, Target(mask, False, invert), workers)
    return mask


def mask_by(
    name: str, source: Source, params: Mapping[str, Any], invert: bool, out: Array | None
) -> Array:
    """Return the method's mask: in `out` if a kernel can write there, or else in a new array."""
    fast_path = TABLE[name].fast_path
    out = out if out is not None and out.flags.c_contiguous else None
    if fast_path and (mask := fast_path(source, params, invert, out)) is not None:
        return mask
    decision = plan_or_threshold(name, source, params)
    if out is None:
        out = np.empty(source.array.shape, bool)
    if isinstance(decision, Plan):
        return apply_plan(decision, source, out, invert)
    return compare(source.array, decision, out, invert, source.workers)


class MethodInfo(NamedTuple):
    name: MethodName
    summary: str
    parameters: dict[str, Any]


def methods() -> dict[MethodName, MethodInfo]:
    """Describe every method that `binarize` takes.

    Returns
    -------
    dict
        By name, a record of its `name`, one-line `summary`, and `parameters` with their defaults.

    Examples
    --------
    >>> methods()["niblack"].parameters
    {'window_size': 15, 'k': 0.2, 'mask': None}
    """
    return {
        name: MethodInfo(name, TABLE[name].summary, dict(defaults_of(name)))
        for name in cast(Iterable[MethodName], TABLE)
    }
