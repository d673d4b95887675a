"""Inputs and outputs as the caller gives them: paths, binary file objects, or "-"."""

import io
import os
import shutil
import sys
from collections.abc import Iterable
from contextlib import ExitStack
from typing import IO, Any, NamedTuple

from .errors import FileError, UsageError
from .temporary import temporary_folder

Place = str | os.PathLike[str] | IO[bytes]
NAMELESS = "<file object>"


class Named(NamedTuple):
    name: str  # as the user knows it: a path, unless there is a stream
    stream: Any = None

    def is_folder(self) -> bool:
        return self.stream is None and os.path.isdir(self.name)


def named(place: Any, to_write: bool = False) -> Named:
    role, action = ("output", "write") if to_write else ("input", "read")
    if isinstance(place, str) and place == "-":
        standard = sys.stdout if to_write else sys.stdin
        if standard.isatty():
            remedy = "redirect it" if to_write else "pipe an image in"
            raise UsageError(f"standard {role} is a terminal; {remedy}, or name a file")
        return Named("-", standard.buffer)
    if isinstance(place, str | os.PathLike):
        path = os.fsdecode(place)
        return Named(os.path.join(os.curdir, path) if path == "-" else path)
    if isinstance(place, io.TextIOBase):
        raise TypeError(f"the {role} is open for text; open it with '{action[0]}b'")
    if not hasattr(place, action):
        raise TypeError(f"an {role} is a path or a binary file object; got {type(place).__name__}")
    name = getattr(place, "name", None)
    return Named(
        os.fspath(name) if name and isinstance(name, str | os.PathLike) else NAMELESS, place
    )


def all_named(inputs: Any) -> list[Named]:
    """Of one input or several."""
    several = isinstance(inputs, Iterable) and not isinstance(inputs, str | bytes)
    if not (
        found := [*map(named, inputs if several and not hasattr(inputs, "read") else [inputs])]
    ):
        raise UsageError("there are no inputs")
    return found


def anchored(name: str) -> str:
    """Return a path that names the same file after the caller changes the working folder."""
    return os.path.join(os.getcwd(), name) if name and not os.path.isabs(name) else name


def open_again(file: Any, cleanup: ExitStack) -> IO[bytes]:
    """Return another handle, with a position of its own, on a file that has just been opened.

    A reader takes all its handles at once, since the path may soon name another file.
    """
    other = cleanup.enter_context(open(file.name, "rb"))  # noqa: SIM115
    if not os.path.sameopenfile(file.fileno(), other.fileno()):
        raise FileError("it was replaced while it was being opened")
    return other


def seekable(given: Named, cleanup: ExitStack) -> str:
    """Return an absolute path from which it can be read twice: streams and pipes are copied."""
    name, stream = given
    if stream is None and (os.path.isfile(name) or os.path.isdir(name) or not os.path.exists(name)):
        return anchored(name)
    path = os.path.join(cleanup.enter_context(temporary_folder()), "input")
    with open(path, "wb") as copy, ExitStack() as pipe:
        shutil.copyfileobj(pipe.enter_context(open(name, "rb")) if stream is None else stream, copy)
    return path
