"""Carries out one job of `thresholding binarize`: reads its pages, and writes its outputs."""

import argparse
import shutil
import sys
import tempfile
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from itertools import islice
from pathlib import Path
from typing import IO, Any, NamedTuple

from .._core.checks import Array
from .._files import pictures
from .._files.flow import in_order
from .._files.page import Decoding, Encoded, FileError, Page, Resolution, cause
from .._files.reading import format_of, open_pages, pdf_module
from .._files.resampling import new_size
from .._files.staging import Outputs, Staging, refuse_existing
from .._files.writing import Format
from .common import binarize_at, message, reading_options, sees_colour
from .inputs import chosen_pages, page_list
from .jobs import Input, Job

_EXTRAS_IN_ORDER = (
    *("text layer", "bookmarks", "links", "metadata", "attachments", "form fields", "comments"),
    "password protection",
)


@contextmanager
def _standard_output() -> Iterator[IO[bytes]]:
    """It gets the file whole or not at all."""
    with tempfile.TemporaryFile() as whole:
        yield whole
        whole.seek(0)
        shutil.copyfileobj(whole, sys.stdout.buffer)
        sys.stdout.buffer.flush()


class _Done(NamedTuple):
    """Follows an input's last page."""

    given: Input
    extras: set[str]
    doubts: set[str]


class InputError(Exception):
    """Its message begins with the name of the input at fault."""


@contextmanager
def _naming_input(given: Input) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # or it could pass for a failure to write
        raise InputError(message(given.name, cause(error))) from error


class Converter:
    def __init__(
        self,
        arguments: argparse.Namespace,
        kind: Format,
        outputs: Outputs,
        options: dict[str, Any],
        threads: int,
    ) -> None:
        """`options` are for `binarize`, and `threads` for each job."""
        self.arguments, self.kind, self.outputs, self.options = arguments, kind, outputs, options
        self.threads = threads
        seen = sees_colour(arguments.method)
        reading = reading_options(arguments, colour=seen or arguments.keep_pictures)
        self.reading = reading._replace(luma=not seen)
        self.on_page: Callable[[], Any] = lambda: None

    def _mask_of(self, page: Page, workers: int = 1) -> tuple[Array, Resolution]:
        self.outputs.check()
        given = self.arguments
        shape, dpi = new_size(page, given.output_dpi, given.scale, self.reading)
        mask = binarize_at(shape, page, given.method, workers=workers, **self.options)
        self.on_page()
        return mask, dpi

    def _outlines_of(
        self, page: Page, shape: tuple[int, ...], workers: int
    ) -> list[pictures.Outline]:
        return pictures.outlines(page, shape, self.options.get("polarity") == "light", workers)

    def _warnings(self, given: Input, extras: set[str], doubts: set[str]) -> list[str]:
        to_pdf = self.kind.suffix == ".pdf"
        lost = [
            name for name in _EXTRAS_IN_ORDER if name in extras and (to_pdf or name == "text layer")
        ]
        hint = "; --keep-structure keeps them" if to_pdf and not self.arguments.merge else ""
        drops = [f"the output holds only pixels, and drops its {', '.join(lost)}{hint}"]
        texts = sorted(doubts) + drops * bool(lost)
        return [message(given.name, f"warning: {text}") for text in texts]

    def _encode(self, done: _Done, decode: Decoding, workers: int) -> Encoded:
        with _naming_input(done.given):
            page = decode()
            done.extras.update(page.extras)
            done.doubts.update(page.doubts)
            mask, dpi = self._mask_of(page, workers)
            if not self.arguments.keep_pictures:
                return self.kind.encode(mask, dpi)
            found = self._outlines_of(page, mask.shape, workers)
            mask, kept = pictures.cut_out(mask, found, pictures.tones(page))
            return self.kind.encode(mask, dpi)._replace(pictures=kept)

    def _tasks(
        self, job: Job, wanted: list[bool], opened: deque[ExitStack]
    ) -> Iterator[Callable[[], Any]]:
        """One for each page that is `wanted`; and after an input's, one that tells it is done."""
        for given in job.inputs:
            done = _Done(given, set(), set())
            opened.append(files := ExitStack())
            with _naming_input(given):
                readers = files.enter_context(open_pages(given.path, self.reading))
                chosen = chosen_pages(self.arguments.pages, len(readers))
                workers = max(self.threads // (len(chosen) * len(job.inputs)), 1)
                for number, index in enumerate(chosen):
                    if self.kind.holds_many_pages or wanted[number]:
                        yield partial(self._encode, done, readers[index](), workers)
            yield partial(_Done, *done)

    def _pages(self, job: Job, wanted: list[bool], warnings: list[str]) -> Iterator[Encoded]:
        opened: deque[ExitStack] = deque()
        try:
            with closing(in_order(self._tasks(job, wanted, opened), self.threads)) as results:
                for result in results:
                    if isinstance(result, _Done):
                        opened.popleft().close()
                        warnings += self._warnings(*result)
                    else:
                        yield result
        finally:
            for files in opened:
                files.close()

    def _write_in_place(self, file: IO[bytes], given: Input) -> list[str]:
        with pdf_module("reading.document").open_document(given.path, self.reading) as document:
            chosen = sorted(chosen_pages(self.arguments.pages, len(document.pages)))
            workers = max(self.threads // len(chosen), 1)
            treatment = pdf_module("in_place.scan_conversion").Treatment(
                lambda page: self._mask_of(page, workers)[0],
                partial(self._outlines_of, workers=workers),
                self.arguments.keep_pictures,
            )
            images, left, doubts = pdf_module("in_place.swapping").write_in_place(
                file, document, chosen, treatment, self.threads
            )
        texts = [f"converted {images} image{'s' * (images != 1)}"]
        texts += [f"left {page_list(pages)}: {reason}" for reason, pages in left.items()]
        return [message(given.name, text) for text in texts] + self._warnings(given, set(), doubts)

    def convert(self, job: Job) -> list[str]:
        """Write the job's outputs; return what there is to say of them."""
        wanted = [not (self.arguments.skip_existing and path.is_file()) for path in job.outputs]
        paths: list[Path] = [path for path, new in zip(job.outputs, wanted, strict=True) if new]
        if job.outputs and not paths:
            return []
        if job.problem:
            raise FileError(job.problem)
        for path in paths:
            refuse_existing(path, self.arguments.overwrite)
        in_place = self.arguments.keep_structure and format_of(job.inputs[0].path) == "PDF"
        warnings: list[str] = []
        pages: Any = self._pages(job, wanted or [True], warnings)
        with closing(pages), Staging(self.outputs) as staging:
            for output in map(staging.create, paths) if paths else [_standard_output()]:
                with output as file:
                    if in_place:
                        warnings += self._write_in_place(file, job.inputs[0])
                    else:
                        self.kind.write(
                            file, pages if self.kind.holds_many_pages else islice(pages, 1)
                        )
            if not in_place and next(pages, None) is not None:  # which also ends the last input
                raise FileError("it has gained pages since the run began")
            staging.publish()
        return warnings
