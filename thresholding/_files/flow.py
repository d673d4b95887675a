"""Works on several pages at once, and hands them on in order."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future
from typing import TypeVar

from .quiet import quietly
from .threads import Threads

T = TypeVar("T")


def in_order(tasks: Iterable[Callable[[], T]], threads: int) -> Generator[T, None, None]:
    """Each task's result. At most one task more than there are threads is in hand at a time."""
    if threads == 1:
        yield from (task() for task in tasks)
        return
    pool = Threads(threads)
    running: deque[Future[T]] = deque()
    try:
        for task in tasks:
            running.append(pool.submit(quietly()(task)))
            if len(running) > threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        pool.shutdown()
