"""The cut and the dither of `auto`, on made-up logits, against literal NumPy."""

from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from thresholding._methods.auto.areas import Areas
from thresholding._methods.auto.cells import CELL, cells_of
from thresholding._methods.auto.cut import Findings

SHAPES = [(1, 1), (1, 40), (40, 1), (23, 37)]


def enlarged(grid, span, shape):
    """Bilinear between the samples' centres, at the nearest sixteenth of a sample."""
    values = grid.astype(float)
    for axis, size in enumerate(shape):
        places = np.round(16 * ((np.arange(size) + 0.5) * (span[axis] / size) - 0.5)) / 16
        samples = np.arange(grid.shape[axis])
        values = np.apply_along_axis(
            lambda line, p=places, s=samples: np.interp(p, s, line), axis, values
        )
    return values


def cut(logits, span, shape, sensitivity=1, ink=True, workers=1):
    out, logits = np.empty(shape, bool), logits[None] if logits.ndim == 2 else logits
    Findings(logits, span, None, None).cut(sensitivity, ink, out, workers)
    return out


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("scale", [0.6, 1, 1.5, 2, 3, 16])
def test_the_odds_are_cut_at_any_size(shape, scale):
    logits = np.random.default_rng(0).integers(-128, 128, shape, np.int8)
    size = tuple(int(np.ceil(side * scale)) for side in shape)
    for span in (shape, (shape[0] - 0.5, shape[1] - 0.25)):
        expected = enlarged(logits, span, size) > 0.5
        assert_array_equal(cut(logits, span, size), expected)
        assert_array_equal(cut(logits, span, size, ink=False, workers=3), ~expected)


@pytest.mark.parametrize("size", [(23, 37), (69, 111)])
def test_more_sensitivity_only_adds_ink(size):
    logits = np.random.default_rng(0).integers(-128, 128, (3, 23, 37), np.int8)
    masks = [cut(logits, (23, 37), size, s) for s in (1e-3, 0.25, 0.5, 1, 1.5, 2, 3, 4, 5, 1e3)]
    for less, more in pairwise(masks):
        assert (more >= less).all()
        assert more.sum() > less.sum()


def test_only_a_high_sensitivity_lets_the_other_side_in():
    logits = np.full((3, 4, 5), -100, np.int8)
    logits[2, 1], logits[2, 2] = 1, 80
    rows = [cut(logits, (4, 5), (4, 5), s)[:, 0].tolist() for s in (1, 1.5, 2.5, 4)]
    assert rows == [[0, 0, 0, 0], [0, 0, 0, 0], [0, 0, 1, 0], [0, 1, 1, 0]]


def dithered(page, cells, workers=1, toned=True, kind="pictures"):
    out, logits = np.zeros(page.shape, bool), np.zeros((2, *page.shape), np.int8)
    areas = Areas(*np.zeros((5, *cells.shape), bool))._replace(**{kind: cells})
    logits[1] = np.where(toned, 1, -8)
    Findings(logits, page.shape, areas, cells_of(page, 1)).dither(page, True, out, workers)
    return out


@pytest.mark.parametrize("workers", [1, 3])
def test_dithering_matches_its_twin_and_keeps_to_the_picture(workers):
    rng = np.random.default_rng(0)
    page = (np.linspace(10, 230, 203) + rng.integers(0, 20, (75, 203))).astype(np.uint8)
    means = cells_of(page, 1).mean
    pictures = rng.random(means.shape) < 0.7
    black, white = np.sort(means[pictures]).astype(int)[[8, -9]]
    turns = np.zeros((1, 1), int)
    for _ in range(3):
        turns = np.block([[4 * turns, 4 * turns + 2], [4 * turns + 3, 4 * turns + 1]])
    y, x = np.indices(page.shape)
    around = 128 + np.trunc(enlarged(means - 128.0, np.divide(page.shape, CELL), page.shape))
    limits = black + (white - black) * (2 * turns[y % 8, x % 8] + 1) // 128
    expected = (3.0 * page - 2 * around < limits) & pictures[y // CELL, x // CELL]
    toned = rng.random(page.shape) < 0.9
    assert_array_equal(dithered(page, pictures, workers, toned), expected & toned)


@pytest.mark.parametrize("level", [0, 60, 150, 215, 240])
def test_a_shape_gets_an_even_dither_that_is_lighter_than_its_outline(level):
    page = np.full((160, 160), 240, np.uint8)
    page[32:128, 32:128] = level
    ink = dithered(page, np.ones((20, 20), bool), kind="shapes")
    tiles = ink[32:128, 32:128].reshape(12, 8, 12, 8).mean((1, 3))
    assert np.ptp(tiles) == 0
    assert abs(tiles[0, 0] - 0.6 * (1 - level / 240)) < 0.02
    assert not ink[page == 240].any()


def test_a_line_across_a_picture_stays_whole():
    page = np.tile(np.linspace(0, 255, 400).astype(np.uint8), (64, 1))
    page[30:32] //= 2
    ink = dithered(page, np.ones((8, 50), bool))
    assert ink[30:32, :250].all()
    assert np.abs(ink[:8].reshape(8, 50, 8).mean((0, 2)) - np.linspace(1, 0, 50)).max() < 0.07
