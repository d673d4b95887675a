"""From the command's arguments to the files and pages that they name."""

import argparse
import glob
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import groupby
from pathlib import Path

from .._files.page import FileError
from .._files.reading import SUFFIXES, UNSUPPORTED_SUFFIXES, format_of

SHELL_EXPANDS = os.name != "nt"

PageRanges = list[tuple[int, int | None]]  # first and last, from 1; None is the file's last


def natural_order(name: str) -> tuple[list[str | int], str]:
    """`page2` comes before `page10`."""
    parts = re.split(r"(\d+)", name.casefold())
    return [int(part) if i % 2 else part for i, part in enumerate(parts)], name


def expanded(names: list[str]) -> list[str]:
    """With `*.png` filled in, where the shell has not. A pattern without a match is kept."""
    found = []
    for name in names:
        is_pattern = not SHELL_EXPANDS and re.search(r"[*?]", name) and not os.path.lexists(name)
        matches = glob.glob(name.replace("[", "[[]")) if is_pattern else []
        found += sorted(matches, key=natural_order) or [name]
    return found


def _is_picture(path: Path) -> bool:
    if path.suffix.lower() in SUFFIXES | UNSUPPORTED_SUFFIXES:
        return path.is_file() or not path.exists()  # a broken link is reported, not passed over
    with suppress(OSError):
        return path.is_file() and format_of(str(path)) is not None
    return False


def pictures_in(
    folder: Path, recursive: bool, passed_over: list[Path], avoid: Path | None = None
) -> Iterator[Path]:
    """Files that are pictures by suffix or by content. Hidden and other files are `passed_over`.

    A subfolder that cannot be listed is yielded itself, so that reading it reports why.
    """
    for path in sorted(folder.iterdir(), key=lambda path: natural_order(path.name)):
        hidden = path.name.startswith(".")
        if not path.is_dir():
            if not hidden and _is_picture(path):
                yield path
            else:
                passed_over.append(path)
        elif recursive and not hidden and not path.is_symlink() and path.resolve() != avoid:
            try:
                yield from pictures_in(path, recursive, passed_over, avoid)
            except OSError:
                yield path


def page_ranges(text: str) -> PageRanges:
    ranges = []
    for part in text.split(","):
        found = re.fullmatch(r"\s*([0-9]{1,9})?\s*(-)?\s*([0-9]{1,9})?\s*", part)
        if found and (found[1] or found[3]) and (found[2] or not found[3]):
            first = int(found[1] or 1)
            last = int(found[3]) if found[3] else None if found[2] else first
            if first >= 1 and (last is None or last >= first):
                ranges.append((first, last))
                continue
        raise argparse.ArgumentTypeError(f"expected pages from 1, such as 1-3,7,10-; got {part!r}")
    return ranges


def chosen_pages(ranges: PageRanges | None, count: int) -> list[int]:
    """Indices, in the order given, and each once."""
    chosen: list[int] = []
    for first, last in ranges or [(1, None)]:
        if (last or first) > count:
            raise FileError(f"there is no page {last or first}; it has {count}")
        chosen += range(first - 1, last or count)
    return list(dict.fromkeys(chosen))


def page_list(indices: list[int]) -> str:
    """Such as "pages 1-3,7", which is how `--pages` takes them."""
    runs = [
        [n + 1 for _, n in run] for _, run in groupby(enumerate(indices), lambda p: p[1] - p[0])
    ]
    ranges = (f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
    return f"page{'s' * (len(indices) > 1)} {','.join(ranges)}"
