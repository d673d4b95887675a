"""`--crop` and `--deskew` make no page worse, and `--rotate` and `--corners` overrule them."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image, ImageDraw

import sheets
from everyday import words
from support import command, gray, shared
from thresholding import files


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def result(image, *flags, **saved):
    Image.fromarray(np.asarray(image)).save("in.tif", **saved)
    return converted("in.tif", *flags)


def converted(path, *flags):
    assert command("binarize", path, "-o", "out.png", "--overwrite", *flags) == 0
    return gray("out.png") > 0


def lean_of_rows(mask):
    """By the projection of the ink in the middle, which shares no code with `find_skew`."""
    height, width = mask.shape
    y, x = np.nonzero(~mask[height // 6 : -height // 6, width // 8 : -width // 8])
    angles = np.arange(-15, 15, 0.1)
    rows = (y + np.tan(np.radians(angle)) * x for angle in angles)
    return angles[np.argmax([np.square(np.histogram(r, 400)[0]).sum() for r in rows])]


def torn_receipt(seed, marks=0):
    """On a dark desk, with one end or both torn off at a slant, and so many marks beside it."""
    rng, font = np.random.default_rng(seed), sheets.font_of(20)
    desk = Image.new("L", (1000, 1400), 50)
    draw, (top, bottom) = ImageDraw.Draw(desk), rng.uniform(20, 70, 2) * rng.choice([-1, 1])
    bottom *= seed % 2
    for place in rng.uniform((740, 100), (950, 1300), (marks, 2)):
        draw.text(tuple(place), "%&#"[int(place[0]) % 3], 220, sheets.font_of(30))
    draw.polygon(
        [(300, 150 + top), (700, 150 - top), (700, 1250 - bottom), (300, 1250 + bottom)], 230
    )
    for y in range(250, 1140, 30):
        draw.text((330, y), words(rng, 6)[: rng.integers(5, 22)].upper(), 30, font)
        draw.text((670, y), f"{rng.uniform(1, 99):.2f}", 30, font, "ra")
    turned = desk.rotate(rng.uniform(-6, 6), Image.Resampling.BICUBIC, fillcolor=50)
    return sheets.captured(rng, np.asarray(turned))


@pytest.mark.parametrize("seed", range(10))
def test_a_torn_receipt_keeps_its_prices_beside_their_items(seed, capsys):
    mask = result(torn_receipt(seed), "--crop", "--deskew")
    assert mask.shape[1] < 520 and abs(lean_of_rows(mask)) < 1.5
    assert "turned without perspective" in capsys.readouterr().err


def test_a_torn_receipt_on_a_carpet_gets_both_warnings(capsys):
    assert result(torn_receipt(0, marks=60), "--crop").shape[1] < 520
    warnings = capsys.readouterr().err
    assert "turned without perspective" in warnings and "taken for the desk's" in warnings


def test_a_page_with_ink_but_no_lines_gets_a_warning_and_a_blank_one_none(capsys):
    page = Image.new("L", (800, 1000), 235)
    result(page, "--deskew")
    assert "not deskewed" not in capsys.readouterr().err
    ImageDraw.Draw(page).text((200, 200), "8", 20, sheets.font_of(500))
    assert result(page, "--deskew").shape == (1000, 800)
    assert "not deskewed" in capsys.readouterr().err


@pytest.mark.parametrize("method", ["auto", "sauvola"])
@pytest.mark.parametrize("degrees", [90, 180, 270])
def test_rotate_turns_the_page_and_its_resolution_without_loss(degrees, method):
    image = sheets.photo(0, (300, 400)).image
    expected = result(np.rot90(image, -degrees // 90), "-m", method)
    assert_array_equal(result(image, "--rotate", degrees, "-m", method, dpi=(200, 100)), expected)
    with Image.open("out.png") as written:
        assert np.rint(written.info["dpi"]).tolist() == [200, 100][:: -1 if degrees % 180 else 1]


@pytest.mark.parametrize("order", [[0, 1, 2, 3], [0, 3, 2, 1]])
@pytest.mark.parametrize("flags", [[], ["--crop"]])
def test_corners_give_the_sheet(order, flags):
    page = sheets.printed(rng := np.random.default_rng(3), 100)
    photo = sheets.photographed(rng, page)
    corners = ",".join(map(str, photo.corners[order].ravel()))
    mask = result(photo.image, "--corners", corners, *flags)
    assert mask.shape[1] / len(mask) == pytest.approx(photo.proportions, rel=0.03)
    small = [np.ravel(i.convert("L").resize((42, 60))) for i in (page, Image.fromarray(mask))]
    assert np.corrcoef(small)[0, 1] > 0.85


def test_corners_are_those_of_the_turned_page_and_a_box_is_not_resampled():
    page = np.asarray(sheets.printed(np.random.default_rng(0), 60)) > 128
    Image.fromarray(page).save("in.png")
    corners = [(30, 20), (400, 20), (400, 300), (30, 300)]
    files.convert("in.png", "out.png", rotate=90, corners=corners)
    assert_array_equal(gray("out.png") > 0, np.rot90(page, -1)[20:300, 30:400])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rotate": 45}, "0, 90, 180 or 270"),
        ({"corners": "1,2,3"}, "eight numbers"),
        ({"corners": "0,0,9,0,9,9,0,nan"}, "eight numbers"),
        ({"corners": "0,0,90,90,90,0,0,90"}, "go round"),
        ({"corners": [5] * 8}, "go round"),
        ({"rotate": 90, "keep_structure": True}, "keep_structure"),
    ],
)
def test_bad_options_are_refused(options, message):
    Image.new("L", (100, 100)).save("in.png")
    with pytest.raises(ValueError, match=message):
        files.convert("in.png", "out.pdf", **options)


def test_corners_for_a_larger_image_are_refused(capsys):
    Image.new("L", (100, 100)).save("in.png")
    assert command("binarize", "in.png", "-o", "o.png", "--corners", "0,0,900,0,900,900,0,900") == 1
    assert "mostly outside its 100x100 pixels" in capsys.readouterr().err


def measured(folder, name):
    return next(shared(folder).glob(f"{name}.*"))


def test_the_slanted_receipt_has_level_rows():
    mask = converted(measured("crooked", "slanted-receipt"), "--crop", "--deskew")
    assert abs(lean_of_rows(mask)) < 1.5


def test_the_drawing_is_left_alone():
    path = measured("crooked", "drawing")
    assert_array_equal(converted(path, "--deskew"), converted(path))


@pytest.mark.parametrize("name", ["sideways", "vertical-text"])
def test_lines_that_run_down_the_page_are_set_upright(name):
    assert abs(lean_of_rows(converted(measured("crooked", name), "--deskew").T)) <= 0.3


@pytest.mark.parametrize(
    ("folder", "name", "proportions"),
    [
        ("crooked", "banded-card", 85.6 / 54),
        ("crooked", "feeder-overrun-1", 8.5 / 11),
        ("crooked", "feeder-overrun-2", 8.5 / 11),
        ("books", "refused-1", 297 / 210),
        ("books", "refused-2", 210 / 297),
        ("books", "refused-3", 297 / 210),
    ],
)
def test_sheets_that_are_hard_to_find(folder, name, proportions):
    height, width = converted(measured(folder, name), "--crop").shape
    assert width / height == pytest.approx(proportions, rel=0.04)


@pytest.mark.parametrize("number", [1, 2, 3])
def test_a_book_whose_outline_is_in_doubt_stays_whole(number, capsys):
    path = measured("books", f"wrong-crop-{number}")
    assert converted(path, "--crop").shape == converted(path).shape
    assert "not cropped" in capsys.readouterr().err


@pytest.mark.parametrize("flags", [[], ["--crop"]])
@pytest.mark.parametrize("name", [("crooked", "recycled-blank"), ("books", "blank-1")])
def test_blank_pages_are_left_out(name, flags, tmp_path):
    assert command("binarize", measured(*name), "-o", "out.png", "--skip-blank", *flags) == 0
    assert not (tmp_path / "out.png").exists()


@pytest.mark.parametrize("name", ["sideways-1", "sideways-2", "steep-1"])
def test_real_pages_that_are_sideways_or_steep(name):
    mask = converted(measured("books", name), "--deskew")
    assert abs(lean_of_rows(mask.T if name.startswith("sideways") else mask)) < 0.5


def test_a_sheet_whose_edges_cannot_be_seen_gets_a_warning(capsys):
    converted(measured("crooked", "white-on-white"), "--crop")
    assert "too faint to see" in capsys.readouterr().err
    converted(measured("books", "refused-1"), "--crop")
    assert "too faint to see" not in capsys.readouterr().err
