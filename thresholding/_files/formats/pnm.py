"""Splits a PNM file into its images, of which Pillow reads only the first.

Programs such as pdftoppm write all their pages to a pipe, one image after another.
"""

import io
import os
import re
from collections.abc import Iterator
from functools import partial
from typing import IO

from ..errors import TRUNCATED, FileError
from ..page_ranges import check_page_count
from .pillow import pillow_pages
from .pillow_size_limit import open_image
from .readers import Decoding, PageReader, ReadOptions

SIGNATURE = rb"P[1-6f]\s+[\d#]"
_LONGEST_HEADER = 1 << 16


def _spans(file: IO[bytes], options: ReadOptions) -> Iterator[tuple[int, int]]:
    """Yield where each image starts and ends. A length is checked before any memory is taken."""
    end, size = 0, os.fstat(file.fileno()).st_size
    while file.seek(end) < size and re.match(
        rb"\s*" + SIGNATURE, head := file.read(_LONGEST_HEADER)
    ):
        start = end + head.index(b"P")
        try:
            image = open_image(io.BytesIO(head.lstrip()), "PPM")
        except (OSError, ValueError) as error:
            raise FileError("its PPM header is damaged or truncated") from error
        options.check_size(*image.size)
        tile = image.tile[0]
        deep = image.mode == "I" or (tile.codec_name == "ppm" and tile.args[-1] > 255)
        bits = {"1": 1, "F": 32}.get(image.mode) or len(image.getbands()) * (16 if deep else 8)
        end = start + tile.offset + image.height * -(-image.width * bits // 8)
        if end > size:
            raise FileError(TRUNCATED)
        end = size if tile.codec_name == "ppm_plain" else end  # a file in text holds one image
        yield start, end


def _start(file: IO[bytes], start: int, end: int, options: ReadOptions) -> Decoding:
    file.seek(start)
    return pillow_pages(io.BytesIO(file.read(end - start)), "PPM", options)[0]()


def pnm_pages(file: IO[bytes], options: ReadOptions) -> list[PageReader]:
    pages: list[PageReader] = []
    for span in _spans(file, options):
        pages.append(partial(_start, file, *span, options))
        check_page_count(len(pages))
    return pages if len(pages) > 1 else pillow_pages(file, "PPM", options)
