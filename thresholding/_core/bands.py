"""Runs a kernel over bands of rows, on one lazily started pool of threads."""

import os
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise
from queue import SimpleQueue
from typing import Any, TypeVar

from .cpus import available_cpus, configured_workers

T = TypeVar("T")

# Below this many pixels of the simplest work, waking a thread costs more than it saves.
_WORK_PER_THREAD = 400_000
_WORK_PER_BAND = 2_000_000  # and below this, a further band does
_MOST_THREADS = 256


class _Pool:
    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.jobs: SimpleQueue[Callable[[], None]] = SimpleQueue()
        self.lock = threading.Lock()
        self.size = 0

    def serve(self) -> None:
        while True:
            self.jobs.get()()

    def offer(self, job: Callable[[], None], helpers: int) -> None:
        # Where no thread can start (a limit, or shutdown), the caller does all the work.
        with self.lock, suppress(RuntimeError):
            while self.size < helpers:
                threading.Thread(target=self.serve, name="thresholding", daemon=True).start()
                self.size += 1
        for _ in range(min(helpers, self.size)):
            self.jobs.put(job)


_pool = _Pool()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.reset)


def thread_count(workers: int | None, work: int) -> int:
    """Threads for `work`, counted in pixels of a histogram pass."""
    if workers is None:
        workers = configured_workers()
        if work < 2 * _WORK_PER_THREAD:
            return 1
        workers = min(workers or available_cpus(), work // _WORK_PER_THREAD)
    return min(workers, _MOST_THREADS)


def _band_edges(rows: int, threads: int, work: int, warm_up: int) -> list[int]:
    """Rounds of one band a thread, ever smaller, so that cores of unequal speed finish together."""
    least = max(rows // (16 * threads), 2 * warm_up, rows * _WORK_PER_BAND // max(work, 1), 1)
    edges = [0]
    while (done := edges[-1]) < rows:
        left = rows - done
        taken = left if left < 3 * least * threads else 2 * left // 3
        edges += [done + taken * band // threads for band in range(1, threads + 1)]
    return edges


def run_bands(
    kernel: Callable[..., T],
    arguments: tuple[Any, ...],
    rows: int,
    work: int,
    workers: int | None,
    warm_up: int = 0,
) -> list[T]:
    """Call `kernel(*arguments, start, stop)` on bands that cover the rows; results in order.

    `warm_up` is how many rows beyond its own a band must read.
    """
    threads = min(thread_count(workers, work), rows)
    if threads <= 1:
        return [kernel(*arguments, 0, rows)]
    spans = list(pairwise(_band_edges(rows, threads, work, warm_up)))
    waiting = deque((start, kernel, (*arguments, start, stop)) for start, stop in spans)
    finished: SimpleQueue[tuple[int, Any, BaseException | None]] = SimpleQueue()

    def drain() -> None:
        while True:
            try:
                band, call, given = waiting.popleft()
            except IndexError:
                return
            try:
                finished.put((band, call(*given), None))
            except BaseException as error:
                finished.put((band, None, error))

    # The caller takes bands too, so a busy pool can delay a call but never block it.
    _pool.offer(drain, threads - 1)
    drain()
    outcomes = sorted(finished.get() for _ in spans)
    for _, _, error in outcomes:
        if error is not None:
            raise error
    return [result for _, result, _ in outcomes]
