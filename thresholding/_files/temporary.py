"""Makes temporary files and folders.

`tempfile` holds a lock while it first looks for its folder. A child that was forked at that moment
would wait on the lock for ever, so a fork waits for these functions.
"""

import tempfile
from typing import IO

from .locks import fork_safe_lock

_lock = fork_safe_lock()


def temporary_file() -> IO[bytes]:
    with _lock:
        return tempfile.TemporaryFile()


def temporary_folder() -> tempfile.TemporaryDirectory[str]:
    with _lock:
        return tempfile.TemporaryDirectory()
