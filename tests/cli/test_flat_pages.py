"""A PDF is drawn as viewers draw it, at a sensible size, with a warning of what cannot be."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

from pdfs import (
    Name,
    add_page,
    add_scan,
    composite_font,
    illustrated_page,
    image,
    images_in,
    pikepdf,
    printed_page,
    words,
)
from support import command, shared
from thresholding import files

SCAN, SIZE, COVER = printed_page(), (288, 216), "q 288 0 0 216 0 0 cm /I Do Q "


@pytest.fixture
def pdf(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pikepdf.new() as document:
        yield document


def pages_of(pdf):
    pdf.save("in.pdf")
    return list(files.read_pages("in.pdf"))


def form(pdf, operators, **entries):
    return pdf.make_stream(operators.encode(), Subtype=Name.Form, BBox=[0, 0, *SIZE], **entries)


def test_a_form_takes_from_its_page_a_kind_of_resource_that_it_lacks(pdf):
    inner = form(pdf, COVER, Resources={"/ProcSet": [Name.PDF]})
    add_page(pdf, SIZE, "/F Do", {"/F": inner, "/I": image(pdf, SCAN)})
    assert_array_equal(pages_of(pdf)[0].image, SCAN)


def test_a_soft_mask_in_the_graphics_state_sets_the_resolution(pdf):
    fine = printed_page(1200, 900, paper=0, ink=255)
    group = {"/S": Name.Transparency, "/CS": Name.DeviceGray}
    mask = form(pdf, COVER, Group=group, Resources={"/XObject": {"/I": image(pdf, fine)}})
    page = add_page(pdf, SIZE, "/M gs " + COVER, {"/I": image(pdf, np.zeros((150, 200), "u1"))})
    page.Resources.ExtGState = {"/M": {"/SMask": {"/S": Name.Luminosity, "/G": mask}}}
    assert_array_equal(pages_of(pdf)[0].image > 160, fine < 95)


def test_a_deleted_watermark_is_no_error_but_a_deleted_scan_is(pdf):
    add_scan(pdf, SCAN, over="/Gone Do")
    add_scan(pdf, SCAN, over="99 0 0 99 0 0 cm /Gone Do")
    for page in pages_of(pdf):
        assert_array_equal(page.image, SCAN)
        assert page.warnings == ("the image or form /Gone is missing",)
    add_page(pdf, SIZE, COVER + words("Page 3"))
    with pytest.raises(files.FileError, match="page 3: the image or form /I is missing"):
        pages_of(pdf)


@pytest.mark.parametrize("in_form", [False, True])
def test_type_is_drawn_or_its_font_is_named(pdf, in_form):
    drawn, fonts = (
        "BT /C 24 Tf 20 99 Td <4e2d65e5> Tj ET",
        {"/C": composite_font("/UniGB-UCS2-H", "GB1")},
    )
    page = add_page(pdf, SIZE, "/X Do" if in_form else drawn, {"/X": form(pdf, drawn)})
    page.Resources.Font = fonts
    (found,) = pages_of(pdf)
    assert ("the font Absent" in "".join(found.warnings)) == (found.image.min() == 255)


@pytest.mark.parametrize(
    ("font", "text", "warned"),
    [
        (composite_font("/Identity-H", "Identity"), "<00240025>", True),
        (composite_font("/Identity-H", "Identity"), "3 Tr <00240025> Tj /F 9 Tf 0 Tr (a)", False),
        (
            {
                "/Type": Name.Font,
                "/Subtype": Name.TrueType,
                "/BaseFont": Name.Absent,
                "/Encoding": Name.WinAnsiEncoding,
            },
            r"(caf\351 - a\240b, 9\255)",
            False,
        ),
    ],
)
def test_only_a_font_with_no_stand_in_gets_a_warning(pdf, font, text, warned):
    add_page(pdf, SIZE, f"BT /C 24 Tf 20 99 Td {text} Tj ET").Resources.Font.C = font
    assert bool(pages_of(pdf)[0].warnings) == warned


@pytest.mark.parametrize(
    ("over", "dpi"),
    [
        (words("7"), 72),
        ("BT /F 1 Tf 40 0 0 40 9 9 Tm (7) Tj ET", 72),
        ("0.5 0 0 0.5 0 0 cm " + words("small print"), 144),
        (words("A page of type. " * 80), 300),
    ],
)
def test_a_little_type_on_a_huge_page_gets_what_it_needs(pdf, over, dpi):
    add_scan(pdf, printed_page(1440, 120), 72, over=over)
    assert pages_of(pdf)[0].dpi == (dpi, dpi)


@pytest.mark.parametrize("recorded", [None, 72, 600])
@pytest.mark.parametrize(("shape", "size"), [((400, 300), (827, 1102)), ((100, 400), (1169, 292))])
def test_the_output_dpi_counts_dots_on_the_sheet(pdf, recorded, shape, size):
    Image.fromarray(SCAN[: shape[0], : shape[1]]).save("a.png", dpi=recorded and (recorded,) * 2)
    assert not files.convert("a.png", "out.pdf", page_size="a4", output_dpi=100).warnings
    assert images_in("out.pdf")[0][1:3] == size


@pytest.mark.parametrize(
    ("name", "recorded", "options", "warned"),
    [
        ("a.png", 72, {"output_dpi": 150}, True),
        ("a.png", 72, {"output_dpi": 144}, False),
        ("a.jpg", 72, {"output_dpi": 150, "dpi": 72}, False),
        ("a.jpg", 100, {"output_dpi": 210}, False),
        ("a.pdf", 72, {"output_dpi": 150}, False),
        ("a.pdf", 20, {"output_dpi": 50, "keep_structure": False}, True),
        ("a.pdf", 20, {"output_dpi": 50, "keep_structure": True}, True),
    ],
)
def test_a_resolution_that_is_no_size_gets_a_warning(pdf, name, recorded, options, warned):
    Image.fromarray(SCAN).save(name, dpi=(recorded, recorded))
    said = "".join(files.convert(name, "out.pdf", method="otsu", **options).warnings)
    assert ("is enlarged 2." in said) == warned


@pytest.mark.parametrize("with_photo", [True, False])
def test_a_file_that_photographs_swell_gets_a_hint(pdf, with_photo):
    sheet, place = illustrated_page()
    text = " ".join(
        words("Twelve boxes, payable in thirty days. " * 3, 9, y) for y in range(9, 400, 9)
    )
    drawn = {"/I": image(pdf, sheet[place][::2, ::2], "JPEG")} if with_photo else {}
    add_page(pdf, (420, 800), "q 400 0 0 320 9 440 cm /I Do Q " * with_photo + text, drawn)
    pdf.save("in.pdf")
    assert (
        "`keep_pictures=True`"
        in "".join(files.convert("in.pdf", "a.pdf", keep_structure=False).warnings)
    ) == with_photo
    assert "keep_pictures" not in "".join(
        files.convert("in.pdf", "b.pdf", keep_structure=False, keep_pictures=True).warnings
    )


@pytest.mark.parametrize(
    ("name", "flags", "size", "said"),
    [
        ("mask-in-graphics-state.pdf", "", (1750, 2479), ""),
        ("photo-on-typeset-page.pdf", "", (1750, 2479), "--keep-pictures"),
        ("phone-photo.jpg", "--page-size a4 --output-dpi 300", (2480, 3307), ""),
        ("phone-photo-pdf-with-number.pdf", "", (3024, 4032), ""),
        ("jpeg-taller-than-image.pdf", "", (1167, 1653), ""),
        ("form-uses-page-resources.pdf", "", (1167, 1653), ""),
    ],
)
def test_the_shared_hard_books(pdf, capsys, name, flags, size, said):
    flags = "--no-keep-structure", *flags.split()
    assert command("binarize", shared("hard-books", name), "-o", "out.pdf", *flags) == 0
    assert images_in("out.pdf")[0][1:3] == size
    assert said in capsys.readouterr().err
