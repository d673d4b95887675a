"""Implements `thresholding run`, which starts Python with scikit-image and OpenCV patched."""

import argparse
import os
import subprocess
import sys
from pathlib import Path

from .._files.errors import UsageError
from .._patching.switch import keys_of

EXAMPLES = """examples:
  thresholding run analysis.py --its-own --arguments
  thresholding run --also threshold_multiotsu -m analysis"""

_STARTUP = Path(__file__).parents[1] / "_patching" / "startup"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--also",
        action="append",
        default=[],
        metavar="NAME",
        help="patch this too, though its results can differ: threshold_multiotsu or "
        "cv2.ximgproc.niBlackThreshold",
    )


def split(words: list[str]) -> tuple[list[str], list[str]]:
    """Return the command's own words, and those for Python, which argparse must not read."""
    if words[:1] != ["run"]:
        return words, []
    end = 1
    while end < len(words) and words[end].partition("=")[0] in ("--also", "-h", "--help"):
        end += 2 if words[end] == "--also" else 1
    return words[:end], words[end:]


def run(arguments: argparse.Namespace) -> int:
    if not arguments.for_python:
        raise UsageError("name a script to run, or a module with -m")
    try:
        also = keys_of(arguments.also)
    except ValueError as error:
        raise UsageError(str(error)) from None
    environment = {
        **os.environ,
        "PYTHONPATH": os.pathsep.join(filter(None, [str(_STARTUP), os.environ.get("PYTHONPATH")])),
        "THRESHOLDING_RUN_PREFIX": sys.prefix,
        "THRESHOLDING_RUN_ALSO": " ".join(also),
    }
    command = [sys.executable, *arguments.for_python]
    if arguments.owns_process and os.name == "posix":  # so that signals reach the program itself
        os.execve(sys.executable, command, environment)
    return subprocess.call(command, env=environment)
