"""A PDF page is drawn whole and fine enough, or refused by its number."""

import unicodedata
from importlib.util import find_spec

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image, features

import thresholding as th
from pdfs import FONTS, Name, add_page, add_scan, by_poppler, image, pikepdf, words
from support import page, read_pages, shared
from thresholding._files.errors import FileError
from thresholding._files.formats import group4

GRAY = page((150, 300))
BITS = page((300, 600), "bool")
COVER = "q 144 0 0 72 0 0 cm /I Do Q"


@pytest.fixture
def pdf():
    with pikepdf.new() as document:
        yield document


@pytest.fixture
def read(pdf, tmp_path):
    def save_and_read(tail=b"", **options):
        pdf.save(tmp_path / "p.pdf", compress_streams=False)
        with open(tmp_path / "p.pdf", "ab") as file:
            file.write(tail)
        return read_pages(tmp_path / "p.pdf", **options)

    return save_and_read


@pytest.mark.parametrize("rotation", [0, 90, 180, 270])
@pytest.mark.parametrize("codec", ["flate", "JPEG", "JPEG2000"])
@pytest.mark.parametrize("colour", [False, True])
def test_a_scan_is_read_pixel_for_pixel(pdf, read, codec, rotation, colour):
    pixels = np.dstack([GRAY, GRAY // 2 + 60, GRAY]) if colour else GRAY
    add_scan(pdf, pixels, codec=codec, Rotate=rotation, over=words("hidden", invisible=True))
    (found,) = read()
    expected = np.rot90(th.to_gray(pixels) if colour else pixels, -rotation // 90)
    assert found.dpi == (150, 150)
    assert_allclose(found.pixels, expected, atol=12 * (codec == "JPEG"))


@pytest.mark.parametrize("appearance", [False, True])
def test_form_fields_are_drawn(pdf, read, tmp_path, appearance):
    field = pdf.make_indirect(
        pikepdf.Dictionary(
            Subtype=Name.Widget, FT=Name.Tx, T="sum", V="12345", F=4, Rect=[10, 20, 130, 50]
        )
    )
    field.DA = "/F 20 Tf 0 g"
    if appearance:
        drawn = pdf.make_stream(b"BT /F 20 Tf 2 8 Td (12345) Tj ET", Subtype=Name.Form)
        drawn.BBox, drawn.Resources = [0, 0, 120, 30], {"/Font": FONTS}
        field.AP = {"/N": drawn}
    add_page(pdf, (144, 72), "", Annots=[field])
    pdf.Root.AcroForm = {
        "/Fields": [field],
        "/DR": {"/Font": FONTS},
        "/NeedAppearances": not appearance,
    }
    ink = read()[0].pixels < 128
    assert ink.mean() == pytest.approx((by_poppler(tmp_path / "p.pdf", 300) < 128).mean(), rel=0.3)
    assert ink.mean() > 0.01


@pytest.mark.parametrize("kind", ["Mask", "SMask", "stencil", "stencil in a form"])
def test_the_finest_layer_sets_the_resolution(pdf, read, kind):
    objects = {"/I": image(pdf, np.full((50, 100), 230, np.uint8))}
    stencil = image(pdf, BITS, ImageMask=True)
    if kind == "stencil":
        objects["/T"] = stencil
    elif kind == "stencil in a form":
        objects["/T"] = pdf.make_stream(b"/S Do", Subtype=Name.Form, BBox=[0, 0, 1, 1])
        objects["/T"].Resources = {"/XObject": {"/S": stencil}}
    else:
        mask = stencil if kind == "Mask" else image(pdf, ~BITS * np.uint8(255))
        objects["/T"] = image(pdf, np.zeros((5, 10), np.uint8), **{kind: mask})
    add_page(pdf, (144, 72), COVER + " " + COVER.replace("/I", "/T"), objects)
    (found,) = read()
    assert found.dpi == (300, 300)
    assert_array_equal(found.pixels > 128, BITS)


@pytest.mark.parametrize(
    ("operators", "dpi"),
    [
        (COVER, 150),
        (f"{COVER} {words('typeset')}", 300),
        (f"{COVER} 5 5 m 90 60 l S", 300),
        (f"{words('covered')} {COVER}", 150),
        ("q 7.2 0 0 3.6 9 9 cm /I Do Q", 600),
        ("q 14.4 0 0 7.2 9 9 cm /I Do Q q 144 0 0 72 0 0 cm /I Do Q", 600),
        ("", 300),
    ],
)
def test_resolution_comes_from_all_that_shows(pdf, read, operators, dpi):
    add_page(pdf, (144, 72), operators, {"/I": image(pdf, GRAY)})
    assert read()[0].dpi == (dpi, dpi)
    assert read(dpi=50)[0].pixels.shape == (50, 100)


@pytest.mark.parametrize(
    ("before", "entries", "plain"),
    [
        ("", {}, True),
        ("", {"Decode": [1, 0] * 3}, False),
        ("0 0 72 72 re W n", {}, False),
        ("-1 0 0 1 144 0 cm", {}, False),
        ("1 0 0 1 9 0 cm", {}, False),
    ],
)
def test_only_a_plain_jpeg_goes_without_drawing(pdf, read, monkeypatch, before, entries, plain):
    colour = np.dstack([GRAY, GRAY // 2 + 60, GRAY])
    add_page(pdf, (144, 72), f"{before} {COVER}", {"/I": image(pdf, colour, "JPEG", **entries)})
    (found,) = read()
    monkeypatch.setattr("thresholding._files.pdf.reading.document.plain_jpeg", lambda _: None)
    (drawn,) = read()
    assert found.dpi == drawn.dpi
    assert np.abs(found.pixels - drawn.pixels.astype(int)).max() <= plain


def test_user_unit(pdf, read):
    add_scan(pdf, GRAY, UserUnit=3)
    (found,) = read()
    assert found.dpi == (50, 50)
    assert_array_equal(found.pixels, GRAY)


@pytest.mark.parametrize("tail", [bytes(5000), b"<script>a = 1</script>\n" * 200, b"\n%%EOF\n"])
def test_what_follows_the_end_does_not_count(pdf, read, tail):
    add_scan(pdf, GRAY)
    assert_array_equal(read(tail)[0].pixels, GRAY)


def test_an_update_that_is_cut_off_is_refused(pdf, read):
    add_scan(pdf, GRAY)
    with pytest.raises(FileError, match="truncated"):
        read(b"9 0 obj\n<</Length 900>>\nstream\nabc")


@pytest.mark.parametrize("codec", ["flate", "JPEG", "JPEG2000", "group4"])
@pytest.mark.parametrize("damage", ["missing", "cut", "emptied", "overwritten"])
def test_a_bad_image_names_its_page(pdf, read, codec, damage):
    add_scan(pdf, GRAY)
    bad = add_scan(pdf, BITS if codec == "group4" else GRAY, codec=codec.replace("group4", "flate"))
    stream = bad.Resources.XObject.I
    if codec == "group4":
        parameters = pikepdf.Dictionary(K=-1, Columns=600)
        stream.write(group4.encode(BITS), filter=Name.CCITTFaxDecode, decode_parms=parameters)
    assert len(read()) == 2
    data = stream.read_raw_bytes()
    data = {
        "cut": data[: len(data) // 2],
        "overwritten": np.random.default_rng(0).bytes(len(data)),
    }.get(damage, b"")
    stream.write(data, filter=stream.Filter, decode_parms=stream.get("/DecodeParms"))
    if damage == "missing":
        del bad.Resources.XObject.I
    with pytest.raises(FileError, match=r"page 2: .*image"):
        read()


def test_a_locked_file_asks_for_its_password(pdf, tmp_path):
    add_scan(pdf, GRAY)
    pdf.save(tmp_path / "p.pdf", encryption=pikepdf.Encryption(user="sésame", owner="other"))
    with pytest.raises(FileError, match=r"needs a password.*`password`"):
        read_pages(tmp_path / "p.pdf")
    with pytest.raises(FileError, match="password is wrong"):
        read_pages(tmp_path / "p.pdf", password="guess")
    assert_array_equal(read_pages(tmp_path / "p.pdf", password="sésame")[0].pixels, GRAY)


def test_the_shared_awkward_files():
    decoders = {".heic": "pillow_heif", ".jxl": "imagecodecs"}  # of extras that may be missing
    for path in shared("awkward-files").glob("*.*"):
        if path.suffix == ".avif" and "avif" not in features.get_supported_modules():
            continue
        if path.stem.startswith(("damaged", "missing")):
            with pytest.raises(FileError, match="page 1"):
                read_pages(path)
        elif path.suffix != ".md" and find_spec(decoders.get(path.suffix, "PIL")):
            for found in read_pages(path):
                assert 0 < (found.pixels < found.white / 2).mean() < 0.5, path
                assert found.dpi is None or 300 <= round(found.dpi[0]) <= 600, path


@pytest.mark.parametrize("revision", [2, 3, 4, 6])
@pytest.mark.parametrize("password", ["pässword", "€uro•"])
def test_a_password_beyond_ascii(pdf, tmp_path, revision, password):
    add_scan(pdf, GRAY)
    modern = revision > 3
    lock = pikepdf.Encryption(f"{password}2", password, revision, aes=modern, metadata=modern)
    pdf.save(tmp_path / "p.pdf", encryption=lock)
    for typed in (password, f"{password}2", unicodedata.normalize("NFD", password)):
        assert_array_equal(read_pages(tmp_path / "p.pdf", password=typed)[0].pixels, GRAY)
    assert read_pages(tmp_path / "p.pdf", password=password, dpi=600)[0].dpi == (600, 600)
    with pytest.raises(FileError, match="password is wrong"):
        read_pages(tmp_path / "p.pdf", password="пароль")


@pytest.mark.parametrize(
    ("operators", "hides"),
    [
        (f"/Faint gs {COVER}", False),
        (f"/Multiply gs {COVER}", False),
        (f"/Faint gs /Solid gs {COVER}", True),
        (f"q /Multiply gs Q {COVER}", True),
        (f"0 0 20 20 re W n {COVER}", False),
        (f"0 0 m 144 0 l 0 72 l W n {COVER}", False),
        (f"0 0 144 72 re 9 9 50 50 re W* n {COVER}", False),
        (f"0 0 144 72 re W n {COVER}", True),
        (f"0 0 m 144 0 l 144 72 l 0 72 l 0 0 l W n {COVER}", True),
        (f"1 0 0 1 100 0 cm {COVER}", False),
        (f"/OC /Layer BDC {COVER} EMC", False),
        (f"/OC /Layer BDC EMC {COVER}", True),
        ("/Whole Do", True),
        ("/Faint gs /Whole Do", False),
        ("/Part Do", False),
    ],
)
def test_only_an_opaque_image_over_all_the_page_hides_type(pdf, read, operators, hides):
    objects = {"/I": image(pdf, GRAY)}
    for name, width in (("/Whole", 144), ("/Part", 50)):
        drawn = f"/Solid gs {COVER}".encode()
        objects[name] = pdf.make_stream(drawn, Subtype=Name.Form, BBox=[0, 0, width, 72])
    added = add_page(pdf, (144, 72), f"{words('beneath')} {operators}", objects)
    states = {"/Faint": {"/ca": 0.2}, "/Solid": {"/ca": 1}, "/Multiply": {"/BM": Name.Multiply}}
    added.Resources.ExtGState = states
    assert read()[0].dpi == ((150, 150) if hides else (300, 300))


@pytest.mark.parametrize("dpi", [40, 72, 100, 120])
def test_a_coarse_scan_is_enlarged_smoothly(pdf, read, dpi):
    add_scan(pdf, GRAY)
    add_scan(pdf, GRAY, dpi, over=words("1", 0, 0))
    add_scan(pdf, GRAY)
    before, found, after = (page.pixels for page in read())
    smooth, blocks = (
        np.abs(found - np.asarray(Image.fromarray(GRAY).resize(found.shape[::-1], how), int)).mean()
        for how in (Image.BILINEAR, Image.NEAREST)
    )
    assert smooth < blocks / 3
    assert_array_equal([before, after], [GRAY, GRAY])


@pytest.mark.parametrize("kind", ["faint", "multiply", "clipped"])
def test_the_shared_images_over_type(kind):
    assert read_pages(shared("awkward-books", f"over-type-{kind}.pdf"))[0].dpi == (300, 300)
