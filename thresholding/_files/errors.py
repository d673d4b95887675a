"""Defines the errors of files, and messages whose options the command can rewrite as its flags."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from io import UnsupportedOperation
from typing import Any

TRUNCATED = "the file is truncated"


class Message(str):
    """Text whose template names options in backquotes.

    The parts that fill it are never rewritten.
    """

    template: str
    parts: tuple[object, ...]

    def __new__(cls, template: str, *parts: object) -> "Message":
        self = super().__new__(cls, template.format(*parts))
        self.template, self.parts = template, parts
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return str, (str(self),)


def reworded(text: object, change: Callable[[str], str]) -> object:
    """Return the text with that change to every template in it."""
    if not isinstance(text, Message):
        return text
    return change(text.template).format(*(reworded(part, change) for part in text.parts))


def about(file: object, text: str) -> str:
    """Return the text with the file's name in front of it."""
    return Message("{}: {}", "standard input" if file == "-" else file, text)


class FileError(Exception):
    """A file cannot be read or written. The message joins the three attributes.

    Attributes
    ----------
    cause : str
        What is wrong.
    file : str or None
        The input or output at fault. If the disk fails, it is the input that was being written.
    page : int or None
        Its number, from 1, if the fault lies in one page.
    """

    __module__ = "thresholding.files"

    def __init__(self, cause: str, file: str | None = None, page: int | None = None) -> None:
        super().__init__(cause)
        self.cause, self.file, self.page = cause, file, page

    def __str__(self) -> str:
        text = self.cause if self.page is None else Message("page {}: {}", self.page, self.cause)
        return text if self.file is None else about(self.file, text)


class UsageError(ValueError):
    """The options ask for something that cannot be done. No work has begun."""

    def __str__(self) -> str:
        return self.args[0]  # a Message stays one


def cause(error: BaseException) -> str:
    """Return what went wrong, in words for the user."""
    if isinstance(error, MemoryError):
        return "not enough memory"
    if isinstance(error, OSError) and error.strerror:
        return error.strerror
    return str(error) or type(error).__name__


@contextmanager
def errors_attributed_to(file: str | None = None, page: int | None = None) -> Iterator[None]:
    """Turn whatever is raised into a FileError of that file and page, unless it names its own."""
    try:
        yield
    except FileError as error:
        error.file, error.page = error.file or file, error.page or page
        raise
    except Exception as error:
        raise FileError(cause(error), file, page) from error


@contextmanager
def writing_to(output: object) -> Iterator[None]:
    """Turn an operating system's error into a FileError that names the output."""
    try:
        yield
    except (OSError, ValueError) as error:  # a file object that is closed raises the second
        name = "standard output" if output == "-" else str(output)
        reason = "it is not open for writing" if isinstance(error, UnsupportedOperation) else None
        raise FileError(f"it cannot be written: {reason or cause(error)}", name) from error


def without_tracebacks(error: FileError) -> FileError:
    """Drop the tracebacks of an error that will be kept, since their frames hold whole pages."""
    link: BaseException | None = error
    while link is not None:
        link.__traceback__, link = None, link.__cause__ or link.__context__
    return error
