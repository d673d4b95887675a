"""Stage 4 of `auto`: its kernels against literal NumPy, and what it does to made-up odds."""

from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import traps
from support import squares
from thresholding._core import kernels
from thresholding._methods.auto.areas import Areas
from thresholding._methods.auto.cells import CELL, cells_of, peaks_of
from thresholding._methods.auto.colour import chroma_of, hues_of
from thresholding._methods.auto.faint_strokes import restore_faint_strokes
from thresholding._methods.auto.network import ODDS_UNIT
from thresholding._methods.auto.shake import changes_of, shake_of

SHAPES = [(1, 1), (1, 70), (70, 1), (2, 3), (5, 4), (64, 96), (43, 131)]


def moved(plane, step, axis):
    """Each pixel's neighbour, with the edge repeated."""
    return plane.take(np.arange(plane.shape[axis]) + step, axis, mode="clip")


def line_depths(page, sign):
    """Of dark lines for a sign of 1, and of light ones for -1."""
    depths = 0
    for axis in (0, 1):
        sides = (moved(page, -1, 1 - axis) + moved(page, 1, 1 - axis) + 1) // 2
        smooth = sign * ((sides + page + 1) // 2)
        flanks = [
            np.maximum(moved(smooth, way, axis), moved(smooth, 2 * way, axis)) for way in (-1, 1)
        ]
        depths = np.maximum(depths, np.minimum(*flanks) - smooth)
    steps = [sign * (page - moved(page, way, axis)) for way in (-1, 1) for axis in (0, 1)]
    return (depths - (np.max(steps, 0) - 72).clip(0)).clip(0)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("levels", [60, 256])
def test_the_odds_move_as_their_twin_does_in_any_bands(shape, levels):
    rng, grid = np.random.default_rng(0), [-(-size // CELL) for size in shape]
    page, odds = rng.integers(0, levels, shape, np.uint8), rng.integers(-128, 128, shape, np.int8)
    grids = [rng.integers(least, 128, grid, np.int8) for least in (0, 0, -128)]
    y, x = np.indices(shape) // CELL
    dark, light, shifts = (values[y, x].astype(int) for values in grids)
    lines = dark * line_depths(page.astype(int), 1) - light * line_depths(page.astype(int), -1)
    expected = (odds + lines // 16 + shifts).clip(-128, 127)
    for start, stop in pairwise([0, shape[0] // 3, shape[0] // 2, shape[0]]):
        kernels.hairlines.move_odds(page, *grids, odds, start, stop)
    assert_array_equal(odds, expected)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_peaks_are_the_cells_greatest(shape):
    odds = np.random.default_rng(0).normal(-50, 25, shape).clip(-128, 127).astype(np.int8)
    assert_array_equal(peaks_of(odds, 1), squares(odds, CELL).max((1, 3)))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("span", [1, 4])
def test_the_changes_match_their_twin(shape, span):
    half = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
    down, across = (abs(half.astype(int) - moved(half, -span, axis)) for axis in (0, 1))
    across[:, :span] = 0
    expected = [squares(plane, CELL // 2).max((1, 3)) for plane in (down, across)]
    assert_array_equal(changes_of(half, span, 1), expected)


def smeared(cover, axes):
    for axis in axes:
        cover = np.mean([np.roll(cover, step, axis) for step in range(-4, 5)], 0)
    return cover


@pytest.mark.parametrize(("axes", "shaken"), [((), 0), ((0,), 1), ((1,), 1), ((0, 1), 0)])
def test_only_a_smear_along_one_axis_is_shake(axes, shaken):
    rng = np.random.default_rng(0)
    cover = smeared(traps.paragraph(rng, (300, 500), range(10, 300), 40, 0), axes)
    page = traps.as_bytes(rng.normal(200, 2, cover.shape) - 150 * cover)
    written = np.ones((38, 63), bool)
    written[:, 40:] = False
    shake = shake_of(page, written, 1)
    assert abs(shake[5:30, 5:30].mean() - shaken) < 0.1
    assert not shake[:, 41:].any()


def test_ruling_alone_is_no_shake():
    levels = np.random.default_rng(0).normal(200, 2, (304, 504))
    levels[::30] -= 100
    assert not shake_of(traps.as_bytes(levels), np.ones((38, 63), bool), 1).any()


def crossbars(ground, ink, kind=None):
    """What is kept of a pale hairline that the network doubts: between two stems, and alone."""
    cover = np.zeros((48, 160))
    cover[22], cover[8:40, 17:19], cover[8:40, 29:31] = 0.45, 1, 1
    image = traps.blurred(traps.laid(np.full((48, 160, 3), ground), cover, np.array(ink)), 0.8)
    page = traps.as_bytes(image @ traps.LUMA)
    light, cells = np.sum(ink) > np.sum(ground), cells_of(page, 1)
    odds = np.select([cover == 1, cover > 0], [8, -1], -8) * (-1 if light else 1)
    odds = (ODDS_UNIT * odds).astype(np.int8)
    chroma = chroma_of(traps.as_bytes(image), 1)
    areas = Areas(*(np.full(cells.mean.shape, name == kind) for name in Areas._fields))
    restore_faint_strokes(
        odds, page, cells, chroma and hues_of(chroma, cells.brightest, 1), areas, 1
    )
    writing = (odds > 0) != light
    assert not writing[cover == 0].any()
    return writing[22, 22:26].mean(), writing[22, 60:].mean()


def test_a_hairline_is_restored_only_as_part_of_a_letter():
    assert crossbars((220,) * 3, (60,) * 3) == (1, 0)


def test_a_light_hairline_is_restored_on_a_solid():
    assert crossbars((40,) * 3, (200,) * 3, "solids")[0] == 1


def test_a_desks_grain_and_writing_in_another_hue_are_left_to_the_network():
    assert crossbars((220,) * 3, (60,) * 3, "surround") == (0, 0)
    assert crossbars((60, 200, 120), (255, 40, 60)) == (0, 0)
