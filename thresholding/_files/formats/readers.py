"""The interface that the reader of every format provides.

A page is read in two steps, so that pages can be decoded in parallel. Its `PageReader` is called
first, on one thread and in order, and does whatever needs the decoder that all pages share. It
returns a `Decoding`, which does the rest on any thread while the file is open.
"""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

from ..._core.types import DataRange
from ..errors import FileError, Message
from ..page import DecodedPage


class ReadOptions(NamedTuple):
    """The options that affect how a page is decoded."""

    max_pixels: int = 10**9
    dpi: float | None = None
    data_range: DataRange = None
    password: str | None = None
    colour: bool = False  # whether to keep it, beside the grey
    deep_colour: bool = False  # whether colour keeps the file's bit depth, or becomes bytes
    luma: bool = True  # whether a JPEG's grey must be its luma, even at a second decoding

    def check_size(self, width: int, height: int) -> None:
        if width * height > self.max_pixels:
            raise FileError(
                Message(
                    "a page of {}x{} pixels is above `max_pixels` ({})",
                    width,
                    height,
                    self.max_pixels,
                )
            )


Decoding = Callable[[], DecodedPage]
PageReader = Callable[[], Decoding]


def sequential_reader(read: Callable[..., DecodedPage], *arguments: Any) -> PageReader:
    """Return a reader that decodes at once, in order, for a decoder that the pages share."""

    def start() -> Decoding:
        page = read(*arguments)
        return lambda: page

    return start


def parallel_reader(read: Callable[..., DecodedPage], *arguments: Any) -> PageReader:
    """Return a reader that leaves all of the decoding to any thread."""
    return lambda: partial(read, *arguments)


def import_optional(module: str, extra: str, purpose: str) -> Any:
    """Import a library of an extra, or raise a FileError that says how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise FileError(f"{purpose} needs {module}: pip install 'thresholding[{extra}]'") from error
