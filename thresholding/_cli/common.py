"""Provides what the commands share: messages, checks of values, and the options for reading."""

import argparse
import errno
import math
import re
import sys
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from .._core.ranges import checked_range
from .._core.types import DataRange
from .._files.errors import reworded
from .._files.formats.readers import ReadOptions
from .._files.pipeline.options import Options

_OPTION = re.compile(rf'`({"|".join(Options._fields + ReadOptions._fields)})(?:="?(\w+)"?)?`')
_UNPRINTED = ("Cc", "Cs", "Zl", "Zp")  # controls, undecodable bytes and line separators
_REORDERING = "\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"


def printable(text: str) -> str:
    """Escape the line breaks and terminal codes that a file's name may hold."""
    return "".join(
        repr(char)[1:-1]
        if unicodedata.category(char) in _UNPRINTED or char in _REORDERING
        else char
        for char in text
    )


def flag_of(option: str) -> str:
    return "--" + option.replace("_", "-")


def _as_flag(found: re.Match[str]) -> str:
    flag = "-r" if found[1] == "recursive" else flag_of(found[1])
    if found[2] == "False":
        return flag_of(f"no_{found[1]}")
    return flag if found[2] in (None, "True") else f"{flag} {found[2]}"


def report(text: str) -> None:
    """Print a message to standard error, with options such as `scale=2` rewritten as flags."""
    with_flags = str(reworded(text, partial(_OPTION.sub, _as_flag)))
    with suppress(OSError):  # the terminal may have gone
        print(f"thresholding: {printable(with_flags)}", file=sys.stderr, flush=True)


def require_output() -> None:
    if sys.__stdout__ is None:
        raise OSError(errno.EBADF, "standard output is closed")


def accepted_by(parse: Callable[[str], object]) -> Callable[[str], str]:
    """Return an argparse type that tries the library's parser, so that an error names its flag."""

    def check(text: str) -> str:
        try:
            parse(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from error
        return text

    return check


def above_zero(kind: type) -> Callable[[str], Any]:
    def number(text: str) -> Any:
        value = float(text)
        if not (0 < value < math.inf and kind(value) == value):
            wanted = "whole number" if kind is int else "number"
            raise argparse.ArgumentTypeError(f"must be a positive {wanted}; got {text}")
        return kind(value)

    return number


def _data_range(text: str) -> DataRange:
    if "," not in text:
        return None if text == "auto" else above_zero(float)(text)
    try:
        black, white = map(float, text.split(","))
        checked_range((black, white))
    except ValueError as error:
        raise argparse.ArgumentTypeError(
            f"expected black, then a higher white; got {text}"
        ) from error
    return black, white


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading")
    group.add_argument(
        "--dpi",
        type=above_zero(float),
        help="render PDFs at this resolution, and record it for images (default: their own)",
    )
    group.add_argument(
        "--data-range",
        type=_data_range,
        metavar="[BLACK,]WHITE",
        help="such as 4095, or 32768,36863 (default: auto, found from each page)",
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


def reading_arguments(arguments: argparse.Namespace) -> dict[str, Any]:
    names = "dpi", "data_range", "max_pixels", "password"
    return {name: getattr(arguments, name) for name in names}
