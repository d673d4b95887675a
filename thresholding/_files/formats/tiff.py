"""Reads TIFF pages: those that Pillow decodes correctly with Pillow, and the rest with tifffile."""

import io
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from importlib.util import find_spec
from queue import SimpleQueue
from typing import IO, Any

import numpy as np
from PIL import Image

from ..._core.checks import Array
from ..endpoints import open_again
from ..errors import TRUNCATED, FileError, cause
from ..page import DecodedPage, upright
from ..page_ranges import check_page_count
from . import group4
from .pillow import (
    ORIENTATION,
    RESOLUTION_UNIT,
    X_RESOLUTION,
    Y_RESOLUTION,
    exif_resolution,
    page_of,
    xmp_orientation,
)
from .pillow_size_limit import load_tiff, open_image
from .readers import PageReader, ReadOptions, import_optional, parallel_reader
from .samples import gray_of_lightness, grey_page, opacity_of
from .tiff_directories import HEIGHT, SUBFILE_TYPE, WIDTH, Directory, directories

BITS, COMPRESSION, PHOTOMETRIC, FILL_ORDER, ROWS_PER_STRIP = 258, 259, 262, 266, 278
PLANAR, TILE_WIDTH, TILE_HEIGHT, SAMPLE_FORMAT, XMP = 284, 322, 323, 339, 700
_STRIPS, _TILES = (273, 279), (324, 325)  # the tags of their offsets and byte counts
MIN_IS_WHITE, MIN_IS_BLACK, RGB, PALETTE, _, CMYK, YCBCR, _, CIELAB, ICCLAB = range(10)
UNCOMPRESSED, GROUP_4 = 1, 4
_NEWER_CODECS = 34000  # from this number on, few builds of Pillow have the codec
_EXTRA = ("tifffile", "imagecodecs")
_MAX_SAMPLES = 8  # a pixel with more counts as several against `max_pixels`
_THUMBNAIL_OR_MASK = 0b101
_MAX_HANDLES = 32

Handles = SimpleQueue[IO[bytes]]  # the handles on one file that no thread is using


class _OnePage(io.FileIO):
    """The file with a header that makes any page the first, since Pillow's `seek` can fail."""

    def __init__(self, handle: IO[bytes], header: bytes) -> None:
        super().__init__(handle.fileno(), closefd=False)
        self.name, self.header = handle.name, header
        self.seek(0)

    def read(self, size: int | None = -1, /) -> bytes:
        start = self.tell()
        data = super().read(size)
        patch = self.header[start : start + len(data)]
        return patch + data[len(patch) :] if patch else data


@contextmanager
def _one_page(handles: Handles, header: bytes) -> Iterator[_OnePage]:
    """Lend a handle to one thread, since libtiff moves its position."""
    handle = handles.get()
    try:
        with _OnePage(handle, header) as file:
            yield file
    finally:
        handles.put(handle)


def _check_complete(file: IO[bytes], offsets: Any, counts: Any) -> None:
    ends = (offset + count for offset, count in zip(offsets, counts, strict=False))
    if max(ends, default=0) > os.fstat(file.fileno()).st_size:
        raise FileError(TRUNCATED)


def _check_coverage(width: int, height: int, piece: tuple[int, int], pieces: int) -> None:
    """Raise if strips or tiles are missing. Both libraries would fill the gaps with black."""
    if min(piece) <= 0 or pieces < -(-width // piece[0]) * -(-height // piece[1]):
        raise FileError("its strips or tiles do not cover the picture")


def _check_pieces(file: IO[bytes], image: Any) -> None:
    tags = image.tag_v2
    tiled, width, height = _TILES[0] in tags, tags[WIDTH], tags[HEIGHT]
    offsets, counts = (tags.get(tag, ()) for tag in (_TILES if tiled else _STRIPS))
    piece = (
        (tags[TILE_WIDTH], tags[TILE_HEIGHT])
        if tiled
        else (width, tags.get(ROWS_PER_STRIP, height))
    )
    _check_complete(file, offsets, counts)
    if offsets:  # old-style JPEG may do without
        _check_coverage(width, height, piece, len(offsets))
    if tags.get(COMPRESSION) == GROUP_4:
        for number, (offset, count) in enumerate(zip(offsets, counts, strict=False)):
            rows = piece[1] if tiled else min(piece[1], height - number * piece[1])
            file.seek(offset)
            if rows > 0:
                group4.check(file.read(count), piece[0], rows, tags.get(FILL_ORDER) == 2)


def _pillow_is_right(image: Any) -> bool:
    tags = image.tag_v2
    bits, kinds = tags.get(BITS, (1,)), set(tags.get(SAMPLE_FORMAT, (1,)))
    if tags.get(PLANAR, 1) != 1 and tags.get(COMPRESSION, 1) == UNCOMPRESSED:
        # Pillow then reads plain samples, whatever the polarity, depth and order of the bits.
        plain = tags.get(PHOTOMETRIC) != MIN_IS_WHITE and tags.get(FILL_ORDER, 1) == 1
        if not plain or set(bits) - {1, 8}:
            return False
    if max(bits) <= 8:
        return kinds == {1} and (
            tags.get(PLANAR, 1) == 1 or image.mode in ("1", "L", "RGB", "CMYK")
        )
    if tags.get(PHOTOMETRIC) != MIN_IS_BLACK or tags.get(PLANAR, 1) != 1:
        return False
    return (bits, kinds) == ((16,), {1}) or (tags.prefix == b"II" and image.mode == "F")


def _by_pillow(handles: Handles, header: bytes, options: ReadOptions) -> DecodedPage | None:
    """Decode the page with Pillow, or return None if it would get the page wrong."""
    with _one_page(handles, header) as file:
        try:
            image: Any = open_image(file, "TIFF")
        except Image.UnidentifiedImageError:
            return None
        options.check_size(*image.size)
        if not _pillow_is_right(image):
            return None
        _check_pieces(file, image)
        tags = image.tag_v2
        dpi, in_xmp = exif_resolution(tags), xmp_orientation(tags.get(XMP))
        # Some releases of Pillow mishandle XMP on loading. Others have read its orientation by now.
        image.info["xmp"] = b""
        known_to_pillow = image.getexif().get(ORIENTATION)
        load_tiff(image, (tags[WIDTH], tags[HEIGHT]))  # which turns the pixels by that
        page = page_of(image, options)._replace(dpi=dpi)
        return upright(page, known_to_pillow or in_xmp, turn_pixels=not known_to_pillow)


def _interpret(samples: Array, entry: Any, options: ReadOptions) -> DecodedPage:
    """Return the page for tifffile's raw samples, which have their channels last."""
    photometric, bits = entry.photometric, int(np.max(entry.bitspersample))
    if photometric == YCBCR and entry.compression in (7, 33007, 34892):  # JPEG decodes to RGB
        photometric = RGB
    channels = {RGB: 3, CMYK: 4, YCBCR: 3, CIELAB: 3, ICCLAB: 3}.get(photometric, 1)
    if photometric not in (MIN_IS_WHITE, MIN_IS_BLACK, PALETTE) and channels == 1:
        raise FileError(f"its photometric interpretation, {int(photometric)}, is not supported")
    if samples.dtype == bool:  # black and white are 0 and 255, as Pillow gives them
        bits = 1 if photometric == PALETTE else 8
        samples = samples * np.uint8(2**bits - 1)
    full = 1.0 if samples.dtype.kind == "f" else 2.0**bits - 1
    packed = samples.dtype.kind == "u" and bits != 8 * samples.itemsize
    colour, white = samples[..., :channels], full if packed else None
    if photometric == PALETTE:
        colour, white = entry.colormap.T[samples[..., 0]], None
    elif photometric == CMYK:
        clear = 1 - colour / np.float32(full)
        colour, white = clear[..., :3] * clear[..., 3:], 1.0
    elif photometric in (CIELAB, ICCLAB):
        colour, white = gray_of_lightness(samples[..., 0] / full), 1.0
    elif photometric == YCBCR:
        colour = samples[..., 0]
    pdf_features = list(entry.extrasamples)
    alpha = next((i for i, kind in enumerate(pdf_features) if kind in (1, 2)), None)
    opacity = None
    if alpha is not None:
        opacity = opacity_of(samples[..., alpha - len(pdf_features)], full if packed else None)
    return grey_page(
        colour,
        options,
        white=white,
        opacity=opacity,
        premultiplied=alpha is not None and pdf_features[alpha] == 1 and photometric != CMYK,
        inverted=photometric == MIN_IS_WHITE,
    )


def _further_plane(file: IO[bytes], entry: Any, plane: int) -> Array:
    """Read a later plane of a stack that has only one directory."""
    if not entry.is_final:
        raise FileError("its planes share one directory, and yet are compressed")
    file.seek(entry.dataoffsets[0] + plane * entry.nbytes)
    if len(data := file.read(entry.nbytes)) < entry.nbytes:
        raise FileError(TRUNCATED)
    return np.frombuffer(data, entry.dtype.newbyteorder(entry.parent.byteorder)).astype(entry.dtype)


def _by_tifffile(handles: Handles, header: bytes, plane: int, options: ReadOptions) -> DecodedPage:
    tifffile = import_optional("tifffile", "tiff", "this kind of TIFF")
    import_optional("imagecodecs", "tiff", "this kind of TIFF")
    # The flags would have it walk all the directories of these dialects.
    with (
        _one_page(handles, header) as file,
        tifffile.TiffFile(file, is_lsm=False, is_scanimage=False) as tiff,
    ):
        entry = tiff.pages.first
        _check_complete(file, entry.dataoffsets, entry.databytecounts)
        planes, depth, height, width, interleaved = entry.shaped
        options.check_size(width, height)
        options.check_size(width, height * -(-planes * interleaved // _MAX_SAMPLES))
        if depth > 1:
            raise FileError("volumetric TIFF pages are not supported; save the stack as pages")
        piece = (
            (entry.tilewidth, entry.tilelength) if entry.is_tiled else (width, entry.rowsperstrip)
        )
        options.check_size(*piece)
        _check_coverage(width, height, piece, len(entry.dataoffsets))
        samples = _further_plane(file, entry, plane) if plane else entry.asarray(maxworkers=1)
        samples = samples.reshape(planes, height, width, interleaved)
        page = _interpret(np.moveaxis(samples, 0, -1).reshape(height, width, -1), entry, options)
        ratios = {tag: entry.tags.valueof(tag, (0, 0)) for tag in (X_RESOLUTION, Y_RESOLUTION)}
        tags = {tag: top / bottom if bottom else None for tag, (top, bottom) in ratios.items()}
        dpi = exif_resolution({**tags, RESOLUTION_UNIT: entry.tags.valueof(RESOLUTION_UNIT)})
        orientation = entry.tags.valueof(ORIENTATION) or xmp_orientation(entry.tags.valueof(XMP))
        return upright(page._replace(dpi=dpi), orientation)


def _read(handles: Handles, directory: Directory, options: ReadOptions) -> DecodedPage:
    by_tifffile = partial(_by_tifffile, handles, directory.header, 0, options)
    if directory.numbers.get(COMPRESSION, 1) >= _NEWER_CODECS and all(map(find_spec, _EXTRA)):
        return by_tifffile()  # Pillow's libtiff would complain on standard error
    try:
        page = _by_pillow(handles, directory.header, options)
    except (FileError, MemoryError):
        raise
    except Exception as error:
        if not all(map(find_spec, _EXTRA)):
            if isinstance(error, Image.DecompressionBombError):
                raise
            hint = "or needs a codec of the tiff extra: pip install 'thresholding[tiff]'"
            raise FileError(f"it is damaged, {hint}") from error
        page = None
    try:
        return page or by_tifffile()
    except (FileError, MemoryError):
        raise
    except Exception as error:
        raise FileError(f"it is damaged ({cause(error)})") from error


def tiff_pages(
    file: IO[bytes], options: ReadOptions, threads: int, cleanup: ExitStack
) -> list[PageReader]:
    found, handles = list(directories(file)), Handles()
    for directory in found:
        options.check_size(directory.numbers.get(WIDTH, 0), directory.numbers.get(HEIGHT, 0))
    pictures = [d for d in found if not d.numbers.get(SUBFILE_TYPE, 0) & _THUMBNAIL_OR_MASK]
    pages: list[PageReader] = [
        parallel_reader(_read, handles, d, options) for d in pictures or found
    ]
    if len(found) == 1 and (first := found[0]).planes > 1:
        pixels = first.numbers.get(WIDTH, 1) * first.numbers.get(HEIGHT, 1)
        if first.planes * max(pixels, 8) // 8 > os.fstat(file.fileno()).st_size:
            raise FileError(TRUNCATED)
        check_page_count(first.planes)
        pages += (
            parallel_reader(_by_tifffile, handles, first.header, n, options)
            for n in range(1, first.planes)
        )
    for _ in range(min(threads, len(pages), _MAX_HANDLES)):
        handles.put(open_again(file, cleanup))
    return pages
