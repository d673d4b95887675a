"""Finds the image files in a folder."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from ..formats.inputs import SUFFIXES, UNSUPPORTED_SUFFIXES, format_of


def natural_order(name: str) -> tuple[list[str | int], str]:
    """Return a sort key by which `page2` comes before `page10`."""
    parts = re.split(r"(\d+)", name.casefold())
    return [int(part) if i % 2 else part for i, part in enumerate(parts)], name


def _is_image_file(path: Path) -> bool:
    if path.suffix.lower() in SUFFIXES | UNSUPPORTED_SUFFIXES:
        return path.is_file() or not path.exists()  # a broken link is reported, not passed over
    with suppress(OSError):
        return path.is_file() and format_of(str(path)) is not None
    return False


def image_files_in(
    folder: Path, recursive: bool, passed_over: list[Path], avoid: Path | None = None
) -> Iterator[Path]:
    """Yield the files that are images by suffix or by content, and add the rest to `passed_over`.

    Hidden files are passed over too. A subfolder that cannot be listed is yielded itself, so that
    reading it reports why.
    """
    for path in sorted(folder.iterdir(), key=lambda path: natural_order(path.name)):
        hidden = path.name.startswith(".")
        if not path.is_dir():
            if not hidden and _is_image_file(path):
                yield path
            else:
                passed_over.append(path)
        elif recursive and not hidden and not path.is_symlink() and path.resolve() != avoid:
            try:
                yield from image_files_in(path, recursive, passed_over, avoid)
            except OSError:
                yield path
