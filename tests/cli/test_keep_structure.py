"""--keep-structure swaps the scans, and touches nothing else."""

import os
from itertools import pairwise, product
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

import thresholding as th
from pdfs import (
    Name,
    add_page,
    add_scan,
    by_pdfium,
    by_poppler,
    illustrated_page,
    image,
    images_in,
    output_of,
    pikepdf,
    printed_page,
    words,
)
from support import command, read_pages, shared

SCAN, SIZE = printed_page(), (288, 216)  # 150 dpi
MASK = th.binarize(SCAN, "sauvola")
COVER = "q 288 0 0 216 0 0 cm /I Do Q "
G4 = "/CCITTFaxDecode"


def lines(top, count, step=12):
    text = "All use of this copy is subject to the terms set."
    return " ".join(words(text, 10, top - step * n) for n in range(count)) + " "


@pytest.fixture
def pdf(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pikepdf.new() as document:
        yield document


@pytest.fixture
def convert(pdf, capsys):
    """Return what the command says, once the result is known to be sound."""

    def run(flags="-m sauvola", source="in.pdf"):
        if source == "in.pdf":
            pdf.save(source)
        assert command("binarize", source, "-o", "out.pdf", "--keep-structure", *flags.split()) == 0
        output_of("qpdf", "--check", "out.pdf")
        with pikepdf.open(source) as before, pikepdf.open("out.pdf") as after:
            for old, new in zip(before.pages, after.pages, strict=True):
                assert new.Contents.read_bytes() == old.Contents.read_bytes()
        return capsys.readouterr().err

    return run


def assert_untouched():
    assert Path("out.pdf").read_bytes() == Path("in.pdf").read_bytes()


def stored_mask(name="/I", number=0):
    with pikepdf.open("out.pdf") as pdf:
        found = pikepdf.PdfImage(pdf.pages[number].Resources.XObject[name])
        return np.asarray(found.as_pil_image())


PLACED = "q 288 0 0 216 36 72 cm /I Do Q "
SCANNED = {
    "numbered": ((360, 324), PLACED + words("Page 1", 150, 5)),
    "on white": ((360, 324), "1 g 0 0 360 324 re f " + PLACED),
    "on a colour": ((360, 324), "0 .3 .6 rg 0 0 360 324 re f " + PLACED),
    "small": ((842, 1191), PLACED),
    "with a long footer": ((360, 500), PLACED + lines(45, 4)),
    "with a footer on it": ((360, 324), PLACED + lines(76, 1) * 9),
    "under clear type": ((360, 324), PLACED + "/Clear gs " + lines(280, 16)),
    "over hidden type": (
        (360, 324),
        "1 0 0 1 30 0 cm " + lines(270, 16) + "1 0 0 1 -30 0 cm " + PLACED,
    ),
    "in a rounded clip": ((360, 324), "0 0 m 360 0 l 360 324 l 9 400 0 324 v W n " + PLACED),
    "tagged": ((360, 324), f"/Figure <</MCID 0>> BDC {PLACED} EMC"),
    "under a red stamp": ((360, 324), PLACED + "1 0 0 rg " + words("RECEIVED", 150, 150)),
}


@pytest.mark.parametrize("kind", SCANNED)
def test_a_scan_becomes_1_bit_and_all_around_it_stays(pdf, convert, kind):
    page = add_page(pdf, *SCANNED[kind], {"/I": image(pdf, SCAN)})
    page.Resources.ExtGState = {"/Clear": {"/ca": 0}}
    assert convert() == "thresholding: in.pdf: converted 1 image\n"
    assert_array_equal(stored_mask(), MASK)
    for draw in (by_pdfium, by_poppler):
        changed = (draw("in.pdf", 72) != draw("out.pdf", 72))[::-1]
        assert changed[72:288, 36:324].mean() > 0.5
        changed[71:289, 35:325] = False
        assert not changed.any()


STAYING = {
    "translucent": (lines(200, 16) + "/Faint gs " + COVER, "translucent"),
    "blended": (lines(200, 16) + "/Multiply gs " + COVER, "blended"),
    "tagged as a watermark": (f"/Artifact <</Subtype/Watermark>> BDC {COVER} EMC", "watermark"),
    "clipped to a speck": (lines(200, 16) + "2 2 8 8 re W n " + COVER, "small"),
    "a logo": ("q 60 0 0 45 9 9 cm /I Do Q", "logos"),
    "a backdrop": (COVER + lines(200, 16), "backdrop"),
    "a figure": (lines(100, 8) + "q 200 0 0 100 40 114 cm /I Do Q", "figure"),
    "hidden": (f"/OC /L BDC {COVER} EMC", "hidden layer"),
}


@pytest.mark.parametrize("kind", STAYING)
def test_other_images_stay_and_the_page_is_named(pdf, convert, kind):
    operators, reason = STAYING[kind]
    layer = pdf.make_indirect(pikepdf.Dictionary(Type=Name.OCG, Name="Notes"))
    pdf.Root.OCProperties = {"/OCGs": [layer], "/D": {"/OFF": [layer]}}
    page = add_page(pdf, SIZE, operators, {"/I": image(pdf, SCAN)})
    page.Resources.ExtGState = {"/Faint": {"/ca": 0.2}, "/Multiply": {"/BM": Name.Multiply}}
    page.Resources.Properties = {"/L": layer}
    converted, left, hint = convert().splitlines()
    assert "no image could be converted; --no-keep-structure" in hint
    assert converted.endswith("converted 0 images")
    assert "left page 1: " in left
    assert reason in left
    assert_untouched()


def test_a_scan_in_a_layer_that_shows_stays_in_it(pdf, convert):
    layer = pdf.make_indirect(pikepdf.Dictionary(Type=Name.OCG, Name="Scan"))
    pdf.Root.OCProperties = {"/OCGs": [layer], "/D": {}}
    add_scan(pdf, SCAN, image_entries={"OC": layer, "StructParent": 4, "Decode": [0, 1]})
    convert()
    assert_array_equal(stored_mask(), MASK)
    with pikepdf.open("out.pdf") as out:
        scan = out.pages[0].Resources.XObject.I
        assert (scan.OC.Name, scan.StructParent, "/Decode" in scan) == ("Scan", 4, False)


@pytest.mark.parametrize(("ground", "tone", "method"), [(90, 1, "sauvola"), (120, 0, "otsu")])
def test_type_that_would_vanish_keeps_its_ground(pdf, convert, ground, tone, method):
    cover = SCAN.copy()
    cover[150:330] = ground
    add_scan(pdf, cover, over=f"{tone} g " + words("Title", 100, 100), Rotate=90)
    assert "would be lost" in convert(f"-m {method}")
    assert_untouched()


def test_a_pale_watermark_under_a_few_words_stays(pdf, convert):
    add_scan(pdf, printed_page(paper=250, ink=215), over=words("Dear Sir", 100, 100))
    assert "backdrop" in convert()


@pytest.mark.parametrize("kind", ["photograph", "chart"])
def test_a_figure_with_a_caption_stays(pdf, convert, kind):
    sheet, place = illustrated_page()
    chart = np.dstack([SCAN] * 3)
    chart[100:300, 100:200] = 220, 40, 40
    figure = chart if kind == "chart" else th.to_gray(sheet[place])
    add_page(pdf, (360, 324), PLACED + words("Figure 1"), {"/I": image(pdf, figure)})
    assert "figure" in convert()
    assert_untouched()


def test_a_logo_on_a_scan_stays(pdf, convert):
    drawn = {"/I": image(pdf, SCAN), "/L": image(pdf, SCAN[:200, :200])}
    add_page(pdf, (864, 648), "q 864 0 0 648 0 0 cm /I Do Q q 200 0 0 200 9 9 cm /L Do Q", drawn)
    convert()
    assert images_in("out.pdf") == [(1, 600, 450, G4), (8, 200, 200, "/FlateDecode")]


def test_small_files_do_not_grow(pdf, convert):
    add_scan(pdf, MASK)
    add_scan(pdf, np.tile(np.uint8([[0, 250], [250, 0]]), (225, 300)))
    add_page(
        pdf, SIZE, "q 288 0 0 216 0 0 cm BI /W 100 /H 100 /BPC 8 /CS /G ID " + "x" * 10**4 + " EI Q"
    )
    add_scan(pdf, MASK)
    said = convert()
    assert "left pages 1,4: 1-bit already" in said
    assert "left page 2: the 1-bit form would be larger" in said
    assert "left page 3: the image is inline" in said
    assert_untouched()


@pytest.mark.parametrize("alpha", [255, 120])
def test_only_an_opaque_soft_mask_lets_a_scan_be_converted(pdf, convert, alpha):
    add_scan(pdf, SCAN, image_entries={"SMask": image(pdf, np.full_like(SCAN, alpha))})
    if alpha == 255:
        convert()
        assert images_in("out.pdf") == [(1, 600, 450, G4)]
    else:
        assert "translucent" in convert()


@pytest.mark.parametrize("last", ["", "/Faint gs ", "white type"])
def test_a_shared_image_is_converted_once_or_not_at_all(pdf, convert, last):
    scan = SCAN.copy()
    scan[150:330] = 90
    drawn = {"/I": image(pdf, scan)}
    for _ in range(5):
        add_page(pdf, SIZE, COVER, drawn)
    operators = COVER + "1 g " + words("Title", 99, 99) if last == "white type" else last + COVER
    add_page(pdf, SIZE, operators, drawn).Resources.ExtGState = {"/Faint": {"/ca": 0.2}}
    said = convert()
    if last:
        assert "left pages 1-" in said
        assert_untouched()
    else:
        assert "converted 1 image" in said
        assert images_in("out.pdf") == [(1, 600, 450, G4)]


@pytest.mark.parametrize("method", ["sauvola", "otsu", "auto"])
@pytest.mark.parametrize(
    ("rows", "columns"),
    [
        ([0, 231, 450], [0, 600]),
        ([*range(0, 450, 7), 450], [0, 600]),
        ([0, 1, 2, 3, 449, 450], [0, 600]),
        ([0, 128, 256, 450], [0, 256, 512, 600]),
    ],
)
def test_strips_are_thresholded_together(pdf, convert, rows, columns, method):
    scan = (SCAN * np.linspace(0.6, 1, 450)[:, None]).astype(np.uint8)
    parts = list(product(pairwise(rows), pairwise(columns)))
    drawn, operators, pixel = {}, [], 72 / 173
    for number, ((top, bottom), (left, right)) in enumerate(parts):
        drawn[f"/S{number}"] = image(pdf, scan[top:bottom, left:right])
        place = np.multiply((right - left, 0, 0, bottom - top, left, 450 - bottom), pixel).round(1)
        operators.append(f"q {' '.join(map(str, place))} cm /S{number} Do Q")
    np.random.default_rng(0).shuffle(operators)
    add_page(pdf, (600 * pixel, 450 * pixel), " ".join(operators), drawn)
    assert f"converted {len(parts)} images" in convert(f"-m {method}")
    mask = th.binarize(scan, method)
    for number, (down, across) in enumerate(parts):
        assert_array_equal(stored_mask(f"/S{number}"), mask[slice(*down), slice(*across)])


@pytest.mark.parametrize("rotation", [0, 90, 180, 270])
@pytest.mark.parametrize(("swapped", "across", "down"), [*product((0, 1), (1, -1), (1, -1))])
def test_a_scan_is_thresholded_as_it_is_shown(pdf, convert, rotation, swapped, across, down):
    axes = (0, 216 * down, 288 * across, 0) if swapped else (288 * across, 0, 0, 216 * down)
    matrix = " ".join(map(str, (*axes, 288 * (across < 0), 216 * (down < 0))))
    drawn = {"/I": image(pdf, SCAN.T.copy() if swapped else SCAN)}
    add_page(pdf, SIZE, f"{matrix} cm /I Do", drawn, Rotate=rotation)
    convert("")
    (before,), (after,) = read_pages("in.pdf"), read_pages("out.pdf")
    assert_array_equal(after.pixels > 0, th.binarize(before.pixels))


def add_layers(pdf, kind, ground, writing, colour="0 g"):
    drawn = {"/I": ground, "/T": image(pdf, writing, ImageMask=True)}
    if kind != "stencil":
        mask = drawn["/T"] if kind == "Mask" else image(pdf, ~writing)
        inks = np.random.default_rng(0).integers(30, 50, (56, 75, 3), np.uint8)
        drawn["/T"] = image(pdf, inks, **{kind: mask})
    add_page(pdf, SIZE, COVER + f"{colour} 288 0 0 216 0 0 cm /T Do", drawn)


def grainy(level, seed=0):
    return np.random.default_rng(seed).normal(level, 2, (150, 200)).astype(np.uint8)


@pytest.mark.parametrize("method", ["otsu", "auto"])
@pytest.mark.parametrize("kind", ["stencil", "Mask", "SMask"])
def test_a_scan_in_layers_comes_out_black_and_white(pdf, convert, kind, method):
    ground = grainy(210)
    ground[138:142, 20:180] = 20  # a rule, which the stencil lacks
    add_layers(pdf, kind, image(pdf, ground), MASK)
    convert(f"-m {method}")
    assert {bits for bits, *_ in images_in("out.pdf")} == {1}
    found = read_pages("out.pdf")[0].pixels
    assert_array_equal(found[:400], MASK[:400] * 255)
    assert not found[417:423, 70:530].any()
    assert (by_poppler("out.pdf", 150)[:400] < 128).mean() == pytest.approx(
        (~MASK[:400]).mean(), rel=0.25
    )


def test_pale_writing_in_a_coarse_ground_is_kept(pdf, convert):
    pale = printed_page(ink=170)
    pale[:220], writing = 215, MASK | (np.arange(450) >= 220)[:, None]
    add_layers(pdf, "stencil", image(pdf, np.asarray(Image.fromarray(pale).reduce(2))), writing)
    convert("")
    assert (read_pages("out.pdf")[0].pixels[pale < 180] == 0).mean() > 0.95


def test_a_light_stencil_keeps_its_dark_ground(pdf, convert):
    add_layers(pdf, "stencil", image(pdf, grainy(90)), MASK, "1 g")
    assert "would be lost" in convert()


def test_a_ground_under_different_layers_stays(pdf, convert):
    ground = image(pdf, grainy(210))
    for writing in (MASK, MASK[::-1]):
        add_layers(pdf, "Mask", ground, writing)
    assert "shared" in convert()
    assert_untouched()


@pytest.mark.parametrize(
    ("flags", "size"),
    [("--scale 2", (1200, 900)), ("--output-dpi 300", (1200, 900)), ("--dpi 200", (800, 600))],
)
def test_the_resolution_can_be_chosen(pdf, convert, flags, size):
    add_scan(pdf, SCAN)
    convert(flags)
    assert images_in("out.pdf") == [(1, *size, G4)]
    downsampled = Image.fromarray(stored_mask()).resize((600, 450))
    assert (np.asarray(downsampled) == MASK).mean() > 0.96


def test_a_coarse_scan_gets_a_warning(pdf, convert):
    add_scan(pdf, SCAN, dpi=100)
    assert "--output-dpi 300" in convert()
    assert "warning" not in convert("--overwrite --output-dpi 300")


def test_a_damaged_scan_is_an_error(pdf, capsys):
    add_scan(pdf, SCAN)
    add_scan(pdf, SCAN, codec="JPEG").Resources.XObject.I.write(b"\xff\xd8", filter=Name.DCTDecode)
    pdf.save("in.pdf")
    assert command("binarize", "in.pdf", "-o", "out.pdf", "--keep-structure") == 1
    assert "page 2: an image cannot be decoded" in capsys.readouterr().err
    assert os.listdir() == ["in.pdf"]


def test_the_shared_awkward_books(convert):
    folder = shared("awkward-books")
    names = "plain", "tagged", "shared-image", "hidden-layer", "jpeg-height-at-end"
    for path in (*folder.glob("scan-*.pdf"), *(folder / f"{name}.pdf" for name in names)):
        assert "left" not in convert("--overwrite", path)
        kept = [found[:3] for found in images_in("out.pdf") if found[0] > 1]
        assert kept == [(8, 96, 72)] * (path.stem == "hidden-layer")
        assert os.path.getsize("out.pdf") < path.stat().st_size / 4
    for path in (*folder.glob("over-type-*"), folder / "cover.pdf", folder / "bilevel.pdf"):
        assert "left page 1" in convert("--overwrite", path)
        assert Path("out.pdf").read_bytes() == path.read_bytes()
