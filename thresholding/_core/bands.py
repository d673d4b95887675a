"""Runs a function over bands of rows, on as many threads as the work repays.

Each band is a Python call. The kernels of short calls share out their own rows instead, without
the GIL: see `_ext/threads/bands.pxd`. Work is counted in pixels of a histogram pass.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import Any, TypeVar

from . import kernels

T = TypeVar("T")

_WORK_PER_BAND = 2_000_000  # below this, a further band costs more than it saves
_LONGEST_BAND = 50_000_000  # some hundredths of a second, for which Ctrl-C has to wait

thread_count: Callable[[int | None, int], int] = kernels.pool.thread_count  # of workers and work


def _band_edges(rows: int, threads: int, work: int, warm_up: int) -> list[int]:
    """Rounds of one band a thread, ever smaller, so that cores of unequal speed finish together."""
    least = max(rows // (16 * threads), 2 * warm_up, rows * _WORK_PER_BAND // max(work, 1), 1)
    most = max(rows * _LONGEST_BAND // max(work, 1), 8 * warm_up, 1)
    edges = [0]
    while (done := edges[-1]) < rows:
        left = rows - done
        taken = left if left < 3 * least * threads else 2 * left // 3
        taken = most * threads if taken > 2 * most * threads else taken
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
    threads = thread_count(workers, work)
    if (threads == 1 or rows <= 1) and work <= 2 * _LONGEST_BAND:
        return [kernel(*arguments, 0, rows)]
    threads = min(threads, rows)
    spans = pairwise(_band_edges(rows, threads, work, warm_up))
    return kernels.pool.call_each(kernel, [(*arguments, *span) for span in spans], threads)
