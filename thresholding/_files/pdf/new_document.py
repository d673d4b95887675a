"""Writes masks as a PDF, a page at a time. The libraries would hold every page at once."""

import math
from typing import IO

import numpy as np

from ..errors import FileError, Message
from ..page import Encoded, Pages, Picture, Rectangle

_ASSUMED_DPI = 300.0  # a PDF page must have a size
_INSET = 0.004  # pixels; viewers round an image's edges outwards, and would then resample it
SIDES = 3, 14_400  # the units that viewers take
_LARGEST_UNIT = 75_000
_LARGEST_OFFSET = 10**10 - 1
_CATALOG, _PAGE_TREE = 1, 2


def image_entries(page: Encoded) -> bytes:
    """Return the entries of the mask's image dictionary, except its length."""
    height, width = page.shape
    fax = b"CCITTFaxDecode/DecodeParms<</K -1/Rows %d/Columns %d>>" % (height, width)
    return (
        b"/Type/XObject/Subtype/Image/Height %d/Width %d/ColorSpace/DeviceGray/BitsPerComponent 1"
        b"/Filter/%s" % (height, width, b"JBIG2Decode" if page.compression == "jbig2" else fax)
    )


def picture_entries(picture: Picture) -> bytes:
    return (
        b"/Type/XObject/Subtype/Image/Height %d/Width %d/ColorSpace/Device%s/BitsPerComponent 8"
        b"/Filter/DCTDecode" % (*picture.shape, b"RGB" if picture.mode == "RGB" else b"Gray")
    )


def images_of(page: Encoded) -> dict[bytes, tuple[bytes, bytes]]:
    """Return the entries and the data of each image, by the name that `drawing` gives it."""
    pictures = {
        b"/Picture%d" % number: (picture_entries(picture), picture.data)
        for number, picture in enumerate(page.pictures)
    }
    return {b"/Scan": (image_entries(page), page.data), **pictures}


def drawing(page: Encoded, box: tuple[float, ...]) -> bytes:
    """Return the operators that draw the mask and its pictures in (left, bottom, right, top)."""
    across, down = (box[2] - box[0]) / page.shape[1], (box[3] - box[1]) / page.shape[0]

    def place(part: Rectangle) -> tuple[float, ...]:
        """Return the part's left, bottom, width and height."""
        height, width = np.subtract(part.shape, 2 * _INSET)
        left, bottom = (part.left + _INSET) * across, (part.bottom - _INSET) * down
        return box[0] + left, box[3] - bottom, width * across, height * down

    def draw(name: bytes, part: Rectangle, outline: list[Rectangle]) -> bytes:
        left, bottom, width, height = place(part)
        path = b"".join(b"%.7f %.7f %.7f %.7f re\n" % place(piece) for piece in outline)
        clip = path + b"W n " if len(outline) > 1 else b""
        return b"q %s%.7f 0 0 %.7f %.7f %.7f cm %s Do Q\n" % (
            clip,
            width,
            height,
            left,
            bottom,
            name,
        )

    parts = [(Rectangle(0, 0, *page.shape), []), *((p.box, p.outline) for p in page.pictures)]
    return b"".join(draw(name, *part) for name, part in zip(images_of(page), parts, strict=True))


def _page_size(shape: tuple[int, ...], dpi: tuple[float, float]) -> tuple[float, float, int]:
    """Return the width, the height, and their unit in points, which is over 1 for a huge page."""
    width, height = 72 * shape[1] / dpi[0], 72 * shape[0] / dpi[1]
    unit = math.ceil(max(width, height) / SIDES[1])
    if min(width, height) / unit < SIDES[0] or unit > _LARGEST_UNIT:
        problem = f"a page of {width:g}x{height:g} points is outside the 3 to 14,400"
        raise FileError(
            Message("{} that PDF viewers take; pass another `dpi`, or write TIFF", problem)
        )
    return width / unit, height / unit, unit


class _Objects:
    """Writes numbered objects, and then their cross-reference table."""

    def __init__(self, file: IO[bytes]) -> None:
        self.file, self.offsets = file, {_CATALOG: 0, _PAGE_TREE: 0}

    def add(self, entries: bytes, stream: bytes | None = None, number: int = 0) -> int:
        number = number or len(self.offsets) + 1
        self.offsets[number] = self.file.tell()
        if self.offsets[number] > _LARGEST_OFFSET:
            raise FileError(
                Message("the PDF would pass 10 GB, the most that its index holds; use `pages`")
            )
        body = b"<<%s>>" % entries
        if stream is not None:
            body = b"<<%s/Length %d>>\nstream\n%s\nendstream" % (entries, len(stream), stream)
        self.file.write(b"%d 0 obj\n%s\nendobj\n" % (number, body))
        return number

    def finish(self) -> None:
        start, size = self.file.tell(), len(self.offsets) + 1
        self.file.write(b"xref\n0 %d\n0000000000 65535 f \n" % size)
        self.file.writelines(b"%010d 00000 n \n" % offset for offset in self.offsets.values())
        trailer = b"trailer\n<</Size %d/Root %d 0 R>>\nstartxref\n%d\n%%%%EOF\n"
        self.file.write(trailer % (size, _CATALOG, start))


def _fitted(
    shape: tuple[int, ...], dpi: tuple[float, float], sheet: tuple[float, float]
) -> tuple[float, float, tuple[float, ...]]:
    """Return the paper's width and height, turned to suit the picture, and the picture's box."""
    across, down = shape[1] / dpi[0], shape[0] / dpi[1]
    width, height = sheet[::-1] if across > down else sheet
    zoom = min(width / across, height / down)
    left, bottom = (width - zoom * across) / 2, (height - zoom * down) / 2
    return width, height, (left, bottom, width - left, height - bottom)


def write_pdf(
    file: IO[bytes], pages: Pages, sheet: tuple[float, float] | None = None, scale: float = 1
) -> None:
    """Write the pages. `sheet` is a paper size, short side first, and `scale` their enlargement."""
    file.write(b"%PDF-1.4\n%\xe2\xe3\xcf\xd3\n")
    objects, kids, version = _Objects(file), [], b""
    for page in pages:
        shape, dpi = page.shape, page.dpi or (scale * _ASSUMED_DPI, scale * _ASSUMED_DPI)
        if sheet:
            (width, height, place), unit = _fitted(shape, dpi, sheet), 1
        else:
            width, height, unit = _page_size(shape, dpi)
            place = 0, 0, width, height
        images = [b"%s %d 0 R" % (n, objects.add(*image)) for n, image in images_of(page).items()]
        contents = objects.add(b"", drawing(page, place))
        # Just short, so that a viewer which rounds the size up adds no row.
        box = tuple(max(math.ceil(side * 1e6 - 1.001) / 1e6, SIDES[0]) for side in (width, height))
        entries = b"/Type/Page/Parent %d 0 R/MediaBox[0 0 %.6f %.6f]" % (_PAGE_TREE, *box)
        entries += b"/Resources<</XObject<<%s>>>>/Contents %d 0 R" % (b"".join(images), contents)
        if unit > 1:
            entries, version = entries + b"/UserUnit %d" % unit, b"/Version/1.6"
        kids.append(b"%d 0 R" % objects.add(entries))
    objects.add(b"/Type/Pages/Count %d/Kids[%s]" % (len(kids), b"\n".join(kids)), number=_PAGE_TREE)
    objects.add(b"/Type/Catalog/Pages %d 0 R%s" % (_PAGE_TREE, version), number=_CATALOG)
    objects.finish()
