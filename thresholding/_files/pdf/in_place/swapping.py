"""Swaps each scan's own objects within a PDF, and touches nothing else: `keep_structure`."""

import shutil
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, closing
from functools import cache, partial
from typing import IO, Any, NamedTuple

import pikepdf

from ...errors import naming
from ...flow import in_order
from ...page import Encoded
from ..objects import remove
from ..reading.document import Document
from ..writing import drawing, image_entries, images_of
from .dropping import keep_only
from .overprint import Overprint, has_company, stand_in
from .scan_conversion import Treatment, converted
from .scans import Reason, Scan, find_scans, hard_mask, is_bilevel, shows_through

# An image's entries that say where it belongs, and not how its pixels are stored.
_BELONGING = {"/OC", "/StructParent", "/Metadata", "/Name", "/ID", "/AF", "/Measure", "/PtData"}

Numbers = tuple[Any, ...]  # of a scan's image objects
Uses = list[tuple[int, Scan]]  # each page that shows one scan


class Report(NamedTuple):
    images: int  # that were converted
    left: dict[str, list[int]]  # pages, by the reason


class _Survey:
    """Every scan, before any is changed: pages may share them."""

    def __init__(self, document: Document, chosen: list[int]) -> None:
        self.uses: dict[Numbers, Uses] = defaultdict(list)
        self.left: dict[Reason, set[int]] = defaultdict(set)
        self.needed: set[Any] = set()  # images that must stay as they are
        self.toned: set[Any] = set()
        self.accompanied: set[int] = set()  # pages that show more than a scan
        for index in chosen:
            with naming(page=index + 1):
                self._add(document, index)
        counts = Counter(number for numbers in self.uses for number in set(numbers))
        for numbers, uses in self.uses.items():
            if uses[0][1].layers:  # its ground is cut to fit its own layers
                self.needed.update(n for n in numbers if counts[n] > 1 and n in self.toned)

    def _add(self, document: Document, index: int) -> None:
        contents = document.contents(index)
        scans, reasons = find_scans(contents, document.objects.Root)
        for reason in reasons:
            self.left[reason].add(index)
        for scan in scans:
            streams = [image.stream for image in scan.images()]
            self.uses[tuple(stream.objgen for stream in streams)].append((index, scan))
            self.toned.update(stream.objgen for stream in streams if not is_bilevel(stream))
            if has_company(scan):
                self.accompanied.add(index)
        for image in contents.images:
            if image.stream is not None and (image.is_mask or shows_through(image)):
                self.needed.add(image.stream.objgen)


def _conversions(
    document: Document, survey: _Survey, treatment: Treatment, threads: int, doubts: set[str]
) -> list[dict[Any, Encoded] | Reason]:
    def convert(numbers: Numbers, uses: Uses) -> dict[Any, Encoded] | Reason:
        def overprint(use: int) -> Overprint:
            return Overprint.of(uses[use][1], red, uses[use][0])

        def overprints() -> Iterator[Overprint]:
            others = (n for n, (index, _) in enumerate(uses) if index in survey.accompanied)
            return (overprint(use) if use else first(0) for use in others)

        first = cache(overprint)  # the rest are drawn twice, so that one is in hand at a time
        if survey.needed & survey.toned & set(numbers):
            return Reason.SHARED
        with naming(page=uses[0][0] + 1):
            return converted(document, uses[0][1], overprints, treatment, doubts)

    with ExitStack() as cleanup:
        red = stand_in(document, survey.toned, cleanup) if survey.accompanied else document
        tasks = (partial(convert, *entry) for entry in survey.uses.items())
        return list(cleanup.enter_context(closing(in_order(tasks, threads))))


def _replace(pdf: Any, image: Any, new: Encoded) -> None:
    """With pictures it becomes a form, which is drawn just as the image was."""
    kept = _BELONGING | (set() if new.pictures or hard_mask(image) is None else {"/Mask", "/SMask"})
    if new.pictures:
        entries = pikepdf.Object.parse(b"<</Type/XObject/Subtype/Form/BBox[0 0 1 1]>>")
        parts = {
            name.decode(): pdf.make_stream(data, pikepdf.Object.parse(b"<<%s>>" % own))
            for name, (own, data) in images_of(new).items()
        }
        entries.Resources = pikepdf.Dictionary(XObject=parts)
        image.write(drawing(new, (0, 0, 1, 1)))
    else:
        entries = pikepdf.Object.parse(b"<<%s>>" % image_entries(new.shape))
        image.write(new.data)
    remove(image, *set(image.keys()) - kept - {"/Length"})
    for key, value in entries.items():
        image[key] = value


def write_in_place(
    file: IO[bytes],
    document: Document,
    chosen: list[int],
    treatment: Treatment,
    threads: int,
    doubts: set[str],
) -> Report:
    """Write the `chosen` pages, which are in order."""
    pdf, survey = document.objects, _Survey(document, chosen)
    results = _conversions(document, survey, treatment, threads, doubts)
    new: dict[Any, Encoded] = {}
    for (numbers, uses), result in zip(survey.uses.items(), results, strict=True):
        if isinstance(result, Reason):
            survey.left[result].update(index for index, _ in uses)
            survey.needed.update(numbers)
        else:
            new |= result
    results.clear()
    for numbers, uses in survey.uses.items():
        if survey.needed & new.keys() & set(numbers):
            survey.left[Reason.SHARED].update(index for index, _ in uses)
    replaced = new.keys() - survey.needed
    for number in replaced:
        _replace(pdf, pdf.get_object(number), new.pop(number))
    if len(chosen) < len(document.pages):
        keep_only(pdf, chosen)
    if replaced or len(chosen) < len(document.pages):
        pdf.save(file, encryption=pdf.is_encrypted, fix_metadata_version=False)
    else:  # a signature then still holds
        with open(document.path, "rb") as original:
            shutil.copyfileobj(original, file)
    left = {str(why): sorted(survey.left[why]) for why in Reason if survey.left[why]}
    return Report(len(replaced), left)
