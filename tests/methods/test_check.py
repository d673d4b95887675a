"""`auto` checks its networks against a local threshold, and restores what they lost."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from typed_pages import scanned, typed

import thresholding as th
import traps
from support import ROUNDS
from thresholding._core import kernels
from thresholding._methods import auto
from thresholding._methods.auto.areas import Areas
from thresholding._methods.auto.network import LOGIT_UNIT

ndimage = pytest.importorskip("scipy.ndimage")


@pytest.mark.parametrize("seed", range(20 * ROUNDS))
def test_the_votes_match_their_definition(seed):
    rng = np.random.default_rng(seed)
    rows, columns = shape = rng.integers(1, 90, 2)
    page, logits = rng.integers(256, size=shape, dtype="u1"), rng.integers(-128, 128, shape, "i1")
    grids = np.sort(rng.integers(256, size=(3, -(-rows // 8), columns), dtype="u1"), 0)[[1, 2, 0]]
    limits, paper, dips = grids.repeat(8, 1)[:, :rows].astype(int)
    low, lost = ndimage.minimum_filter(page, 3, mode="nearest"), np.empty(shape, bool)
    means = page.astype(int)
    for _ in range(2):
        rows_around = np.pad(means, ((1, 1), (0, 0)), "edge")
        means = (((rows_around[:-2] + rows_around[2:] + 1) // 2 + means + 1) // 2).T
    broad = (page < limits) & (page - low < (paper - low) // 4)
    voted = broad | (means - page > dips)
    expected, black = logits.clip(max=111) + 16 * voted, 0
    for band in (0, rows // 3), (rows // 3, rows):
        black += kernels.votes.add(page, *grids, 16, logits, lost, *band)
    assert_array_equal(logits, expected)
    assert_array_equal(lost, broad & (expected <= 0))
    assert black == np.count_nonzero(expected > 0)


@pytest.mark.parametrize(("logit", "closed"), [(-1, True), (-6, False)])
def test_gaps_in_strokes_close_where_the_network_is_in_doubt(monkeypatch, logit, closed):
    def cut_then_check(black, *others):
        black[::5] = np.minimum(black[::5], round(logit * LOGIT_UNIT))
        check(black, *others)

    cover, check = typed((900, 1200), 50), auto.restore_losses
    monkeypatch.setattr(auto, "restore_losses", cut_then_check)
    mask = th.binarize(scanned(np.linspace(150, 230, 1200) * (1 - 0.8 * cover), blur=0.5))
    share = np.mean(~mask[::5][cover[::5] == 1])
    assert share > 0.95 if closed else share < 0.05


def test_lines_that_were_dropped_from_a_grid_come_back(monkeypatch):
    def drop_then_check(black, *others):
        black[upright > level] = -100
        check(black, *others)

    (y, x), check = np.indices((900, 1200)) - 40, auto.restore_losses
    inside = (y >= 0) & (y < 805) & (x >= 0) & (x < 1005)
    level, upright = inside & (y % 200 < 5), inside & (x % 200 < 5)
    monkeypatch.setattr(auto, "restore_losses", drop_then_check)
    depths = np.maximum(0.8 * level, 0.4 * upright)
    mask = th.binarize(scanned(np.linspace(150, 230, 1200) * (1 - depths)))
    assert traps.spread_by(~mask, 1)[upright].mean() > 0.85


def test_a_hairline_beside_deep_ink_stays_where_the_network_is_in_doubt(monkeypatch):
    def doubt_then_check(black, *others):
        black[404] = -LOGIT_UNIT
        check(black, *others)

    levels, check = np.full((600, 800), 230.0), auto.restore_losses
    levels[396:400, 100:700], levels[404, 100:700] = 20, 180
    monkeypatch.setattr(auto, "restore_losses", doubt_then_check)
    mask = th.binarize(scanned(levels, blur=0.3, noise=1))
    assert np.mean(~mask[404, 100:700]) > 0.95
    assert mask[404, :80].all()


@pytest.mark.parametrize("size", [36, 54])
@pytest.mark.parametrize("angle", [0, 20, 45, 90])
def test_strokes_that_a_long_shake_smears_stay(angle, size):
    cover, length = typed((900, 900), size), size // 3 | 1
    trail = ndimage.rotate(np.pad(np.ones((1, length)), ((length // 2,), (0,))), angle, order=1)
    smeared = ndimage.convolve(cover, trail / trail.sum())
    ink = ~th.binarize(scanned(np.linspace(160, 230, 900) * (1 - 0.75 * smeared), blur=0.3))
    assert traps.spread_by(ink, 1)[cover > 0.5].mean() > 0.95
    assert ink[~traps.spread_by(smeared > 0, 3)].mean() < 0.002


@pytest.mark.parametrize("blur", [0.5, 2])
def test_slanting_rules_or_a_dark_margin_are_no_shake(monkeypatch, blur):
    y, x = np.indices((900, 900))
    levels = 220 * (1 - 0.8 * typed((900, 900))) * np.where((y + x / 30) % 45 < 2, 0.4, 1)
    page = scanned(np.where(x < 30 + y / 40, 10, levels), blur)
    mask = th.binarize(page)
    monkeypatch.setattr(auto.check, "_has_motion_blur", lambda *_: False)
    assert_array_equal(th.binarize(page), mask)
    monkeypatch.setattr(auto.check, "_has_motion_blur", lambda *_: True)
    assert (th.binarize(page) != mask).any()


@pytest.fixture
def tints_only(monkeypatch):
    """Whatever the area network finds is taken for a tint."""

    def mistaken(*arguments):
        found = np.any(find_areas(*arguments), 0)
        return Areas(*(found & (kind == "tints") for kind in Areas._fields))

    find_areas = auto.find_areas
    monkeypatch.setattr(auto, "find_areas", mistaken)


@pytest.mark.parametrize("depth", [0.3, 0.45, 0.6])
@pytest.mark.usefixtures("tints_only")
def test_a_logo_that_is_taken_for_a_tint_keeps_its_outline(depth):
    y, x = np.ogrid[-700:300, -300:700]
    shapes = (np.hypot(y, x) < 150) | (abs(y) < 60) & (abs(x - 420) < 160)
    cross = (abs(abs(y) - abs(x)) < 3) & (abs(x) < 60)
    ink = np.maximum(typed((1000, 1000)), cross)
    mask = th.binarize(
        scanned(np.linspace(215, 235, 1000) * (1 - depth * shapes) * (1 - 0.9 * ink))
    )
    assert traps.spread_by(~mask, 3)[shapes & traps.spread_by(~shapes, 1)].mean() > 0.95
    assert np.mean(~mask[cross]) > 0.9


@pytest.mark.usefixtures("tints_only")
def test_a_tint_with_writing_gets_no_outline():
    cover = typed((900, 600))
    levels = np.full((900, 800), 235.0)
    levels[100:260, 80:650] = 150
    cover = np.pad(cover, ((0, 0), (100, 100)))
    mask = th.binarize(scanned(levels * (1 - 0.9 * cover)))
    assert mask[~traps.spread_by(cover > 0, 2)].mean() > 0.9995


@pytest.mark.parametrize(("columns", "restored"), [(30, True), (300, False)])
def test_dropped_letters_come_back_unless_they_are_many(monkeypatch, columns, restored):
    def drop_then_check(black, *others):
        black[:, 200 : 200 + columns] = -100
        check(black, *others)

    cover, check = typed((900, 1200)), auto.restore_losses
    monkeypatch.setattr(auto, "restore_losses", drop_then_check)
    mask = th.binarize(scanned(np.linspace(150, 230, 1200) * (1 - 0.8 * cover), blur=0.5))
    place = np.s_[:, 200 : 200 + columns]
    share = np.mean(~mask[place][cover[place] > 0.9])
    assert share > 0.6 if restored else share < 0.05


def test_a_highlight_does_not_come_back_as_a_blot():
    cover = typed((900, 1200), 20)
    levels = np.full(cover.shape, 235.0)
    levels[100:126, 200:300] = 160
    mask = th.binarize(scanned(levels * (1 - 0.85 * cover), blur=0.5))
    assert mask[100:126, 200:300][cover[100:126, 200:300] == 0].mean() > 0.85
