"""Runs files and pages on several threads."""

import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent import futures
from concurrent.futures import Executor, Future
from typing import TypeVar

T = TypeVar("T")


class ThreadPool:
    """A `ThreadPoolExecutor` that still completes its tasks when no thread can be started.

    Python's own refuses all work once the main thread has ended, which would stop a conversion in
    an `atexit` handler or on a thread that outlives the main one.
    """

    def __init__(self, threads: int) -> None:
        self._threads = threads
        self._executor: Executor | None = None

    def submit(self, task: Callable[[], T]) -> Future[T]:
        """Start the task on a thread of the pool, or failing that, run it on this one."""
        future, unclaimed = Future[T](), threading.Lock()

        def run_once() -> None:  # an executor that fails to start a thread keeps the task queued
            if unclaimed.acquire(blocking=False):
                try:
                    future.set_result(task())
                except BaseException as error:
                    future.set_exception(error)

        try:
            self._executor = self._executor or futures.ThreadPoolExecutor(self._threads)
            self._executor.submit(run_once)
        except RuntimeError:
            run_once()
        return future

    def shutdown(self, wait: bool = True) -> None:
        """Stop the threads, and drop the tasks that have not begun."""
        if self._executor:
            self._executor.shutdown(wait, cancel_futures=True)


def map_in_order(tasks: Iterable[Callable[[], T]], threads: int) -> Generator[T, None, None]:
    """Yield each task's result, in order.

    To bound the memory in use, it starts at most one task more than there are threads.
    """
    if threads == 1:
        yield from (task() for task in tasks)
        return
    pool = ThreadPool(threads)
    running: deque[Future[T]] = deque()
    try:
        for task in tasks:
            running.append(pool.submit(task))
            if len(running) > threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        pool.shutdown()
