"""Makes temporary files and folders.

`tempfile` holds a lock while it first looks for its folder. A child that was forked at that moment
would wait on the lock for ever, so a fork waits for these functions.
"""

import tempfile
from typing import IO

from .._core.forks import between_forks


def temporary_file() -> IO[bytes]:
    with between_forks:
        return tempfile.TemporaryFile()


def temporary_folder() -> tempfile.TemporaryDirectory[str]:
    with between_forks:
        return tempfile.TemporaryDirectory()
