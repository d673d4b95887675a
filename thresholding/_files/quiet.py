"""Silences the codecs, which remark on things that do not bear on the picture.

`warnings.catch_warnings` and a logger's level would silence the caller's other threads as well.
These filters act only on a thread that is inside `quietly`, and are there only while one is.
"""

import ctypes
import logging
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

from PIL import Image

from .._core.forks import ForkSafeLock
from .._core.loading import restore_imports

_WARNINGS = UserWarning, Image.DecompressionBombWarning
_LOGGERS = (
    *("PIL.TiffImagePlugin", "tifffile", "imagecodecs", "pikepdf._core", "pypdfium2"),
    *("pypdfium2._helpers.document", "pypdfium2._helpers.bitmap"),
)
_this_thread = threading.local()


def _is_quiet() -> bool:
    return getattr(_this_thread, "quiet", False)


class _QuietThreads:
    """Stands in a warning filter for the regular expression of its module."""

    pattern = "(?!)"  # for code that copies the filters: it matches nothing

    def match(self, module: str) -> bool:
        return _is_quiet()


def _may_be_logged(record: logging.LogRecord) -> bool:
    return not _is_quiet()


@contextmanager
def quietly() -> Iterator[None]:
    restore_imports()
    # Free-threaded Python gives each `catch_warnings` a list of its own, and no public way to it.
    in_force = getattr(warnings, "_get_filters", lambda: warnings.filters)()
    added: list[tuple[Any, Any]] = [
        *((in_force, ("ignore", None, kind, _QuietThreads(), 0)) for kind in _WARNINGS),
        *((logging.getLogger(name).filters, _may_be_logged) for name in _LOGGERS),
    ]
    before, _this_thread.quiet = _is_quiet(), True
    for filters, own in added:
        filters.insert(0, own)
    try:
        yield
    finally:
        _this_thread.quiet = before
        for filters, own in added:
            with suppress(ValueError):  # another thread may have reset them
                filters.remove(own)


@cache
def _libtiff_switch() -> Any:
    """What sets the error handler of Pillow's libtiff, and returns the last. Not on Windows."""
    with suppress(OSError, AttributeError):
        switch = ctypes.CDLL(Image.core.__file__).TIFFSetErrorHandler
        switch.argtypes, switch.restype = [ctypes.c_void_p], ctypes.c_void_p
        return switch
    return lambda handler: None


_libtiff_lock = ForkSafeLock()
_libtiff_handlers: list[int | None] = []  # one for each decoding under way; the first is its own


@contextmanager
def libtiff_quietly() -> Iterator[None]:
    """It prints its errors from C, through one handler for all threads."""
    with _libtiff_lock:
        _libtiff_handlers.append(_libtiff_switch()(None))
    try:
        yield
    finally:
        with _libtiff_lock:
            _libtiff_switch()(_libtiff_handlers.pop())
