"""`find_sheet`, which must never leave writing out."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image, ImageDraw

import sheets
import thresholding as th
from support import ROUNDS, shared
from thresholding import files
from thresholding._pages.perspective import from_unit_square, mapped


def beyond(sheet, points):
    """How far the farthest lies outside, as a share of the sheet."""
    places = mapped(np.linalg.inv(from_unit_square(sheet.corners)), np.array(points, float))
    return max(-places.min(), places.max() - 1)


def on_desk(rng, *pasted):
    desk = Image.fromarray(sheets.desk(rng, (1000, 1400)).clip(0, 130).astype(np.uint8))
    for image, place in pasted:
        desk.paste(image.point(lambda level: 0.9 * level), place)
    return desk


@pytest.mark.parametrize("seed", range(12 * ROUNDS))
def test_a_photographed_sheet_has_its_corners_and_proportions(seed):
    photo = sheets.photo(seed)
    sheet = th.find_sheet(photo.image)
    assert_allclose(sheet.corners, photo.corners, atol=6)
    assert sheet.width / sheet.height == pytest.approx(photo.proportions, rel=0.03)


@pytest.mark.parametrize(
    "form",
    [
        th.to_gray,
        lambda image: th.to_gray(image).astype(np.uint16) * 16,
        lambda image: image / 255,
        lambda image: Image.fromarray(image).convert("RGBA"),
    ],
)
def test_any_kind_of_image_gives_the_same_sheet(form):
    photo = sheets.photo(1)
    assert_allclose(th.find_sheet(form(photo.image)).corners, photo.corners, atol=6)


def test_neither_threads_nor_the_channel_axis_change_it():
    image = sheets.photo(2).image
    turned = th.find_sheet(np.moveaxis(image, -1, 0), channel_axis=0, workers=3)
    assert_array_equal(turned.corners, th.find_sheet(image, workers=1).corners)


@pytest.mark.parametrize("bilevel", [False, True])
@pytest.mark.parametrize(
    "border", [(40, 30, 60, 25), (0, 0, 70, 90), (0, 0, 0, 300), (35, 0, 0, 0)]
)
def test_a_scanners_black_border_is_no_part_of_the_sheet(border, bilevel):
    rng, (left, top, right, bottom) = np.random.default_rng(4), border
    page = np.asarray(sheets.printed(rng))
    scan = np.pad(page, [(top, bottom), (left, right)], constant_values=12)
    sheet = th.find_sheet(scan > 150 if bilevel else sheets.captured(rng, 0.9 * scan))
    assert_allclose(sheet.corners[0], (left, top), atol=8)
    assert_allclose(sheet.corners[2], np.add((left, top), page.shape[::-1]), atol=8)


def test_a_black_heading_is_no_border():
    page = sheets.printed(np.random.default_rng(0))
    page.paste(12, (0, 0, page.width, 300))
    ImageDraw.Draw(page).text((150, 110), "Annual report", 255, sheets.font_of(70))
    assert th.find_sheet(page) is None


@pytest.mark.parametrize("seed", range(4))
def test_a_page_that_fills_the_image_has_no_edges(seed):
    rng = np.random.default_rng(seed)
    page = sheets.printed(rng, 100)
    ImageDraw.Draw(page).rectangle((30, 30, 790, 1000), None, 20, 1 + seed)  # nor is a frame one
    assert th.find_sheet(sheets.captured(rng, 0.9 * np.asarray(page))) is None


@pytest.mark.parametrize("seed", range(6))
def test_two_sheets_are_not_cropped(seed):
    rng = np.random.default_rng(seed)
    first, second = (
        sheets.printed(rng, 70),
        sheets.printed(rng, 70, [sheets.A4, (90, 60)][seed % 2]),
    )
    image = on_desk(rng, (first, (60, 90)), (second, (760, 120)))
    assert th.find_sheet(sheets.captured(rng, np.asarray(image))) is None


@pytest.mark.parametrize("seed", range(6))
def test_writing_on_the_desk_is_not_left_out(seed):
    rng = np.random.default_rng(seed)
    image = on_desk(rng, (sheets.printed(rng, 70), (100, 90)))
    assert th.find_sheet(sheets.captured(rng, np.asarray(image))) is not None
    ImageDraw.Draw(image).text(
        (850, 400), "Box 14, folder 3", "white", sheets.font_of(24 + 6 * seed)
    )
    assert th.find_sheet(sheets.captured(rng, np.asarray(image))) is None


@pytest.mark.parametrize("label", ["Box 14", "A-12", "Box 14\nFolder 3\nLetter 27\n1923 March"])
def test_nor_is_a_short_label(label):
    rng = np.random.default_rng(0)
    image = on_desk(rng, (sheets.printed(rng, 70), (100, 90)))
    ImageDraw.Draw(image).text((950, 400), label, "white", sheets.font_of(36))
    assert th.find_sheet(sheets.captured(rng, np.asarray(image))) is None


@pytest.mark.parametrize("seed", range(8))
def test_a_card_keeps_its_dark_band(seed):
    rng = np.random.default_rng(seed)
    card = sheets.printed(rng, 250, (86, 54))
    top = 0 if seed % 2 else card.height - 120
    card.paste(25, (0, top, card.width, top + 120))
    ImageDraw.Draw(card).text(
        (60, top + 30), "MEMBERSHIP CARD"[: 15 - seed], 250, sheets.font_of(56)
    )
    ground = sheets.desk(rng, (900, 1200)).clip(80, 150)
    photo = sheets.photographed(rng, card, (1200, 900), ground)
    sheet = th.find_sheet(photo.image)
    assert beyond(sheet, photo.corners) < 0.01
    assert_allclose(sheet.corners, photo.corners, atol=0.02 * sheet.width)


@pytest.mark.parametrize("level", [150, 215])
def test_a_feeders_overrun_is_no_part_of_the_sheet(level):
    rng = np.random.default_rng(level)
    page = np.asarray(sheets.printed(rng, 100, (216, 279))) * 0.95
    scan = np.pad(page, [(0, 300), (0, 0)], constant_values=level)
    sheet = th.find_sheet(sheets.captured(rng, scan))
    assert (sheet.height, sheet.width) == pytest.approx(page.shape, abs=6)


def test_real_photos_keep_their_lines_and_have_their_corners():
    near = []
    for entry in json.loads(shared("wild", "images.json").read_text("utf-8")):
        (page,) = files.read_pages(shared("wild", entry["file"]), colour=True)
        sheet, size = th.find_sheet(page.image), page.image.shape[1::-1]
        for box, text in entry["lines"] if sheet else ():
            # A line's box has a margin, which may overhang the paper.
            assert beyond(sheet, np.reshape(box, (4, 2)).clip(0, size)) < 0.01, (
                entry["file"],
                text,
            )
        if "outline" in entry and sheet:
            misses = (
                sheet.corners.clip(0, size)[:, None] - np.reshape(entry["outline"], (4, 2)) * size
            )
            near.append(np.linalg.norm(misses, axis=-1).min(1).max() <= 0.06 * max(size))
    assert sum(near) >= 16
