"""Describes inputs and outputs as the caller gives them: paths, binary file objects, or "-"."""

import io
import os
import shutil
import sys
from collections.abc import Iterable
from contextlib import ExitStack
from typing import IO, Any, NamedTuple

from .errors import FileError, UsageError
from .temporary import temporary_folder

PathOrFile = str | os.PathLike[str] | IO[bytes]
NAMELESS = "<file object>"


class Endpoint(NamedTuple):
    """An input or an output, with the name by which messages refer to it."""

    name: str  # as the user knows it: a path, unless there is a stream
    stream: Any = None

    def is_folder(self) -> bool:
        return self.stream is None and os.path.isdir(self.name)


def endpoint_of(place: Any, to_write: bool = False) -> Endpoint:
    """Return the endpoint for a path, a binary file object, or "-" for a standard stream."""
    role, action = ("output", "write") if to_write else ("input", "read")
    if isinstance(place, str) and place == "-":
        standard = sys.stdout if to_write else sys.stdin
        if standard.isatty():
            remedy = "redirect it" if to_write else "pipe an image in"
            raise UsageError(f"standard {role} is a terminal; {remedy}, or name a file")
        return Endpoint("-", standard.buffer)
    if isinstance(place, str | os.PathLike):
        path = os.fsdecode(place)
        return Endpoint(os.path.join(os.curdir, path) if path == "-" else path)
    if isinstance(place, io.TextIOBase):
        raise TypeError(f"the {role} is open for text; open it with '{action[0]}b'")
    if not hasattr(place, action):
        raise TypeError(f"an {role} is a path or a binary file object; got {type(place).__name__}")
    name = getattr(place, "name", None)
    return Endpoint(
        os.fspath(name) if name and isinstance(name, str | os.PathLike) else NAMELESS, place
    )


def endpoints_of(inputs: Any) -> list[Endpoint]:
    """Return the endpoints for one input or several."""
    several = isinstance(inputs, Iterable) and not isinstance(inputs, str | bytes)
    if not (
        found := [
            *map(endpoint_of, inputs if several and not hasattr(inputs, "read") else [inputs])
        ]
    ):
        raise UsageError("there are no inputs")
    return found


def absolute_path(name: str) -> str:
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


def seekable_path(given: Endpoint, cleanup: ExitStack) -> str:
    """Return an absolute path at which it can be read twice. Streams and pipes are copied."""
    name, stream = given
    if stream is None and (os.path.isfile(name) or os.path.isdir(name) or not os.path.exists(name)):
        return absolute_path(name)
    path = os.path.join(cleanup.enter_context(temporary_folder()), "input")
    with open(path, "wb") as copy, ExitStack() as pipe:
        shutil.copyfileobj(pipe.enter_context(open(name, "rb")) if stream is None else stream, copy)
    return path
