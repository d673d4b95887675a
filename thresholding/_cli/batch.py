"""`thresholding binarize`."""

import argparse
import os
import sys
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, nullcontext, suppress
from queue import Empty, SimpleQueue
from typing import Any

from .._core.cpus import available_cpus, configured_workers
from .._files.page import cause
from .._files.staging import Outputs
from .._files.writing import FORMATS
from .common import UsageError, above_zero, add_reading_options, message, report, require_output
from .converter import Converter, InputError
from .inputs import page_ranges
from .jobs import Job, plan_jobs
from .method_flags import add_method_flags, method_parameters
from .page_sizes import page_size

_LONGEST_WAIT = 0.1  # seconds; on Windows before Python 3.14, Ctrl-C does not end a wait

EXAMPLES = """exit status: 0 if all went well, 1 if a file failed, 2 for a mistake in the command

examples:
  thresholding binarize scan.jpg -o scan.tif -m sauvola --window-size 51
  thresholding binarize photos --merge -o notes.pdf --page-size a4
  thresholding binarize book.pdf -o clean.pdf --keep-structure"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    files = parser.add_argument_group("files")
    add = files.add_argument
    add("inputs", nargs="+", metavar="INPUT", help="files, folders, or - for standard input")
    add("-o", "--output", required=True, help="a file, a folder, or - for standard output")
    add("--format", type=str.lower, choices=FORMATS, help="default: from the suffix, else png")
    add("-r", "--recursive", action="store_true", help="read subfolders, and keep the tree")
    add = files.add_mutually_exclusive_group().add_argument
    add("--overwrite", action="store_true", help="replace existing outputs")
    add("--skip-existing", action="store_true", help="resume a batch")

    picture = parser.add_argument_group("picture")
    picture.add_argument("--invert", action="store_true", help="swap black and white")
    add = picture.add_mutually_exclusive_group().add_argument
    add("--output-dpi", type=above_zero(float), metavar="N", help="resample to this resolution")
    add("--scale", type=above_zero(float), metavar="X", help="resample by this factor")

    books = parser.add_argument_group("books")
    add = books.add_mutually_exclusive_group().add_argument
    add("--merge", action="store_true", help="write all inputs into one PDF or TIFF")
    add(
        "--keep-structure",
        action="store_true",
        help="PDF to PDF: replace only the scans, and keep the text layer, bookmarks and the rest",
    )
    add = books.add_argument
    add("--keep-pictures", action="store_true", help="PDF: keep photographs in grey or colour")
    add("--pages", type=page_ranges, help="which pages of each input, such as 1-3,7,10-")
    add("--page-size", type=page_size, metavar="SIZE", help="PDF: such as a4, letter or 210x297mm")

    add = parser.add_argument
    add("-j", "--workers", type=above_zero(int), metavar="N", help="threads (default: all CPUs)")
    add("-q", "--quiet", action="store_true", help="show no progress")
    add_reading_options(parser)
    add_method_flags(parser)


def _next_of(finished: SimpleQueue[Future[list[str]]]) -> Future[list[str]]:
    while True:
        with suppress(Empty):
            return finished.get(timeout=_LONGEST_WAIT)


def _messages(job: Job, future: Future[list[str]], output: str) -> list[str]:
    error = future.exception()
    if error is None:
        return future.result()
    if isinstance(error, BrokenPipeError):  # the reader has had enough, as `head` does
        return []
    name = job.inputs[0].name if len(job.inputs) == 1 else output
    return [str(error) if isinstance(error, InputError) else message(name, cause(error))]


def _progress_bar(jobs: int, cleanup: ExitStack) -> Any:
    from tqdm import tqdm  # slow to import, and wanted only on a terminal

    return cleanup.enter_context(
        tqdm(total=jobs, unit=" files") if jobs > 1 else tqdm(unit=" pages")
    )


def run(arguments: argparse.Namespace) -> int:
    parameters = method_parameters(arguments)
    if arguments.output == "-":
        require_output()
        if sys.stdout.isatty():
            raise UsageError("standard output is a terminal; redirect it, or name a file")
    with ExitStack() as cleanup:
        jobs, kind, passed_over = plan_jobs(arguments, cleanup)
        cpus = arguments.workers or configured_workers() or available_cpus()
        at_once, alone = min(cpus, len(jobs)), len(jobs) == 1
        bar = (
            _progress_bar(len(jobs), cleanup)
            if sys.stderr.isatty() and not arguments.quiet
            else None
        )
        pool = ThreadPoolExecutor(at_once)
        # Only Windows must wait for the pages in hand: it cannot remove a file that is open.
        cleanup.callback(pool.shutdown, wait=os.name == "nt", cancel_futures=True)
        options = {**parameters, "invert": arguments.invert}
        outputs = cleanup.enter_context(Outputs(arguments.overwrite))
        converter = Converter(arguments, kind, outputs, options, cpus // at_once)
        if bar is not None and alone:
            converter.on_page = bar.update
        running = {pool.submit(converter.convert, job): job for job in jobs}
        finished: SimpleQueue[Future[list[str]]] = SimpleQueue()
        for future in running:
            future.add_done_callback(finished.put)
        failures = 0
        while running:
            future = _next_of(finished)
            failures += future.exception() is not None
            for text in _messages(running.pop(future), future, arguments.output):
                with nullcontext() if bar is None else bar.external_write_mode(sys.stderr):
                    report(text)
            if bar is not None and not alone:
                bar.update()
    if passed_over:
        files = f"{len(passed_over)} file{'s' * (len(passed_over) > 1)}"
        report(f"passed over {files} as hidden or no picture, such as {passed_over[-1]}")
    if failures and not alone:
        report(f"{failures} of {len(jobs)} files failed")
    return int(failures > 0)
