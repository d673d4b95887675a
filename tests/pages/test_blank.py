"""What `--skip-blank` takes for nothing, and what for something."""

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFilter

import sheets
from everyday import words
from support import ROUNDS, gray, shared
from thresholding._pages.blank import is_blank

MILLIMETRE = 150 / 25.4


def blank(pixels, dpi=None):
    return is_blank(np.asarray(pixels), dpi, 1)


def text(x, y, line, level=30, points=10):
    font = sheets.font_of(round(points * 150 / 72))
    return lambda sheet: ImageDraw.Draw(sheet).text(
        (x * MILLIMETRE, y * MILLIMETRE), line, level, font
    )


def faded_page(sheet):
    for y in range(30, 260, 7):
        text(25, y, words(np.random.default_rng(y), 8), 210)(sheet)


def picture(blur):
    def draw(sheet):
        tones = 140 + 30 * sheets.smooth(np.random.default_rng(0), (300, 400), 80)
        sheet.paste(Image.fromarray(tones.astype(np.uint8)), (400, 500))
        sheet.paste(sheet.filter(ImageFilter.GaussianBlur(blur)))

    return draw


def numbered_disc(sheet):
    for y in (100, 1600):
        ImageDraw.Draw(sheet).circle((1100, y), 22, 20)
    ImageDraw.Draw(sheet).text((1100, 1600), "7", 255, sheets.font_of(22), "mm")


SOMETHING = {
    "a page number": text(104, 282, "1", points=8),
    "a round one": text(190, 8, "0", points=14),
    "a roman one": text(25, 282, "iv"),
    "a light one on a disc": numbered_disc,
    "a pale line": text(40, 140, "Received with thanks", 200, 11),
    "a faded page": faded_page,
    "a rule": lambda sheet: ImageDraw.Draw(sheet).line((300, 900, 900, 900), 180, 2),
    "a stroke off the edge": lambda sheet: ImageDraw.Draw(sheet).arc(
        (300, 1600, 700, 1900), 180, 0, 40, 2
    ),
    "a picture": picture(0),
    "a blurred picture": picture(12),
}


def test_blank_backs_are_nothing():
    backs = (sheets.back(seed, [150, 200][seed % 2]) for seed in range(100, 100 + 40 * ROUNDS))
    assert np.mean([blank(back) for back in backs]) >= 0.95


@pytest.mark.parametrize("kind", SOMETHING)
def test_the_least_content_is_something(kind):
    for seed in range(5):
        assert blank(sheets.back(seed))
        assert not blank(sheets.back(seed, write=SOMETHING[kind])), seed


def test_a_number_that_touches_a_scanners_border_is_something():
    sheet = Image.new("L", (1240, 1754), 235)
    ImageDraw.Draw(sheet).rectangle((0, 0, 40, 1754), 15)
    assert blank(sheet)
    text(6.7, 270, "24")(sheet)
    assert not blank(sheet)


@pytest.mark.parametrize(
    ("paper", "ink"), [((250, 250, 250), (255, 255, 120)), ((0, 130, 0), (255, 0, 0)), (12, 200)]
)
def test_writing_of_any_colour_is_something(paper, ink):
    sheet = Image.new("L" if paper == 12 else "RGB", (1240, 1754), paper)
    assert blank(sheet)
    text(100, 100, "no", ink)(sheet)
    assert not blank(sheet)


def test_a_line_is_found_in_heavy_noise():
    rng, sheet = np.random.default_rng(0), Image.new("L", (1240, 1754), 240)
    assert blank(sheets.captured(rng, np.asarray(sheet), 1.5, 5))
    text(40, 140, "Received with thanks", 205, 11)(sheet)
    assert not blank(sheets.captured(rng, np.asarray(sheet), 1.5, 5))


def test_on_a_large_sheet_a_number_is_no_speck():
    sheet = Image.new("L", (3508, 4961), 240)
    text(300, 800, "3", points=8)(sheet)
    assert not blank(sheet, 150)


def test_a_wash_of_colours_is_a_picture():
    y, x = np.indices((900, 600))
    assert not blank(np.dstack([80 + y // 6, 150 + 0 * x, 240 - y // 6]).astype(np.uint8))


@pytest.mark.parametrize("shape", [(1, 1), (3, 500), (32, 32), (33, 900), (900, 40)])
def test_small_images(shape):
    page = np.full(shape, 230, np.uint8)
    assert blank(page)
    page[len(page) // 4 : len(page) // 4 + 12, 9:11] = 20
    assert blank(page) == (shape == (1, 1))


def test_no_real_page_is_blank_but_the_back():
    assert blank(gray(shared("everyday", "rendered", "blank-back.png")))
    for folder in ("wild", "photos", "test-pages/dibco2013"):
        for path in shared(folder).iterdir():
            if path.suffix in (".png", ".jpg", ".jpeg", ".webp"):
                assert not blank(gray(path)), path.name
