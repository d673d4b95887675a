"""Stage 2 of `auto` makes one decision for each area, here from made-up odds."""

import numpy as np
import pytest

from thresholding._methods.auto.areas import MOST_CELLS, decided, find_areas, merging
from thresholding._methods.auto.cells import cells_of
from thresholding._methods.auto.network import ODDS_UNIT

AREA, SURROUND, PICTURE, SHAPE, SOLID = range(5)


def plain():
    return np.full((5, 60, 80), -8.0)


def areas_from(odds, tones=None):
    ramp = (np.indices((60, 80)).sum(0) * 8 // 5).astype(np.uint8)
    return decided((odds * ODDS_UNIT).astype(np.int8), ramp if tones is None else tones)


@pytest.mark.parametrize(
    ("question", "kind"), [(SOLID, "solids"), (SHAPE, "shapes"), (SURROUND, "surround")]
)
def test_a_long_empty_end_follows_the_writing_at_the_other(question, kind):
    odds = plain()
    odds[AREA, 5:10] = odds[AREA, 20:25] = 4
    odds[question, 5:10], odds[question, 5:10, :15] = -2, 7
    odds[question, 20:25], odds[question, 20:25, :15] = 2, -7
    areas = areas_from(odds, np.full((60, 80), 200, np.uint8))
    assert np.flatnonzero(getattr(areas, kind).all(1)).tolist() == [*range(4, 11)]
    assert np.flatnonzero(areas.tints.all(1)).tolist() == [*range(19, 26)]
    assert np.sum(areas) == 14 * 80


@pytest.mark.parametrize(
    ("area", "solid", "kind"),
    [(6, 0, "solids"), (6, -1, "solids"), (6, -2, "tints"), (1, -1.3, "tints")],
)
def test_a_sure_area_goes_white_only_if_it_is_surely_a_tint(area, solid, kind):
    odds = plain()
    odds[AREA, 10:30, 10:20], odds[SOLID, 10:30, 10:20] = area, solid
    assert getattr(areas_from(odds), kind)[10:30, 10:20].all()


def test_a_sure_bar_that_touches_a_margin_stays_solid():
    odds = plain()
    odds[AREA, :, :20] = odds[AREA, 5:10] = 4
    odds[SURROUND, :, :20], odds[SOLID, 5:10, 20:] = 8, 7
    areas = areas_from(odds)
    assert areas.solids[5:10, 20:].all()
    assert not areas.surround[:, 21:].any()
    assert areas.surround[:, :20].all()


def test_a_bar_does_not_blacken_the_tint_that_touches_it():
    odds, tones = plain(), np.full((60, 80), 240, np.uint8)
    odds[AREA, 10:30], odds[SOLID, 10:20], odds[SOLID, 20:30] = 6, 7, -3
    tones[10:20], tones[20:30] = 50, 200
    areas = areas_from(odds, tones)
    assert areas.solids[10:20].all()
    assert not areas.solids[21:].any()


@pytest.mark.parametrize(("other", "kind"), [(40, "solids"), (120, "shapes")])
def test_shapes_that_are_all_nearly_black_are_solid(other, kind):
    odds, tones = plain(), np.full((60, 80), 240, np.uint8)
    odds[[AREA, SHAPE], 10:50, 10:40], tones[10:50, 10:25], tones[10:50, 25:40] = 6, 30, other
    areas = areas_from(odds, tones)
    assert getattr(areas, kind)[10:50, 10:40].all()
    assert np.sum(areas) == 42 * 32


@pytest.mark.parametrize(("middle", "kind"), [(-8, "surround"), (2, "pictures")])
def test_a_desk_has_a_page_on_it(middle, kind):
    odds = plain()
    odds[[AREA, SURROUND]], odds[PICTURE] = 6, 2
    odds[AREA, 20:40, 25:55], odds[PICTURE, 20:40, 25:55] = -3, middle
    assert getattr(areas_from(odds), kind)[:20].all()


@pytest.mark.parametrize(
    ("slope", "page", "kind"), [(0, 20, "surround"), (2, 20, "pictures"), (0, 0, "pictures")]
)
def test_an_even_texture_around_a_page_is_no_picture(slope, page, kind):
    odds, grain = plain(), np.random.default_rng(0).integers(0, 90, (60, 80))
    odds[[AREA, PICTURE]] = 6
    odds[:, 20 : 20 + page, 25:55] = -8
    assert getattr(areas_from(odds, np.uint8(grain + slope * np.arange(80))), kind)[:20].all()


def test_a_tint_has_room_for_a_word():
    odds = plain()
    odds[AREA, 10:15, 10:15] = odds[AREA, 30:33, 10:30] = 6
    areas = areas_from(odds)
    assert areas.tints[30:33, 10:30].all()
    assert not np.any(areas, 0)[:20].any()


def test_a_photograph_with_no_paper_in_sight_has_no_holes():
    odds = plain()
    odds[[AREA, PICTURE]], odds[PICTURE, :10, :10] = 6, -6
    assert areas_from(odds).pictures.all()


@pytest.mark.parametrize(
    ("left", "surround", "kind"), [(0, -1, "surround"), (0, -4, "solids"), (20, -1, "solids")]
)
def test_a_doubtful_area_along_the_frame_is_a_margin(left, surround, kind):
    odds, columns = plain(), slice(left, left + 8)
    odds[[AREA, SOLID], :, columns], odds[SURROUND, :, columns] = 6, surround
    assert getattr(areas_from(odds), kind)[:, columns].all()


def test_only_a_broad_and_sure_picture_is_dithered():
    odds, expected = plain(), np.zeros((60, 80), bool)
    odds[PICTURE, 5:25, 5:30], expected[4:26, 4:31] = 4, True
    odds[PICTURE, 20:22, 20:22] = -3  # a hole
    odds[PICTURE, 35:55, 5:30] = 0.5
    odds[PICTURE, :, 60:66] = 6
    odds[AREA] = np.where(odds[PICTURE] > -8, 8, -8)
    assert (areas_from(odds).pictures == expected).all()


def test_a_flat_sheet_is_no_picture():
    odds, tones = plain(), np.full((60, 80), 240, np.uint8)
    odds[[AREA, PICTURE], 5:55, 5:75], tones[5:55, 5:75] = 6, 100
    assert not areas_from(odds, tones).pictures.any()


@pytest.mark.parametrize("shape", [(1, 1), (1500, 1500), (3001, 2003), (9, 400_000)])
def test_the_network_sees_a_large_page_whole(shape):
    def network(planes, workers):
        assert planes[..., 0].size < 1.1 * MOST_CELLS
        return np.where(planes[..., 0] > 80, np.int8(60), np.int8(-60))[None].repeat(5, 0)

    page = np.full(shape, 240, np.uint8)
    page[:, : shape[1] // 2] = 20
    cells = cells_of(page, 1)
    surround = find_areas(network, cells, None, merging(cells), 1).surround
    assert surround.shape == cells.mean.shape
    assert abs(surround.mean() - np.mean(page == 20)) < 0.02


@pytest.mark.parametrize(
    ("shape", "tone", "kind"), [(2, 100, "solids"), (6, 100, "shapes"), (2, 200, "shapes")]
)
def test_a_deep_shape_that_is_in_doubt_is_a_logo(shape, tone, kind):
    odds, tones = plain(), np.full((60, 80), 240, np.uint8)
    odds[[AREA, SOLID], 10:30, 10:30], odds[SHAPE], tones[10:30, 10:30] = 5, shape, tone
    assert getattr(areas_from(odds, tones), kind)[10:30, 10:30].all()


@pytest.mark.parametrize(("side", "solid", "found"), [(4, 4, True), (4, 0, False), (2, 4, False)])
def test_a_headline_on_a_huge_page_is_solid_though_few_cells_wide(side, solid, found):
    odds, tones = plain(), np.full((60, 80), 240, np.uint8)
    odds[AREA, 10:25, 10:12], odds[SOLID], tones[10:25, 10:12] = -2, solid, 30
    solids = decided((odds * ODDS_UNIT).astype(np.int8), tones, side).solids
    assert solids.sum() == found * 17 * 4
