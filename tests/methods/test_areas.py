"""`auto` makes one decision for each area, here from made-up logits."""

import numpy as np
import pytest

from thresholding._methods.auto.areas import MAX_CELLS, areas_from_logits, find_areas, merge_factor
from thresholding._methods.auto.cells import cells_of
from thresholding._methods.auto.network import LOGIT_UNIT

AREA, SURROUND, PICTURE, SHAPE, SOLID = range(5)


def plain():
    return np.full((5, 60, 80), -8.0)


def areas_from(logits, tones=200):
    return areas_from_logits(
        (logits * LOGIT_UNIT).astype(np.int8), np.full((60, 80), tones, np.uint8)
    )


@pytest.mark.parametrize(
    ("question", "kind"),
    [(SOLID, "solids"), (SHAPE, "shapes"), (PICTURE, "pictures"), (SURROUND, "surround")],
)
def test_a_long_empty_end_follows_the_writing_at_the_other(question, kind):
    logits = plain()
    logits[AREA, 5:10] = logits[AREA, 20:25] = 4
    logits[question, 5:10], logits[question, 5:10, :15] = -2, 7
    logits[question, 20:25], logits[question, 20:25, :15] = 2, -7
    areas = areas_from(logits)
    assert np.flatnonzero(getattr(areas, kind).all(1)).tolist() == [*range(4, 11)]
    assert np.flatnonzero(areas.tints.all(1)).tolist() == [*range(19, 26)]
    assert np.sum(areas) == 14 * 80


def test_a_sure_bar_that_touches_a_margin_stays_solid():
    logits = plain()
    logits[AREA, :, :20] = logits[AREA, 5:10] = 4
    logits[SURROUND, :, :20], logits[SOLID, 5:10, 20:] = 8, 7
    areas = areas_from(logits)
    assert areas.solids[5:10, 20:].all()
    assert not areas.surround[:, 21:].any()
    assert areas.surround[:, :20].all()


def test_a_bar_does_not_blacken_the_tint_that_touches_it():
    logits, tones = plain(), np.full((60, 80), 240, np.uint8)
    logits[AREA, 10:30], logits[SOLID, 10:20], logits[SOLID, 20:30] = 6, 7, -3
    tones[10:20], tones[20:30] = 50, 200
    areas = areas_from(logits, tones)
    assert areas.solids[10:20].all()
    assert not areas.solids[21:].any()


def test_an_area_reaches_through_doubtful_cells():
    logits = plain()
    logits[AREA, 5:10], logits[AREA, 5:10, 30:50], logits[SOLID, :, 50:] = 4, -1, 2
    areas = areas_from(logits)
    assert areas.tints[5:10, 50:].all()
    assert not areas.solids.any()


@pytest.mark.parametrize(("middle", "kind"), [(-8, "surround"), (2, "pictures")])
def test_a_desk_has_a_page_on_it(middle, kind):
    logits = plain()
    logits[[AREA, SURROUND]], logits[PICTURE] = 6, 2
    logits[AREA, 20:40, 25:55] = middle
    assert getattr(areas_from(logits), kind)[:20].all()


@pytest.mark.parametrize(("others", "kind"), [(-8, "solids"), (-1, "pictures")])
def test_a_band_on_a_photograph_keeps_its_fill_only_if_it_is_sure(others, kind):
    logits = plain()
    logits[[AREA, PICTURE]], logits[SOLID, 50:] = 6, 6
    logits[PICTURE, 50:] = others
    assert getattr(areas_from(logits), kind)[52:].all()


def test_a_doubtful_patch_is_no_sheet():
    logits = plain()
    logits[[AREA, SURROUND]], logits[AREA, 15:45, 20:60] = 3, -1.5
    assert areas_from(logits).pictures.all()


def test_a_doubtful_tint_is_a_solid_and_a_tiny_one_is_paper():
    logits = plain()
    logits[AREA, 10:30, 10:30] = logits[AREA, 40:44, 40:44] = 6
    logits[SOLID, :35] = -0.5
    areas = areas_from(logits)
    assert areas.solids[10:30, 10:30].all()
    assert not areas.tints.any()


def test_plain_paper_is_of_no_kind_whatever_the_other_answers():
    logits = np.full((5, 60, 80), 6.0)
    logits[AREA] = -1
    assert not np.any(areas_from(logits))


@pytest.mark.parametrize("shape", [(1, 1), (1500, 1500), (3001, 2003), (9, 400_000)])
def test_the_network_sees_a_large_page_whole(shape):
    def network(planes, workers):
        assert planes[..., 0].size < 1.1 * MAX_CELLS
        return np.where(planes[..., 0] > 80, np.int8(60), np.int8(-60))[None].repeat(5, 0)

    page = np.full(shape, 240, np.uint8)
    page[:, : shape[1] // 2] = 20
    cells = cells_of(page, 1)
    surround = find_areas(network, cells, None, merge_factor(cells), 1).surround
    assert surround.shape == cells.mean.shape
    assert abs(surround.mean() - np.mean(page == 20)) < 0.02
