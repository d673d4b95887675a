"""Carries out one job of a conversion: reads its pages, and writes its outputs."""

from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import AbstractContextManager, ExitStack, closing
from functools import partial
from itertools import chain, compress, filterfalse, islice
from pathlib import Path
from typing import IO, Any

from .._methods.auto.colour import Chroma, chroma_of
from . import pictures
from .errors import FileError, naming
from .flow import in_order
from .jobs import Input, Job
from .masks import Binarized, binarized, sees_colour
from .options import ROTATIONS, Options
from .page import Decoding, Encoded, Page, Pages, upright
from .page_ranges import chosen_pages
from .places import Named
from .reading import format_of, open_input, pdf_module
from .report import Left, Report, empty_report, joined
from .staging import Outputs, Staging
from .straightening import cropping, given_frame, levelled, shows_nothing
from .tally import Tally, warnings_about
from .temporary import temporary_file
from .warping import Frame
from .writing import Format

_ALL_BLANK = "every page is blank, so nothing was written"


def _is_pdf(given: Input) -> bool:
    with naming(given.name):
        return format_of(given.path) == "PDF"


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
        self.threads, self.on_page, self.to_pdf = threads, on_page, kind.suffix == ".pdf"
        seen = sees_colour(options.method)
        self.finds_sheets = options.crop and not options.corners
        colour = seen or options.keep_pictures or self.finds_sheets or options.skip_blank
        self.reading = options.reading._replace(colour=colour, luma=not seen)

    def _mask_of(
        self, page: Page, frame: Frame | None, chroma: Chroma | None, doubts: set[str], workers: int
    ) -> Binarized:
        self.outputs.check()
        done = binarized(page, frame, chroma, self.options, doubts, workers)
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
            page = upright(page, ROTATIONS[self.options.rotate or 0])
            chroma = chroma_of(page.colour, workers) if self.finds_sheets else None
            frame, warnings = cropping(page, chroma, workers) if self.finds_sheets else (None, [])
            if self.options.corners:
                frame = given_frame(page, self.options.corners)
            if self.options.skip_blank and shows_nothing(page, frame, workers):
                tally.blank.append(index + 1)
                self.on_page()
                return None
            if self.options.deskew:
                frame, warning = levelled(page, frame, workers)
                warnings += [warning] if warning else []
            tally.unstraightened.update((text, index + 1) for text in warnings)
            page, mask, dpi = self._mask_of(page, frame, chroma, tally.doubts, workers)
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
        self, job: Job, wanted: list[bool], opened: deque[ExitStack], carrier: Any
    ) -> Iterator[Callable[[], Encoded | Tally | None]]:
        """One for each page that is `wanted`; and after an input's, one that gives its tally."""
        for place, given in enumerate(job.inputs):
            opened.append(files := ExitStack())
            with naming(given.name):
                source = open_input(given.path, self.reading, self.threads)
                readers, size, document = files.enter_context(source)
                tally = Tally(given, size, len(readers), self.options, self.to_pdf)
                tally.chosen = chosen_pages(self.options.pages, len(readers))
                if document and self.to_pdf:
                    tally.doubts.update(carrier.take_from(document, place))
                workers = max(self.threads // (len(tally.chosen) * len(job.inputs)), 1)
                for number, index in enumerate(tally.chosen):
                    if self.kind.holds_many_pages or wanted[number]:
                        yield partial(self._encode, tally, index, readers[index](), workers)
            yield partial(lambda done: done, tally)

    def _pages(
        self, job: Job, wanted: list[bool], tallies: list[Tally], carrier: Any
    ) -> Generator[Encoded | None, None, None]:
        """Adds each input's tally, once its last page has been taken."""
        opened, count = deque[ExitStack](), 0
        try:
            tasks = self._tasks(job, wanted, opened, carrier)
            with closing(in_order(tasks, self.threads)) as results:
                for result in results:
                    if isinstance(result, Tally):
                        opened.popleft().close()
                        result.pages_written, count = count, 0
                        tallies.append(result)
                    else:
                        count += result is not None
                        yield result
        finally:
            for files in opened:
                files.close()

    def _contents(self, pages: Iterator[Encoded | None]) -> Pages:
        """The pages of the next output, which is an empty list if they are all blank."""
        kept = filter(None, pages if self.kind.holds_many_pages else islice(pages, 1))
        return (first := list(islice(kept, 1))) and chain(first, kept)

    def _create(self, staging: Staging, path: Path | None) -> AbstractContextManager[IO[bytes]]:
        return staging.create(path) if path else staging.copy_to(self.output)

    def _redraw(
        self, job: Job, wanted: list[bool], paths: list[Path], staging: Staging, carrier: Any
    ) -> Report:
        """The `carrier` takes what goes from PDFs to a PDF beside the pixels."""
        tallies, written = list[Tally](), list[Path]()
        targets: list[Path | None] = [*paths] or [None]  # None stands for the stream
        with closing(self._pages(job, wanted or [True], tallies, carrier)) as pages:
            for path in targets:
                if contents := self._contents(pages):
                    with self._create(staging, path) as file:
                        self._write_pages(file, contents, tallies, carrier)
                    written += [path] if path else []
            if list(islice(pages, 1)):  # which also ends the last input
                raise FileError("it has gained pages since the run began")
        return joined(tally.report() for tally in tallies)._replace(outputs=written)

    def _write_pages(
        self, file: IO[bytes], pages: Pages, tallies: list[Tally], carrier: Any
    ) -> None:
        if carrier is None:
            self.kind.write(file, pages)
            return
        with temporary_file() as redrawn:
            self.kind.write(redrawn, pages)
            kept = [(n, index) for n, tally in enumerate(tallies) for index in tally.kept()]
            carrier.write(file, redrawn, kept)

    def _is_blank(self, decode: Decoding, workers: int) -> bool:
        self.outputs.check()
        return shows_nothing(decode(), None, workers)

    def _change_in_place(self, given: Input, paths: list[Path], staging: Staging) -> Report:
        with open_input(given.path, self.reading) as (readers, _, document):
            chosen, blank = chosen_pages(self.options.pages, len(readers)), list[int]()
            if self.options.keep_structure:  # which, when it is asked for, keeps the order too
                chosen.sort()
            workers, doubts = max(self.threads // len(chosen), 1), set[str]()
            if self.options.skip_blank:
                tasks = (partial(self._is_blank, readers[index](), workers) for index in chosen)
                blank = sorted(compress(chosen, list(in_order(tasks, self.threads))))
            report = empty_report()._replace(
                blank={given.name: [n + 1 for n in blank]} if blank else {}
            )
            if not (chosen := list(filterfalse(set(blank).__contains__, chosen))):
                return report
            treatment = pdf_module("in_place.scan_conversion").Treatment(
                lambda page: self._mask_of(page, None, None, doubts, workers).mask,
                partial(self._outlines_of, workers=workers),
                self.options.keep_pictures,
                lambda mask: self.kind.encode(mask, None),
            )
            with self._create(staging, next(iter(paths), None)) as file:
                images, left = pdf_module("in_place.swapping").write_in_place(
                    file, document, chosen, treatment, self.threads, doubts
                )
        return report._replace(
            outputs=paths,
            pages=len(chosen),
            warnings=warnings_about(given.name, sorted(doubts)),
            converted={given.name: images},
            left=[Left(given.name, [n + 1 for n in pages], why) for why, pages in left.items()],
        )

    def _write(self, job: Job, wanted: list[bool]) -> Report:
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
        with naming(name := job.inputs[0].name if len(job.inputs) == 1 else self.output.name):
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
