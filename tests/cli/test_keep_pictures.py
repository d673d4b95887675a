"""--keep-pictures: photographs stay as JPEG, and the rest is 1-bit."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

from pdfs import (
    add_page,
    add_scan,
    by_pdfium,
    illustrated_page,
    image,
    images_in,
    output_of,
    pikepdf,
    printed_page,
)
from support import command, read_pages

SHEET, PLACE = illustrated_page()


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def keep(source, *flags):
    assert command("binarize", source, "-o", "out.pdf", "--keep-pictures", *flags) == 0
    output_of("qpdf", "--check", "out.pdf")


def assert_mixed(sheet=SHEET, turns=0):
    """Both viewers show the photograph, and black type on white around it."""
    output_of("pdftoppm", "-r", 150, "-singlefile", "out.pdf", "poppler")
    for shown in (np.asarray(Image.open("poppler.ppm")), by_pdfium("out.pdf", 150, mode="RGB")):
        shown = np.rot90(shown, turns)[:1050, :900].astype(int)
        assert abs(shown - sheet)[PLACE].mean() < 8
        shown[PLACE[0].start - 4 : PLACE[0].stop + 4, PLACE[1].start - 4 : PLACE[1].stop + 4] = 255
        assert (np.ptp(shown, axis=2) == 0).all()
        assert np.median(shown) == 255
        assert ((shown[700:, :, 0] < 128) == (sheet[700:, :, 0] < 128)).mean() > 0.95


@pytest.mark.parametrize("method", ["auto", "sauvola", "otsu"])
@pytest.mark.parametrize("name", ["a.png", "a.jpg", "a.tif", "a.pdf"])
def test_the_photograph_stays_and_the_rest_is_the_mask(name, method):
    Image.fromarray(SHEET).save(
        name, dpi=(150, 150), **{"quality": 95} if "tif" not in name else {}
    )
    keep(name, "-m", method)
    assert_mixed()
    assert [(bits, kind) for bits, _, _, kind in images_in("out.pdf")] == [
        (1, "/CCITTFaxDecode"),
        (8, "/DCTDecode"),
    ]
    assert command("binarize", name, "-o", "mask.png", "-m", method) == 0
    kept, mask = (read_pages(file)[0].pixels[630:] for file in ("out.pdf", "mask.png"))
    assert_array_equal(kept, mask)


@pytest.mark.parametrize("kind", ["grey", "16 bits", "palette", "turned", "alpha"])
def test_each_kind_of_sample_keeps_its_tones(kind):
    sheet, picture, exif = SHEET, Image.fromarray(SHEET), Image.Exif()
    if kind == "16 bits":
        pytest.importorskip("tifffile").imwrite(
            "a.tif", SHEET * np.uint16(257), resolution=(150, 150)
        )
    elif kind == "turned":
        picture, exif[274] = picture.rotate(90, expand=True), 6
    else:
        picture = (
            picture.quantize()
            if kind == "palette"
            else picture.convert("L" if kind == "grey" else "RGBA")
        )
        sheet = np.asarray(picture.convert("RGB"))
    picture.save("a.png", dpi=(150, 150), exif=exif)
    keep("a.tif" if kind == "16 bits" else "a.png")
    assert_mixed(sheet)
    assert (b"DeviceRGB" in output_of("qpdf", "--qdf", "out.pdf", "-")) == (kind != "grey")


def test_an_enlarged_page_keeps_the_pictures_own_pixels():
    Image.fromarray(SHEET).save("a.png", dpi=(150, 150))
    keep("a.png", "--scale", 2)
    assert_mixed()
    mask, picture = images_in("out.pdf")
    assert mask[1:3] == (1800, 2100)
    assert picture[1:3] == pytest.approx((512, 400), abs=4)


def test_writing_in_a_pictures_corner_is_1_bit():
    sheet = SHEET.copy()
    sheet[610:1000, 100:356] = SHEET[PLACE][:390, :256]
    Image.fromarray(sheet).save("a.png", dpi=(150, 150))
    keep("a.png", "-m", "sauvola")
    shown = read_pages("out.pdf", colour=True)[0].colour.astype(int)
    assert abs(shown - sheet)[620:990, 110:340].mean() < 8
    assert set(np.unique(shown[700:990, 420:])) == {0, 255}


def test_a_page_without_pictures_is_as_it_would_be(tmp_path):
    Image.fromarray(printed_page()).save("a.png")
    keep("a.png")
    assert command("binarize", "a.png", "-o", "plain.pdf") == 0
    assert (tmp_path / "out.pdf").read_bytes() == (tmp_path / "plain.pdf").read_bytes()


@pytest.mark.parametrize("rotation", [0, 90, 180, 270])
@pytest.mark.parametrize("flags", [[], ["--keep-structure"]])
def test_a_turned_scan_in_a_pdf(rotation, flags):
    with pikepdf.new() as pdf:
        add_scan(pdf, np.rot90(SHEET, rotation // 90).copy(), codec="JPEG", Rotate=rotation)
        pdf.save("a.pdf")
    keep("a.pdf", *flags)
    assert_mixed()
    assert [bits for bits, *_ in images_in("out.pdf")] == [1, 8]


def test_a_photograph_across_two_strips():
    with pikepdf.new() as pdf:
        drawn = {"/A": image(pdf, SHEET[:400]), "/B": image(pdf, SHEET[400:])}
        add_page(pdf, (432, 504), "q 432 0 0 192 0 312 cm /A Do Q 432 0 0 312 0 0 cm /B Do", drawn)
        pdf.save("a.pdf")
    keep("a.pdf", "--keep-structure")
    assert_mixed()
    assert [bits for bits, *_ in images_in("out.pdf")] == [1, 1, 8, 8]


def test_a_page_that_is_all_photograph_is_not_encoded_again(capsys):
    with pikepdf.new() as pdf:
        add_scan(pdf, SHEET[PLACE].copy(), codec="JPEG")
        pdf.save("a.pdf")
    keep("a.pdf", "--keep-structure")
    assert "left page 1: the image is a photograph" in capsys.readouterr().err
