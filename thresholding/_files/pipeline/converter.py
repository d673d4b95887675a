"""Carries out one job of a conversion: opens its inputs, and writes its outputs.

There are two ways. Most jobs are redrawn: each page goes through `process_page`, and the results
make a new file. From PDF to PDF, by default, the scans are replaced in place instead.
"""

from collections.abc import Callable, Generator, Iterator
from contextlib import AbstractContextManager, ExitStack, closing
from functools import partial
from itertools import chain, compress, filterfalse, islice
from pathlib import Path
from typing import IO, Any, NamedTuple

from ..._core.checks import Array
from ..endpoints import Endpoint
from ..errors import FileError, errors_attributed_to
from ..formats.inputs import format_of, open_input, pdf_module
from ..formats.outputs import Format
from ..formats.readers import Decoding
from ..page import DecodedPage, Encoded, Pages
from ..page_ranges import chosen_pages
from ..report import Left, Report, combined_report, empty_report
from ..temporary import temporary_file
from .atomic_outputs import Outputs, Staging
from .input_summary import InputSummary, warnings_about
from .jobs import Input, Job
from .masks import binarized, sees_colour
from .options import Options
from .steps import PageResult, find_outlines, process_page
from .straightening import is_blank_page
from .threads import map_in_order

_ALL_BLANK = "every page is blank, so nothing was written"


def _is_pdf(given: Input) -> bool:
    with errors_attributed_to(given.name):
        return format_of(given.path) == "PDF"


class _PageTask(NamedTuple):
    """A page of an open input, which any thread may decode and process."""

    summary: InputSummary
    page_index: int
    decode: Decoding
    workers: int
    input_to_close: ExitStack | None  # for an input's last page


class Converter:
    """Converts the jobs of one batch. Several threads may each call `convert` at once."""

    def __init__(
        self,
        options: Options,
        output_format: Format,
        output: Endpoint,
        outputs: Outputs,
        threads_per_job: int,
        on_page: Callable[[], object],
    ) -> None:
        self.options, self.format, self.output = options, output_format, output
        self.outputs, self.threads, self.on_page = outputs, threads_per_job, on_page
        self.to_pdf = output_format.suffix == ".pdf"
        uses_colour = sees_colour(options.method)
        finds_sheets = options.crop and not options.corners
        needs_colour = uses_colour or finds_sheets or options.keep_pictures or options.skip_blank
        self.reading = options.reading._replace(colour=needs_colour, luma=not uses_colour)

    def _page_tasks(
        self, job: Job, wanted: list[bool], carrier: Any, cleanup: ExitStack
    ) -> Iterator[_PageTask]:
        """Open each input in turn, and yield a task for each of its pages that is needed."""
        for position, given in enumerate(job.inputs):
            this_input = cleanup.enter_context(ExitStack())
            with errors_attributed_to(given.name):
                file = this_input.enter_context(open_input(given.path, self.reading, self.threads))
                summary = InputSummary(given.name, file, self.options, self.to_pdf)
                if file.document and self.to_pdf:
                    summary.file_warnings.update(carrier.take_from(file.document, position))
                indices = summary.chosen
                workers = max(self.threads // (len(indices) * len(job.inputs)), 1)
                if not self.format.holds_many_pages:  # then each page has an output of its own
                    if len(indices) != len(wanted):
                        raise FileError("it has gained or lost pages since the run began")
                    indices = list(compress(indices, wanted))
                for index in indices:
                    to_close = this_input if index == indices[-1] else None
                    yield _PageTask(summary, index, file.start_reading(index), workers, to_close)

    def _process(self, task: _PageTask) -> tuple[_PageTask, PageResult]:
        summary = task.summary
        with errors_attributed_to(
            summary.name, task.page_index + 1 if summary.page_count > 1 else None
        ):
            self.outputs.check()
            result = process_page(
                task.decode(), self.options, self.format, task.workers, summary.expected_bytes()
            )
        self.on_page()
        return task, result

    def _encoded_pages(
        self, job: Job, wanted: list[bool], summaries: list[InputSummary], carrier: Any
    ) -> Generator[Encoded | None, None, None]:
        """Yield each page in order, or None if it is blank. Finished inputs join `summaries`."""
        with ExitStack() as cleanup:
            tasks = self._page_tasks(job, wanted, carrier, cleanup)
            results = map_in_order((partial(self._process, task) for task in tasks), self.threads)
            with closing(results):  # which stops the threads before their files are closed
                for task, result in results:
                    task.summary.add(task.page_index, result)
                    if task.input_to_close:
                        task.input_to_close.close()
                        summaries.append(task.summary)
                    yield result.encoded

    def _next_output(self, pages: Iterator[Encoded | None]) -> Pages | None:
        """Return the pages of the next output, or None if they are all blank."""
        kept = filter(None, pages if self.format.holds_many_pages else islice(pages, 1))
        first = next(kept, None)
        return first and chain([first], kept)

    def _create(self, staging: Staging, path: Path | None) -> AbstractContextManager[IO[bytes]]:
        """Open the temporary file for that path, or for the output stream if it is None."""
        return staging.create(path) if path else staging.copy_to(self.output)

    def _redraw(
        self, job: Job, wanted: list[bool], paths: list[Path], staging: Staging, carrier: Any
    ) -> Report:
        """Write new files. From PDF to PDF, the `carrier` copies bookmarks and the like to them."""
        summaries, written = list[InputSummary](), list[Path]()
        targets: list[Path | None] = [*paths] or [None]
        with closing(self._encoded_pages(job, wanted or [True], summaries, carrier)) as pages:
            for path in targets:
                if contents := self._next_output(pages):
                    with self._create(staging, path) as file:
                        self._write_pages(file, contents, summaries, carrier)
                    written += [path] if path else []
        return combined_report(summary.report() for summary in summaries)._replace(outputs=written)

    def _write_pages(
        self, file: IO[bytes], pages: Pages, summaries: list[InputSummary], carrier: Any
    ) -> None:
        if carrier is None:
            self.format.write(file, pages)
            return
        with temporary_file() as redrawn:
            self.format.write(redrawn, pages)
            kept = [(n, index) for n, summary in enumerate(summaries) for index in summary.kept()]
            carrier.write(file, redrawn, kept)

    def _mask_of_scan(self, page: DecodedPage, warnings: set[str], workers: int) -> Array:
        self.outputs.check()
        done = binarized(page, None, None, self.options, workers)
        warnings |= done.warnings
        self.on_page()
        return done.mask

    def _is_blank(self, decode: Decoding, workers: int) -> bool:
        """Decode a page, and return whether it is blank."""
        self.outputs.check()
        return is_blank_page(decode(), None, workers)

    def _change_in_place(self, given: Input, paths: list[Path], staging: Staging) -> Report:
        """Replace the scans within a copy of a PDF, and leave the rest of it as it is."""
        with open_input(given.path, self.reading) as source:
            chosen, blank = chosen_pages(self.options.pages, source.page_count), list[int]()
            if self.options.keep_structure:  # which, when it is asked for, keeps the order too
                chosen.sort()
            workers, warnings = max(self.threads // len(chosen), 1), set[str]()
            if self.options.skip_blank:
                tasks = (partial(self._is_blank, source.start_reading(n), workers) for n in chosen)
                blank = sorted(compress(chosen, list(map_in_order(tasks, self.threads))))
            report = empty_report()._replace(
                blank={given.name: [n + 1 for n in blank]} if blank else {}
            )
            if not (chosen := list(filterfalse(set(blank).__contains__, chosen))):
                return report
            treatment = pdf_module("in_place.scan_conversion").Treatment(
                partial(self._mask_of_scan, warnings=warnings, workers=workers),
                partial(find_outlines, options=self.options, workers=workers),
                self.options.keep_pictures,
                lambda mask: self.format.encode(mask, None),
            )
            with self._create(staging, next(iter(paths), None)) as file:
                images, left = pdf_module("in_place.swapping").write_in_place(
                    file, source.document, chosen, treatment, self.threads, warnings
                )
        return report._replace(
            outputs=paths,
            pages=len(chosen),
            warnings=warnings_about(given.name, sorted(warnings)),
            converted={given.name: images},
            left=[Left(given.name, [n + 1 for n in pages], why) for why, pages in left.items()],
        )

    def _write(self, job: Job, wanted: list[bool]) -> Report:
        """Write those of the job's outputs that are `wanted`, in place or by redrawing."""
        paths = list(compress(job.outputs, wanted))
        for new in paths:
            self.outputs.refuse_existing(new)
        from_pdf = self.to_pdf and any(map(_is_pdf, job.inputs))
        with_structure = self.options.keep_structure is not False
        with Staging(self.outputs) as staging:
            if from_pdf and with_structure and not self.options.redrawing():
                report = self._change_in_place(job.inputs[0], paths, staging)
            else:
                carrier = None
                if from_pdf:
                    carrier = pdf_module("carrying").Carrier(self.reading.password, with_structure)
                report = self._redraw(job, wanted, paths, staging, carrier)
            staging.publish()
        return report

    def convert(self, job: Job) -> Report:
        """Write the job's outputs. Whatever goes wrong is a FileError."""
        with errors_attributed_to(
            name := job.inputs[0].name if len(job.inputs) == 1 else self.output.name
        ):
            wanted = [
                not (self.options.skip_existing and self.outputs.exists(p)) for p in job.outputs
            ]
            skipped = [path for path, new in zip(job.outputs, wanted, strict=True) if not new]
            if wanted and not any(wanted):
                return empty_report()._replace(skipped=skipped)
            if job.problem:
                raise job.problem
            report = self._write(job, wanted)._replace(skipped=skipped)
            if report.blank and not (report.pages or skipped):
                report.warnings.extend(warnings_about(name, [_ALL_BLANK]))
            return report
