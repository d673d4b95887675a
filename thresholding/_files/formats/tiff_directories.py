"""Walks a TIFF's directories. At a broken link, Pillow and tifffile would silently lose pages."""

import json
import math
import os
import re
import struct
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, Any, NamedTuple

from ..errors import TRUNCATED, FileError
from ..page_ranges import check_page_count

SUBFILE_TYPE, WIDTH, HEIGHT, DESCRIPTION, SAMPLES = 254, 256, 257, 270, 277
_METAMORPH_PLANES = 33629  # a tag with one value for each plane
_LONGEST_DESCRIPTION = 4096  # bytes that are read of it; the count of planes comes early


class Directory(NamedTuple):
    header: bytes  # a file header that makes this directory the first
    numbers: dict[int, int]  # the tags that hold one number
    planes: int  # how many planes follow one another from this directory's data


def _planes_described(text: bytes, numbers: dict[int, int]) -> int:
    """Return the number of planes that the image description states.

    ImageJ and tifffile give a large stack a single directory, and record its size there.
    """
    if found := re.match(rb"ImageJ=.*?^images=(\d{1,12})", text, re.S | re.M):
        return int(found[1])
    with suppress(ValueError, TypeError, KeyError, ArithmeticError):
        described = json.loads(text.partition(b"\0")[0])
        if described["truncated"]:
            plane = numbers[WIDTH] * numbers[HEIGHT] * numbers.get(SAMPLES, 1)
            return math.prod(map(int, described["shape"])) // plane
    return 1


def directories(file: IO[bytes]) -> Iterator[Directory]:
    header, size = file.read(16), os.fstat(file.fileno()).st_size
    order, big = "<" if header[:2] == b"II" else ">", b"+" in header[2:4]
    pointer, counter = (order + code for code in ("QQ" if big else "IH"))
    entry, prefix = order + ("HHQ8s" if big else "HHI4s"), header[: 8 if big else 4]

    def read(layout: str, count: int = 1) -> Iterator[Any]:
        if file.tell() + count * struct.calcsize(layout) > size:
            raise FileError(TRUNCATED)
        return struct.iter_unpack(layout, file.read(count * struct.calcsize(layout)))

    file.seek(len(prefix))
    seen: set[int] = set()
    while offset := next(read(pointer))[0]:
        if offset in seen:
            raise FileError("its list of pages runs in a circle")
        seen.add(offset)
        check_page_count(len(seen))
        file.seek(min(offset, size))
        numbers, planes, text = {}, 1, b""
        for tag, kind, count, value in read(entry, next(read(counter))[0]):
            if count == 1 and kind in (3, 4):
                numbers[tag] = struct.unpack_from(order + "HI"[kind - 3], value)[0]
            elif tag == _METAMORPH_PLANES:
                planes = count
            elif tag == DESCRIPTION and len(seen) == 1 and not text:
                link = file.tell()
                file.seek(min(struct.unpack(pointer, value)[0], size))
                text = file.read(min(count, _LONGEST_DESCRIPTION))
                file.seek(link)
        planes = max(planes, _planes_described(text, numbers))
        yield Directory(prefix + struct.pack(pointer, offset), numbers, planes)
