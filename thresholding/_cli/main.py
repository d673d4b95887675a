"""Parses the command's arguments, runs a subcommand, and sets the exit status."""

import argparse
import sys
from typing import NoReturn

from PIL import Image

from .._core import kernels
from .._files.errors import FileError, UsageError, about, cause
from .._version import __version__
from . import batch, compare, explain, run, score
from .common import printable, report
from .process import INTERRUPTED, Signals, discard_output, prepare_streams
from .silence import silence_c_libraries, silenced_python_libraries

_COMMANDS = {
    "binarize": (batch, "turn scans, photos and PDFs into 1-bit files"),
    "compare": (compare, "draw a page beside each method's result"),
    "score": (score, "score results against ground truth"),
    "methods": (explain, "list the methods, or explain one"),
    "run": (run, "run a Python program with faster scikit-image and OpenCV thresholds"),
}
_USAGES = {
    "binarize": "%(prog)s INPUT... -o OUTPUT [options]",
    "run": "%(prog)s [--also NAME] (SCRIPT | -m MODULE | -c CODE) [ARGUMENT...]",
}
_EXAMPLES = """examples:
  thresholding binarize scan.jpg -o scan.png
  thresholding binarize photos --merge -o notes.pdf
  thresholding compare scan.jpg -o sheet.png"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        super().error(printable(message))


def _parser() -> argparse.ArgumentParser:
    layout = argparse.RawDescriptionHelpFormatter
    parser = _Parser(
        "thresholding",
        description="Turn grey images into black and white. Each command has its own --help.",
        epilog=_EXAMPLES,
        formatter_class=layout,
        allow_abbrev=False,
    )
    version = f"thresholding {__version__} ({kernels.LEVEL} kernels)"
    parser.add_argument("--version", action="version", version=version)
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")
    for name, (module, summary) in _COMMANDS.items():
        command = commands.add_parser(
            name,
            help=summary,
            description=summary,
            usage=_USAGES.get(name),
            epilog=module.EXAMPLES,
            formatter_class=layout,
            allow_abbrev=False,
        )
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def _run(argv: list[str] | None) -> int:
    try:
        own, for_python = run.split(sys.argv[1:] if argv is None else argv)
        arguments = _parser().parse_args(own)
        owns_process = argv is None
        if arguments.run is run.run:
            arguments.for_python, arguments.owns_process = for_python, owns_process
            status = arguments.run(arguments)
        else:
            if owns_process:
                silence_c_libraries()
            with silenced_python_libraries():
                status = arguments.run(arguments)
        sys.stdout.flush()
    except UsageError as error:
        report(str(error))
        return 2
    except BrokenPipeError:
        return 1
    except (FileError, OSError, MemoryError) as error:
        place = getattr(error, "filename", None)
        report(about(place, cause(error)) if place else cause(error))
        return 1
    return int(status)


def _run_until_stopped(argv: list[str] | None, signals: Signals) -> int:
    try:
        prepare_streams()
        signals.install()
        status = _run(argv)
        signals.received = 0  # the work is done, and a signal now changes nothing
    except KeyboardInterrupt:
        report("interrupted")
        return INTERRUPTED
    return status


def main(argv: list[str] | None = None) -> int:
    """Run a command within a longer-lived process, and return its exit status."""
    signals = Signals()
    try:
        return _run_until_stopped(argv, signals)
    finally:
        signals.restore()


def program() -> int:
    """Run the command as a process of its own."""
    signals, status = Signals(), None
    Image.MAX_IMAGE_PIXELS = None  # the process is ours, and --max-pixels stands in its place
    try:
        status = _run_until_stopped(None, signals)
    finally:
        if status == INTERRUPTED:
            signals.end_process()
        discard_output()
    return status
