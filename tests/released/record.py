"""Describes what a release promises: names, signatures, flags, and the fixed methods' results.

    python tests/released/record.py > tests/released/COMMIT.json

Run it on a release, and delete the record of the release before. A record is never edited, and
test_promises.py holds main to it.
"""

import argparse
import importlib
import inspect
import json
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

import fingerprint

import thresholding as th
from thresholding._cli.main import _parser

MODULES = (
    "thresholding",
    "thresholding.metrics",
    "thresholding.dask",
    "thresholding.opencv",
    "thresholding.imagej",
    "thresholding.files",
)


def signature(function):
    """[name, kind, default] of each parameter; a required one has the default None."""
    return [
        [name, found.kind.name, None if found.default is found.empty else repr(found.default)]
        for name, found in inspect.signature(function).parameters.items()
    ]


def functions(module):
    module = importlib.import_module(module)
    public = {name: getattr(module, name) for name in module.__all__}
    return {name: signature(value) for name, value in public.items() if inspect.isfunction(value)}


def method_defaults():
    return {
        name: {key: repr(value) for key, value in method.parameters.items()}
        for name, method in th.methods().items()
    }


def _arguments(parser):
    return {
        name: {
            "values": repr(action.nargs),
            "default": repr(action.default),
            "required": action.required,
            "choices": list(action.choices) if action.choices else None,
        }
        for action in parser._actions
        if not isinstance(action, argparse._SubParsersAction)
        for name in action.option_strings or [action.dest]
    }


def commands():
    parser = _parser()
    (found,) = (a for a in parser._actions if isinstance(a, argparse._SubParsersAction))
    parsers = {"": parser, **found.choices}
    described = {name: _arguments(command) for name, command in parsers.items()}
    for flag in ("-m", "--methods"):  # its default is every method, which may grow
        del described["compare"][flag]["default"]
    return described


def digests():
    """`auto` is left out: it alone may change its pixels."""
    return {
        f"{number} {image.dtype} {name}": fingerprint.digest(result)
        for number, image in enumerate(fingerprint.images())
        for name, result in fingerprint.results(image)
        if name != "auto"
    }


if __name__ == "__main__":
    record = {
        "functions": {module: functions(module) for module in MODULES},
        "methods": method_defaults(),
        "commands": commands(),
        "digests": digests(),
    }
    sections = []  # an entry to a line, so that the record can be read
    for title, entries in record.items():
        lines = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        sections.append(f' "{title}": {{\n' + ",\n".join(lines) + "\n }")
    print("{\n" + ",\n".join(sections) + "\n}")
