"""Evaluates a function of a `Source` lazily, on a Dask array.

A method asks its source for the extremes, other statistics, and perhaps a further pass. A
rehearsal on a tiny image shows which, so that the graph can be laid out. Within the graph the
method is replayed: to learn each question, which may hang on the answers so far, and with them all.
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
from .passes import Chunk, Image, gathered, lazily, reduced


class Outline(NamedTuple):
    shape: tuple[int, ...]
    dtype: Any
    masked: bool


class _Unanswered(Exception):
    """Carries a question: the name of a `Source` method, and its arguments."""


class _Replay(Source):
    """Has the image's shape and type but no pixels, only answers."""

    channels_checked = True

    def __init__(
        self, outline: Outline, extremes: Any = None, answers: tuple[Any, ...] = ()
    ) -> None:
        super().__init__(np.broadcast_to(np.zeros((), outline.dtype), outline.shape))
        self.mask = np.broadcast_to(True, outline.shape) if outline.masked else None
        self.known_extremes, self.answers = extremes, list(answers)

    def ask(self, *question: Any) -> Any:
        if not self.answers:
            raise _Unanswered(*question)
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


class _Rehearsal(_Replay):
    def __init__(self, outline: Outline) -> None:
        super().__init__(outline)
        self.sample = Source(np.array([[0, 1]], outline.dtype))
        self.needs_extremes = self.further_pass = False
        self.questions: list[tuple[Any, ...]] = []

    def extremes(self) -> tuple[Any, Any]:
        self.needs_extremes = True
        return self.sample.extremes()

    def expect_further_pass(self) -> None:
        self.questions.append(("each",))
        self.further_pass = True

    def ask(self, *question: Any) -> Any:
        if not self.further_pass:
            self.questions.append(question)
        if question[0] == "each":
            return self.sample.each(*question[1:])
        if question[0] == "greatest":
            return 1.0
        return np.zeros((1, 1))


def realigned(value: Any) -> Any:
    """A copy for the kernels: arrays that came from another worker may lie at any address."""
    return copy.deepcopy(value)


def chunk_source(chunk: Chunk, extremes: Any = None, workers: int = 1) -> Source:
    """A chunk that picks its kernel type as the whole image would."""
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
    outline: Outline
    has_extremes: bool

    def result(self, *known: Any) -> Any:
        extremes, answers = (known[0], known[1:]) if self.has_extremes else (None, known)
        return self.function(_Replay(self.outline, extremes, realigned(answers)))

    def next_question(self, *known: Any) -> Any:
        try:
            self.result(*known)
        except _Unanswered as question:
            return question.args
        return None


def _each(chunk: Chunk, question: Any) -> list[Any]:
    return chunk_source(chunk).each(*realigned(question[1:])) if question else []


def _joined(parts: Array) -> list[Any]:
    """Counts are added as they come, so that memory does not grow with the chunks."""
    items = [item for part in parts.flat for item in part]
    return [sum(items[1:], items[0])] if items and isinstance(items[0], np.ndarray) else items


def _lazy_each(script: _Script, known: list[Any], image: Image) -> Any:
    if not known:
        return reduced(_joined, image.each(partial(_each, question=script.next_question())))
    question = lazily(script.next_question, *known)
    return reduced(_joined, image.again(question).each(_each, question))


def _on_pixels(function: Any, parts: Any, chunk: Chunk, extremes: Any = None) -> Any:
    """`parts` has, for each axis, what each chunk along it is asked about."""
    where = tuple(axis[at] for axis, at in zip(parts, chunk.place, strict=True))
    return function(chunk_source(chunk, extremes), realigned(where))


def _lazy_greatest(function: Any, halo: Any, image: Image, extremes: list[Any]) -> Any:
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


def _lazy_summaries(function: Any, edges: Any, image: Image, extremes: list[Any]) -> Any:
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


def _lazy_blockwise(function: Any, edges: Any, image: Image, _: list[Any]) -> Any:
    rows, columns = ([slice(*span) for span in pairwise(axis.tolist())] for axis in edges)
    grid = [
        [evaluate(function, image.changed(itemgetter((down, across)))).result for across in columns]
        for down in rows
    ]
    return gathered(partial(np.array, dtype=np.float64), da.block(grid))


_LAID_OUT = {"greatest": _lazy_greatest, "summaries": _lazy_summaries, "blockwise": _lazy_blockwise}


class Evaluation(NamedTuple):
    result: Any  # a lazy value, or None if no statistic was needed
    rehearsed: Any  # the result for a tiny image, which has the right form
    extremes: list[Any]  # their lazy value, if they were needed


def evaluate(function: Callable[[Source], Any], image: Image, stand_in: Any = None) -> Evaluation:
    """`stand_in` is rehearsed in place of a function that the tiny image would not suit."""
    outline = Outline(image.array.shape, image.array.dtype, image.mask is not None)
    rehearsal, rehearsed = _Rehearsal(outline), math.nan
    with suppress(RuntimeError):  # the tiny image's histogram need not suit the method
        rehearsed = (stand_in or function)(rehearsal)
    if isinstance(rehearsed, Plan):
        rehearsal.kernel_type()
    script = _Script(function, outline, rehearsal.needs_extremes)
    if not (script.has_extremes or rehearsal.questions):
        return Evaluation(None, script.result(), [])  # an error now is no fault of the tiny image
    extremes = [reduced(_widest, image.each(_extremes_of))] if script.has_extremes else []
    known = list(extremes)
    for kind, *arguments in rehearsal.questions:
        if kind == "each":
            known.append(_lazy_each(script, known, image))
        else:
            known.append(_LAID_OUT[kind](arguments[0], arguments[1], image, extremes))
    return Evaluation(lazily(script.result, *known), rehearsed, extremes)
