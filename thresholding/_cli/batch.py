"""Implements `thresholding binarize`."""

import argparse
import sys
from collections.abc import Iterator
from contextlib import ExitStack, nullcontext
from typing import Any

from .. import files
from .._files.errors import about
from .._files.formats.outputs import COMPRESSIONS, FORMATS
from .._files.page_ranges import page_list, page_ranges
from .._files.pipeline.corners import sheet_corners
from .._files.pipeline.options import ROTATIONS
from .._files.pipeline.page_sizes import page_size
from .common import above_zero, accepted_by, add_reading_options, report, require_output
from .inputs import expanded
from .method_flags import add_method_flags, method_parameters

EXAMPLES = """exit status: 0 if all went well, 1 if a file failed, 2 for a mistake in the command

examples:
  thresholding binarize scan.jpg -o scan.tif -m sauvola --window-size 51
  thresholding binarize photos --merge --crop --deskew --page-size a4 -o notes.pdf
  thresholding binarize book.pdf -o clean.pdf --skip-blank"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    places = parser.add_argument_group("files")
    add = places.add_argument
    add("inputs", nargs="+", metavar="INPUT", help="files, folders, or - for standard input")
    add("-o", "--output", required=True, help="a file, a folder, or - for standard output")
    add("--format", type=str.lower, choices=FORMATS, help="default: from the suffix, else png")
    add("-r", "--recursive", action="store_true", help="read subfolders, and keep the tree")
    add = places.add_mutually_exclusive_group().add_argument
    add("--overwrite", action="store_true", help="replace existing outputs")
    add("--skip-existing", action="store_true", help="resume a batch")

    picture = parser.add_argument_group("picture")
    add = picture.add_argument
    add(
        "--rotate",
        type=int,
        choices=ROTATIONS,
        default=0,
        help="first turn every page clockwise by so many degrees",
    )
    add(
        "--corners",
        type=accepted_by(sheet_corners),
        metavar="X,Y,X,Y,X,Y,X,Y",
        help="cut out this sheet: its corners in pixels, from the top left",
    )
    add("--crop", action="store_true", help="cut the sheet out of a photo, and set it upright")
    add("--deskew", action="store_true", help="level the lines, by up to 45 degrees")
    add("--invert", action="store_true", help="swap black and white")
    add = picture.add_mutually_exclusive_group().add_argument
    add("--output-dpi", type=above_zero(float), metavar="N", help="resample to this resolution")
    add("--scale", type=above_zero(float), metavar="X", help="resample by this factor")

    books = parser.add_argument_group("books")
    add = books.add_argument
    add("--merge", action="store_true", help="write all inputs into one PDF or TIFF")
    add(
        "--keep-structure",
        action=argparse.BooleanOptionalAction,
        help="PDF to PDF: by default only the scans change, and text, bookmarks and the rest stay; "
        "without structure, every page is drawn in black and white",
    )
    add("--skip-blank", action="store_true", help="leave out pages with nothing on them")
    add("--keep-pictures", action="store_true", help="PDF: keep photographs in grey or colour")
    add(
        "--pages",
        type=accepted_by(page_ranges),
        help="which pages of each input, such as 1-3,7,10-",
    )
    add(
        "--page-size",
        type=accepted_by(page_size),
        metavar="SIZE",
        help="PDF: such as a4, letter or 210x297mm",
    )
    add(
        "--compression",
        type=str.lower,
        choices=COMPRESSIONS,
        help="PDF: both are lossless, and jbig2 is smaller (default: group4)",
    )

    add = parser.add_argument
    add("-j", "--workers", type=above_zero(int), metavar="N", help="threads (default: all CPUs)")
    add("-q", "--quiet", action="store_true", help="show no progress")
    add_reading_options(parser)
    add_method_flags(parser)


def _messages(done: files.Report) -> Iterator[str]:
    for name, images in done.converted.items():
        yield about(name, f"converted {images} image{'s' * (images != 1)}")
    for name, pages, reason in done.left:
        yield about(name, f"left {page_list(pages)}: {reason}")
    for name, pages in done.blank.items():
        yield about(name, f"left out {page_list(pages)} as blank")
    yield from done.warnings
    for error in done.errors:
        if not isinstance(error.__cause__, BrokenPipeError):  # the reader has had enough
            yield str(error)


class _Display:
    """Prints each file's messages as it ends, and shows a progress bar on a terminal."""

    def __init__(self, with_bar: bool, cleanup: ExitStack) -> None:
        self.with_bar, self.cleanup, self.files = with_bar, cleanup, 0
        self.bar: Any = None

    def __call__(self, progress: files.Progress) -> None:
        self.files, alone = progress.files, progress.files == 1
        if self.with_bar and self.bar is None:
            from tqdm import tqdm  # slow to import, and wanted only on a terminal

            bar = tqdm(unit=" pages") if alone else tqdm(total=progress.files, unit=" files")
            self.bar = self.cleanup.enter_context(bar)
        for text in _messages(progress.report) if progress.report else ():
            with self.bar.external_write_mode(sys.stderr) if self.with_bar else nullcontext():
                report(text)
        if self.with_bar:
            self.bar.update((progress.pages_done if alone else progress.files_done) - self.bar.n)


def run(arguments: argparse.Namespace) -> int:
    options = {
        key: value for key, value in vars(arguments).items() if not key.startswith("method_")
    }
    options |= {"inputs": expanded(arguments.inputs), **method_parameters(arguments)}
    del options["run"], options["quiet"]
    if arguments.output == "-":
        require_output()
    with ExitStack() as cleanup:
        display = _Display(sys.stderr.isatty() and not arguments.quiet, cleanup)
        done = files.convert(**options, keep_going=True, progress=display)
    if passed_over := done.passed_over:
        count = f"{len(passed_over)} file{'s' * (len(passed_over) > 1)}"
        report(f"passed over {count} as hidden or no picture, such as {passed_over[-1]}")
    if done.errors and display.files > 1:
        report(f"{len(done.errors)} of {display.files} files failed")
    return int(bool(done.errors))
