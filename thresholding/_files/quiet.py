"""Silences the codecs, which remark on things that do not bear on the picture.

`warnings.catch_warnings` and a logger's level would silence the caller's other threads as well.
These filters act only on a thread that is inside `quietly`, and are there only while one is.
"""

import logging
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from PIL.Image import DecompressionBombWarning

_WARNINGS = UserWarning, DecompressionBombWarning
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
    added: list[tuple[Any, Any]] = [
        *((warnings.filters, ("ignore", None, kind, _QuietThreads(), 0)) for kind in _WARNINGS),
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
