"""Gathers what there is to say about one input, as its pages go by."""

import math
import os

from .errors import about
from .jobs import Input
from .options import Options
from .page import SIGNATURE_LOST, Encoded, Page
from .page_ranges import with_pages
from .report import Report, empty_report

_EXTRAS_IN_ORDER = (
    *("text layer", "bookmarks", "links", "metadata", "attachments", "form fields", "comments"),
    "password protection",
)
_GROWTH, _LEAST_GROWN = 2, 50_000  # times the input's size, and bytes
_DITHERED = 0.1  # bits to a pixel, which type alone seldom takes


def warnings_about(name: str, texts: list[str]) -> list[str]:
    return [about(name, f"warning: {text}") for text in texts]


class Tally:
    def __init__(self, given: Input, pages: int, options: Options, to_pdf: bool) -> None:
        self.given, self.pages, self.options, self.to_pdf = given, pages, options, to_pdf
        self.size = os.path.getsize(given.path)
        self.extras, self.doubts = set[str](), set[str]()
        self.omissions: set[tuple[str, int]] = set()  # each with its page's number
        self.written: list[int] = []  # the bytes of each page
        self.has_pictures = False
        self.blank: list[int] = []  # the numbers of the pages that were left out
        self.uncropped: set[tuple[str, int]] = set()  # why, and the page's number

    def add(self, page: Page, number: int) -> None:
        self.extras.update(page.extras)
        self.doubts.update(page.doubts)
        self.omissions.update([(text, number) for text in page.omissions])

    def suspects_pictures(self, page: Encoded) -> bool:
        """Whether it has grown so much that it is worth the time to look for a photograph."""
        dense = 8 * len(page.data) > _DITHERED * math.prod(page.shape)
        grown = len(page.data) > _GROWTH * self.size / self.pages
        return dense and grown and self.to_pdf and not self.has_pictures

    def _losses(self) -> list[str]:
        kinds = _EXTRAS_IN_ORDER if self.to_pdf else _EXTRAS_IN_ORDER[:1]
        lost = ", ".join(name for name in kinds if name in self.extras)
        hint = "; `keep_structure=True` keeps them" * (self.to_pdf and not self.options.merge)
        texts = [f"the output holds only pixels, and drops its {lost}{hint}"] * bool(lost)
        return texts + [SIGNATURE_LOST] * (self.to_pdf and "signature" in self.extras)

    def report(self) -> Report:
        uncropped = {(f"not cropped: {why}", number) for why, number in self.uncropped}
        texts, written = sorted(self.doubts) + with_pages(self.omissions), sum(self.written)
        texts += with_pages(uncropped) if self.pages > 1 else [text for text, _ in uncropped]
        texts += self._losses()
        if self.has_pictures and written > max(_GROWTH * self.size, _LEAST_GROWN):
            texts.append(
                f"the output is {written / self.size:.0f} times as large, since photographs in "
                "black and white take much room; try `keep_pictures=True`"
            )
        blank = {self.given.name: sorted(self.blank)} if self.blank else {}
        return empty_report()._replace(warnings=warnings_about(self.given.name, texts), blank=blank)
