"""The default method, on drawn pages and on real ones."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image, ImageDraw, ImageFilter, ImageFont

import everyday
import thresholding as th
from support import gray, page, shared
from thresholding.metrics import f_measure, recall


def text(size=28, shape=(400, 700), top=20, weight=0):
    """How much of each pixel the letters cover, 0 to 1."""
    canvas = Image.new("L", shape[::-1])
    for y in range(top, shape[0] - size - 10, size * 3 // 2):
        line = "Sphinx of black quartz, judge my vow. " * 4
        ImageDraw.Draw(canvas).text(
            (15, y), line, 255, ImageFont.load_default(size), stroke_width=weight
        )
    canvas.paste(0, (shape[1] - 15, 0, *shape[::-1]))
    return np.asarray(canvas) / 255


def printed(cover, paper=230, ink=30, noise=0):
    levels = paper + (ink - paper) * cover + np.random.default_rng(0).normal(0, noise, cover.shape)
    return levels.clip(0, 255).round().astype(np.uint8)


def bars(width=3, period=12, shape=(200, 300)):
    y, x = np.indices(shape)
    return (
        (x % period < width) & (y % 40 > 12) & (x > 15) & (x < shape[1] - 15) & (y < shape[0] - 15)
    )


@pytest.mark.parametrize("shape", [(64, 64), (900, 700)])
def test_a_blank_page_has_no_ink(shape):
    rng = np.random.default_rng(0)
    assert th.binarize(rng.integers(238, 242, shape, dtype=np.uint8)).all()
    assert th.binarize(rng.choice(np.uint8([238, 241]), shape)).all()
    for paper, noise in (
        (240, 0),
        (200, 3),
        (200, 8),
        (90, 5),
        (np.linspace(60, 250, shape[1]), 2),
    ):
        assert th.binarize(printed(np.zeros(shape), paper, noise=noise)).all()


@pytest.mark.parametrize("band", [(60, 120, 0, 300), (45, 85, 40, 250), (0, 200, 100, 160)])
@pytest.mark.parametrize("width", [2, 3, 5])
@pytest.mark.parametrize("noise", [0, 3])
def test_a_highlighter_leaves_the_strokes_alone(band, width, noise):
    strokes, paper = bars(width, 4 * width), np.full((200, 300), 255)
    paper[band[0] : band[1], band[2] : band[3]] = 130
    assert f_measure(th.binarize(printed(strokes * 1.0, paper, 20, noise)), ~strokes) > 99


@pytest.mark.parametrize("noise", [0, 5])
@pytest.mark.parametrize("stroke", [16, 40, 70])
def test_heavy_strokes_are_solid(noise, stroke):
    headline = np.zeros((700, 700), bool)
    headline[30:270, 40:340] = True
    headline[30 + stroke : 270 - stroke, 40 + stroke : 340 - stroke] = False
    headline[30 : 30 + stroke, 400:660] = headline[30:270, 510 : 510 + stroke] = True
    cover = np.maximum(text(shape=(700, 700), top=310), headline)
    mask = th.binarize(printed(cover, noise=noise))
    assert f_measure(mask[:290], ~headline[:290]) > 99.5
    assert recall(mask[290:], cover[290:] < 0.5) > 97


def test_light_on_dark():
    cover = text(weight=1)
    image = printed(cover, 30, 230, noise=3)
    assert f_measure(th.binarize(image, polarity="light"), cover < 0.5) > 93
    assert_array_equal(th.binarize(image, polarity="light"), th.binarize(255 - image))
    assert_array_equal(th.binarize(image), ~th.binarize(255 - image))


@pytest.mark.parametrize("size", [20, 40, 80, 240])
@pytest.mark.parametrize("noise", [0, 6])
def test_any_resolution_under_a_shadow(size, noise):
    cover = text(size, (12 * size, 20 * size), weight=size // 40)
    light = np.linspace(1, 0.3, cover.shape[1])
    mask = th.binarize(printed(cover, 240 * light, 40 * light, noise))
    assert f_measure(mask, cover < 0.5) > (80 if size == 20 else 92)


@pytest.mark.parametrize(("width", "period"), [(1, 6), (2, 5), (3, 6), (8, 16), (40, 80)])
@pytest.mark.parametrize("noise", [0, 2])
def test_crisp_patterns_come_out_whole(width, period, noise):
    strokes = bars(width, period)
    image = printed(strokes * 1.0, np.linspace(250, 200, 300), noise=noise)
    assert f_measure(th.binarize(image), ~strokes) > 98


def test_one_faint_word_on_an_empty_page():
    cover = np.pad(text(shape=(70, 120), weight=1), ((900, 530), (300, 700)))
    assert f_measure(th.binarize(printed(cover, 220, 180, noise=2)), cover < 0.5) > 90


@pytest.mark.parametrize("paper", [12, 30, 60])
def test_an_underexposed_page(paper):
    cover = text(weight=1)
    assert f_measure(th.binarize(printed(cover, paper, paper / 5, 0.4)), cover < 0.5) > 93


def test_a_soft_stain_and_a_black_margin_are_not_ink():
    cover, stain = text(weight=1), Image.new("L", (700, 400), 230)
    ImageDraw.Draw(stain).ellipse((200, 100, 330, 230), 90)
    paper = np.asarray(stain.filter(ImageFilter.GaussianBlur(12))).astype(float)
    image = np.pad(printed(cover, paper, 20, noise=3), 60, constant_values=10)
    assert f_measure(th.binarize(image), np.pad(cover, 60) < 0.5) > 92


def test_a_bilevel_page_is_left_as_it_is():
    mask = np.random.default_rng(0).random((50, 60)) > 0.3
    for image in (mask, mask * np.uint8(255), mask * 1.0):
        assert_array_equal(th.binarize(image), mask)


@pytest.mark.parametrize("level", [0, 1, 100, 255])
def test_a_flat_page_is_blank_unless_it_is_the_colour_of_ink(level):
    flat = np.full((40, 50), level, np.uint8)
    assert (th.binarize(flat) == (level > 0)).all()
    assert (th.binarize(flat, polarity="light") == (level < 255)).all()


def test_depth_and_scale_do_not_matter():
    image = page((200, 200))
    expected = th.binarize(image)
    for other in (
        image.astype(np.uint16) * 257,
        image / 255,
        image.astype(np.float32),
        image.astype(int),
    ):
        assert_array_equal(th.binarize(other), expected)
    twelve_bits = image.astype(np.uint16) * 16
    twelve_bits[0, 0] = 65535
    for other in (twelve_bits, image * 1e-6, image.astype(np.int16) - 128):
        assert f_measure(th.binarize(other), expected) > 99


def test_sensitivity_is_safe_to_turn():
    cover = text() * np.linspace(0.1, 1, 700)
    scan = everyday.office_page(5, 200, "photo", elements=["body", "grey 150", "show-through"])
    for image, darkest in (
        (printed(cover, noise=3), cover > 0.8),
        (scan.image, scan.ink & (np.arange(len(scan.ink)) < scan.rows["body"].stop)[:, None]),
    ):
        masks = [th.binarize(image, sensitivity=s) for s in (0.25, 0.35, 0.5, 0.7, 1, 1.4, 2, 4)]
        inks = [np.count_nonzero(~mask) for mask in masks]
        assert inks == sorted(set(inks))
        assert min(recall(mask, ~darkest) for mask in masks) > 90


@pytest.mark.parametrize(
    ("folder", "mean", "worst"),
    [("test-pages", 92.9, 60), ("pages", 90.5, 60), ("show-through", 88, 60)],
)
def test_real_pages(folder, mean, worst):
    scores = [
        f_measure(th.binarize(gray(path)), gray(path.parent / "truth" / path.name) > 127)
        for path in sorted(shared(folder).glob("*/*.png"))
    ]
    assert np.mean(scores) >= mean
    assert min(scores) >= worst


def test_a_low_sensitivity_keeps_most_of_every_real_page():
    for path in sorted(shared("test-pages").glob("*/*.png")):
        image, truth = gray(path), gray(path.parent / "truth" / path.name) > 127
        quarter, half, usual = (th.binarize(image, sensitivity=s) for s in (0.25, 0.5, 1))
        assert recall(quarter, truth) >= 50
        assert recall(half, truth) >= 75
        assert (quarter >= half).all()
        assert (half >= usual).all()


@pytest.mark.parametrize("width", range(8, 24, 3))
def test_grey_strokes_about_as_wide_as_the_window_for_the_paper(width):
    heavy = np.pad(bars(width, 60, (120, 700)), ((0, 380), (0, 0)))
    image = printed(text(shape=(500, 700), top=140) + 0.7 * heavy, noise=4)
    assert f_measure(th.binarize(image)[:120], ~heavy[:120]) > 98


def test_few_words_on_a_long_highlight():
    cover, paper = text(shape=(400, 900), weight=1), np.full((400, 900), 255)
    cover[60:105, 250:] = 0
    paper[62:102, 10:880] = 115
    assert f_measure(th.binarize(printed(cover, paper, 20, 2))[:110], cover[:110] < 0.5) > 88
