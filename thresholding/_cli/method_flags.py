"""Makes a flag for each parameter in the table of methods, and parses their values."""

import argparse
from typing import Any

from .._core.checks import one_of, suggestion
from .._files.errors import UsageError
from .._files.pipeline.options import check_parameters, parameters_of
from .._methods.table import TABLE, defaults_of
from .common import flag_of

FLAG_MEANINGS = {
    "sensitivity": "above 1 finds more ink, and below 1 less",
    "polarity": "dark or light: whether the writing is darker or lighter than its background",
    "dither": "show pictures and charts in tones; without it, they get a local threshold",
    "window_size": "the side of the window around each pixel; odd",
    "min_count": "the high-contrast pixels that a window needs to hold ink",
    "k": "the weight in the method's formula, which moves the threshold from the mean",
    "r": "the greatest deviation expected in a window, in grey levels",
    "background_size": "the side of the window for the paper beneath the ink; odd",
    "q": "gatos: how deep ink lies, as a share of the mean; phansalkar: how fast --p fades",
    "p": "how much the threshold is raised in dark areas",
    "t": "how far the threshold lies below the local mean, in per cent",
    "global_threshold": "the grey level to fall back on in flat windows, by default Otsu's",
    "contrast_limit": "a window that spans no more levels (of 255) counts as flat",
    "block_size": "local: the side of the window, odd; zhang_dou: the side of each block",
    "local_method": "the filter: gaussian, mean or median",
    "offset": "subtracted from each threshold, in grey levels",
    "mode": "the border: reflect, constant, nearest, mirror or wrap",
    "param": "the Gaussian's sigma, in pixels",
    "cval": "the grey level beyond a constant border",
    "s": "the length of the moving average, in pixels",
    "average": "the kind of moving average: exponential or box",
    "blocks": "the number of blocks, down and across",
    "rule": "each block's threshold: otsu, or peak for a fraction of its commonest level",
    "fraction": "wall: the share of the commonest level; percentile: the share that is dark",
    "iterations": "passes of smoothing",
    "max_difference": "the greatest step (of 255) that is smoothed over",
    "radius": "how far an edge's level reaches, in pixels",
    "nbins": "the bins of a float image's histogram",
    "rebin": "count integers in --nbins bins too, as ImageJ counts 16 bits",
    "search": "how the optimum is found: scan or heap",
    "group_size": "the candidates in each group of the heap search",
    "steps": "the bins that each step of the heap search adds",
    "tolerance": "stop at a change this small, in grey levels",
    "initial_guess": "the first threshold tried, in grey levels",
    "max_num_iter": "the most passes of smoothing the histogram",
    "lower_outlier_fraction": "the share of the darkest pixels that is left out",
    "upper_outlier_fraction": "the share of the brightest pixels that is left out",
    "averaging_method": "the background's level: mean, median or mode",
    "variance_method": "its spread: standard_deviation or median_absolute_deviation",
    "number_of_deviations": "how many times that spread the threshold lies above it",
}


def _users() -> dict[str, list[str]]:
    """Return the methods that take each parameter."""
    users: dict[str, list[str]] = {}
    for method in TABLE:
        for parameter in parameters_of(method):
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
        "method", "`thresholding methods NAME` explains one, with its defaults."
    )
    others = parser.add_argument_group("parameters of other methods", "Write a pair as 31,51.")
    default = "auto"
    group.add_argument(
        "-m",
        "--method",
        type=method_name,
        default=default,
        help=f"one of {', '.join(TABLE)} (default: {default})",
    )
    for parameter, methods in _users().items():
        form: dict[str, Any] = {"type": _value, "metavar": "VALUE"}
        if (usual := defaults_of(methods[0])[parameter]) is False:
            form = {"action": "store_const", "const": True}
        elif usual is True:
            form = {"action": argparse.BooleanOptionalAction}
        (group if default in methods else others).add_argument(
            flag_of(parameter),
            dest=f"method_{parameter}",
            **form,
            help=f"{FLAG_MEANINGS[parameter]} ({', '.join(methods)})",
        )


def method_parameters(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the parameters that were given, after checking that the method takes them."""
    method, known = arguments.method, parameters_of(arguments.method)
    values = {parameter: getattr(arguments, f"method_{parameter}") for parameter in _users()}
    given = {parameter: value for parameter, value in values.items() if value is not None}
    for parameter in given.keys() - known.keys():
        hint = suggestion(flag_of(parameter), [flag_of(key) for key in known]) if known else ""
        raise UsageError(f"{method} does not take {flag_of(parameter)}. {hint}")
    try:
        check_parameters(method, given)
    except (TypeError, ValueError) as error:
        raise UsageError(str(error)) from error
    return given
