"""Reads HEIC and JPEG XL, which Pillow does not. Both decoders turn the picture upright."""

from typing import IO, Any

import numpy as np
from PIL import Image

from ..page import DecodedPage
from ..page_ranges import check_page_count
from .pillow import exif_resolution, with_alpha
from .readers import PageReader, ReadOptions, import_optional, parallel_reader, sequential_reader


def _heic_page(picture: Any, options: ReadOptions) -> DecodedPage:
    options.check_size(*picture.size)
    exif = Image.Exif()
    exif.load(picture.info.get("exif") or b"")
    page = with_alpha(np.asarray(picture), options, premultiplied=picture.premultiplied_alpha)
    return page._replace(dpi=exif_resolution(exif))


def heic_pages(file: IO[bytes], options: ReadOptions) -> list[PageReader]:
    pictures = import_optional("pillow_heif", "heic", "reading HEIC").open_heif(
        file, convert_hdr_to_8bit=False
    )
    return [sequential_reader(_heic_page, picture, options) for picture in pictures]


def _jpeg_xl_page(codecs: Any, data: bytes, frame: int, options: ReadOptions) -> DecodedPage:
    samples = codecs.jpegxl_decode(data, index=frame)
    if samples.ndim == 3 and samples.shape[-1] > 4:  # grey, and then channels that are not colour
        samples = samples[0]
    options.check_size(*samples.shape[1::-1])
    return with_alpha(samples, options)


def jpeg_xl_pages(file: IO[bytes], options: ReadOptions) -> list[PageReader]:
    codecs, data = import_optional("imagecodecs", "tiff", "reading JPEG XL"), file.read()
    if hasattr(codecs, "jpegxl_decode") and hasattr(codecs, "jpegxl_info"):
        info = codecs.jpegxl_info(data)
        frames = info["frames"]
        options.check_size(*info["shape"][frames > 1 :][1::-1])
    else:  # older releases reveal the shape only by decoding
        whole, first = codecs.jpegxl_decode(data), codecs.jpegxl_decode(data, index=0)
        frames = len(whole) if whole.ndim > first.ndim else 1
    check_page_count(frames)
    return [parallel_reader(_jpeg_xl_page, codecs, data, frame, options) for frame in range(frames)]
