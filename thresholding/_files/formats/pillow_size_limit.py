"""Opens images that exceed Pillow's size limit, which is the caller's own global setting.

`max_pixels` stands in its place.
Where a format's own reader checks the limit, as those of JPEG and TIFF do from Pillow 13.1, it
holds: to lift it for a moment would lift it for the caller's other threads too.
"""

from typing import IO, Any

from PIL import Image


def open_image(file: IO[bytes], kind: str) -> Any:
    try:
        image: Any = Image.open(file, formats=[kind])
    except Image.DecompressionBombError:
        file.seek(0)
        try:
            image = Image.OPEN[kind][0](file, "")
        except Image.DecompressionBombError as error:
            advice = "it is above Pillow's own limit; raise PIL.Image.MAX_IMAGE_PIXELS"
            raise Image.DecompressionBombError(advice) from error
    return image


def load_tiff(image: Any, size: tuple[int, int]) -> None:
    """Decode a TIFF whose stored `size` may exceed the limit.

    Pillow checks its limit again on loading, unless the image's memory is already allocated.
    """
    image.im = Image.new(image.mode, size, None).im
    image.load()
