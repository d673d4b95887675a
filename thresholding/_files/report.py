"""Defines what a conversion reports to its caller."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from .errors import FileError


class Left(NamedTuple):
    """Pages of a PDF that `keep_structure` left as they were, numbered from 1, and why."""

    file: str
    pages: list[int]
    reason: str


class Report(NamedTuple):
    """What `convert` did. The lists follow the order of the inputs.

    Attributes
    ----------
    outputs : list of Path
        The files written. A file object is not among them.
    pages : int
        How many pages were written.
    warnings : list of str
        Each begins with the name of its file.
    converted : dict
        For each PDF whose structure was kept, how many of its images became 1-bit.
    left : list of Left
        The pages of those that stayed as they were.
    skipped : list of Path
        The outputs that `skip_existing` found already there.
    passed_over : list of Path
        The files in a folder that are hidden, or no pictures.
    errors : list of FileError
        With `keep_going`, one for each input that failed.
    blank : dict
        For each input that has any, the pages that `skip_blank` left out, numbered from 1.
    """

    outputs: list[Path]
    pages: int
    warnings: list[str]
    converted: dict[str, int]
    left: list[Left]
    skipped: list[Path]
    passed_over: list[Path]
    errors: list[FileError]
    blank: dict[str, list[int]]


class Progress(NamedTuple):
    """How far `convert` has come. Inputs that are merged count as one file.

    Attributes
    ----------
    files_done, files : int
        The inputs that are finished or have failed, and all of them.
    pages_done : int
        The pages thresholded or left out so far; with `keep_structure`, the scans.
    report : Report or None
        That of the one file which has just ended.
    """

    files_done: int
    files: int
    pages_done: int
    report: Report | None


def empty_report() -> Report:
    return Report([], 0, [], {}, [], [], [], [], {})


def combined_report(reports: Iterable[Report]) -> Report:
    """Return one report that combines them all, in order."""
    whole, pages = empty_report(), 0
    for report in reports:
        pages += report.pages
        whole.converted.update(report.converted)
        whole.blank.update(report.blank)
        for total, part in zip(whole, report, strict=True):
            if isinstance(total, list):
                total += part  # type: ignore[arg-type]
    return whole._replace(pages=pages)
