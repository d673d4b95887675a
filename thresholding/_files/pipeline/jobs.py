"""Works out every input's outputs, and refuses clashes before anything is written."""

import os
import sys
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ..endpoints import NAMELESS, Endpoint, absolute_path, seekable_path
from ..errors import FileError, Message, UsageError, errors_attributed_to, without_tracebacks
from ..formats.inputs import SUFFIXES, open_input
from ..formats.outputs import COMPRESSIONS, FORMATS, Format
from ..page_ranges import chosen_pages
from ..pdf.new_document import write_pdf
from .folders import image_files_in
from .options import Options
from .pdf_losses import refuse_losses


class Input(NamedTuple):
    name: str  # as the user knows it
    path: str
    problem: FileError | None = None  # of a stream that could not be read


class Job(NamedTuple):
    """One input and its outputs, or all the inputs of a merge."""

    inputs: list[Input]  # one, unless they are merged
    outputs: list[Path]  # one, or one for each page; none for a file object
    problem: FileError | None = None  # found while planning


class Batch(NamedTuple):
    """The jobs of one conversion, their output format, and the files that were passed over."""

    jobs: list[Job]
    kind: Format
    passed_over: list[Path]


def _names_a_folder(output: Endpoint, inputs: list[Endpoint], options: Options) -> bool:
    if output.stream is not None:
        return False
    if output.is_folder() or output.name.endswith(("/", os.sep)):
        return True
    suffix = Path(output.name).suffix.lower()
    if options.merge or os.path.exists(output.name) or suffix in SUFFIXES:
        return False
    if len(inputs) > 1 or inputs[0].is_folder():
        return True
    return not suffix and not (options.format and inputs[0].stream is not None)


def _identity(path: str | Path) -> object:
    """Return a key that is equal for two names of one file, whether or not it exists yet."""
    with suppress(OSError):
        status = os.stat(path)
        if status.st_ino:
            return status.st_dev, status.st_ino
    real = os.path.realpath(path)
    return real.casefold() if sys.platform in ("darwin", "win32") else real


def refuse_clashes(jobs: list[Job]) -> None:
    """Raise if an output would replace an input, or two inputs would share an output."""
    names = {given.name for job in jobs for given in job.inputs} - {"-"}
    inputs = {_identity(name) for name in names if os.path.exists(name)}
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


def numbered(output: Path, indices: list[int], count: int) -> list[Path]:
    """Return a path for each of those pages, of `count`, for a format that holds only one."""
    digits = max(len(str(count)), 3)
    return [output.with_stem(f"{output.stem}-{index + 1:0{digits}}") for index in indices]


def too_many_for(output: Endpoint, pages: int) -> UsageError:
    place = "on standard output" if output.name == "-" else "in one file object"
    return UsageError(Message('{} pages {} need `format="tiff"` or `format="pdf"`', pages, place))


def _with_outputs(job: Job, kind: Format, output: Endpoint, options: Options) -> Job:
    """Number the outputs of a file whose pages the format cannot hold together."""
    if kind.holds_many_pages or job.problem:
        return job
    try:
        with (
            errors_attributed_to(job.inputs[0].name),
            open_input(job.inputs[0].path, options.reading) as file,
        ):
            count = file.page_count
            chosen = chosen_pages(options.pages, count)
    except FileError as error:
        return job._replace(problem=without_tracebacks(error))
    if len(chosen) == 1 and (count == 1 or job.outputs in ([], [Path(output.name)])):
        return job
    if not job.outputs:
        raise too_many_for(output, len(chosen))
    return job._replace(outputs=numbered(job.outputs[0], chosen, count))


def output_format(output: Endpoint, options: Options, to_folder: bool = False) -> Format:
    """Return the format to write, after checking that the options suit it."""
    name = Path(output.name).suffix.lower()[1:]
    if to_folder or (output.stream is not None and name not in FORMATS):
        name = "pdf" if options.keep_structure else "png"
    name = options.format or name
    if name not in FORMATS:
        raise UsageError(
            Message(
                "cannot write {}: end the name in .png, .pbm, .tif or .pdf, pass `format`, "
                "or end a folder's name with a slash",
                output.name,
            )
        )
    if options.merge and (to_folder or not FORMATS[name].holds_many_pages):
        raise UsageError(
            Message("`merge` writes one PDF or TIFF; name that file, or - with `format`")
        )
    if options.keep_structure and name != "pdf":
        raise UsageError(Message("`keep_structure` writes PDF"))
    if options.keep_pictures and name != "pdf":
        raise UsageError(
            Message("`keep_pictures` is for PDF output, as the other formats are 1-bit")
        )
    if options.page_size and (name != "pdf" or options.keep_structure):
        raise UsageError(Message("`page_size` is for PDF output, without `keep_structure`"))
    if options.compression == "jbig2" and name != "pdf":
        raise UsageError(Message('`compression="jbig2"` is for PDF output'))
    if options.compression and name not in ("pdf", "tif", "tiff"):
        raise UsageError(Message("`compression` is for PDF and TIFF output"))
    if name == "pdf":
        write = partial(write_pdf, sheet=options.page_size, scale=options.scale or 1)
        encode = COMPRESSIONS[options.compression or "group4"]
        return FORMATS[name]._replace(encode=encode, write=write)
    return FORMATS[name]


def _input_of(given: Endpoint, cleanup: ExitStack) -> Input:
    try:
        with errors_attributed_to(given.name):
            return Input(given.name, seekable_path(given, cleanup))
    except FileError as error:
        return Input(given.name, "", without_tracebacks(error))


def _files_of(
    inputs: list[Endpoint],
    output: Endpoint,
    options: Options,
    passed_over: list[Path],
    cleanup: ExitStack,
) -> list[tuple[Input, Path]]:
    """Return each input file, with the relative path that it would have in an output folder."""
    inputs_of, found = dict[Endpoint, Input](), []
    for given in inputs if options.merge else dict.fromkeys(inputs):  # a book may hold a page twice
        if given.is_folder():
            folder, avoid = Path(given.name), Path(output.name).resolve()
            if not (inside := list(image_files_in(folder, options.recursive, passed_over, avoid))):
                hint = "" if options.recursive else "; `recursive=True` looks in subfolders"
                raise UsageError(Message("no images in {}" + hint, given.name))
            found += [(Input(str(p), absolute_path(str(p))), p.relative_to(folder)) for p in inside]
            continue
        if given not in inputs_of:
            inputs_of[given] = _input_of(given, cleanup)
        own = {"-": "stdin", NAMELESS: "image"}.get(given.name) or Path(given.name).name
        found.append((inputs_of[given], Path(own)))
    return found


def plan_jobs(
    inputs: list[Endpoint], output: Endpoint, options: Options, cleanup: ExitStack
) -> Batch:
    """Return the jobs for those inputs. Any mistake in the options is raised here."""
    if output.stream is not None and any(given.stream is output.stream for given in inputs):
        raise UsageError(
            f"{output.name} is an input, which is never replaced; choose another output"
        )
    to_folder = _names_a_folder(output, inputs, options)
    batch = Batch([], output_format(output, options, to_folder), [])
    found = _files_of(inputs, output, options, batch.passed_over, cleanup)
    only = [Path(output.name)] if output.stream is None else []
    if options.merge:
        problem = next((given.problem for given, _ in found if given.problem), None)
        batch.jobs.append(Job([given for given, _ in found], only, problem))
    elif len(found) > 1 and not to_folder:
        raise UsageError(
            Message(
                "{} and {} would both be written to {}; name a folder, or pass `merge=True`",
                *(given.name for given, _ in found[:2]),
                output.name,
            )
        )
    else:
        for given, relative in found:
            outputs = (
                [Path(output.name, relative).with_suffix(batch.kind.suffix)] if to_folder else only
            )
            batch.jobs.append(
                _with_outputs(Job([given], outputs, given.problem), batch.kind, output, options)
            )
    refuse_clashes(batch.jobs)
    if output.stream is not None and os.path.isfile(output.name):
        refuse_clashes([job._replace(outputs=[Path(output.name)]) for job in batch.jobs])
    if batch.kind.suffix == ".pdf" and options.redrawing() and options.keep_structure is None:
        for job in batch.jobs:
            if not (options.skip_existing and job.outputs and os.path.isfile(job.outputs[0])):
                for given in job.inputs:
                    refuse_losses(given.name, given.path, options)
    return batch
