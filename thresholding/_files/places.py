"""Inputs and outputs as the caller gives them: paths, binary file objects, or "-"."""

import io
import os
import shutil
import sys
import tempfile
from collections.abc import Iterable
from contextlib import ExitStack
from typing import IO, Any, NamedTuple

from .errors import UsageError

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


def seekable(given: Named, cleanup: ExitStack) -> str:
    """A path from which it can be read twice: file objects and pipes are copied."""
    name, stream = given
    if stream is None and (os.path.isfile(name) or os.path.isdir(name) or not os.path.exists(name)):
        return name
    path = os.path.join(cleanup.enter_context(tempfile.TemporaryDirectory()), "input")
    with open(path, "wb") as copy, ExitStack() as pipe:
        shutil.copyfileobj(pipe.enter_context(open(name, "rb")) if stream is None else stream, copy)
    return path
