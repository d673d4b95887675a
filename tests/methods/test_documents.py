"""The document methods beside their twins, and beside doxapy on real pages."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

import thresholding as th
from support import ROUNDS, page, shared
from thresholding._core import kernels
from thresholding._methods.document_tools import blurred, measure_strokes

ndimage = pytest.importorskip("scipy.ndimage")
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


def test_the_passes_of_auto():
    rng = np.random.default_rng(0)
    for _ in range(6 * ROUNDS):
        fine, smooth = rng.integers(0, 256, (2, *rng.integers(1, 40, 2)), dtype=np.uint8)
        out, edges = np.empty_like(fine), rng.random(fine.shape) < 0.2
        assert_allclose(
            blurred(fine, 1.3, 2), ndimage.gaussian_filter(fine * 1.0, 1.3, mode="nearest"), atol=3
        )
        kernels.strokes.ridges(smooth, out, 0, len(out))
        assert_array_equal(out, twins.crests(smooth))
        rule = (15, 5), (40, 6), 0.41, 0.07
        kernels.strokes.decide(fine, smooth, edges.view(np.uint8), *rule, out, 0, len(out))
        assert_array_equal(out, twins.ink_by_edges(fine, smooth, edges, *rule))


@pytest.mark.parametrize("width", [3, 8, 30])
def test_stroke_width(width):
    image = np.where(np.indices((50, 400))[1] % (3 * width) < width, 40, 220).astype(np.uint8)
    assert measure_strokes(image).width == measure_strokes(image.T).width == width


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
