"""The command line's view of the method table: flags, their values, and the listing."""

import argparse
import textwrap
import warnings
from typing import Any

import numpy as np

from .._binarize import binarize
from .._core.checks import one_of, suggestion
from .._methods.table import TABLE, defaults_of
from .common import UsageError

# Arrays and callables cannot be typed, and --data-range belongs to reading.
_NOT_FLAGS = ("hist", "mask", "iter_callback", "data_range")


def _flag(parameter: str) -> str:
    return "--" + parameter.replace("_", "-")


def _parameters(method: str) -> dict[str, Any]:
    return {key: value for key, value in defaults_of(method).items() if key not in _NOT_FLAGS}


def _users() -> dict[str, list[str]]:
    users: dict[str, list[str]] = {}
    for method in TABLE:
        for parameter in _parameters(method):
            users.setdefault(parameter, []).append(method)
    return users


def _value(text: str) -> Any:
    if "," in text:
        return tuple(_value(part) for part in text.split(","))
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text


def method_name(text: str) -> str:
    try:
        return one_of(text.replace("-", "_"), "method", TABLE)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from error


def add_method_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "method", "`thresholding methods` shows each one's defaults. Write a pair as 31,51."
    )
    group.add_argument(
        "-m",
        "--method",
        type=method_name,
        default="auto",
        help=f"one of {', '.join(TABLE)} (default: auto)",
    )
    for parameter, methods in _users().items():
        group.add_argument(
            _flag(parameter),
            dest=f"method_{parameter}",
            type=_value,
            metavar="VALUE",
            help=f"for {', '.join(methods)}",
        )


def method_parameters(arguments: argparse.Namespace) -> dict[str, Any]:
    """The flags given, tried on a small image so that a mistake stops the run before it starts."""
    method, known = arguments.method, _parameters(arguments.method)
    values = {parameter: getattr(arguments, f"method_{parameter}") for parameter in _users()}
    given = {parameter: value for parameter, value in values.items() if value is not None}
    for parameter in given.keys() - known.keys():
        hint = suggestion(_flag(parameter), [_flag(key) for key in known]) if known else ""
        raise UsageError(f"{method} does not take {_flag(parameter)}. {hint}")
    trial = {key: value for key, value in given.items() if key != "initial_guess"}
    try:
        with warnings.catch_warnings(action="ignore"):
            binarize(np.array([[0, 255]], np.uint8), method, **trial)
    except (TypeError, ValueError) as error:
        raise UsageError(str(error)) from error
    except RuntimeError:
        pass  # about the trial image's histogram, not the flags
    return given


def list_methods(_: argparse.Namespace) -> int:
    for name, method in TABLE.items():
        print(f"{name:<12} {method.summary}")
        flags = [
            f"{_flag(key)}={','.join(map(str, value)) if isinstance(value, tuple) else value}"
            for key, value in _parameters(name).items()
        ]
        text = " ".join(flags).replace("=None", "")
        for line in textwrap.wrap(text, 66, break_on_hyphens=False):
            print(f"{'':<14}{line}")
    return 0
