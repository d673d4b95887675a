"""Thresholding for Dask arrays, with the same pixels as in memory. Needs the `dask` extra."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

try:
    import dask.array as da
    from dask import config
except ImportError as error:
    raise ImportError("thresholding.dask needs dask: pip install 'thresholding[dask]'") from error

from numpy.typing import NDArray

from . import _binarize
from ._chunked.passes import Chunk, Image
from ._chunked.statistics import chunk_source, evaluate, realigned
from ._core.checks import Array, looks_like_colour, real_array, whole
from ._core.gray import to_gray
from ._core.histograms import histogram_for
from ._core.named_axes import aligned, all_aligned
from ._core.plans import Plan, apply_plan, compare
from ._core.source import Source
from ._core.types import DataRange, ImageLike, Levels, MethodName
from ._methods.assumptions import warn_of_range
from ._methods.otsu import warn_of_colour
from ._methods.table import checked_method, settle

__all__ = ["binarize", "histogram"]


def _as_dask(value: Any, name: str) -> Any:
    if config.get("array.query-planning", None):
        raise NotImplementedError(
            "thresholding.dask does not support Dask's array.query-planning; turn that setting off "
            "before dask.array is imported"
        )
    if not isinstance(value, da.Array | np.ndarray) and hasattr(value, "coords"):
        value = value.data  # xarray's own conversion would drop a mask
    array = da.asanyarray(value)
    if any(np.isnan(size) for size in array.shape):
        raise ValueError(f"{name} has chunks of unknown size; call compute_chunk_sizes() first")
    real_array(np.broadcast_to(np.zeros((), array.dtype), array.shape), name)
    if any(0 in sizes for sizes in array.chunks):
        array = array.rechunk(tuple(tuple(filter(None, sizes)) for sizes in array.chunks))
    return array


def _is_masked(array: Any) -> bool:
    return isinstance(da.utils.meta_from_array(array), np.ma.MaskedArray)


def _with_mask(array: Any, mask: Any, stack: bool = False) -> Image:
    """Plain pixels, and which of them are used, in the same chunks."""
    if mask is not None:
        mask = _as_dask(mask, "mask")
        if mask.dtype.kind == "f":
            raise TypeError(f"mask must be bool or integer, True where used; got {mask.dtype}")
        if mask.shape not in (array.shape, array.shape[-2:] if stack else None):
            raise ValueError(f"mask has shape {mask.shape}, but the image has {array.shape}")
        mask = (da.ma.filled(mask, 0) if _is_masked(mask) else mask).astype(bool)
        mask = da.broadcast_to(mask, array.shape).rechunk(array.chunks)
    if not _is_masked(array):
        return Image(array, mask)
    shown = ~array.map_blocks(np.ma.getmaskarray, meta=np.empty((0,) * array.ndim, bool))
    plain = array.map_blocks(np.ma.getdata, meta=np.empty((0,) * array.ndim, array.dtype))
    return Image(plain, shown if mask is None else mask & shown)


def _gray(array: Any, channel_axis: int, data_range: DataRange) -> Any:
    axis = whole(channel_axis, "channel_axis", -array.ndim, array.ndim - 1) % array.ndim
    sample = np.zeros([size if i == axis else 1 for i, size in enumerate(array.shape)], array.dtype)
    wide = array.dtype.kind in "iu" and array.itemsize > 2
    if array.shape[axis] % 2 == 0 and data_range == "auto":
        raise ValueError('with alpha, data_range="auto" cannot be chunked exactly; pass a number')
    if wide and array.shape[axis] % 2 == 0 and data_range is None:
        raise ValueError(f"alpha of type {array.dtype} has no fixed range; convert it to uint16")
    convert = partial(to_gray, channel_axis=axis, data_range=data_range, workers=1)
    meta = convert(sample)
    return array.rechunk({axis: -1}).map_blocks(
        convert, drop_axis=axis, meta=np.ma.asarray(meta) if _is_masked(array) else meta
    )


def _binarize_plane(
    method: MethodName, options: dict[str, Any], masked: bool, chunk: Array, *others: Array
) -> Array:
    """`others` are any mask, and then any offsets."""
    planes = [array.reshape(chunk.shape[-2:]) for array in (chunk, *others)]
    # In this form every method takes a mask.
    plane = np.ma.masked_array(planes[0], ~planes[1]) if masked else planes[0]
    options = options | {"offset": planes[-1]} if len(others) > masked else options
    return _binarize.binarize(plane, method, **options).reshape(chunk.shape)


def _binarize_planes(image: Image, method: MethodName, options: dict[str, Any]) -> Any:
    array, offsets = image.array, None
    if array.ndim < 2:
        raise ValueError(f"a stack needs at least two axes; got shape {array.shape}")
    if np.ndim(options.get("offset", 0)):
        offsets = da.broadcast_to(_as_dask(options.pop("offset"), "offset"), array.shape)
    planes = (1,) * (array.ndim - 2) + (-1, -1)
    stacks = [given.rechunk(planes) for given in (*image, offsets) if given is not None]
    run = partial(_binarize_plane, method, options, image.mask is not None)
    return da.map_blocks(run, *stacks, meta=np.empty((0,) * array.ndim, bool))


def _binarize_in_colour(array: Any, method: MethodName, options: dict[str, Any]) -> Any:
    """Each plane whole, with its channels, which come last."""
    planes = array.rechunk((1,) * (array.ndim - 3) + (-1, -1, -1))
    run = partial(_binarize.binarize, method=method, channel_axis=-1, stack=True, **options)
    meta = np.empty((0,) * (array.ndim - 1), bool)
    return planes.map_blocks(run, drop_axis=array.ndim - 1, meta=meta)


def _binarize_chunk(
    chunk: Chunk,
    decision: Any,
    extremes: Any = None,
    *,
    invert: bool,
    workers: int,
    middle: tuple[int, ...],
    check_range: Callable[[Source], None],
) -> Array:
    decision, source = realigned(decision), chunk_source(chunk, extremes, workers)
    out = np.empty(source.array.shape, bool)
    if chunk.place == middle:
        check_range(source)
    if not isinstance(decision, Plan):
        return compare(source.array, decision, out, invert, workers)
    placement = {"origin": chunk.origin} if decision.placed else {}
    return apply_plan(decision, source, out, invert, **placement)


def binarize(
    array: da.Array | ImageLike,
    method: MethodName = "auto",
    *,
    stack: bool = False,
    channel_axis: int | None = None,
    invert: bool = False,
    workers: int = 1,
    **params: Any,
) -> da.Array:
    """A lazy mask that equals `thresholding.binarize` of the whole array, whatever its chunks.

    Parameters
    ----------
    array : dask.array.Array
    method : str
        A method that cannot be chunked exactly raises ValueError, unless `stack` is set or the
        array is one chunk.
    stack : bool
        Binarize each plane of the last two axes on its own. A plane must fit in memory.
    workers : int
        Threads within each of Dask's tasks.
    channel_axis, invert, **params
        As for `thresholding.binarize`.

    Returns
    -------
    dask.array.Array of bool

    Examples
    --------
    >>> binarize(da.from_array(np.array([[10, 12, 50, 52]]), 2), "otsu").compute().tolist()
    [[False, False, True, True]]
    """
    entry = checked_method(method, params)
    params = all_aligned(params, array, channel_axis)
    array, workers = _as_dask(array, "array"), whole(1 if workers is None else workers, "workers")
    if channel_axis is None and entry.sees_colour and not stack and array.ndim == 3:
        channel_axis = -1 if looks_like_colour(array.shape) else None
    if channel_axis is not None:
        coloured, array = array, _gray(array, channel_axis, params.get("data_range"))
        if (
            entry.sees_colour
            and array.ndim >= 2
            and (stack or (array.npartitions, array.ndim) == (1, 2))
        ):
            options = {**params, "invert": invert, "workers": workers}
            return _binarize_in_colour(da.moveaxis(coloured, channel_axis, -1), method, options)
    elif array.ndim > 2:
        _binarize.warn_of_channels(array.shape, stack)
    image = _with_mask(array, params.pop("mask", None), stack)
    if stack or (array.npartitions == 1 and array.ndim == 2 and not entry.chunks_exactly):
        options = {**params, "invert": invert, "workers": workers, "stack": bool(stack)}
        return _binarize_planes(image, method, options)
    obstacle = None if entry.chunks_exactly else f"{method} reads the whole page, so it"
    if callable(params.get("initial_guess")) or np.ndim(params.get("offset", 0)):
        obstacle = "a callable initial_guess or an array offset"
    if obstacle:
        raise ValueError(
            f"{obstacle} cannot be chunked exactly. Use sauvola, wolf or bradley, "
            "or pass stack=True to run it on each whole plane"
        )
    if isinstance(params.get("offset"), np.generic | np.ndarray):
        params["offset"] = params["offset"].item()
    plain = {
        key: value for key, value in params.items() if key not in ("initial_guess", "iter_callback")
    }
    found = evaluate(
        partial(settle, method, params=params), image, partial(settle, method, params=plain)
    )
    plan = found.rehearsed if isinstance(found.rehearsed, Plan) else None
    boundary, depth = "periodic" if plan and plan.wraps else "none", None
    if plan and any(plan.halo):
        image, depth = image.with_halo(plan.halo, boundary, found.result)
    else:
        image = (image if plan else Image(image.array)).again(found.result)
    run = partial(
        _binarize_chunk,
        invert=bool(invert),
        workers=workers,
        middle=tuple(count // 2 for count in image.array.numblocks),
        check_range=partial(warn_of_range, method, entry.assumes, plain, whole=False),
    )
    values = [] if found.result is None else [found.result, *found.extremes]
    run = run if values else partial(run, decision=found.rehearsed)
    masks = image.map(
        run, values, chunks=image.array.chunks, meta=np.empty((0,) * array.ndim, bool)
    )
    return da.overlap.trim_internal(masks, depth, boundary) if depth else masks


def histogram(
    array: da.Array | ImageLike, nbins: int = 256, *, mask: da.Array | ImageLike | None = None
) -> tuple[NDArray[np.int64], Levels]:
    """Compute `thresholding.histogram` of a Dask array, chunk by chunk, for any `hist=`.

    Examples
    --------
    >>> histogram(da.from_array(np.array([3, 3, 5]), 2))[0].tolist()
    [2, 0, 1]
    """
    image = _with_mask(_as_dask(array, "array"), aligned(mask, array, "mask"))
    count = partial(histogram_for, nbins=nbins, hist=None, mask=None, workers=None)
    counts, levels = evaluate(count, image).result.compute().item()
    return counts, levels


def _level_from(function: Callable[..., Any], given: dict[str, Any], source: Source) -> Any:
    return (function(source, **given),)  # in a tuple, since Dask would unwrap a NumPy scalar


def _level(function: Callable[..., Any], given: dict[str, Any]) -> Any:
    """What a global `threshold_NAME` does when its image is a Dask array."""
    array = _as_dask(given.pop("image"), "image")
    if function.__name__ in ("threshold_otsu", "threshold_multiotsu"):  # as in scikit-image
        warn_of_colour(array, function.__name__)
    image = _with_mask(array, given.pop("mask", None))
    rehearsed = {key: value for key, value in given.items() if key != "initial_guess"}
    if function.__name__ == "threshold_multiotsu":  # the rehearsal's image has only two levels
        rehearsed["classes"] = 2
    found = evaluate(
        partial(_level_from, function, given), image, partial(_level_from, function, rehearsed)
    )
    return found.result.compute().item()[0]
