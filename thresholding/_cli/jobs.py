"""Works out every input's outputs, and refuses clashes before anything is written."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import NamedTuple

from .._files.page import ReadOptions
from .._files.reading import SUFFIXES, format_of, open_pages
from .._files.writing import FORMATS, Format
from .common import UsageError, cause, seekable


class Job(NamedTuple):
    name: str  # as the user knows it
    path: str
    outputs: list[Path]  # one, or one for each page; none for standard output
    problem: str | None = None  # found while planning


def _is_picture(path: Path) -> bool:
    if path.suffix.lower() in SUFFIXES:
        return path.is_file() or not path.exists()  # a broken link is reported, not passed over
    with suppress(OSError):
        return path.is_file() and format_of(str(path)) is not None
    return False


def pictures_in(folder: Path, recursive: bool, avoid: Path | None = None) -> Iterator[Path]:
    """Files that are pictures by suffix or by content, but not hidden ones.

    A subfolder that cannot be listed is yielded itself, so that reading it reports why.
    """
    for path in sorted(folder.iterdir()):
        if path.name.startswith("."):
            continue
        if not path.is_dir():
            if _is_picture(path):
                yield path
        elif recursive and not path.is_symlink() and path.resolve() != avoid:
            try:
                yield from pictures_in(path, recursive, avoid)
            except OSError:
                yield path


def _names_a_folder(output: str, inputs: list[str], format_given: bool) -> bool:
    if output == "-":
        return False
    if os.path.isdir(output) or output.endswith(("/", os.sep)):
        return True
    suffix = Path(output).suffix.lower()
    if os.path.exists(output) or suffix in SUFFIXES:
        return False
    if len(inputs) > 1 or os.path.isdir(inputs[0]):
        return True
    return not suffix and not (format_given and inputs == ["-"])


def _identity(path: str | Path) -> object:
    """Equal for two names of one file, whether or not it exists yet."""
    with suppress(OSError):
        status = os.stat(path)
        if status.st_ino:
            return status.st_dev, status.st_ino
    real = os.path.realpath(path)
    return real.casefold() if sys.platform in ("darwin", "win32") else real


def refuse_clashes(jobs: list[Job]) -> None:
    inputs = {_identity(job.path): job.name for job in jobs if os.path.exists(job.path)}
    claimed: dict[object, str] = {}
    for job in jobs:
        for output in job.outputs:
            key = _identity(output)
            if key in inputs:
                raise UsageError(
                    f"{output} is an input, which is never replaced; choose another output"
                )
            if key in claimed:
                raise UsageError(f"{claimed[key]} and {job.name} would both be written to {output}")
            claimed[key] = job.name


def _with_outputs(job: Job, kind: Format, options: ReadOptions) -> Job:
    """Number the outputs of a file whose pages the format cannot hold together."""
    if kind.holds_many_pages:
        return job
    try:
        with open_pages(job.path, options) as pages:
            count = len(pages)
    except Exception as error:
        return job._replace(problem=cause(error))
    if count == 1:
        return job
    if not job.outputs:
        raise UsageError(f"{count} pages on standard output need --format tiff or --format pdf")
    output, digits = job.outputs[0], max(len(str(count)), 3)
    numbered = [output.with_stem(f"{output.stem}-{n:0{digits}}") for n in range(1, count + 1)]
    return job._replace(outputs=numbered)


def plan_jobs(
    inputs: list[str],
    output: str,
    format_name: str | None,
    recursive: bool,
    options: ReadOptions,
    cleanup: ExitStack,
) -> tuple[list[Job], Format]:
    to_folder = _names_a_folder(output, inputs, format_name is not None)
    if format_name is None:
        format_name = "png" if to_folder or output == "-" else Path(output).suffix.lower()[1:]
        if format_name not in FORMATS:
            raise UsageError(
                f"cannot write {output}: end the name in .png, .pbm, .tif or .pdf, pass --format, "
                "or end a folder's name with a slash"
            )
    kind, found = FORMATS[format_name], []
    for name in dict.fromkeys(inputs):
        if name == "-" or not os.path.isdir(name):
            found.append((name, Path("stdin" if name == "-" else Path(name).name)))
            continue
        paths = list(pictures_in(Path(name), recursive, Path(output).resolve()))
        if not paths:
            raise UsageError(
                f"no images in {name}" + ("" if recursive else "; -r looks in subfolders")
            )
        found += [(str(path), path.relative_to(name)) for path in paths]
    if len(found) > 1 and not to_folder:
        raise UsageError(
            f"{found[0][0]} and {found[1][0]} would both be written to {output}; name a folder"
        )
    jobs = []
    for name, relative in found:
        target = Path(output, relative).with_suffix(kind.suffix) if to_folder else Path(output)
        job = Job(name, seekable(name, cleanup), [] if output == "-" else [target])
        jobs.append(_with_outputs(job, kind, options))
    refuse_clashes(jobs)
    return jobs, kind
