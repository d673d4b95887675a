"""`auto` spares its network the paper that cannot hold a mark, and loses nothing by it."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import everyday
import sheets
import thresholding as th
from support import gray, shared
from thresholding._methods import auto


@pytest.fixture
def both_ways(monkeypatch):
    """The mask; the mask with nothing spared; and the share of the cells that were spared."""

    def binarize(page, **params):
        rule, asked = auto.may_hold_marks, [np.ones(1)]
        with monkeypatch.context() as patch:
            patch.setattr(auto, "may_hold_marks", lambda *a: asked.append(rule(*a)) or asked[-1])
            sparing = th.binarize(page, **params)
            patch.setattr(auto, "may_hold_marks", lambda *_: None)
            return sparing, th.binarize(page, **params), 1 - asked[-1].mean()

    return binarize


@pytest.fixture(scope="module")
def ink():
    """From 0 to 1: a few lines, with bare paper below them."""
    lines = everyday.office_page(0, 200, "render", elements=["body"]).image[:200, :640]
    return np.pad(1 - lines / 255, ((40, 500), (20, 20)))


@pytest.mark.parametrize("noise", [0, 1, 3, 6])
@pytest.mark.parametrize("paper", [240, 70])
def test_writing_of_any_depth_comes_out_as_if_nothing_were_spared(both_ways, ink, paper, noise):
    rng, inked = np.random.default_rng(0), 0
    for depth in (0.02, 0.04, 0.05, 0.07, 0.1, 0.2, 0.9):
        levels = paper * (1 - depth * ink)
        levels[250:256, 100:500] *= 0.1  # a black rule, or the page would count as faded
        levels[262:268, 100:500] *= 0.7  # and a grey one, or a threshold would explain it
        page = sheets.captured(rng, levels, noise=noise * paper / 240)
        for sensitivity in (1, 1.5):
            sparing, whole, spared = both_ways(page, sensitivity=sensitivity)
            assert_array_equal(sparing, whole)
            assert spared > (0.4 if paper == 240 else 0)  # a dim page's grain is large beside it
        inked += not whole[:240].all()
    assert inked >= 2


def test_pale_ink_on_a_dark_ground_beside_a_bright_patch(both_ways, ink):
    levels = 25 * (1 - 0.12 * ink)
    levels[260:400, 200:400] = 230
    sparing, whole, _ = both_ways(np.uint8(levels.round()))
    assert_array_equal(sparing, whole)
    assert np.mean(~sparing[ink > 0.9]) > 0.9
    assert sparing[:240][everyday.grown(ink[:240] > 0) & (ink[:240] == 0)].mean() > 0.7


def test_marks_without_contrast_in_grey_are_not_spared(both_ways, ink):
    page = np.uint8(np.array([200, 200, 200]) + ink[..., None] * [-120, 55, 30])
    assert np.ptp(th.to_gray(page)) <= 2
    page[400:600, 100:300] = 30  # whose middle is flat
    sparing, whole, spared = both_ways(page)
    assert_array_equal(sparing, whole)
    assert spared > 0.3
    assert not sparing[450:550, 150:250].any()
    assert np.mean(~sparing[ink > 0.9]) > 0.5


def test_nothing_is_spared_when_show_through_is_wanted(both_ways, ink):
    page = np.uint8(240 - 200 * ink * np.linspace(0.3, 1, ink.shape[1]))
    assert both_ways(page)[2] > 0.4
    assert both_ways(page, sensitivity=2)[2] == 0


def test_the_workers_change_nothing(ink):
    page = sheets.captured(np.random.default_rng(0), 230 - 200 * np.vstack([ink, 0 * ink, ink]))
    expected = th.binarize(page, workers=1)
    for workers in (2, 5):
        assert_array_equal(th.binarize(page, workers=workers), expected)


def test_real_pages_lose_no_pixel(both_ways):
    for path in sorted(shared("test-pages").glob("*/*.png"))[::3]:
        assert_array_equal(*both_ways(gray(path))[:2])
