"""Replaces each scan's own objects within a PDF, and touches nothing else."""

import shutil
from contextlib import closing
from functools import partial
from typing import IO, Any

import pikepdf

from ...errors import Message, errors_attributed_to
from ...page import SIGNATURE_LOST, Encoded
from ...page_ranges import with_pages
from ...pipeline.threads import map_in_order
from ..new_document import drawing, image_entries, images_of
from ..objects import remove
from ..reading.document import Document
from .checking import Check
from .claims import colour_spaces
from .dropping import keep_only
from .figures import Layout
from .scan_conversion import COARSE, Treatment, converted, is_coarse
from .scans import Reason, hard_mask
from .survey import Numbers, Survey

# An image's entries that say where it belongs, and not how its pixels are stored.
_BELONGING = {"/OC", "/StructParent", "/Metadata", "/Name", "/ID", "/AF", "/Measure", "/PtData"}
_NOTHING_CONVERTED = Message(
    "no image could be converted; `keep_structure=False` draws every page in black and white"
)

Swaps = dict[Any, Encoded]  # by each image's object number


def _conversions(
    survey: Survey, check: Check, treatment: Treatment, threads: int, warnings: set[str]
) -> Swaps:
    document = check.document

    def convert(numbers: Numbers) -> Swaps | Reason:
        if any(number in survey.needed and number in survey.toned for number in numbers):
            return Reason.SHARED
        uses = survey.uses[numbers]
        layouts = [Layout(scan, survey.scans[index], document, index) for index, scan in uses]
        with errors_attributed_to(page=uses[0][0] + 1):
            return converted(document, uses[0][1], layouts, treatment, check, warnings)

    with closing(
        map_in_order((partial(convert, numbers) for numbers in survey.uses), threads)
    ) as done:
        results = list(done)
    swaps: Swaps = {}
    for numbers, result in zip(survey.uses, results, strict=True):
        if isinstance(result, Reason):
            survey.leave(numbers, result)
        else:
            swaps |= result
    return swaps


def _without_needed(swaps: Swaps, survey: Survey) -> Swaps:
    for numbers, uses in survey.uses.items():
        if any(number in survey.needed and number in swaps for number in numbers):
            survey.left[Reason.SHARED].update(index for index, _ in uses)
    return {number: new for number, new in swaps.items() if number not in survey.needed}


def _parsed(entries: bytes, spaces: dict[str, bytes]) -> Any:
    found = pikepdf.Object.parse(b"<<%s>>" % entries)
    if other := spaces.get(str(found.ColorSpace)):
        found.ColorSpace = pikepdf.Object.parse(other)
    return found


def _replace(pdf: Any, image: Any, new: Encoded, spaces: dict[str, bytes]) -> None:
    """Overwrite an image. With pictures it becomes a form, which is drawn just as the image was."""
    kept = _BELONGING | (set() if new.pictures or hard_mask(image) is None else {"/Mask", "/SMask"})
    if new.pictures:
        entries = pikepdf.Object.parse(b"<</Type/XObject/Subtype/Form/BBox[0 0 1 1]>>")
        parts = {
            name.decode(): pdf.make_stream(data, _parsed(own, spaces))
            for name, (own, data) in images_of(new).items()
        }
        entries.Resources = pikepdf.Dictionary(XObject=parts)
        image.write(drawing(new, (0, 0, 1, 1)))
    else:
        entries = _parsed(image_entries(new), spaces)
        image.write(new.data)
    remove(image, *set(image.keys()) - kept - {"/Length"})
    for key, value in entries.items():
        image[key] = value


def _save(file: IO[bytes], pdf: Any, swaps: Swaps, chosen: list[int]) -> None:
    spaces = colour_spaces(pdf.Root)
    for number, new in swaps.items():
        _replace(pdf, pdf.get_object(number), new, spaces)
    if chosen != list(range(len(pdf.pages))):
        keep_only(pdf, chosen)
    version = "1.4" if any(new.compression == "jbig2" for new in swaps.values()) else ""
    pdf.save(
        file,
        encryption=pdf.is_encrypted,
        deterministic_id=not pdf.is_encrypted,  # qpdf cannot do both
        fix_metadata_version=False,
        min_version=version,
    )


def _without_pages(losing: list[int], swaps: Swaps, survey: Survey, check: Check) -> Swaps:
    """Return the swaps without the scans of the `losing` pages, wherever else those are shown."""
    reasons = {}
    for index in losing:
        overprinted = all(scan.is_overprinted() for scan in survey.scans[index])
        for image in check.swapped_on(index, swaps):
            reasons[image.stream.objgen] = Reason.OVERPRINTED if overprinted else Reason.ALTERED
    for numbers in survey.uses:
        if reason := next(filter(None, map(reasons.get, numbers)), None):
            survey.leave(numbers, reason)
    return {number: new for number, new in swaps.items() if number not in survey.needed}


def write_in_place(
    file: IO[bytes],
    document: Document,
    chosen: list[int],
    treatment: Treatment,
    threads: int,
    warnings: set[str],
) -> tuple[int, dict[str, list[int]]]:
    """Write the `chosen` pages, in that order.

    Return how many images were converted, and the pages that were left, by the reason.
    """
    survey = Survey(document, sorted(chosen))
    check = Check(document, chosen, survey.to_check)
    swaps = _without_needed(_conversions(survey, check, treatment, threads, warnings), survey)
    while swaps or chosen != list(range(len(document.pages))):
        with document.editable() as pdf:
            _save(file, pdf, swaps, chosen)
            losing = check.losing_pages(file, pdf, swaps, threads)
        if not losing:
            warnings.update([SIGNATURE_LOST] * ("signature" in document.pdf_features))
            break
        swaps = _without_pages(losing, swaps, survey, check)
        file.seek(0)
        file.truncate()
    else:  # a signature then still holds
        document.file.seek(0)
        shutil.copyfileobj(document.file, file)
    if not swaps:
        warnings.add(_NOTHING_CONVERTED)
    warnings.update(with_pages([*survey.omissions, *check.blind_spots(swaps)]))
    if any(is_coarse(uses[0][1], swaps) for uses in survey.uses.values()):
        warnings.add(COARSE)
    return len(swaps), {str(why): sorted(survey.left[why]) for why in Reason if survey.left[why]}
