"""Shares a conversion's jobs among threads, and reports their progress on the caller's thread."""

import os
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from functools import partial
from queue import Empty, SimpleQueue

from ..._core.cpus import available_cpus, configured_workers
from ..endpoints import Endpoint
from ..errors import FileError, cause, without_tracebacks
from ..report import Progress, Report, combined_report, empty_report
from .atomic_outputs import Outputs
from .converter import Converter
from .jobs import Batch, plan_jobs
from .options import Options
from .threads import ThreadPool

_MAX_THREADS = 256  # as in the kernels' pool
_LONGEST_WAIT = 0.1  # seconds; on Windows before Python 3.14, Ctrl-C does not end a wait

Events = SimpleQueue[Future[Report] | None]  # a job that has ended, or None for a page


def _next_of(events: Events) -> Future[Report] | None:
    while True:
        with suppress(Empty):
            return events.get(timeout=_LONGEST_WAIT)


def _shut_down(pool: ThreadPool, kind: type | None, *_: object) -> None:
    """Stop the pool.

    After Ctrl-C, wait for it only on Windows, which cannot remove an open file.
    """
    pool.shutdown(wait=kind is not KeyboardInterrupt or os.name == "nt")


def _planned(
    inputs: list[Endpoint], output: Endpoint, options: Options, cleanup: ExitStack
) -> Batch:
    try:
        return plan_jobs(inputs, output, options, cleanup)
    except OSError as error:
        raise FileError(cause(error), error.filename) from error


def run(
    inputs: list[Endpoint],
    output: Endpoint,
    options: Options,
    keep_going: bool,
    progress: Callable[[Progress], object],
) -> Report:
    """Plan and convert all the inputs, and return the combined report."""
    with ExitStack() as cleanup:
        jobs, kind, passed_over = _planned(inputs, output, options, cleanup)
        cpus = min(options.workers or configured_workers() or available_cpus(), _MAX_THREADS)
        at_once, events = min(cpus, len(jobs)), Events()
        pool = ThreadPool(at_once)
        cleanup.push(partial(_shut_down, pool))
        outputs = cleanup.enter_context(Outputs(options.overwrite))
        progress(Progress(0, len(jobs), 0, None))
        on_page = partial(events.put, None)
        converter = Converter(options, kind, output, outputs, cpus // at_once, on_page)
        futures = [pool.submit(partial(converter.convert, job)) for job in jobs]
        for future in futures:
            future.add_done_callback(events.put)
        reports, pages = dict[Future[Report], Report](), 0
        while len(reports) < len(jobs):
            report = None
            if (ended := _next_of(events)) is None:
                pages += 1
            elif keep_going and isinstance(error := ended.exception(), FileError):
                report = reports[ended] = empty_report()._replace(
                    errors=[without_tracebacks(error)]
                )
            else:
                report = reports[ended] = ended.result()
            progress(Progress(len(reports), len(jobs), pages, report))
    return combined_report(map(reports.__getitem__, futures))._replace(passed_over=passed_over)
