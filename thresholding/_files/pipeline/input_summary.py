"""Collects the results of one input's pages, and turns them into its report."""

import math

from ..errors import Message, about
from ..formats.inputs import InputFile
from ..page import SIGNATURE_LOST
from ..page_ranges import chosen_pages, with_pages
from ..report import Report, empty_report
from .options import Options
from .steps import PageResult

# An output gets a warning if photographs make it this many times its input's size, and this large.
_GROWTH_FACTOR, _LARGE_OUTPUT_BYTES = 2, 50_000


def warnings_about(name: str, texts: list[str]) -> list[str]:
    """Return the texts as warnings that begin with the file's name."""
    return [about(name, Message("warning: {}", text)) for text in texts]


class InputSummary:
    """Which pages of one input were chosen, and what has become of those that are done."""

    def __init__(self, name: str, file: InputFile, options: Options, to_pdf: bool) -> None:
        self.name, self._options, self._to_pdf = name, options, to_pdf
        self.page_count, self._input_bytes = file.page_count, file.size
        self.chosen = chosen_pages(options.pages, file.page_count)  # indices, from 0
        self.file_warnings = set[str]()
        self._page_warnings = set[tuple[str, int]]()  # each with its page's number, from 1
        self._straightening_warnings = set[tuple[str, int]]()
        self._pdf_features = set[str]()
        self._blank_pages = set[int]()  # numbers, from 1
        self._pages_written = self._bytes_written = 0
        self._has_dithered_picture = False

    def expected_bytes(self) -> float:
        """Return the size above which a page's result is worth searching for a photograph."""
        if self._has_dithered_picture or not self._to_pdf:
            return math.inf
        return _GROWTH_FACTOR * self._input_bytes / self.page_count

    def add(self, index: int, result: PageResult) -> None:
        """Record the result of the page with that index."""
        number = index + 1
        self.file_warnings |= result.file_warnings
        self._page_warnings |= {(text, number) for text in result.page_warnings}
        self._straightening_warnings |= {(text, number) for text in result.straightening_warnings}
        self._pdf_features |= result.pdf_features
        self._has_dithered_picture |= result.has_dithered_picture
        if result.encoded is None:
            self._blank_pages.add(number)
        else:
            self._pages_written += 1
            self._bytes_written += len(result.encoded.data)

    def kept(self) -> list[int]:
        """Return the indices of the chosen pages that were not blank."""
        return [index for index in self.chosen if index + 1 not in self._blank_pages]

    def _loss_warnings(self) -> list[str]:
        """Return warnings about what a PDF held, and the output cannot."""
        if self._to_pdf:
            return [SIGNATURE_LOST] if "signature" in self._pdf_features else []
        lost = [name for name in ("text layer", "password") if name in self._pdf_features]
        if not lost or self._options.keep_structure is False:
            return []
        return [f"an image file cannot hold its {' and '.join(lost)}"]

    def _size_warnings(self) -> list[str]:
        """Return a warning if dithered photographs have made the output far larger."""
        limit = max(_GROWTH_FACTOR * self._input_bytes, _LARGE_OUTPUT_BYTES)
        if not self._has_dithered_picture or self._bytes_written <= limit:
            return []
        return [
            Message(
                f"the output is {self._bytes_written / self._input_bytes:.0f} times as large, "
                "since photographs in black and white take much room; try `keep_pictures=True`"
            )
        ]

    def report(self) -> Report:
        """Return the report of this input, without the paths of its outputs."""
        texts = sorted(self.file_warnings) + with_pages(self._page_warnings)
        if self.page_count > 1:
            texts += with_pages(self._straightening_warnings)
        else:
            texts += sorted(text for text, _ in self._straightening_warnings)
        warnings = warnings_about(self.name, texts + self._loss_warnings() + self._size_warnings())
        blank = {self.name: sorted(self._blank_pages)} if self._blank_pages else {}
        return empty_report()._replace(pages=self._pages_written, warnings=warnings, blank=blank)
