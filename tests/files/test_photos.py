"""What cameras and photo editors write: default resolutions, XMP, and deep or clear HEIC."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from PIL import Image

from support import page, shared
from thresholding import files

GRAY = page((40, 64))
XMP = '<rdf:Description xmlns:tiff="http://ns.adobe.com/tiff/1.0/" {}</rdf:Description>'
TURNED = 'tiff:Orientation="6">', "><tiff:Orientation>6</tiff:Orientation>", "tiff:Orientation='6'>"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def only_page(name):
    (found,) = files.read_pages(name)
    return found


@pytest.mark.parametrize(
    ("name", "width", "own", "in_exif", "expected"),
    [
        ("a.jpg", 99, 72, None, None),
        ("a.jpg", 99, None, 72, None),
        ("a.jpg", 99, 72, 300, 300),
        ("a.jpg", 99, 96, 300, 300),
        ("a.jpg", 99, 200, 72, 200),
        ("a.jpg", 99, 96, None, 96),
        ("a.jpg", 4032, 96, None, None),
        ("a.png", 612, 72, None, 72),
        ("a.png", 4032, 72, None, None),
        ("a.tif", 4032, 72, None, None),
        ("a.tif", 4032, 75, None, 75),
    ],
)
def test_a_default_resolution_is_none(name, width, own, in_exif, expected):
    exif, options = Image.Exif(), {"dpi": (own, own)} if own else {}
    if in_exif:
        exif.update({282: in_exif, 283: in_exif, 296: 2})
        options["exif"] = exif
    Image.fromarray(page((9, width))).save(name, **options)
    assert only_page(name).dpi == (expected and (expected, expected))


def test_the_shared_file_with_two_resolutions():
    path = shared("crooked", "two-resolutions.jpg")
    assert only_page(path).dpi[0] == Image.open(path).getexif()[282] > 72


def test_a_photo_makes_a_page_that_can_be_printed():
    Image.new("L", (3024, 4032), 200).save("photo.jpg", dpi=(72, 72))
    files.convert("photo.jpg", "out.pdf", method="otsu")
    with pytest.importorskip("pikepdf").open("out.pdf") as pdf:
        assert_allclose(
            [float(side) / 72 for side in pdf.pages[0].MediaBox], [0, 0, 10.08, 13.44], 1e-6
        )


@pytest.mark.parametrize("form", TURNED)
@pytest.mark.parametrize("in_exif", [None, 1, 3])
@pytest.mark.parametrize("kind", ["JPEG", "TIFF", "TIFF for tifffile"])
def test_an_orientation_in_xmp_counts_where_exif_has_none(kind, in_exif, form, monkeypatch):
    if kind == "TIFF":  # or tifffile would hide a failure of Pillow's
        monkeypatch.setattr("thresholding._files.formats.tiff._by_tifffile", pytest.fail)
    elif kind == "TIFF for tifffile":
        pytest.importorskip("tifffile")
        pytest.importorskip("imagecodecs")
    xmp, tags = XMP.format(form).encode(), {274: in_exif} if in_exif else {}
    if kind == "JPEG":
        (exif := Image.Exif()).update(tags)
        Image.fromarray(GRAY).save("a", kind, quality=100, xmp=xmp, exif=exif, dpi=(100, 200))
    else:
        dtype = np.uint8 if kind == "TIFF" else np.int32
        Image.fromarray(GRAY.astype(dtype)).save(
            "a", "TIFF", tiffinfo={700: xmp, **tags}, dpi=(100, 200)
        )
    found = only_page("a")
    assert_allclose(found.image, np.rot90(GRAY, {None: -1, 1: 0, 3: 2}[in_exif]), atol=3)
    assert found.dpi == ((100, 200) if in_exif else (200, 100))


@pytest.mark.parametrize(("mode", "level"), [("RGBa", 128), ("RGBA", 255)])
def test_half_clear_white_in_heic_is_white(mode, level):
    samples = np.full((64, 64, 4), (level, level, level, 128), np.uint8)
    heif = pytest.importorskip("pillow_heif").from_bytes(mode, (64, 64), samples.tobytes())
    heif.save("a.heic", quality=-1)
    assert only_page("a.heic").image.min() >= 253


def test_a_deep_avif_is_read_at_8_bits():
    pytest.importorskip("PIL.AvifImagePlugin")
    deep = np.dstack([GRAY.astype(np.uint16) * 16] * 3)
    with open("a.avif", "wb") as file:
        file.write(pytest.importorskip("imagecodecs").avif_encode(deep, 100, bitspersample=12))
    found = only_page("a.avif")
    assert (found.image.dtype, found.white) == (np.uint8, 255)
    assert_allclose(found.image, GRAY, atol=2)
