"""Stage 2 of `auto` makes one decision for each area, here from made-up odds."""

import numpy as np
import pytest

from thresholding._methods.auto.areas import MOST_CELLS, decided, find_areas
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
    areas = areas_from(odds)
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
    surround = find_areas(network, cells, None, 1).surround
    assert surround.shape == cells.mean.shape
    assert abs(surround.mean() - np.mean(page == 20)) < 0.02
