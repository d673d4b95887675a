"""Opens images past Pillow's limit on their size, which is the caller's own global setting.

`max_pixels` stands in its place, and `quietly` silences the warning that comes before the limit.
"""

from typing import IO, Any

from PIL import Image

from .._core.forks import between_forks
from .quiet import libtiff_quietly


def open_image(file: IO[bytes], kind: str) -> Any:
    try:
        with between_forks:  # Pillow imports its readers on first use
            image: Any = Image.open(file, formats=[kind])
    except Image.DecompressionBombError:
        file.seek(0)
        image = Image.OPEN[kind][0](file, "")
    return image


def load_tiff(image: Any, size: tuple[int, int]) -> None:
    """Pillow checks its limit again, unless the memory is there. `size` is as it is stored."""
    image.im = Image.new(image.mode, size, None).im
    with libtiff_quietly():
        image.load()
