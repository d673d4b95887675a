"""Carries out one job of a conversion: reads its pages, and writes its outputs."""

from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import IO

from . import pictures
from .errors import FileError, naming
from .flow import in_order
from .jobs import Input, Job
from .masks import Binarized, binarized, sees_colour
from .options import Options
from .page import Decoding, Encoded, Page, Pages
from .page_ranges import chosen_pages
from .places import Named
from .reading import format_of, open_pages, pdf_module
from .report import Left, Report, empty_report, joined
from .staging import Outputs, Staging, refuse_existing
from .straightening import cropping, levelled, shows_nothing
from .tally import Tally, warnings_about
from .warping import Frame
from .writing import Format

_ALL_BLANK = "every page is blank, so nothing was written"


class Converter:
    def __init__(
        self,
        options: Options,
        kind: Format,
        output: Named,
        outputs: Outputs,
        threads: int,
        on_page: Callable[[], object],
    ) -> None:
        """`threads` are for each job."""
        self.options, self.kind, self.output, self.outputs = options, kind, output, outputs
        self.threads, self.on_page = threads, on_page
        seen = sees_colour(options.method)
        colour = seen or options.keep_pictures or options.crop or options.skip_blank
        self.reading = options.reading._replace(colour=colour, luma=not seen)

    def _mask_of(
        self, page: Page, frame: Frame | None, doubts: set[str], workers: int
    ) -> Binarized:
        self.outputs.check()
        done = binarized(page, frame, self.options, doubts, workers)
        self.on_page()
        return done

    def _outlines_of(
        self, page: Page, shape: tuple[int, ...], workers: int
    ) -> list[pictures.Outline]:
        light = self.options.parameters.get("polarity") == "light"
        return pictures.outlines(page, shape, light, workers)

    def _encode(self, tally: Tally, index: int, decode: Decoding, workers: int) -> Encoded | None:
        """None for a blank page that is left out."""
        with naming(tally.given.name, index + 1 if tally.pages > 1 else None):
            tally.add(page := decode(), index + 1)
            frame, uncropped = cropping(page, workers) if self.options.crop else (None, None)
            if self.options.skip_blank and shows_nothing(page, frame, workers):
                tally.blank.append(index + 1)
                self.on_page()
                return None
            if uncropped:
                tally.uncropped.add((uncropped, index + 1))
            if self.options.deskew:
                frame = levelled(page, frame, workers)
            page, mask, dpi = self._mask_of(page, frame, tally.doubts, workers)
            if self.options.keep_pictures:
                found = self._outlines_of(page, mask.shape, workers)
                mask, kept = pictures.cut_out(mask, found, pictures.tones(page))
                return self.kind.encode(mask, dpi)._replace(pictures=kept)
            encoded = self.kind.encode(mask, dpi)
            tally.written.append(len(encoded.data))
            if tally.suspects_pictures(encoded) and self._outlines_of(page, mask.shape, workers):
                tally.has_pictures = True
            return encoded

    def _tasks(
        self, job: Job, wanted: list[bool], opened: deque[ExitStack]
    ) -> Iterator[Callable[[], Encoded | Tally | None]]:
        """One for each page that is `wanted`; and after an input's, one that gives its tally."""
        for given in job.inputs:
            opened.append(files := ExitStack())
            with naming(given.name):
                readers = files.enter_context(open_pages(given.path, self.reading))
                tally = Tally(given, len(readers), self.options, self.kind.suffix == ".pdf")
                chosen = chosen_pages(self.options.pages, len(readers))
                workers = max(self.threads // (len(chosen) * len(job.inputs)), 1)
                for number, index in enumerate(chosen):
                    if self.kind.holds_many_pages or wanted[number]:
                        yield partial(self._encode, tally, index, readers[index](), workers)
            yield partial(lambda done: done, tally)

    def _pages(
        self, job: Job, wanted: list[bool], reports: list[Report]
    ) -> Generator[Encoded | None, None, None]:
        """Adds each input's report, once its last page has been taken."""
        opened, count = deque[ExitStack](), 0
        try:
            with closing(in_order(self._tasks(job, wanted, opened), self.threads)) as results:
                for result in results:
                    if isinstance(result, Tally):
                        opened.popleft().close()
                        reports.append(result.report()._replace(pages=count))
                        count = 0
                    else:
                        count += result is not None
                        yield result
        finally:
            for files in opened:
                files.close()

    def _write_in_place(self, file: IO[bytes], given: Input) -> Report:
        with pdf_module("reading.document").open_document(given.path, self.reading) as document:
            chosen = sorted(chosen_pages(self.options.pages, len(document.pages)))
            workers, doubts = max(self.threads // len(chosen), 1), set[str]()
            treatment = pdf_module("in_place.scan_conversion").Treatment(
                lambda page: self._mask_of(page, None, doubts, workers).mask,
                partial(self._outlines_of, workers=workers),
                self.options.keep_pictures,
                lambda mask: self.kind.encode(mask, None),
            )
            images, left = pdf_module("in_place.swapping").write_in_place(
                file, document, chosen, treatment, self.threads, doubts
            )
        return empty_report()._replace(
            pages=len(chosen),
            warnings=warnings_about(given.name, sorted(doubts)),
            converted={given.name: images},
            left=[Left(given.name, [n + 1 for n in pages], why) for why, pages in left.items()],
        )

    def _contents(self, pages: Iterator[Encoded | None]) -> Pages:
        """The pages of the next output, which is an empty list if they are all blank."""
        kept = filter(None, pages if self.kind.holds_many_pages else islice(pages, 1))
        return (first := list(islice(kept, 1))) and chain(first, kept)

    def _write(self, job: Job, wanted: list[bool]) -> Report:
        paths = [path for path, new in zip(job.outputs, wanted, strict=True) if new]
        for new in paths:
            refuse_existing(new, self.options.overwrite)
        in_place = self.options.keep_structure and format_of(job.inputs[0].path) == "PDF"
        reports, written = list[Report](), list[Path]()
        targets: list[Path | None] = [*paths] or [None]  # None stands for the stream
        pages = self._pages(job, wanted or [True], reports)
        with closing(pages), Staging(self.outputs) as staging:
            for path in targets:
                if not in_place and not (contents := self._contents(pages)):
                    continue
                with staging.create(path) if path else staging.copy_to(self.output.stream) as file:
                    if in_place:
                        reports.append(self._write_in_place(file, job.inputs[0]))
                    else:
                        self.kind.write(file, contents)
                written += [path] if path else []
            if not in_place and list(islice(pages, 1)):  # which also ends the last input
                raise FileError("it has gained pages since the run began")
            staging.publish()
        return joined(reports)._replace(outputs=written)

    def convert(self, job: Job) -> Report:
        """Write the job's outputs. Whatever goes wrong is a FileError."""
        with naming(name := job.inputs[0].name if len(job.inputs) == 1 else self.output.name):
            wanted = [not (self.options.skip_existing and path.is_file()) for path in job.outputs]
            skipped = [path for path, new in zip(job.outputs, wanted, strict=True) if not new]
            if wanted and not any(wanted):
                return empty_report()._replace(skipped=skipped)
            if job.problem:
                raise job.problem
            report = self._write(job, wanted)._replace(skipped=skipped)
            if report.blank and not (report.pages or skipped):
                report.warnings.extend(warnings_about(name, [_ALL_BLANK]))
            return report
