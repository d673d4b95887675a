"""`find_skew`."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image, ImageDraw

import sheets
import thresholding as th
from reference import skew as twin
from support import ROUNDS, awkward, gray, shared
from thresholding._pages import skew


def scan(seed, angle, dpi=150):
    rng = np.random.default_rng(seed)
    return sheets.turned(rng, sheets.printed(rng, dpi), angle)


@pytest.mark.parametrize("seed", range(12 * ROUNDS))
def test_the_kernels_match_their_twins(seed):
    rng = np.random.default_rng(seed)
    page = rng.integers(0, 256, (rng.integers(2, 30), rng.integers(1, 90)), np.uint8)
    contrasts, lean = rng.integers(0, 101, 2).tolist(), rng.uniform(-0.3, 0.3)
    counts = skew.marks_of(page, contrasts, lean, 2, rules := seed % 3 > 0)
    indents = np.rint(-lean * np.arange(len(page))).astype(int)
    expected = twin.count_marks(page, *contrasts, rules, indents - indents.min(), counts.shape[1])
    assert_array_equal(counts, expected)

    strips, slopes = np.ascontiguousarray(counts.T - 300), rng.uniform(-0.3, 0.3, 5)
    expected = [twin.sharpness(strips, row) for row in skew._shifts(len(strips), slopes)]
    assert_array_equal(skew.sharpness(strips, slopes, 2), expected)


def test_printed_pages_are_measured_to_a_tenth_of_a_degree():
    angles = np.random.default_rng(0).uniform(-15, 15, 20)
    errors = [
        abs(th.find_skew(scan(seed, angle, 200)) - angle) for seed, angle in enumerate(angles)
    ]
    assert np.mean(np.less_equal(errors, 0.1)) >= 0.95
    assert max(errors) < 0.5


@pytest.mark.parametrize("angle", [-14.9, -3.3, 0.3, 8])
def test_a_real_page_is_followed_as_it_turns(angle):
    page = Image.fromarray(gray(shared("everyday", "rendered", "page-200dpi-scan.png")))
    turned = page.rotate(angle - th.find_skew(page), Image.Resampling.BICUBIC, True, fillcolor=235)
    assert th.find_skew(turned) == pytest.approx(angle, abs=0.1)


@pytest.mark.parametrize(
    "form",
    [
        lambda page: 255 - page,
        lambda page: page > 128,
        lambda page: page.astype(np.uint16) * 16,
        lambda page: page / 255,
        lambda page: np.where(np.indices(page.shape)[0] < 50, np.nan, page),
        lambda page: np.dstack([page] * 3),
        lambda page: Image.fromarray(page).convert("RGBA"),
        lambda page: page // 8 + 200,
        np.asfortranarray,
    ],
)
def test_any_kind_of_image_gives_the_same_angle(form):
    assert th.find_skew(form(scan(1, -6.4))) == pytest.approx(-6.4, abs=0.1)


def test_steep_and_sideways_pages():
    errors = [
        abs(th.find_skew(np.rot90(scan(int(angle) % 7, angle, 200), quarter_turns)) - angle)
        for angle in (-43, -31, -15.5, -2, 6, 17, 24, 38)
        for quarter_turns in (0, 1)
    ]
    # Columns whose lines do not agree mislead the search on one of these pages.
    assert sorted(errors)[-2] < 0.3 and max(errors) < 0.5


@pytest.mark.parametrize(("uprights", "caption"), [(5, False), (2, True), (5, True)])
@pytest.mark.parametrize("slant", [-0.2, 0.05, 0.12])
def test_a_drawing_goes_by_its_uprights_and_its_caption(slant, uprights, caption):
    page = Image.new("L", (1240, 1754), 240)
    draw = ImageDraw.Draw(page)
    for y in range(400, 1000, 30):
        draw.line((200, y, 1000, y + 800 * slant), 30, 2)
    for x in np.linspace(200, 1000, uprights):
        draw.line((x, 400 + (x - 200) * slant, x, 970 + (x - 200) * slant), 30, 2)
    if caption:
        draw.text((380, 1300), "Figure 12. The roof, seen from the south", 30, sheets.font_of(26))
    assert abs(th.find_skew(sheets.captured(np.random.default_rng(0), np.asarray(page)))) < 0.3


def test_threads_do_not_change_the_angle():
    page = scan(2, 2.2)
    assert len({th.find_skew(page, workers=workers) for workers in (1, 2, 5)}) == 1


def test_what_has_no_lines_has_no_angle():
    rng, (y, x) = np.random.default_rng(0), np.indices((600, 800))
    pages = [
        np.full((600, 800), 200, np.uint8),
        sheets.captured(rng, np.full((600, 800), 200)),
        sheets.captured(rng, 128 + 40 * sheets.smooth(rng, (600, 800), 6)),
        sheets.captured(rng, np.where(y + x / 10 < 300, 200, 60)),  # a horizon
    ]
    assert [th.find_skew(page) for page in pages] == [None] * 4


@pytest.mark.parametrize("find", [th.find_skew, th.find_sheet])
def test_odd_input_is_answered_or_refused(find):
    assert all(find(image) is None for _, image in awkward(40, dimensions=(2,)))
    for shape in [(200,), (5, 200, 200), (0, 200)]:
        with pytest.raises(ValueError, match=r"shape|empty"):
            find(np.zeros(shape, np.uint8))


@pytest.mark.parametrize("shape", [(16, 96), (17, 3000), (3000, 97), (96, 96), (130, 101)])
def test_noise_at_the_least_sizes_raises_nothing(shape):
    rng = np.random.default_rng(0)
    for page in (rng.integers(0, 256, shape, np.uint8), np.indices(shape)[0] % 5 > 0):
        assert abs(th.find_skew(page) or 0) <= 45
        assert th.find_sheet(page) is None or th.find_sheet(page).width > 0
