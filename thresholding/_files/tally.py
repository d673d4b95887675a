"""Gathers what there is to say about one input, as its pages go by."""

import math

from .errors import Message, about
from .jobs import Input
from .options import Options
from .page import SIGNATURE_LOST, Encoded, Page
from .page_ranges import with_pages
from .report import Report, empty_report

_GROWTH, _LEAST_GROWN = 2, 50_000  # times the input's size, and bytes
_DITHERED = 0.1  # bits to a pixel, which type alone seldom takes


def warnings_about(name: str, texts: list[str]) -> list[str]:
    return [about(name, Message("warning: {}", text)) for text in texts]


class Tally:
    def __init__(self, given: Input, size: int, pages: int, options: Options, to_pdf: bool) -> None:
        self.given, self.pages, self.options, self.to_pdf = given, pages, options, to_pdf
        self.size = size
        self.extras, self.doubts = set[str](), set[str]()
        self.omissions: set[tuple[str, int]] = set()  # each with its page's number
        self.written: list[int] = []  # the bytes of each page
        self.has_pictures = False
        self.chosen: list[int] = []  # the indices of the pages that were asked for
        self.pages_written = 0
        self.blank: list[int] = []  # the numbers of the pages that were left out
        self.unstraightened: set[tuple[str, int]] = set()  # a warning, and the page's number

    def add(self, page: Page, number: int) -> None:
        self.extras.update(page.extras)
        self.doubts.update(page.doubts)
        self.omissions.update([(text, number) for text in page.omissions])

    def kept(self) -> list[int]:
        """Return the indices of the chosen pages that were not blank."""
        blank = set(self.blank)
        return [index for index in self.chosen if index + 1 not in blank]

    def suspects_pictures(self, page: Encoded) -> bool:
        """Whether it has grown so much that it is worth the time to look for a photograph."""
        dense = 8 * len(page.data) > _DITHERED * math.prod(page.shape)
        grown = len(page.data) > _GROWTH * self.size / self.pages
        return dense and grown and self.to_pdf and not self.has_pictures

    def _losses(self) -> list[str]:
        if self.to_pdf:
            return [SIGNATURE_LOST] * ("signature" in self.extras)
        lost = " and ".join(name for name in ("text layer", "password") if name in self.extras)
        is_asked_for = self.options.keep_structure is False
        return [f"an image file cannot hold its {lost}"] * bool(lost and not is_asked_for)

    def report(self) -> Report:
        left = self.unstraightened
        texts, written = sorted(self.doubts) + with_pages(self.omissions), sum(self.written)
        texts += with_pages(left) if self.pages > 1 else sorted(text for text, _ in left)
        texts += self._losses()
        if self.has_pictures and written > max(_GROWTH * self.size, _LEAST_GROWN):
            texts.append(
                Message(
                    f"the output is {written / self.size:.0f} times as large, since photographs in "
                    "black and white take much room; try `keep_pictures=True`"
                )
            )
        blank = {self.given.name: sorted(self.blank)} if self.blank else {}
        warnings = warnings_about(self.given.name, texts)
        return empty_report()._replace(pages=self.pages_written, warnings=warnings, blank=blank)
