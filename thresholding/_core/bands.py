"""Runs a function over bands of rows, on as many threads as are worthwhile.

Each band is one Python call. Kernels whose calls can be short divide their own rows among the
threads instead, without the GIL: see `_ext/threads/bands.pxd`. The unit of `work` is the time that
a histogram takes to count one pixel.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import Any, TypeVar

from . import kernels

T = TypeVar("T")

_WORK_PER_BAND = 2_000_000  # below this, a further band costs more than it saves
_LONGEST_BAND = 50_000_000  # a few hundredths of a second, which Ctrl-C has to wait

# Takes `workers` and `work`.
thread_count: Callable[[int | None, int], int] = kernels.pool.thread_count


def _band_edges(rows: int, threads: int, work: int, warm_up: int) -> list[int]:
    """Return the row at which each band starts, and the end of the last.

    Bands come in rounds of one per thread. Each round is smaller than the last, so that cores of
    unequal speed finish together.
    """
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
    """Call `kernel(*arguments, start, stop)` on bands that cover the rows, and return the results.

    `warm_up` is the number of rows that a band must read beyond its own.
    """
    threads = thread_count(workers, work)
    if (threads == 1 or rows <= 1) and work <= 2 * _LONGEST_BAND:
        return [kernel(*arguments, 0, rows)]
    threads = min(threads, rows)
    spans = pairwise(_band_edges(rows, threads, work, warm_up))
    return kernels.pool.call_each(kernel, [(*arguments, *span) for span in spans], threads)
