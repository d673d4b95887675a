"""Finds every scan of a PDF before any is changed, since pages may share them."""

from collections import Counter, defaultdict
from typing import Any

from ...errors import errors_attributed_to
from ..reading.contents import Contents
from ..reading.document import Document
from .scans import Reason, Scan, find_scans, is_bilevel, shows_through

Numbers = tuple[Any, ...]  # of a scan's image objects
Uses = list[tuple[int, Scan]]  # each page that shows one scan


def numbers_of(scan: Scan) -> Numbers:
    return tuple(image.stream.objgen for image in scan.images())


class Survey:
    """The scans of the chosen pages, the pages that use each, and the images that must stay."""

    def __init__(self, document: Document, chosen: list[int]) -> None:
        self.uses: dict[Numbers, Uses] = defaultdict(list)
        self.scans: dict[int, list[Scan]] = {}  # by page
        self.to_check: dict[int, Contents] = {}  # pages that are more than a plain scan
        self.left: dict[Reason, set[int]] = defaultdict(set)
        self.needed: set[Any] = set()  # images that must stay as they are
        self.toned: set[Any] = set()
        self.omissions: set[tuple[str, int]] = set()  # each with its page's number
        for index in chosen:
            with errors_attributed_to(page=index + 1):
                self._add(document, index)
        counts = Counter(number for numbers in self.uses for number in set(numbers))
        for numbers, uses in self.uses.items():
            if uses[0][1].layers:  # its background is cut to fit its own layers
                self.needed.update(n for n in numbers if counts[n] > 1 and n in self.toned)

    def _add(self, document: Document, index: int) -> None:
        contents = document.contents(index)
        scans, reasons = find_scans(contents, document.objects.Root)
        self.scans[index] = scans
        self.omissions.update((text, index + 1) for text in contents.omissions())
        for reason in reasons:
            self.left[reason].add(index)
        for scan in scans:
            self.uses[numbers_of(scan)].append((index, scan))
            self.toned.update(i.stream.objgen for i in scan.images() if not is_bilevel(i.stream))
        if contents.images and not any(scan.is_plain_page() for scan in scans):
            self.to_check[index] = contents
        for image in contents.images:
            if image.stream is not None and (image.is_mask or shows_through(image)):
                self.needed.add(image.stream.objgen)

    def leave(self, numbers: Numbers, reason: Reason) -> None:
        """Leave a scan as it is, on every page that shows it."""
        self.left[reason].update(index for index, _ in self.uses[numbers])
        self.needed.update(numbers)
