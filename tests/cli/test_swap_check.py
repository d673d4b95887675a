"""--keep-structure draws a page before and after the swap, and keeps true what a PDF claims."""

import os
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from pdfs import (
    Name,
    add_page,
    add_scan,
    by_pdfium,
    by_poppler,
    composite_font,
    illustrated_page,
    image,
    images_in,
    output_of,
    pikepdf,
    printed_page,
    words,
)
from support import ROUNDS, command, shared
from thresholding._files.pdf.in_place.checking import Check
from thresholding._files.pdf.reading.rendering import Renderer

SCAN, SIZE, COVER = printed_page(), (288, 216), "q 288 0 0 216 0 0 cm /I Do Q "
LOST = "what is drawn over the image would be lost"


@pytest.fixture
def pdf(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pikepdf.new() as document:
        yield document


@pytest.fixture
def convert(pdf, capfd):
    def run(flags="-m sauvola", source="in.pdf", **saving):
        if source == "in.pdf":
            pdf.save(source, **saving)
        line = f"-o out.pdf --keep-structure --overwrite {flags}"
        assert command("binarize", source, *line.split()) == 0
        return capfd.readouterr().err

    return run


def with_panel(ground):
    panel = np.dstack([SCAN] * 3)
    panel[150:330] = ground + np.random.default_rng(0).integers(0, 6, (180, 600, 1))
    return panel


@pytest.mark.parametrize("method", ["sauvola", "auto"])
def test_type_that_an_image_fills_stays(pdf, convert, method):
    orange = np.random.default_rng(0).normal((235, 150, 40), 2, (450, 600, 3)).astype(np.uint8)
    letters = "q BT 7 Tr /F 24 Tf 40 9 Td (Sale) Tj ET 288 0 0 216 0 0 cm /T Do Q"
    add_page(pdf, SIZE, COVER + letters, {"/I": image(pdf, SCAN), "/T": image(pdf, orange)})
    convert(f"-m {method}")
    before, after = (by_pdfium(name, 150, mode="RGB") for name in ("in.pdf", "out.pdf"))
    assert (after[before[..., 2] < 60][:, 1] < 170).all()


def test_type_that_a_pattern_fills_stays(pdf, convert):
    orange = np.random.default_rng(0).normal((235, 150, 40), 2, (450, 600, 3)).astype(np.uint8)
    tile = {"PatternType": 1, "PaintType": 1, "TilingType": 1, "XStep": 288, "YStep": 216}
    own = {"/XObject": {"/I": image(pdf, orange)}}
    pattern = pdf.make_stream(COVER.encode(), BBox=[0, 0, *SIZE], Resources=own, **tile)
    page = add_page(pdf, (600, 500), "/Pattern cs /P scn BT /F 40 Tf 320 300 Td (Sale) Tj ET")
    page.Resources.Pattern = {"/P": pattern}
    assert LOST in convert()


@pytest.mark.parametrize("size", [6, 14, 80])
@pytest.mark.parametrize(
    ("colour", "ground", "stays"),
    [
        ("0.78 0.94 1", (110, 145, 190), True),
        ("1 1 0", (120, 60, 60), True),
        ("1 1 1", (190, 190, 190), True),
        ("0.8 0 0", (200, 190, 170), False),
        ("0 0 0", (110, 145, 190), False),
    ],
)
def test_a_scan_stays_only_if_the_type_on_it_would_fade(pdf, convert, colour, ground, stays, size):
    add_scan(pdf, with_panel(ground), over=f"{colour} rg BT /F {size} Tf 60 70 Td (No 7) Tj ET")
    assert (LOST in convert()) == stays


def test_type_on_a_busy_ground_is_seen_to_fade(pdf, convert):
    grass = pytest.importorskip("skimage.data").grass()[:450]
    add_scan(pdf, grass, over=words("No 7", 60, 70))
    assert LOST in convert("-m percentile --fraction 0.85")


def test_a_comment_that_would_vanish_keeps_its_ground(pdf, convert):
    fonts = add_scan(pdf, with_panel(90)).Resources
    look = pdf.make_stream(f"1 g {words('Checked')}".encode(), BBox=[0, 0, 90, 30], Resources=fonts)
    note = pikepdf.Dictionary(Subtype=Name.FreeText, Rect=[50, 80, 140, 110], AP={"/N": look})
    pdf.pages[0].Annots = [pdf.make_indirect(note)]
    assert LOST in convert()


@pytest.mark.parametrize("method", ["sauvola", "otsu", "auto"])
@pytest.mark.parametrize("key", ["/TR", "/TR2"])
def test_a_transfer_function_turns_no_page_black(pdf, convert, method, key):
    page = add_page(pdf, SIZE, "/G gs " + COVER, {"/I": image(pdf, 255 - SCAN)})
    reverse = {"/FunctionType": 2, "/Domain": [0, 1], "/C0": [1], "/C1": [0], "/N": 1}
    page.Resources.ExtGState = {"/G": {key: reverse}}
    said = convert(f"-m {method}")
    assert ("the way that the image is drawn" in said) == ("converted 0" in said)
    before, after = (by_pdfium(name, 150) > 128 for name in ("in.pdf", "out.pdf"))
    assert (before == after).mean() > 0.97


@pytest.mark.parametrize("rotation", [0, 90])
@pytest.mark.parametrize("clip", ["", "20.3 20.3 200 150 re W n "])
def test_what_the_method_drops_from_a_scan_is_no_loss(pdf, convert, rotation, clip):
    stained = printed_page(paper=180).astype(int)
    stained[::9] -= 45 * (stained[::9] > 150)
    operators = f"q {clip}{COVER}Q {words('Page 1', 100, 30)}"
    add_page(pdf, SIZE, operators, {"/I": image(pdf, stained.astype(np.uint8))}, Rotate=rotation)
    assert convert("-m sauvola --k 0.5") == "thresholding: in.pdf: converted 1 image\n"


def test_a_backdrop_is_not_told_by_the_text_beneath_a_scan(pdf, convert):
    beneath = " ".join(words("Recognised text, under the scan", 10, y) for y in range(9, 200, 12))
    footer = words("All use of this copy is subject to the terms set.", 10, 3) * 9
    add_page(pdf, SIZE, f"{beneath} {COVER} {footer}", {"/I": image(pdf, SCAN)})
    assert "converted 1 image" in convert()


@pytest.mark.parametrize("locked", [False, True])
def test_only_the_pages_that_lose_are_left(pdf, convert, locked):
    for tone in (1, 0, 1, 0, 1):
        add_scan(pdf, with_panel(90), over=f"{tone} g {words('Title', 60, 100)}")
    lock = {"encryption": pikepdf.Encryption("owner", "user")} if locked else {}
    said = convert("-m sauvola --pages 2-5 --password user", **lock)
    assert "converted 2 images" in said
    assert f"left pages 3,5: {LOST}" in said
    output_of("qpdf", "--check", "--password=user", "out.pdf")
    with pikepdf.open("out.pdf", password="user" * locked) as out:
        assert [p.Resources.XObject.I.BitsPerComponent for p in out.pages] == [1, 8, 1, 8]


def test_a_scan_stays_for_a_page_that_shows_it_small(pdf, convert):
    drawn = {"/I": image(pdf, with_panel(90))}
    add_page(pdf, SIZE, COVER, drawn)
    add_page(pdf, (600, 800), f"q 96 0 0 72 0 0 cm /I Do Q 1 g {words('Logo', 20, 28)}", drawn)
    assert "converted 0 images" in convert()


@pytest.mark.parametrize(
    ("operators", "drawn"),
    [
        (COVER, False),
        (COVER + words("recognised", invisible=True), False),
        ("/Usual gs 0 0 288 216 re W n " + COVER, False),
        ("/Screened gs " + COVER, True),
        (COVER + words("1"), True),
    ],
)
def test_a_plain_scan_needs_no_drawing(pdf, convert, monkeypatch, operators, drawn):
    page = add_page(pdf, SIZE, operators, {"/I": image(pdf, SCAN)})
    usual = {"/ca": 1, "/BM": Name.Normal, "/SMask": Name("/None"), "/OPM": 1}
    page.Resources.ExtGState = {"/Usual": usual, "/Screened": {"/HT": Name.Default}}
    calls, sketch = [], Renderer.sketch
    monkeypatch.setattr(Renderer, "sketch", lambda *a, **k: calls.append(a) or sketch(*a, **k))
    assert "converted 1 image" in convert()
    assert bool(calls) == drawn


def test_a_page_number_is_checked_without_drawing_the_scan(pdf, convert, monkeypatch):
    add_scan(pdf, SCAN, over=words("12"))
    monkeypatch.setattr(Check, "_loses", lambda *_: pytest.fail("the page was drawn"))
    assert "converted 1 image" in convert()


@pytest.mark.parametrize("seed", range(3 * ROUNDS))
def test_the_screen_passes_no_page_that_the_drawings_fail(pdf, convert, monkeypatch, seed):
    rng = np.random.default_rng(seed)
    for _ in range(12):
        colour = rng.choice([0, 0.3, 0.8, 1], 3) if rng.integers(2) else [rng.choice([0, 1])] * 3
        text = "{} {} {} rg BT /F 14 Tf 30 100 Td (Received) Tj ET".format(*colour)
        page = add_scan(pdf, with_panel(rng.choice([20, 130, 245], 3)), over=text)
        page.Rotate = int(rng.choice([0, 90]))
    screened = convert("-m otsu")
    assert LOST in screened
    monkeypatch.setattr(Check, "screen", lambda *_: None)
    assert convert("-m otsu") == screened


def test_type_that_cannot_be_drawn_is_said_to_be_unchecked(pdf, convert):
    page = add_scan(pdf, SCAN, over="BT /C 24 Tf 20 99 Td <0024> Tj ET")
    page.Resources.Font.C = composite_font("/Identity-H", "Identity")
    assert "page 1: the font Absent is not in the file" in convert()


def test_what_is_deleted_gets_a_warning(pdf, convert):
    add_scan(pdf, SCAN)
    add_scan(pdf, SCAN, over="/Gone Do")
    add_page(pdf, SIZE, "/Gone Do")
    add_page(pdf, SIZE, words("Title") + " 200 0 0 200 0 0 cm /Gone Do")
    said = convert()
    assert "converted 2 images" in said
    assert "warning: pages 2-4: the image or form /Gone is missing" in said


def test_dropping_pages_keeps_what_a_form_takes_from_its_page(pdf, convert):
    form = pdf.make_stream(COVER.encode(), Subtype=Name.Form, BBox=[0, 0, *SIZE], Resources={})
    for seed in range(3):
        add_page(pdf, SIZE, "/F Do", {"/F": form, "/I": image(pdf, printed_page(seed=seed))})
    assert "converted 2 images" in convert("-m sauvola --pages 2-")
    assert len(images_in("out.pdf")) == 2


@pytest.mark.parametrize("changed", [True, False])
@pytest.mark.parametrize("nested", [True, False])
def test_a_signature_that_no_longer_holds_gets_a_warning(pdf, convert, changed, nested):
    add_scan(pdf, SCAN if changed else SCAN > 128)
    field = pdf.make_indirect(pikepdf.Dictionary(FT=Name.Sig, V={"/ByteRange": [0, 1, 2, 3]}))
    pdf.Root.AcroForm = {"/Fields": [{"/Kids": [field]} if nested else field]}
    assert ("signature no longer holds" in convert()) == changed
    assert (Path("in.pdf").read_bytes() != Path("out.pdf").read_bytes()) == changed


def test_a_field_that_is_yet_to_be_signed_gets_none(pdf, convert):
    add_scan(pdf, SCAN)
    pdf.Root.AcroForm = {"/Fields": [pdf.make_indirect(pikepdf.Dictionary(FT=Name.Sig))]}
    assert "signature" not in convert()


@pytest.mark.parametrize(
    ("channels", "spaces"),
    [(0, "CalGray CalRGB"), (4, "CalRGB DeviceGray"), (3, "DeviceGray DeviceRGB")],
)
def test_pdf_a_gets_no_device_colour_that_it_forbids(pdf, convert, channels, spaces):
    add_scan(pdf, illustrated_page()[0])
    convert(flags := "--keep-pictures")
    os.rename("out.pdf", "plain.pdf")
    with pdf.open_metadata() as metadata:
        metadata["pdfaid:part"] = "2"
    if channels:
        profile = pdf.make_stream(b"", N=channels)
        pdf.Root.OutputIntents = [{"/S": Name.GTS_PDFA1, "/DestOutputProfile": profile}]
    assert "converted 1 image" in convert(flags)
    with pikepdf.open("out.pdf") as out:
        used = [
            o.ColorSpace for o in out.objects if isinstance(o, pikepdf.Stream) and "/Width" in o
        ]
        names = [str(s[0] if isinstance(s, pikepdf.Array) else s)[1:] for s in used]
    assert sorted(names) == spaces.split()
    assert_array_equal(by_pdfium("out.pdf", 75), by_pdfium("plain.pdf", 75))
    if not channels:
        ours, plain = (by_poppler(name, 150, grey=False) for name in ("out.pdf", "plain.pdf"))
        assert abs(ours - plain.astype(int)).mean() < 2
        assert_array_equal(ours[:150], plain[:150])


@pytest.mark.parametrize("method", ["auto", "sauvola"])
@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("type-filled-by-image", ["converted 0 images", LOST, "--no-keep-structure"]),
        ("pale-blue-type-over-scan", ["converted 0 images", LOST, "--no-keep-structure"]),
        ("transfer-function", ["converted 0 images", "the way that the image is drawn", "--no-"]),
        ("removed-watermark", ["converted 3 images", "warning: page 2: "]),
        ("signed", ["converted 1 image", "signature"]),
        ("pdfa-without-intent", ["converted 1 image"]),
        ("widget-without-form", ["converted 1 image"]),
    ],
)
def test_the_shared_hard_books(convert, name, said, method):
    lines = convert(f"-m {method}", shared("hard-books", f"{name}.pdf")).splitlines()
    assert all(words in line for words, line in zip(said, lines, strict=True))
    assert (b"DeviceGray" in Path("out.pdf").read_bytes()) <= (name != "pdfa-without-intent")
