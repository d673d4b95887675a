"""Headers with bytes changed at random give a picture or a clear error, in bounded memory."""

import io
import tracemalloc

import numpy as np
import pytest
from PIL import Image

from support import ROUNDS, page, read_pages
from thresholding._files.errors import FileError

GRAY = page((24, 40))
MOST_PIXELS = 10**6


def by_pillow(pixels, kind, pages=1, **options):
    encoded, image = io.BytesIO(), Image.fromarray(pixels)
    more = {"save_all": True, "append_images": [image] * (pages - 1)} if pages > 1 else {}
    image.save(encoded, kind, **more, **options)
    return encoded.getvalue()


def by_tifffile(pixels, **options):
    pytest.importorskip("imagecodecs")  # tifffile alone may have come with scikit-image
    encoded = io.BytesIO()
    pytest.importorskip("tifffile").imwrite(encoded, pixels, **options)
    return encoded.getvalue()


SAMPLES = {
    "TIFF": lambda: by_pillow(GRAY[:2, :9], "TIFF", 3, dpi=(300, 300)),
    "Group 4": lambda: by_pillow(GRAY > 99, "TIFF", 2, compression="group4"),
    "BigTIFF": lambda: by_tifffile(GRAY / 255, bigtiff=True, byteorder=">", tile=(16, 16)),
    "ImageJ": lambda: by_tifffile(np.stack([GRAY[:3]] * 5), imagej=True, truncate=True),
    "PGM": lambda: b"P5\n# note\n9 2\n4095\n" + bytes(36),
    "plain PPM": lambda: b"P3 2 1 15 1 2 3 4 5 6\n",
    "PBM": lambda: by_pillow(GRAY[:3] > 99, "PPM"),
    "JPEG 2000": lambda: by_pillow(GRAY, "JPEG2000"),
    "deep codestream": lambda: by_pillow(GRAY.astype(np.uint16), "JPEG2000", no_jp2=True),
}


def mutated(data, rng):
    data = bytearray(data)
    for _ in range(rng.integers(1, 4)):
        at = int(rng.integers(min(len(data), rng.choice([60, 400, 4000]))))
        new = [rng.bytes(1), b"\xff" * 4, bytes(4), b"99999999", b"\x08\0\0\0"][rng.integers(5)]
        data[at : at + len(new)] = new
    return data[: rng.integers(len(data))] if rng.random() < 0.1 else data


@pytest.mark.filterwarnings("ignore:::PIL")
@pytest.mark.parametrize("name", SAMPLES)
def test_mutated_headers(name, tmp_path):
    sound, rng, refused = SAMPLES[name](), np.random.default_rng(len(name)), 0
    (tmp_path / "p").write_bytes(sound)
    assert read_pages(tmp_path / "p")
    tracemalloc.start()
    try:
        for _ in range(120 * ROUNDS):
            (tmp_path / "p").write_bytes(mutated(sound, rng))
            try:
                for found in read_pages(tmp_path / "p", max_pixels=MOST_PIXELS):
                    assert found.pixels.ndim == 2
                    assert 0 < found.pixels.size <= MOST_PIXELS
            except FileError:
                refused += 1
        assert tracemalloc.get_traced_memory()[1] < 100 * MOST_PIXELS
    finally:
        tracemalloc.stop()
    assert refused > 10
