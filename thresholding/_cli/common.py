"""What the commands share: errors, messages, and the options for reading."""

import argparse
import errno
import math
import os
import shutil
import sys
import tempfile
import unicodedata
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Any

import numpy as np

from .._binarize import binarize
from .._core.checks import Array
from .._files.page import Page, ReadOptions
from .._files.resampling import resized_page
from .._methods.table import TABLE, defaults_of

_UNPRINTED = ("Cc", "Cs", "Zl", "Zp")  # controls, undecodable bytes and line separators
_REORDERING = "\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"


class UsageError(Exception):
    """The command cannot be carried out as given: exit status 2."""


def printable(text: str) -> str:
    """A file's name may hold a line break, or codes that a terminal would obey."""
    return "".join(
        repr(char)[1:-1]
        if unicodedata.category(char) in _UNPRINTED or char in _REORDERING
        else char
        for char in text
    )


def message(name: object, text: str) -> str:
    return f"{'standard input' if name == '-' else name}: {text}"


def report(text: str) -> None:
    with suppress(OSError):  # the terminal may have gone
        print(f"thresholding: {printable(text)}", file=sys.stderr, flush=True)


def require_output() -> None:
    if sys.__stdout__ is None:
        raise OSError(errno.EBADF, "standard output is closed")


def above_zero(kind: type) -> Callable[[str], Any]:
    def number(text: str) -> Any:
        value = float(text)
        if not (0 < value < math.inf and kind(value) == value):
            wanted = "whole number" if kind is int else "number"
            raise argparse.ArgumentTypeError(f"must be a positive {wanted}; got {text}")
        return kind(value)

    return number


def _level_of_white(text: str) -> float | None:
    return None if text == "auto" else above_zero(float)(text)


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading")
    group.add_argument(
        "--dpi",
        type=above_zero(float),
        help="render PDFs at this resolution, and record it for images (default: their own)",
    )
    group.add_argument(
        "--data-range",
        type=_level_of_white,
        metavar="WHITE",
        help="the level of white, such as 4095 (default: auto, found from each page)",
    )
    group.add_argument(
        "--max-pixels",
        type=above_zero(int),
        default=ReadOptions().max_pixels,
        metavar="N",
        help="refuse a larger page (default: one billion)",
    )
    group.add_argument(
        "--password",
        help="for locked PDFs (default: THRESHOLDING_PDF_PASSWORD, which other users cannot see)",
    )


def sees_colour(*methods: str) -> bool:
    return any(TABLE[method].sees_colour for method in methods)


def reading_options(arguments: argparse.Namespace, colour: bool = False) -> ReadOptions:
    password = arguments.password or os.environ.get("THRESHOLDING_PDF_PASSWORD") or None
    return ReadOptions(arguments.max_pixels, arguments.dpi, arguments.data_range, password, colour)


def seekable(name: str, cleanup: ExitStack) -> str:
    """A path from which `name` can be read twice: standard input and pipes are copied."""
    if name != "-" and (os.path.isfile(name) or os.path.isdir(name) or not os.path.exists(name)):
        return name
    if name == "-" and sys.stdin.isatty():
        raise UsageError("standard input is a terminal; pipe an image in, or name a file")
    path = os.path.join(cleanup.enter_context(tempfile.TemporaryDirectory()), "input")
    with open(path, "wb") as copy:
        stream = sys.stdin.buffer if name == "-" else cleanup.enter_context(open(name, "rb"))  # noqa: SIM115
        shutil.copyfileobj(stream, copy)
    return path


def _is_blank(page: Page) -> bool:
    samples = page.pixels if page.colour is None else page.colour
    is_light = page.pixels[0, 0] > page.white / 2
    return bool(is_light and all((row == samples[0, 0]).all() for row in samples))


def _as_seen_by(method: str, page: Page) -> Page:
    return page if sees_colour(method) else page._replace(colour=None)


def binarize_page(page: Page, method: Any, **options: Any) -> Array:
    page = _as_seen_by(method, page)
    if _is_blank(page):  # its one level would be its own threshold, and a tie is dark
        return np.full(page.pixels.shape, not options.get("invert"))
    if "data_range" in defaults_of(method):
        options["data_range"] = page.white
    return binarize(page.pixels if page.colour is None else page.colour, method, **options)


def binarize_at(shape: tuple[int, int], page: Page, method: str, **options: Any) -> Array:
    """A mask of that shape, which need not be the page's."""
    if shape == page.pixels.shape:
        return binarize_page(page, method, **options)
    page, enlarged = _as_seen_by(method, page), TABLE[method].enlarged
    if enlarged and np.greater_equal(shape, page.pixels.shape).all() and not _is_blank(page):
        mask = enlarged(page.pixels, page.colour, shape, **options)
        if mask is not None:
            return mask
    return binarize_page(resized_page(page, shape), method, **options)
