"""Evaluates a function of a `Source` lazily, on a Dask array.

A method queries its source for the extremes, for other statistics, and perhaps for a further pass
over the pixels. A dry run on a tiny image shows which queries it makes, so that the task graph can
be built. Within the graph, the method is then replayed on a source that has no pixels, only the
answers so far. Each replay stops at the first query that has no answer, and the next pass over the
chunks answers it. The last replay gives the result.
"""

import copy
import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import pairwise
from operator import itemgetter
from typing import Any, NamedTuple

import dask.array as da
import numpy as np

from .._core.checks import Array
from .._core.plans import Plan
from .._core.source import Source
from .passes import Chunk, ChunkedImage, gathered, lazily, reduced


class ImageInfo(NamedTuple):
    shape: tuple[int, ...]
    dtype: Any
    masked: bool


class _Unanswered(Exception):
    """Carries a query out of a replay: the name of a `Source` method, and its arguments."""


class _Replay(Source):
    """A source with the image's shape and type but no pixels, which gives recorded answers."""

    channels_checked = True

    def __init__(
        self, info: ImageInfo, extremes: Any = None, answers: tuple[Any, ...] = ()
    ) -> None:
        super().__init__(np.broadcast_to(np.zeros((), info.dtype), info.shape))
        self.mask = np.broadcast_to(True, info.shape) if info.masked else None
        self.known_extremes, self.answers = extremes, list(answers)

    def ask(self, *query: Any) -> Any:
        if not self.answers:
            raise _Unanswered(*query)
        return self.answers.pop(0)

    def each(self, function: Callable[..., Any], *extra: Any) -> Any:
        return self.ask("each", function, *extra)

    def is_whole(self) -> bool:
        return False

    def blockwise(self, function: Callable[[Source], float], edges: Any) -> Any:
        return self.ask("blockwise", function, edges)

    def summaries(self, function: Callable[..., Array], edges: Any) -> Any:
        self.kernel_type()  # which the chunks will need
        return self.ask("summaries", function, edges)

    def greatest(self, function: Callable[..., float], halo: tuple[int, ...]) -> Any:
        self.kernel_type()
        return self.ask("greatest", function, halo)


class _DryRun(_Replay):
    """A source that records a method's queries, and answers them from a tiny image."""

    def __init__(self, info: ImageInfo) -> None:
        super().__init__(info)
        self.sample = Source(np.array([[0, 1]], info.dtype))
        self.needs_extremes = self.further_pass = False
        self.queries: list[tuple[Any, ...]] = []

    def extremes(self) -> tuple[Any, Any]:
        self.needs_extremes = True
        return self.sample.extremes()

    def expect_further_pass(self) -> None:
        self.queries.append(("each",))
        self.further_pass = True

    def ask(self, *query: Any) -> Any:
        if not self.further_pass:
            self.queries.append(query)
        if query[0] == "each":
            return self.sample.each(*query[1:])
        if query[0] == "greatest":
            return 1.0
        return np.zeros((1, 1))


def realigned(value: Any) -> Any:
    """Return an aligned copy for the kernels. Arrays from another worker may lie at any address."""
    return copy.deepcopy(value)


def chunk_source(chunk: Chunk, extremes: Any = None, workers: int = 1) -> Source:
    """Return a source for the chunk, which picks its kernel type as the whole image would."""
    source = Source(chunk.pixels, workers, chunk.mask)
    source.known_extremes, source.origin = extremes, chunk.origin
    return source


def _extremes_of(chunk: Chunk) -> tuple[Any, Any]:
    return chunk_source(chunk).extremes()


def _widest(parts: Array) -> tuple[Any, Any]:
    return min(low for low, _ in parts.flat), max(high for _, high in parts.flat)


class _Script(NamedTuple):
    """A method to replay, given the lazy values so far: any extremes, and then the answers."""

    function: Callable[[Source], Any]
    info: ImageInfo
    has_extremes: bool

    def result(self, *known: Any) -> Any:
        extremes, answers = (known[0], known[1:]) if self.has_extremes else (None, known)
        return self.function(_Replay(self.info, extremes, realigned(answers)))

    def next_query(self, *known: Any) -> Any:
        try:
            self.result(*known)
        except _Unanswered as query:
            return query.args
        return None


def _each(chunk: Chunk, query: Any) -> list[Any]:
    return chunk_source(chunk).each(*realigned(query[1:])) if query else []


def _joined(parts: Array) -> list[Any]:
    """Join the chunks' results. Histograms are added, so that memory does not grow with them."""
    items = [item for part in parts.flat for item in part]
    return [sum(items[1:], items[0])] if items and isinstance(items[0], np.ndarray) else items


def _lazy_each(script: _Script, known: list[Any], image: ChunkedImage) -> Any:
    if not known:
        return reduced(_joined, image.each(partial(_each, query=script.next_query())))
    query = lazily(script.next_query, *known)
    return reduced(_joined, image.again(query).each(_each, query))


def _on_pixels(function: Any, parts: Any, chunk: Chunk, extremes: Any = None) -> Any:
    """Apply the function to a chunk and to its own entry in `parts`, which has a list per axis."""
    where = tuple(axis[at] for axis, at in zip(parts, chunk.place, strict=True))
    return function(chunk_source(chunk, extremes), realigned(where))


def _lazy_greatest(function: Any, halo: Any, image: ChunkedImage, extremes: list[Any]) -> Any:
    image, depth = image.with_halo(halo, "none", next(iter(extremes), None))
    inner = [
        [
            slice(depth[axis] * (at > 0), size - depth[axis] * (at < len(sizes) - 1))
            for at, size in enumerate(sizes)
        ]
        for axis, sizes in enumerate(image.array.chunks)
    ]
    return reduced(np.max, image.each(partial(_on_pixels, function, inner), *extremes))


def _assembled(parts: Array) -> Array:
    return np.block(parts.tolist())


def _lazy_summaries(function: Any, edges: Any, image: ChunkedImage, extremes: list[Any]) -> Any:
    # Each chunk boundary moves to the next block edge, so that no block is split.
    cuts = [
        np.unique(axis.searchsorted(np.cumsum([0, *sizes]))).tolist()
        for axis, sizes in zip(edges, image.array.chunks, strict=True)
    ]
    local = [
        [axis[first : last + 1] - axis[first] for first, last in pairwise(at)]
        for axis, at in zip(edges, cuts, strict=True)
    ]
    chunks = tuple(tuple(int(part[-1]) for part in axis) for axis in local)
    image = image.changed(lambda array: array.rechunk(chunks)).again(next(iter(extremes), None))
    return gathered(_assembled, image.each(partial(_on_pixels, function, local), *extremes))


def _lazy_blockwise(function: Any, edges: Any, image: ChunkedImage, _: list[Any]) -> Any:
    rows, columns = ([slice(*span) for span in pairwise(axis.tolist())] for axis in edges)
    grid = [
        [evaluate(function, image.changed(itemgetter((down, across)))).result for across in columns]
        for down in rows
    ]
    return gathered(partial(np.array, dtype=np.float64), da.block(grid))


_LAID_OUT = {"greatest": _lazy_greatest, "summaries": _lazy_summaries, "blockwise": _lazy_blockwise}


class Evaluation(NamedTuple):
    result: Any  # a lazy value, or None if no statistic was needed
    dry_result: Any  # the result for a tiny image, which has the right form
    extremes: list[Any]  # their lazy value, if they were needed


def evaluate(
    function: Callable[[Source], Any], image: ChunkedImage, stand_in: Any = None
) -> Evaluation:
    """Build the graph for `function(source)`.

    `stand_in` takes its place in the dry run, if the tiny image would not suit the function itself.
    """
    info = ImageInfo(image.array.shape, image.array.dtype, image.mask is not None)
    dry_run, dry_result = _DryRun(info), math.nan
    with suppress(RuntimeError):  # the tiny image's histogram need not suit the method
        dry_result = (stand_in or function)(dry_run)
    if isinstance(dry_result, Plan):
        dry_run.kernel_type()
    script = _Script(function, info, dry_run.needs_extremes)
    if not (script.has_extremes or dry_run.queries):
        return Evaluation(None, script.result(), [])  # an error now is no fault of the tiny image
    extremes = [reduced(_widest, image.each(_extremes_of))] if script.has_extremes else []
    known = list(extremes)
    for kind, *arguments in dry_run.queries:
        if kind == "each":
            known.append(_lazy_each(script, known, image))
        else:
            known.append(_LAID_OUT[kind](arguments[0], arguments[1], image, extremes))
    return Evaluation(lazily(script.result, *known), dry_result, extremes)
