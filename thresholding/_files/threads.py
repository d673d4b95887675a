"""A pool of threads that still works once the main thread has ended, as Python's own does not."""

import sys
from collections.abc import Callable
from concurrent.futures import Executor, Future
from contextlib import suppress
from typing import Any, TypeVar

from .._core.loading import load

T = TypeVar("T")


class Threads:
    def __init__(self, count: int) -> None:
        self._pool: Executor | None = None
        if not sys.is_finalizing():
            with suppress(RuntimeError):  # at exit, even the import raises it
                self._pool = load("concurrent.futures.thread").ThreadPoolExecutor(count)

    def submit(self, task: Callable[..., T], *arguments: Any) -> Future[T]:
        """At exit the pool takes no more, and the caller does the task itself."""
        try:
            if self._pool:
                return self._pool.submit(task, *arguments)
        except RuntimeError as error:
            if "shutdown" not in str(error):
                raise
        future = Future[T]()
        try:
            future.set_result(task(*arguments))
        except Exception as error:
            future.set_exception(error)
        return future

    def shutdown(self, wait: bool = True) -> None:
        """Tasks that have not begun are dropped."""
        if self._pool:
            self._pool.shutdown(wait, cancel_futures=True)
