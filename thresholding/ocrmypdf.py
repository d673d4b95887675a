"""A plugin for OCRmyPDF: the OCR engine reads our mask, and the visible page stays as it is.

ocrmypdf --plugin thresholding.ocrmypdf in.pdf out.pdf
"""

import argparse
from collections.abc import Generator
from typing import Any

try:
    from ocrmypdf import hookimpl
    from ocrmypdf.exceptions import BadArgsError
except ImportError as error:
    raise ImportError("thresholding.ocrmypdf needs OCRmyPDF: pip install ocrmypdf") from error

from PIL import Image

from ._cli.method_flags import method_name
from ._files.formats.pillow import page_of
from ._files.formats.readers import ReadOptions
from ._files.pipeline.masks import binarize_page, sees_colour

_DEFAULT = "auto"


def _method(options: Any) -> str:
    return method_name(getattr(options, "thresholding_method", None) or _DEFAULT)


@hookimpl
def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument_group("thresholding").add_argument(
        "--thresholding-method",
        type=method_name,
        default=_DEFAULT,
        metavar="NAME",
        help=f"how pages are binarized for OCR; see `thresholding methods` (default: {_DEFAULT})",
    )


@hookimpl
def check_options(options: Any) -> None:
    """Check the method's name, since a call from Python does not go through the parser."""
    try:
        _method(options)
    except argparse.ArgumentTypeError as error:
        raise BadArgsError(str(error)) from error


@hookimpl(wrapper=True)
def filter_ocr_image(page: Any, image: Image.Image) -> Generator[None, Any, Image.Image]:
    """Binarize the image that the OCR engine reads.

    This is a wrapper, since only the first plain hook is run, and OCRmyPDF's own shrinks huge
    pages.
    """
    filtered: Image.Image = (yield) or image
    if filtered.mode == "1":
        return filtered
    method = _method(page.options)
    read = page_of(filtered, ReadOptions(colour=sees_colour(method)))
    mask = Image.fromarray(binarize_page(read, method))
    mask.info["dpi"] = filtered.info["dpi"]
    return mask
