"""The errors of files. They name an option in backquotes, which the command turns into its flag."""

from collections.abc import Iterator
from contextlib import contextmanager

TRUNCATED = "the file is truncated"


def about(file: object, text: str) -> str:
    return f"{'standard input' if file == '-' else file}: {text}"


class FileError(Exception):
    """A file cannot be read or written. The message joins the three attributes.

    Attributes
    ----------
    cause : str
        What is wrong.
    file : str or None
        The input at fault, or whose output could not be written.
    page : int or None
        Its number, from 1, if the fault lies in one page.
    """

    __module__ = "thresholding.files"

    def __init__(self, cause: str, file: str | None = None, page: int | None = None) -> None:
        super().__init__(cause)
        self.cause, self.file, self.page = cause, file, page

    def __str__(self) -> str:
        text = self.cause if self.page is None else f"page {self.page}: {self.cause}"
        return text if self.file is None else about(self.file, text)


class UsageError(ValueError):
    """The work cannot be done as it was asked for, and none of it has begun."""


def cause(error: BaseException) -> str:
    if isinstance(error, MemoryError):
        return "not enough memory"
    if isinstance(error, OSError) and error.strerror:
        return error.strerror
    if isinstance(error, OSError) and str(error).startswith("decoder error"):
        return f"the image data is damaged ({error})"
    return str(error) or type(error).__name__


@contextmanager
def naming(file: str | None = None, page: int | None = None) -> Iterator[None]:
    """Whatever is raised becomes a FileError of that file and page, unless it names its own."""
    try:
        yield
    except FileError as error:
        error.file, error.page = error.file or file, error.page or page
        raise
    except Exception as error:
        raise FileError(cause(error), file, page) from error


def without_frames(error: FileError) -> FileError:
    """For one that is kept: the frames of a traceback hold whole pages."""
    link: BaseException | None = error
    while link is not None:
        link.__traceback__, link = None, link.__cause__ or link.__context__
    return error
