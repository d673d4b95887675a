"""Checks the options of a conversion, once and before any work."""

import os
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ..._binarize import binarize
from ..._core.checks import one_of, positive, suggestion, whole_number
from ..._core.ranges import Scale, checked_range
from ..._core.types import DataRange
from ..._methods.table import TABLE, defaults_of
from ..errors import Message, UsageError
from ..formats.outputs import COMPRESSIONS, FORMATS
from ..formats.readers import ReadOptions
from ..page_ranges import PageRanges, page_ranges
from .corners import Corners, sheet_corners
from .page_sizes import page_size

# Arrays and callables suit no batch of pages, and `data_range` belongs to reading.
_NOT_FOR_FILES = "hist", "mask", "iter_callback", "data_range"
_EXCLUSIVE = ("overwrite", "skip_existing"), ("output_dpi", "scale"), ("merge", "keep_structure")
_MOVING = "rotate", "corners", "crop", "deskew"  # the options that move a page's pixels
ROTATIONS = {0: 1, 90: 6, 180: 3, 270: 8}  # degrees clockwise, and the Exif orientation for each


class Options(NamedTuple):
    """The checked options, which `files.convert` describes."""

    reading: ReadOptions = ReadOptions()
    method: str = "auto"
    parameters: dict[str, Any] = {}  # noqa: RUF012
    format: str | None = None
    recursive: bool = False
    overwrite: bool = False
    skip_existing: bool = False
    invert: bool = False
    output_dpi: float | None = None
    scale: float | None = None
    rotate: int = 0
    corners: Corners | None = None
    crop: bool = False
    deskew: bool = False
    skip_blank: bool = False
    merge: bool = False
    keep_structure: bool | None = None
    keep_pictures: bool = False
    pages: PageRanges | None = None
    page_size: tuple[float, float] | None = None
    compression: str | None = None
    workers: int | None = None

    def redrawing(self) -> list[str]:
        """Return the options in use that make new pages, so that a PDF cannot change in place."""
        return [name for name in (*_MOVING, "page_size", "merge") if getattr(self, name)]


def reading_options(
    dpi: Any, data_range: Any, max_pixels: Any, password: Any, colour: bool = False
) -> ReadOptions:
    if not isinstance(password, str | None):
        raise TypeError(f"password must be a string; got {type(password).__name__}")
    given: DataRange = checked_range(data_range)
    if isinstance(given, Scale):
        given = given.black, given.black + given.span
    return ReadOptions(
        whole_number(max_pixels, "max_pixels", most=10**400),
        None if dpi is None else positive(dpi, "dpi"),
        given,
        password or os.environ.get("THRESHOLDING_PDF_PASSWORD") or None,
        colour,
    )


def parameters_of(method: str) -> dict[str, Any]:
    """Return the method's parameters that a conversion takes, with their defaults."""
    return {key: value for key, value in defaults_of(method).items() if key not in _NOT_FOR_FILES}


def check_parameters(method: str, parameters: dict[str, Any]) -> None:
    """Try the parameters on a small image, so that a mistake stops the run before it starts."""
    known = parameters_of(one_of(method, "method", TABLE))
    for name in parameters.keys() - known.keys():
        options = [*known, *Options._fields[3:], *ReadOptions._fields[:4]]
        raise TypeError(
            f"{name!r} is no option, nor a parameter of {method}. {suggestion(name, options)}"
        )
    trial = {key: value for key, value in parameters.items() if key != "initial_guess"}
    with suppress(RuntimeError):  # raised for the trial image's histogram
        binarize(np.array([[0, 255]], np.uint8), method, **trial)  # type: ignore[arg-type]


def _value(name: str, given: Any) -> Any:
    """Return one option's value, checked and parsed."""
    if Options._field_defaults[name] is False or (name == "keep_structure" and given is not None):
        if not isinstance(given, bool | np.bool_ | int):  # "no" would be true
            raise TypeError(f"{name} must be True or False; got {given!r}")
        return bool(given)
    if given is None:
        return None
    match name:
        case "format":
            return one_of(str(given).lower(), name, FORMATS)
        case "compression":
            return one_of(str(given).lower(), name, COMPRESSIONS)
        case "output_dpi" | "scale":
            return positive(given, name)
        case "workers":
            return whole_number(given, name, most=10**400)
        case "rotate":
            if isinstance(given, bool) or given not in tuple(ROTATIONS):
                raise ValueError(f"rotate must be 0, 90, 180 or 270; got {given!r}")
            return int(given)
        case "corners":
            return sheet_corners(given)
        case "pages":
            return page_ranges(given)
        case "page_size":
            return page_size(given)
    return given


def checked_options(**given: Any) -> Options:
    """Return the options, after checking each one and their combinations."""
    options = Options(**{name: _value(name, value) for name, value in given.items()})
    for one, other in _EXCLUSIVE:
        if getattr(options, one) and getattr(options, other):
            raise UsageError(Message(f"`{one}` does not go with `{other}`"))
    for name in _MOVING:
        if options.keep_structure and getattr(options, name):
            reason = "the text layer and links would no longer lie on their words"
            raise UsageError(Message(f"`{name}` does not go with `keep_structure`: {reason}"))
    return options
