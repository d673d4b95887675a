"""Stage 3 of `auto` makes one decision for each area, here from made-up odds."""

import numpy as np

from thresholding._methods.auto.areas import find_areas
from thresholding._methods.auto.measure import Area, cells_of, measured
from thresholding._methods.auto.network import ODDS_UNIT

DARK, SOLID, PICTURE = range(3)


def plain():
    return np.full((3, 60, 80), -8.0)


def areas_from(odds, page=None):
    ramp = (np.indices((480, 640)).sum(0) // 5).astype(np.uint8)
    cells = cells_of(ramp if page is None else page, 1)
    return find_areas(lambda *_: (odds * ODDS_UNIT).astype(np.int8), cells, measured(cells, 1), 1)


def test_a_long_empty_end_follows_the_writing_at_the_other():
    odds = plain()
    odds[DARK, 5:10] = odds[DARK, 20:25] = 4
    odds[SOLID, 5:10], odds[SOLID, 5:10, :15] = -2, 7
    odds[SOLID, 20:25], odds[SOLID, 20:25, :15] = 2, -7
    kinds = areas_from(odds).kinds
    assert (kinds[4:11] == Area.SOLID).all()
    assert (kinds[11:19] == Area.PLAIN).all()
    assert (kinds[19:26] == Area.GROUND).all()


def test_a_sure_bar_that_touches_a_margin_stays_solid():
    odds = plain()
    odds[DARK, :, :20] = odds[DARK, 5:10] = 4
    odds[SOLID, 5:10, 20:] = 7
    kinds = areas_from(odds).kinds
    assert (kinds[5:10, 20:] == Area.SOLID).all()
    assert (kinds[:, :19] == Area.GROUND).all()


def test_only_a_broad_and_sure_picture_is_dithered():
    odds, expected = plain(), np.zeros((60, 80), bool)
    odds[PICTURE, 5:25, 5:30], expected[5:25, 5:30] = 4, True
    odds[PICTURE, 20:22, 20:22] = -3  # a hole
    odds[PICTURE, 35:55, 5:30] = 0.5
    odds[PICTURE, :, 60:66] = 6
    assert (areas_from(odds).pictures == expected).all()


def test_a_flat_sheet_is_no_picture_and_with_dark_writing_no_solid():
    odds, page = plain(), np.full((480, 640), 240, np.uint8)
    odds[:, 5:55, 5:75], page[40:440, 40:600] = 6, 100
    for ink, kind in ((100, Area.SOLID), (240, Area.SOLID), (20, Area.GROUND)):
        page[200:224, 200:320:8] = page[200:224, 201:320:8] = ink
        areas = areas_from(odds, page)
        assert (areas.kinds[5:55, 5:75] == kind).all()
        assert not areas.pictures.any()
