"""Parses and formats lists of pages, such as "1-3,7,10-"."""

import re
from collections.abc import Iterable
from itertools import groupby, islice

from .._core.checks import whole_number
from .errors import FileError

MAX_PAGES = 1_000_000  # in one file

PageRanges = list[tuple[int, int | None]]  # first and last, from 1; None is the file's last


def _range(text: str) -> tuple[int, int | None]:
    found = re.fullmatch(r"\s*([0-9]{1,9})?\s*(-)?\s*([0-9]{1,9})?\s*", text)
    if found and (found[1] or found[3]) and (found[2] or not found[3]):
        first = int(found[1] or 1)
        last = int(found[3]) if found[3] else None if found[2] else first
        if first >= 1 and (last is None or last >= first):
            return first, last
    raise ValueError(f"expected pages from 1, such as 1-3,7,10-; got {text!r}")


def page_ranges(pages: str | int | Iterable[int]) -> PageRanges:
    if isinstance(pages, str):
        return [_range(part) for part in pages.split(",")]
    listed = pages if isinstance(pages, Iterable) else [pages]
    first = islice(listed, MAX_PAGES + 1)
    if not (numbers := [whole_number(number, "a page's number") for number in first]):
        raise ValueError("pages is empty")
    if len(numbers) > MAX_PAGES:
        raise ValueError(f'pages may list at most {MAX_PAGES:,} numbers; write a range as "5-"')
    return [(number, number) for number in numbers]


def check_page_count(count: int) -> None:
    if count > MAX_PAGES:
        raise FileError(f"it has more than {MAX_PAGES:,} pages, which is the limit")


def chosen_pages(ranges: PageRanges | None, count: int) -> list[int]:
    """Return the indices of the pages, in the order given, and each once."""
    chosen: dict[int, None] = {}
    for first, last in dict.fromkeys(ranges or [(1, None)]):
        if (last or first) > count:
            raise FileError(f"there is no page {last or first}; it has {count}")
        chosen |= dict.fromkeys(range(first - 1, last or count))
    return list(chosen)


def page_list(numbers: list[int]) -> str:
    """Return the numbers as text such as "pages 1-3,7", in the form that `pages` takes."""
    runs = [[n for _, n in run] for _, run in groupby(enumerate(numbers), lambda p: p[1] - p[0])]
    ranges = (f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
    return f"page{'s' * (len(numbers) > 1)} {','.join(ranges)}"


def with_pages(found: Iterable[tuple[str, int]]) -> list[str]:
    """Return each distinct text once, preceded by the numbers of the pages that it concerns."""
    grouped = groupby(sorted(found), lambda pair: pair[0])
    return [f"{page_list([number for _, number in pairs])}: {text}" for text, pairs in grouped]
