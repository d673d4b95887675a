"""`thresholding binarize`."""

import argparse
import shutil
import sys
import tempfile
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack
from typing import Any

from tqdm import tqdm

from .._core.cpus import available_cpus, configured_workers
from .._files.page import FileError, PageReader
from .._files.reading import open_pages
from .._files.staging import Staging, refuse_existing
from .._files.writing import FORMATS, Format, Pages
from .common import (
    UsageError,
    above_zero,
    add_reading_options,
    binarize_page,
    cause,
    message,
    reading_options,
)
from .jobs import Job, plan_jobs
from .method_flags import add_method_flags, method_parameters

EXAMPLES = """examples:
  thresholding binarize scan.jpg -o scan.png
  thresholding binarize scan.png -o scan.tif -m sauvola --window-size 51
  thresholding binarize book.pdf -o clean.pdf
  thresholding binarize scans -r -o clean --format tiff --skip-existing
  thresholding binarize - -o - --format pbm < scan.png > scan.pbm

exit status: 0 if all went well, 1 if a file failed, 2 for a mistake in the command"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("inputs", nargs="+", metavar="INPUT", help="files, folders, or - for standard input")
    add("-o", "--output", required=True, help="a file, a folder, or - for standard output")
    add("--format", type=str.lower, choices=FORMATS, help="default: from the suffix, else png")
    add("-r", "--recursive", action="store_true", help="read subfolders, and keep the tree")
    add("--invert", action="store_true", help="swap black and white")
    existing = parser.add_mutually_exclusive_group()
    existing.add_argument("--overwrite", action="store_true", help="replace existing outputs")
    existing.add_argument("--skip-existing", action="store_true", help="resume a batch")
    add("-j", "--workers", type=above_zero(int), metavar="N", help="threads (default: all CPUs)")
    add("-q", "--quiet", action="store_true", help="show no progress")
    add_reading_options(parser)
    add_method_flags(parser)


class _Converter:
    def __init__(
        self, arguments: argparse.Namespace, kind: Format, options: dict[str, Any]
    ) -> None:
        self.arguments, self.kind, self.options = arguments, kind, options
        self.stopping = threading.Event()
        self.on_page: Callable[[], Any] = lambda: None

    def masks(self, readers: list[PageReader], warnings: set[str]) -> Pages:
        for read in readers:
            try:
                page = read()
            except OSError as error:  # or it would pass for a failure to write
                raise FileError(cause(error)) from error
            if page.has_text_layer:
                warnings.add("warning: its text layer will be lost; the output holds only pixels")
            yield binarize_page(page, self.arguments.method, **self.options), page.dpi
            if self.stopping.is_set():
                raise FileError("interrupted")
            self.on_page()

    def convert(self, job: Job) -> set[str]:
        """Write one input's outputs; return any warnings."""
        skip, overwrite = self.arguments.skip_existing, self.arguments.overwrite
        wanted = [output for output in job.outputs if not (skip and output.is_file())]
        warnings: set[str] = set()
        if job.outputs and not wanted:
            return warnings
        if job.problem:
            raise FileError(job.problem)
        for output in wanted:
            refuse_existing(output, overwrite)
        with open_pages(job.path, reading_options(self.arguments)) as pages:
            if not job.outputs:
                with tempfile.TemporaryFile() as whole:
                    self.kind.write(whole, self.masks(pages, warnings))
                    whole.seek(0)
                    shutil.copyfileobj(whole, sys.stdout.buffer)
                    sys.stdout.buffer.flush()
                return warnings
            groups = [pages] if self.kind.holds_many_pages else [[page] for page in pages]
            with Staging(overwrite) as staging:
                for output, readers in zip(job.outputs, groups, strict=True):
                    if output in wanted:
                        with staging.create(output) as file:
                            self.kind.write(file, self.masks(readers, warnings))
                staging.publish()
        return warnings


def run(arguments: argparse.Namespace) -> int:
    parameters = method_parameters(arguments)
    if arguments.output == "-" and sys.stdout.isatty():
        raise UsageError("standard output is a terminal; redirect it, or name a file")
    with ExitStack() as cleanup:
        wanted = arguments.inputs, arguments.output, arguments.format, arguments.recursive
        jobs, kind = plan_jobs(*wanted, reading_options(arguments), cleanup)
        cpus = arguments.workers or configured_workers() or available_cpus()
        at_once = min(cpus, len(jobs))
        options = {**parameters, "invert": arguments.invert, "workers": cpus // at_once}
        converter, alone = _Converter(arguments, kind, options), len(jobs) == 1
        bar = tqdm(
            total=None if alone else len(jobs),
            unit=" pages" if alone else " files",
            disable=arguments.quiet or not sys.stderr.isatty(),
        )
        if alone:
            converter.on_page = bar.update
        cleanup.callback(bar.close)
        pool = ThreadPoolExecutor(at_once)
        cleanup.callback(pool.shutdown, cancel_futures=True)
        cleanup.callback(converter.stopping.set)
        running = {pool.submit(converter.convert, job): job for job in jobs}
        failures = 0
        for future in as_completed(running):
            name, error = running.pop(future).name, future.exception()
            failures += error is not None
            for text in future.result() if error is None else [cause(error)]:
                bar.write(message(name, text), file=sys.stderr)
            bar.update(not alone)
    if failures and not alone:
        print(f"thresholding: {failures} of {len(jobs)} files failed", file=sys.stderr)
    return int(failures > 0)
