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

from ._chunked.passes import Chunk, ChunkedImage
from ._chunked.reread import reread
from ._chunked.statistics import chunk_source, evaluate, realigned
from ._core.channels import colour_axis, from_pillow
from ._core.checks import Array, real_array, whole_number
from ._core.gray import full_opacity, to_gray
from ._core.histograms import NoPixelsError, histogram_for
from ._core.named_axes import aligned, all_aligned
from ._core.plans import Plan, apply_plan, compare
from ._core.ranges import Scale, checked_range
from ._core.source import Source
from ._core.stacks import warn_of_colour_stack
from ._core.types import DataRange, ImageLike, Levels, MethodName
from ._methods.otsu import warn_of_colour
from ._methods.table import checked_method, defaults_of, mask_by, plan_or_threshold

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


def _with_mask(array: Any, mask: Any, stack: bool = False) -> ChunkedImage:
    """Return the plain pixels, and a mask of those that are used, in the same chunks."""
    if mask is not None:
        mask = _as_dask(mask, "mask")
        if mask.dtype.kind == "f":
            raise TypeError(f"mask must be bool or integer, True where used; got {mask.dtype}")
        if mask.shape not in (array.shape, array.shape[-2:] if stack else None):
            raise ValueError(f"mask has shape {mask.shape}, but the image has {array.shape}")
        mask = (da.ma.filled(mask, 0) if _is_masked(mask) else mask).astype(bool)
        mask = da.broadcast_to(mask, array.shape).rechunk(array.chunks)
    if not _is_masked(array):
        return ChunkedImage(array, mask)
    shown = ~array.map_blocks(np.ma.getmaskarray, meta=np.empty((0,) * array.ndim, bool))
    plain = array.map_blocks(np.ma.getdata, meta=np.empty((0,) * array.ndim, array.dtype))
    return ChunkedImage(plain, shown if mask is None else mask & shown)


def _gray_chunk(samples: Array, white: Any) -> Array:
    """Convert a chunk with its channels last. `white` may be a lazy value, boxed in an array."""
    white = white.item() if isinstance(white, np.ndarray) else white
    return to_gray(samples, data_range=white, workers=1)


def _gray(samples: Any, data_range: DataRange) -> Any:
    """Return the lazy grey of an array whose channels come last, in one chunk."""
    meta = to_gray(np.zeros((1, *samples.shape[-1:]), samples.dtype), data_range=data_range)
    white: Any = data_range
    if samples.shape[-1] % 2 == 0:
        alpha = _with_mask(samples[..., -1:], None)
        found = evaluate(partial(full_opacity, data_range=data_range), alpha)
        white = found.dry_result if found.result is None else found.result
        samples = ChunkedImage(samples).again(found.result).array
    meta = meta[:0].reshape((0,) * (samples.ndim - 1))
    meta = np.ma.asarray(meta) if _is_masked(samples) else meta
    return da.map_blocks(_gray_chunk, samples, white, drop_axis=samples.ndim - 1, meta=meta)


def _binarize_plane(
    run: Callable[..., Array], invert: bool, workers: int, names: list[str], *chunks: Array
) -> Array:
    """Return the mask of one whole plane. `names` says what each of the chunks holds."""
    given = dict(zip(names, chunks, strict=True))
    shape = given["pixels"].shape
    planes = {name: given[name].reshape(shape[-2:]) for name in given.keys() - {"range", "colour"}}
    source = Source(planes.pop("pixels"), workers, planes.pop("mask", None))
    if "range" in given:
        source.known_range = given["range"].item()
    if "colour" in given:
        source.colour = given["colour"].reshape(*shape[-2:], -1)
    try:
        return run(source, **planes).reshape(shape)
    except NoPixelsError:
        return np.full(shape, invert)


def _mask_of(
    method: str, params: dict[str, Any], invert: bool, source: Source, **arrays: Array
) -> Array:
    return mask_by(method, source, params | arrays, invert, None)


def _binarize_planes(
    image: ChunkedImage,
    colour: Any,
    method: str,
    params: dict[str, Any],
    invert: bool,
    workers: int,
) -> Any:
    """Return a lazy mask that takes each plane whole, with the stack's black and white."""
    shape, values = image.array.shape, {}
    if len(shape) < 2:
        raise ValueError(f"a stack needs at least two axes; got shape {shape}")
    is_open = not isinstance(checked_range(params.get("data_range")), Scale)
    if "data_range" in defaults_of(method) and is_open and image.array.dtype.char not in "B?":
        values["range"] = evaluate(Source.recorded_range, image).result
        image = image.again(values["range"])
    arrays = {"pixels": image.array, "mask": image.mask, "colour": colour}
    if np.ndim(params.get("offset", 0)):
        arrays["offset"] = da.broadcast_to(_as_dask(params.pop("offset"), "offset"), shape)
    whole_planes = dict(enumerate((1,) * (len(shape) - 2) + (-1, -1)))
    given = {k: v.rechunk(whole_planes) for k, v in arrays.items() if v is not None} | values
    axes = tuple(range(len(shape)))
    indexed = [part for array in given.values() for part in (array, tuple(range(array.ndim)))]
    run = partial(
        _binarize_plane, partial(_mask_of, method, params, invert), invert, workers, list(given)
    )
    return da.blockwise(
        run, axes, *indexed, concatenate=True, meta=np.empty((0,) * len(axes), bool)
    )


def _binarize_chunk(
    chunk: Chunk, decision: Any, extremes: Any = None, *, invert: bool, workers: int
) -> Array:
    decision, source = realigned(decision), chunk_source(chunk, extremes, workers)
    out = np.empty(source.array.shape, bool)
    if not isinstance(decision, Plan):
        return compare(source.array, decision, out, invert, workers)
    return apply_plan(decision, source, out, invert)


def _binarize_chunks(
    image: ChunkedImage, method: str, params: dict[str, Any], invert: bool, workers: int
) -> Any:
    if isinstance(params.get("offset"), np.generic | np.ndarray):
        params["offset"] = params["offset"].item()
    plain = {
        key: value for key, value in params.items() if key not in ("initial_guess", "iter_callback")
    }
    found = evaluate(
        partial(plan_or_threshold, method, params=params),
        image,
        partial(plan_or_threshold, method, params=plain),
    )
    plan = found.dry_result if isinstance(found.dry_result, Plan) else None
    boundary, depth = "periodic" if plan and plan.wraps else "none", None
    if plan and any(plan.halo):
        image, depth = image.with_halo(plan.halo, boundary, found.result)
    else:
        image = (image if plan else ChunkedImage(image.array)).again(found.result)
    run = partial(_binarize_chunk, invert=invert, workers=workers)
    values = [] if found.result is None else [found.result, *found.extremes]
    run = run if values else partial(run, decision=found.dry_result)
    meta = np.empty((0,) * image.array.ndim, bool)
    masks = image.map(run, values, chunks=image.array.chunks, meta=meta)
    return da.overlap.trim_internal(masks, depth, boundary) if depth else masks


def _refuse_whole_page_work(method: str, chunks_exactly: bool, params: dict[str, Any]) -> None:
    obstacle = None if chunks_exactly else f"{method} reads the whole page, so it"
    if callable(params.get("initial_guess")) or np.ndim(params.get("offset", 0)):
        obstacle = "a callable initial_guess or an array offset"
    if obstacle:
        raise ValueError(
            f"{obstacle} cannot be chunked exactly. Use sauvola, wolf or bradley, "
            "or pass stack=True to run it on each whole plane"
        )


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
    """Return a lazy mask that equals `thresholding.binarize` of the array, whatever its chunks.

    Parameters
    ----------
    array : dask.array.Array
    method : str
        A method that cannot be chunked exactly raises ValueError, unless `stack` is set or the
        array is one chunk.
    stack : bool
        Binarize each plane of the last two axes on its own, with one range of levels for all.
        A plane must fit in memory.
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
    given, array = array, _as_dask(from_pillow(array), "array")
    workers, colour = whole_number(1 if workers is None else workers, "workers"), None
    axis = colour_axis(array.shape, channel_axis, stack)
    params = all_aligned(params, given, axis)
    if axis is not None:
        axis = whole_number(axis, "channel_axis", -array.ndim, array.ndim - 1)
        samples = da.moveaxis(array, axis, -1).rechunk({array.ndim - 1: -1})
        array = _gray(samples, params.get("data_range"))
        colour = samples if entry.sees_colour and samples.shape[-1] >= 3 else None
    elif stack:
        warn_of_colour_stack(array.shape)
    image = _with_mask(array, params.pop("mask", None), stack)
    if stack or (array.npartitions == 1 and array.ndim == 2 and not entry.chunks_exactly):
        masks = _binarize_planes(image, colour, method, params, bool(invert), workers)
    else:
        _refuse_whole_page_work(method, entry.chunks_exactly, params)
        masks = _binarize_chunks(image, method, params, bool(invert), workers)
    if not _is_masked(array):
        return masks
    return masks & _with_mask(array, None).changed(reread).mask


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


def global_threshold(function: Callable[..., Any], given: dict[str, Any]) -> Any:
    """Compute the threshold of a global `threshold_NAME` function for a Dask array."""
    array = _as_dask(given.pop("image"), "image")
    if function.__name__ in ("threshold_otsu", "threshold_multiotsu"):  # as in scikit-image
        warn_of_colour(array, function.__name__)
    image = _with_mask(array, given.pop("mask", None))
    dry_result = {key: value for key, value in given.items() if key != "initial_guess"}
    if function.__name__ == "threshold_multiotsu":  # the rehearsal's image has only two levels
        dry_result["classes"] = 2
    found = evaluate(
        partial(_level_from, function, given), image, partial(_level_from, function, dry_result)
    )
    return found.result.compute().item()[0]
