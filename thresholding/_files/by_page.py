"""Implements `files.read_pages` and `files.write_pages`, for a caller who handles each page."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._core.checks import Array, per_axis, positive
from .endpoints import Endpoint, absolute_path, seekable_path
from .errors import FileError, UsageError, cause, errors_attributed_to
from .formats.inputs import open_input
from .formats.outputs import Format
from .page import Encoded, Resolution
from .page_ranges import chosen_pages
from .pipeline.atomic_outputs import Outputs, Staging
from .pipeline.jobs import numbered, output_format, too_many_for
from .pipeline.options import Options

_MOST_CHANNELS = 4
_STRIP = 64  # rows that are compared at a time


class Page(NamedTuple):
    """One page of a file.

    Attributes
    ----------
    image : ndarray
        At the file's own depth: RGB if the page has colour and that was not declined, else grey.
    dpi : pair of float, or None
        Across and down, if the file records it.
    number : int
        Its place in the file, from 1.
    white : float
        The image's level of white, for a method's `data_range`.
    warnings : tuple of str
        What may be amiss with it, such as a font that could not be drawn.
    """

    image: Array
    dpi: Resolution = None
    number: int = 1
    white: float = 255
    warnings: tuple[str, ...] = ()


def _is_grey(rgb: Array) -> bool:
    """Return whether the channels are equal. A grey page is often stored or rendered as RGB."""
    strips = (rgb[top : top + _STRIP] for top in range(0, len(rgb), _STRIP))
    return all(
        np.array_equal(strip[..., 1], strip[..., channel], equal_nan=rgb.dtype.kind == "f")
        for strip in strips
        for channel in (0, 2)
    )


def read(source: Endpoint, options: Options) -> Iterator[Page]:
    """Return an iterator over the pages.

    The file is opened when the first page is asked for, but its path is made absolute now.
    """
    place = source if source.stream is not None else Endpoint(absolute_path(source.name))
    return _pages_of(source, place, options)


def _pages_of(source: Endpoint, place: Endpoint, options: Options) -> Iterator[Page]:
    with ExitStack() as cleanup:
        with errors_attributed_to(source.name):
            file = cleanup.enter_context(open_input(seekable_path(place, cleanup), options.reading))
            chosen = chosen_pages(options.pages, file.page_count)
        for index in chosen:
            with errors_attributed_to(source.name):
                page = file.read(index)
            image = page.pixels if page.colour is None or _is_grey(page.colour) else page.colour
            own = np.require(image, requirements=["C", "W"])
            warnings = sorted(page.warnings | page.omissions)
            yield Page(own, page.dpi, index + 1, page.white, tuple(warnings))


def _resolution(dpi: Any) -> Resolution:
    if dpi is None:
        return None
    across, down = (positive(dots, "dpi") for dots in per_axis(dpi, 2, "dpi"))
    return across, down


def _as_mask(image: Any, number: int) -> Array:
    array = np.asarray(image)
    if array.ndim != 2 or not array.size:
        raise ValueError(f"mask {number} must have rows and columns; got the shape {array.shape}")
    if array.dtype.kind == "b":
        return array
    if array.dtype.kind in "iu":
        mask = array != 0
        if any(np.array_equal(mask, array == white) for white in (1, 255)):
            return mask
    raise ValueError(f"mask {number} is not black and white; pass it through `binarize` first")


def _each_of(masks: Any) -> Iterable[Any]:
    """Return the masks as an iterable, whether one or several were given."""
    shape = getattr(masks, "shape", None)
    if shape is not None and len(shape) == 3 and shape[-1] <= _MOST_CHANNELS:
        raise ValueError(
            f"a mask of shape {shape} looks like colour; pass the image through `binarize` first, "
            "or give narrow masks in a list"
        )
    is_one = isinstance(masks, Page) or (shape is not None and len(shape) < 3)
    return [masks] if is_one or not isinstance(masks, Iterable) else masks


class _CallersError(Exception):
    """Wraps what the caller's own iterator raised, lest it be taken for a failure to write."""


def _encoded(masks: Any, dpi: Resolution, kind: Format) -> Iterator[Encoded]:
    number = 0
    try:
        for number, item in enumerate(_each_of(masks), 1):
            image, own = item[:2] if isinstance(item, Page) else (item, None)
            mask, resolution = _as_mask(image, number), dpi or _resolution(own)
            yield kind.encode(mask, resolution)
        if not number:
            raise UsageError("there are no masks to write")
    except Exception as error:
        raise _CallersError from error


def _write(pages: Iterator[Encoded], output: Endpoint, kind: Format, overwrite: bool) -> list[Path]:
    with Outputs(overwrite) as outputs, Staging(outputs) as staging:
        files: list[Any] = [pages] if kind.holds_many_pages else [[page] for page in pages]
        if output.stream is not None:
            if len(files) > 1:
                raise too_many_for(output, len(files))
            with staging.copy_to(output) as file:
                kind.write(file, files[0])
            return []
        path, count = Path(output.name), len(files)
        paths = numbered(path, list(range(count)), count) if count > 1 else [path]
        for path, own in zip(paths, files, strict=True):
            outputs.refuse_existing(path)
            with staging.create(path) as file:
                kind.write(file, own)
        staging.publish()
    return paths


def write(masks: Any, output: Endpoint, dpi: Any, options: Options) -> list[Path]:
    kind = output_format(output, options)
    try:
        return _write(_encoded(masks, _resolution(dpi), kind), output, kind, options.overwrite)
    except _CallersError as carrier:
        error: Any = carrier.__cause__
    except FileError as failure:
        failure.file = failure.file or output.name
        raise
    except OSError as failure:
        raise FileError(cause(failure), output.name) from failure
    raise error
