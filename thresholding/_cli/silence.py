"""Silences the codecs, whose remarks name no file and seldom bear on the picture.

Damage that matters reaches the user as one of our own errors or warnings. These settings act on the
whole process, so only the command makes them, and `thresholding.files` does not.
"""

import logging
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from PIL import Image

_STANDARD_ERROR = 2


@contextmanager
def silenced_python_libraries() -> Iterator[None]:
    """Ignore the warnings and the log records of Pillow, tifffile, pikepdf and the rest."""
    logging.disable()
    try:
        with warnings.catch_warnings():
            for category in (UserWarning, Image.DecompressionBombWarning):
                warnings.simplefilter("ignore", category)
            yield
    finally:
        logging.disable(logging.NOTSET)


def silence_c_libraries() -> None:
    """Discard what C code, such as libtiff, prints to standard error. Python's text still shows."""
    sys.stderr.flush()
    copy, encoding = os.dup(_STANDARD_ERROR), sys.stderr.encoding
    sys.stderr = open(copy, "w", 1, encoding, "backslashreplace")  # noqa: SIM115
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), _STANDARD_ERROR)
