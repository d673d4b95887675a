"""Works out every input's outputs, and refuses clashes before anything is written."""

import argparse
import os
import sys
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

from .._files.page import cause
from .._files.pdf.writing import write_pdf
from .._files.reading import SUFFIXES, open_pages
from .._files.writing import FORMATS, Format
from .common import UsageError, reading_options, seekable
from .inputs import chosen_pages, expanded, pictures_in


class Input(NamedTuple):
    name: str  # as the user knows it
    path: str


class Job(NamedTuple):
    inputs: list[Input]  # one, unless they are merged
    outputs: list[Path]  # one, or one for each page; none for standard output
    problem: str | None = None  # found while planning


class Batch(NamedTuple):
    jobs: list[Job]
    kind: Format
    passed_over: list[Path]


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
    paths = (given.path for job in jobs for given in job.inputs)
    inputs = {_identity(path) for path in paths if os.path.exists(path)}
    claimed: dict[object, str] = {}
    for job in jobs:
        for output in job.outputs:
            key, name = _identity(output), job.inputs[0].name
            if key in inputs:
                raise UsageError(
                    f"{output} is an input, which is never replaced; choose another output"
                )
            if key in claimed:
                raise UsageError(f"{claimed[key]} and {name} would both be written to {output}")
            claimed[key] = name


def _with_outputs(job: Job, kind: Format, arguments: argparse.Namespace) -> Job:
    """Number the outputs of a file whose pages the format cannot hold together."""
    if kind.holds_many_pages:
        return job
    try:
        with open_pages(job.inputs[0].path, reading_options(arguments)) as pages:
            count = len(pages)
        chosen = chosen_pages(arguments.pages, count)
    except Exception as error:
        return job._replace(problem=cause(error))
    if len(chosen) == 1 and (count == 1 or job.outputs in ([], [Path(arguments.output)])):
        return job
    if not job.outputs:
        raise UsageError(
            f"{len(chosen)} pages on standard output need --format tiff or --format pdf"
        )
    output, digits = job.outputs[0], max(len(str(count)), 3)
    return job._replace(
        outputs=[output.with_stem(f"{output.stem}-{n + 1:0{digits}}") for n in chosen]
    )


def _output_format(arguments: argparse.Namespace, to_folder: bool) -> Format:
    output = arguments.output
    name = arguments.format or (
        "png" if to_folder or output == "-" else Path(output).suffix.lower()[1:]
    )
    if arguments.keep_structure and (to_folder or output == "-"):
        name = arguments.format or "pdf"
    if name not in FORMATS:
        raise UsageError(
            f"cannot write {output}: end the name in .png, .pbm, .tif or .pdf, pass --format, "
            "or end a folder's name with a slash"
        )
    if arguments.merge and (to_folder or not FORMATS[name].holds_many_pages):
        raise UsageError("--merge writes one PDF or TIFF; name that file, or - with --format")
    if arguments.keep_structure and name != "pdf":
        raise UsageError("--keep-structure writes PDF")
    if arguments.keep_pictures and name != "pdf":
        raise UsageError("--keep-pictures is for PDF output, as the other formats are 1-bit")
    if arguments.page_size and (name != "pdf" or arguments.keep_structure):
        raise UsageError("--page-size is for PDF output, without --keep-structure")
    if name == "pdf":
        write = partial(write_pdf, sheet=arguments.page_size, scale=arguments.scale or 1)
        return FORMATS[name]._replace(write=write)
    return FORMATS[name]


def plan_jobs(arguments: argparse.Namespace, cleanup: ExitStack) -> Batch:
    inputs, output, merge = expanded(arguments.inputs), arguments.output, arguments.merge
    if merge:
        to_folder = os.path.isdir(output) or output.endswith(("/", os.sep))
    else:
        to_folder = _names_a_folder(output, inputs, arguments.format is not None)
    batch, found = Batch([], _output_format(arguments, to_folder), []), []
    copies = {name: seekable(name, cleanup) for name in dict.fromkeys(inputs)}
    for name in inputs if merge else copies:  # a book may hold one page twice
        if name == "-" or not os.path.isdir(name):
            found.append(
                (Input(name, copies[name]), Path("stdin" if name == "-" else Path(name).name))
            )
            continue
        paths = list(
            pictures_in(Path(name), arguments.recursive, batch.passed_over, Path(output).resolve())
        )
        if not paths:
            hint = "" if arguments.recursive else "; -r looks in subfolders"
            raise UsageError(f"no images in {name}{hint}")
        found += [(Input(str(path), str(path)), path.relative_to(name)) for path in paths]
    named = [] if output == "-" else [Path(output)]
    if merge:
        batch.jobs.append(Job([given for given, _ in found], named))
    elif len(found) > 1 and not to_folder:
        raise UsageError(
            f"{found[0][0].name} and {found[1][0].name} would both be written to {output}; "
            "name a folder, or pass --merge"
        )
    else:
        for given, relative in found:
            outputs = (
                [Path(output, relative).with_suffix(batch.kind.suffix)] if to_folder else named
            )
            batch.jobs.append(_with_outputs(Job([given], outputs), batch.kind, arguments))
    refuse_clashes(batch.jobs)
    return batch
