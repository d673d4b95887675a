"""The document methods beside their twins, and beside doxapy on real pages."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

import thresholding as th
from support import ROUNDS, page, shared

pytest.importorskip("scipy")
twins = pytest.importorskip("reference.documents")


@pytest.mark.parametrize(
    ("name", "params"),
    [
        ("su", {"window_size": 9, "min_count": 12, "k": 0.37}),
        ("su", {"window_size": 261, "min_count": 12, "k": 0.37}),
        ("isauvola", {"window_size": 11, "k": 0.03}),
        ("gatos", {"window_size": 11, "k": 0.03, "background_size": 15, "q": 0.6}),
    ],
)
def test_twins(name, params):
    for seed in range(2 * ROUNDS):
        image = page((23, 37), seed=seed)
        assert_array_equal(
            th.binarize(image, name, **params), getattr(twins, name)(image, **params)
        )


def test_su_on_a_wide_page_with_blank_stretches():
    image = np.where(np.arange(300) % 150 < 30, page((12, 300)), np.uint8(200))
    params = {"window_size": 9, "min_count": 12, "k": 0.37}
    expected = twins.su(image, **params)
    assert_array_equal(th.binarize(image, "su", **params), expected)
    assert_array_equal(th.binarize(image, "su", invert=True, **params), ~expected)


@pytest.mark.parametrize(
    ("name", "ours", "theirs"),
    [
        ("wolf", {"k": 0.2}, {"k": 0.2}),
        ("nick", {"k": -0.2}, {"k": -0.2}),
        ("phansalkar", {"k": 0.2, "p": 3}, {"k": 0.2, "p": 3.0}),
        ("bernsen", {"global_threshold": 100}, {"threshold": 100}),
        ("su", {}, {}),
        ("isauvola", {}, {}),
        ("gatos", {}, {}),
    ],
)
def test_as_good_as_doxapy(name, ours, theirs):
    doxapy = pytest.importorskip("doxapy")
    algorithm, leads = getattr(doxapy.Binarization.Algorithms, name.upper()), []
    for path in sorted(shared("pages").glob("*/*.png"))[::4]:
        image, truth = (
            np.array(Image.open(p).convert("L")) for p in (path, path.parent / "truth" / path.name)
        )
        masks = (
            th.binarize(image, name, window_size=51, **ours),
            doxapy.to_binary(algorithm, image, {"window": 51, **theirs}),
        )
        leads.append(np.subtract(*(th.metrics.f_measure(mask, truth) for mask in masks)))
    assert np.mean(leads) > -0.5


def test_local_otsu_matches_rank_otsu_away_from_the_border():
    rank = pytest.importorskip("skimage.filters.rank")
    theirs = rank.otsu(page(), np.ones((15, 15), bool))
    assert_array_equal(th.threshold_local_otsu(page(), 15)[7:-7, 7:-7], theirs[7:-7, 7:-7])
