"""Implements `thresholding methods`, which lists the methods or explains one from its docstring."""

import argparse
import inspect
import re
import textwrap
from typing import Any

from .._files.pipeline.options import parameters_of
from .._methods.table import RENAMED, TABLE
from .common import flag_of, require_output
from .method_flags import FLAG_MEANINGS, method_name

EXAMPLES = """examples:
  thresholding methods
  thresholding methods sauvola"""

_WIDTH = 80
# A reference ends with its DOI, or else with the first line that ends in a full stop.
_REFERENCE = re.compile(r"\S.*?(?:doi:\S+|\.$(?!\ndoi:))", re.S | re.M)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "name", nargs="?", type=method_name, metavar="NAME", help="the method to explain"
    )


def _with_default(parameter: str, value: Any) -> str:
    typed = ",".join(map(str, value)) if isinstance(value, tuple) else value
    return flag_of(parameter) + ("" if value is None or value is True else f"={typed}")


def _print_wrapped(text: str, indent: int = 0) -> None:
    plain, margin = " ".join(text.replace("`", "").split()), " " * indent
    for line in textwrap.wrap(plain, _WIDTH - indent, break_on_hyphens=False):
        print(margin + line)


def _sections(docstring: str) -> dict[str, str]:
    """Return the text under each heading. That before the first is under the empty string."""
    parts = re.split(r"^(\w+)\n-+\n", docstring, flags=re.M)
    return dict(zip(["", *parts[1::2]], parts[::2], strict=True))


def _explain(name: str) -> None:
    sections = _sections(inspect.getdoc(TABLE[name].described_by()) or "")
    entries = re.findall(r"^(\w+) : (.*)\n((?: .*\n?)*)", sections.get("Parameters", ""), re.M)
    described = {RENAMED.get(key, key): (kind, text) for key, kind, text in entries}
    print(f"{name}: {TABLE[name].summary}")
    for paragraph in sections[""].strip().split("\n\n"):
        print()
        _print_wrapped(paragraph)
    print()
    for parameter, value in parameters_of(name).items():
        kind, text = described.get(parameter, ("", FLAG_MEANINGS[parameter]))
        choices = ", ".join(re.findall(r'"(\w+)"', kind))
        print(f"  {_with_default(parameter, value)}" + (f"  (one of {choices})" if choices else ""))
        _print_wrapped(text, 6)
    for reference in _REFERENCE.findall(sections.get("References", "")):
        print()
        _print_wrapped(reference)


def run(arguments: argparse.Namespace) -> int:
    require_output()
    if arguments.name:
        _explain(arguments.name)
        return 0
    for name, method in TABLE.items():
        print(f"{name:<12} {method.summary}")
        defaults = parameters_of(name).items()
        _print_wrapped(" ".join(_with_default(*default) for default in defaults), 14)
    return 0
