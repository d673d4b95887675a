"""One pool of threads, started on first use and anew in a forked child."""

import os
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue
from typing import Any, TypeVar

T = TypeVar("T")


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


def call_each(kernel: Callable[..., T], calls: list[tuple[Any, ...]], threads: int) -> list[T]:
    """`kernel(*arguments)` for each of `calls`, in order. The first error is raised at the end."""
    waiting = deque((number, kernel, arguments) for number, arguments in enumerate(calls))
    finished: SimpleQueue[tuple[int, Any, BaseException | None]] = SimpleQueue()

    def drain() -> None:
        while True:
            try:
                number, call, given = waiting.popleft()
            except IndexError:
                return
            try:
                finished.put((number, call(*given), None))
            except BaseException as error:
                finished.put((number, None, error))

    # The caller takes calls too, so a busy pool can delay it but never block it.
    _pool.offer(drain, threads - 1)
    drain()
    outcomes = sorted(finished.get() for _ in calls)
    for _, _, error in outcomes:
        if error is not None:
            raise error
    return [result for _, result, _ in outcomes]
