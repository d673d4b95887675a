"""Implements `thresholding compare`, which draws every method's result on one sheet."""

import argparse
import math
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from PIL import Image

from .._files.endpoints import endpoint_of, seekable_path
from .._files.errors import FileError, UsageError, about, cause
from .._files.formats.inputs import open_input
from .._files.page import DecodedPage
from .._files.pipeline.atomic_outputs import Outputs, Staging
from .._files.pipeline.jobs import Input, Job, refuse_clashes
from .._files.pipeline.masks import binarize_page, sees_colour
from .._files.pipeline.options import reading_options
from .._methods.table import TABLE
from .common import above_zero, add_reading_options, reading_arguments, report
from .method_flags import method_name

EXAMPLES = """examples:
  thresholding compare scan.jpg -o sheet.png
  thresholding compare book.pdf --page 12 -m auto,sauvola,wolf --size 1600 -o sheet.png"""

_LABEL, _GAP, _NARROWEST = 30, 8, 260


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", metavar="INPUT", help="a file, or - for standard input")
    add("-o", "--output", required=True, type=Path, help="the PNG file to write")
    add(
        "-m",
        "--methods",
        type=lambda text: [method_name(name) for name in text.split(",")],
        default=list(TABLE),
        help="names joined by commas (default: all)",
    )
    add("--page", type=above_zero(int), default=1, help="which page (default: 1)")
    add("--size", type=above_zero(int), default=700, help="a panel's longest side (default: 700)")
    add("--overwrite", action="store_true", help="replace an existing output")
    add_reading_options(parser)


def _sheet(page: DecodedPage, methods: list[str], longest: int) -> Image.Image:
    rows, columns = page.pixels.shape
    scale = min(longest / max(rows, columns), 1)
    size = max(round(columns * scale), 1), max(round(rows * scale), 1)
    cell = max(size[0], _NARROWEST) + _GAP, size[1] + _LABEL + _GAP
    count = len(methods) + 1
    across = min(max(round(math.sqrt(1.5 * count * cell[1] / cell[0])), 2), count)
    sheet = Image.new("L", (across * cell[0] + _GAP, -(-count // across) * cell[1]), 210)
    from PIL import ImageDraw, ImageFont  # slow to import, and the other commands need neither

    draw, font = ImageDraw.Draw(sheet), ImageFont.load_default(18)
    for number, method in enumerate(["original", *methods]):
        left, top = number % across * cell[0] + _GAP, number // across * cell[1]
        label, start = method, time.perf_counter()
        try:
            if number:
                mask = binarize_page(page, method)
                label += f"  {1000 * (time.perf_counter() - start):.1f} ms"
                shades = mask * np.uint8(255)
            else:
                shades = np.nan_to_num(page.pixels * np.float32(255 / page.white) + 0.5)
            panel = Image.fromarray(shades.clip(0, 255).astype(np.uint8))
            sheet.paste(panel.resize(size, Image.Resampling.BOX), (left, top + _LABEL))
        except RuntimeError:
            label += ": no two peaks"
        draw.text((left, top + 5), label, 0, font)
    return sheet


def run(arguments: argparse.Namespace) -> int:
    output = arguments.output
    if output.suffix.lower() != ".png":
        raise UsageError(f"the sheet is a PNG file, so its name must end in .png; got {output}")
    with ExitStack() as cleanup:
        path = seekable_path(endpoint_of(arguments.input), cleanup)
        refuse_clashes([Job([Input(arguments.input, path)], [output])])
        options = reading_options(
            **reading_arguments(arguments), colour=sees_colour(*arguments.methods)
        )
        try:
            outputs = cleanup.enter_context(Outputs(arguments.overwrite))
            outputs.refuse_existing(output)
            with open_input(path, options) as source:
                if arguments.page > source.page_count:
                    count = source.page_count
                    raise FileError(f"there is no page {arguments.page}; it has {count}")
                page = source.read(arguments.page - 1)
            with Staging(outputs) as staging:
                with staging.create(output) as file:
                    _sheet(page, arguments.methods, arguments.size).save(file, "PNG")
                staging.publish()
        except Exception as error:
            names_its_file = isinstance(error, FileError) and error.file
            report(cause(error) if names_its_file else about(arguments.input, cause(error)))
            return 1
    return 0
