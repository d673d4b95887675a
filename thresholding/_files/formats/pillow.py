"""Reads the formats that Pillow decodes, keeping what its conversion to grey would lose."""

import io
import os
import re
import struct
from typing import IO, Any

import numpy as np
from PIL import Image, features

from ..._core.checks import Array
from ..._core.gray import to_gray
from ..errors import FileError
from ..page import DEFAULT_DPI, DecodedPage, Resolution, upright
from ..page_ranges import check_page_count
from . import jpeg
from .pillow_size_limit import open_image
from .readers import PageReader, ReadOptions, import_optional, parallel_reader, sequential_reader
from .samples import gray_of_lightness, grey_page, opacity_of, resolution, with_rgb

ORIENTATION, X_RESOLUTION, Y_RESOLUTION, RESOLUTION_UNIT = 274, 282, 283, 296
_JPEG_TAIL = 4096  # bytes, with room for padding after the end
_SIZ_DEPTH = 42  # bytes from the start of a JPEG 2000 codestream to its first channel's depth


def exif_resolution(tags: Any) -> Resolution:
    """Return the resolution in the tags that Exif and TIFF share. The unit defaults to the inch."""
    across, down, unit = map(tags.get, (X_RESOLUTION, Y_RESOLUTION, RESOLUTION_UNIT))
    per_unit = 1.0 if unit in (None, 2) else 2.54 if unit == 3 else None
    return resolution((across, down or across), per_unit) if per_unit else None


def xmp_orientation(xmp: Any) -> int | None:
    """Return the orientation in an XMP packet, which counts where Exif has none."""
    xmp = xmp[0] if isinstance(xmp, tuple) and len(xmp) == 1 else xmp
    packet = xmp.encode() if isinstance(xmp, str) else xmp if isinstance(xmp, bytes) else b""
    found = re.search(rb"""tiff:Orientation(?:\s*=\s*["']|>)\s*([1-8])""", packet)
    return int(found[1]) if found else None


def _resolution_of(image: Any, exif: Any) -> Resolution:
    """Return the format's own resolution, or Exif's if the format has only a default."""
    own, in_exif = resolution(image.info.get("dpi")), exif_resolution(exif)
    if own is None or (image.format in ("JPEG", "MPO") and not image.info.get("jfif_unit")):
        return in_exif  # where Pillow would make up 72
    return in_exif if in_exif and own[0] == own[1] in DEFAULT_DPI else own


def _colour_of(image: Image.Image) -> Array | None:
    if Image.getmodebase(image.mode) == "L":
        return None
    if image.has_transparency_data:
        image = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image.convert("RGBA"))
    return np.asarray(image if image.mode == "RGB" else image.convert("RGB"))


def page_of(image: Image.Image, options: ReadOptions) -> DecodedPage:
    """Return the page for a Pillow image of any mode."""
    colour = _colour_of(image) if options.colour else None
    return with_rgb(_grey_of(image, options), colour, options)


def _grey_of(image: Image.Image, options: ReadOptions) -> DecodedPage:
    if image.mode in ("I", "F") or image.mode.startswith("I;16"):
        return grey_page(np.asarray(image), options)
    if image.mode == "LAB":
        table = np.rint(255 * gray_of_lightness(np.arange(256) / 255)).astype(np.uint8)
        return grey_page(table[np.asarray(image.getchannel("L"))], options)
    if image.has_transparency_data:
        image = image.convert("LA") if image.mode == "La" else image
        return grey_page(to_gray(np.asarray(image.convert("RGBA")), workers=1), options)
    image = image.convert("RGB") if image.mode == "CMYK" else image
    return grey_page(np.asarray(image if image.mode == "L" else image.convert("L")), options)


def with_alpha(
    samples: Array, options: ReadOptions, full: float | None = None, premultiplied: bool = False
) -> DecodedPage:
    """Return the page for samples whose last channel is alpha, if they have an even number."""
    if samples.ndim == 3 and samples.shape[-1] % 2 == 0:
        opacity = opacity_of(samples[..., -1], full)
        return grey_page(
            samples[..., :-1], options, white=full, opacity=opacity, premultiplied=premultiplied
        )
    return grey_page(samples, options, white=full)


def _png_arguments(image: Any) -> tuple[Any, ...]:
    """Return the layout of the samples, and then any flag that says they are interlaced."""
    arguments = image.tile[0].args
    return arguments if isinstance(arguments, tuple) else (arguments,)


def _png_bytes(file: IO[bytes], layout: str) -> Array:
    image: Any = open_image(file, "PNG")
    image.tile = [image.tile[0]._replace(args=(layout, *_png_arguments(image)[1:]))]
    return np.asarray(image)


def _png_page(file: IO[bytes], image: Any, options: ReadOptions) -> DecodedPage:
    layout, key = _png_arguments(image)[0], image.info.get("transparency")
    if layout == "LA;16B":
        samples = _png_bytes(file, "RGBA").view(">u2").astype(np.uint16)
    elif layout in ("RGB;16B", "RGBA;16B"):
        # Pillow keeps each sample's high byte; told the other byte order, it keeps the low one.
        samples = np.asarray(image).astype(np.uint16) << 8 | _png_bytes(file, layout[:-1] + "L")
    elif key is not None and layout in ("L;2", "L;4", "I;16B"):
        samples = np.asarray(image)[..., None]
        top = {"L;2": 3, "L;4": 15}.get(layout)
        key = key * (255 // top) if top and key <= top else key  # the samples come stretched
    else:
        return page_of(image, options)
    if key is None:
        return with_alpha(samples, options)
    return grey_page(samples, options, opacity=(samples != key).any(axis=-1).astype(np.float32))


def _pnm_page(file: IO[bytes], image: Any, options: ReadOptions) -> DecodedPage:
    """Read a binary PNM with an unusual maximum, which Pillow would rescale pixel by pixel."""
    tile = image.tile[0]
    maximum = tile.args[-1]
    shape = (image.height, image.width, len(image.getbands()))
    dtype = np.dtype(">u2" if maximum > 255 else "u1")
    file.seek(tile.offset)
    size = shape[0] * shape[1] * shape[2] * dtype.itemsize
    samples = np.frombuffer(file.read(size), dtype).reshape(shape).astype(dtype.type)
    return grey_page(samples, options, white=None if maximum == 65535 else maximum)


def _jpeg2000_page(file: IO[bytes], image: Image.Image, options: ReadOptions) -> DecodedPage:
    file.seek(0)
    data = file.read()
    size_marker = data.find(b"\xff\x4f\xff\x51")
    if not 0 <= size_marker < len(data) - _SIZ_DEPTH:
        raise FileError("its JPEG 2000 header is damaged or truncated")
    bits = (data[size_marker + _SIZ_DEPTH] & 0x7F) + 1
    if bits <= 8 or (len(image.getbands()) == 1 and bits <= 16):
        return page_of(image, options)
    codecs = import_optional("imagecodecs", "tiff", f"{bits}-bit colour JPEG 2000")
    return with_alpha(codecs.jpeg2k_decode(data), options, None if bits == 16 else 2**bits - 1)


def _jpeg_page(file: IO[bytes], image: Any, options: ReadOptions) -> DecodedPage:
    whole = open_image(file, "JPEG") if options.colour and options.luma else image
    colour = _colour_of(whole) if options.colour else None
    if image.mode == "RGB" and options.luma:
        image.draft("L", None)  # the luma alone, in half the time
    page = with_rgb(_grey_of(image, options), colour, options)
    if jpeg.may_end_early(image):
        file.seek(0)
        jpeg.refuse_early_end(file.read())
    return page


def _with_known_height(file: IO[bytes]) -> IO[bytes]:
    """Repair a JPEG whose scanner gave the height at the end, after the pixels."""
    file.seek(max(file.seek(0, os.SEEK_END) - _JPEG_TAIL, 0))
    given_last = b"\xff\xdc\0\4" in file.read()
    file.seek(0)
    return io.BytesIO(jpeg.tidied(file.read())) if given_last else file


def _read(file: IO[bytes], image: Any, frame: int, options: ReadOptions) -> DecodedPage:
    if frame:
        image.seek(frame)
    options.check_size(*image.size)
    if image.format in ("JPEG", "MPO"):
        page = _jpeg_page(file, image, options)
    elif image.format == "PNG" and not image.is_animated:
        page = _png_page(file, image, options)
    elif image.format == "PPM" and image.tile[0].codec_name == "ppm":
        page = _pnm_page(file, image, options)
    elif image.format == "JPEG2000":
        page = _jpeg2000_page(file, image, options)
    else:
        page = page_of(image, options)
    exif = image.getexif()
    orientation = exif.get(ORIENTATION) or xmp_orientation(image.info.get("xmp"))
    return upright(page._replace(dpi=_resolution_of(image, exif)), orientation)


def pillow_pages(file: IO[bytes], kind: str, options: ReadOptions) -> list[PageReader]:
    if kind == "AVIF" and "avif" not in features.get_supported_modules():
        raise FileError("reading AVIF needs Pillow 11.3 or later: pip install --upgrade pillow")
    file = _with_known_height(file) if kind == "JPEG" else file
    try:
        image = open_image(file, kind)
        # A JPEG's further frames are previews and depth maps, not pages.
        frames = 1 if kind == "JPEG" else getattr(image, "n_frames", 1)
    except (OSError, ValueError, IndexError, struct.error) as error:
        raise FileError(f"its {kind} header is damaged or truncated") from error
    options.check_size(*image.size)
    check_page_count(frames)
    reader = sequential_reader if frames > 1 else parallel_reader
    return [reader(_read, file, image, frame, options) for frame in range(frames)]
