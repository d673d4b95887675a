"""The planes that a network reads a page from, against literal NumPy."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

import everyday
from thresholding._methods.auto.measure import (
    CELL,
    Area,
    at_working_scale,
    cells_of,
    measured,
    shrunk,
)
from thresholding._methods.document_tools import measure_strokes

SHAPES = [(1, 1), (1, 70), (70, 1), (8, 16), (37, 53), (130, 201)]


def noise(shape):
    rng = np.random.default_rng(shape)
    light = np.linspace(0.02, 1, shape[1])
    return (rng.integers(0, 256, shape) * light).astype(np.uint8)


def squares(plane, side):
    padded = np.pad(plane.astype(int), [(0, -size % side) for size in plane.shape], "edge")
    return padded.reshape(len(padded) // side, side, -1, side)


def depths_below(paper, page):
    """In 1024ths of the paper, whose gain is interpolated between the cells' centres."""
    gains = (1 << 17) // paper.astype(int)
    for axis, divisor in ((1, CELL), (0, 1)):
        cell, part = np.divmod(np.arange(page.shape[axis]) + CELL // 2, CELL)
        before, after = (gains.take(at, axis, mode="clip") for at in (cell - 1, cell))
        part = np.expand_dims(part, 1 - axis)
        gains = (before * (CELL - part) + after * part) // divisor
    return 1024 - page.astype(int) * gains // 1024


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("factor", [2, 3, 6, 16])
def test_shrinking_gives_rounded_means(shape, factor):
    for page in (noise(shape), np.full(shape, 255, np.uint8)):
        expected = (squares(page, factor).sum((1, 3)) + factor**2 // 2) // factor**2
        assert_array_equal(shrunk(page, factor, 3), expected)


@pytest.mark.parametrize("shape", SHAPES)
def test_cells_sum_up_their_2x2_means(shape):
    page = noise(shape)
    whole = np.pad(page, [(0, -size % CELL) for size in shape], "edge")
    blocks = squares(squares(whole, 2).sum((1, 3)), CELL // 2)
    cells = cells_of(page, 3)
    assert_array_equal(cells.darkest, (blocks.min((1, 3)) + 2) // 4)
    assert_array_equal(cells.mean, (blocks.sum((1, 3)) + 32) // 64)
    assert_array_equal(cells.brightest, (blocks.max((1, 3)) + 2) // 4)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("workers", [1, 3])
def test_the_planes_match_their_twin(shape, workers):
    page = noise(shape)
    found = measured(cells_of(page, workers), 1.3)
    areas = np.random.default_rng(0).integers(0, 128, found.near_paper.shape, np.uint8)
    near, far = (depths_below(paper, page) for paper in (found.near_paper, found.far_paper))
    y, x = np.indices(shape)
    nearby = found.nearby_ink.astype(int) * 64 // found.ink
    facts = areas[y // CELL, x // CELL], nearby[y // CELL, x // CELL], found.ink // 2, 48
    expected = (
        24 + near * (72 * 64 * 255 // found.ink) // 65536,
        32 + np.minimum(near // 4, 27 + near // 16),
        16 + far * 7000 // 65536,
        np.choose(2 * (y % 2) + x % 2, facts),
    )
    assert_array_equal(found.recipe(page, areas).planes(), np.dstack(expected).clip(0, 127))


def test_the_planes_hardly_depend_on_the_light():
    page = everyday.office_page(0, 200, "scan", elements=["body", "grey 150"]).image
    planes = []
    for lit in (page, page // 2):
        found = measured(cells_of(lit, 1), 1.0)
        planes.append(found.recipe(lit, np.zeros_like(found.near_paper)).planes().astype(int))
    assert planes[0][..., 0].max() > 90
    assert np.abs(planes[0] - planes[1]).mean() < 1


def test_only_a_soft_page_is_shrunk():
    page = everyday.office_page(0, 200, "scan", elements=["body"]).image
    enlarged = Image.fromarray(page).resize([6 * size for size in page.shape[::-1]])
    assert at_working_scale(page, 1).factor == 1
    assert 2 <= at_working_scale(np.asarray(enlarged), 1).factor <= 6


@pytest.mark.parametrize("width", [3, 8, 30])
def test_stroke_width(width):
    image = np.where(np.indices((50, 400))[1] % (3 * width) < width, 40, 220).astype(np.uint8)
    assert measure_strokes(image, 1).width == measure_strokes(image.T, 3).width == width


def test_the_cell_planes_tell_a_bar_from_writing_in_any_light():
    page = np.full((160, 240), 240, np.uint8)
    page[16:64], page[36:38], page[116:118] = 60, 240, 60
    planes = []
    for lit in (page, page // 2):
        cells = cells_of(lit, 1)
        planes.append(measured(cells, 1.0).cell_planes(cells).astype(int)[:, 10])
    bar, light_line, paper, dark_line = planes[0][[2, 4, 11, 14]]
    assert list(paper) == [20, 20, 0, 0]
    assert list(bar) == [98, 98, 0, 0]
    assert light_line[3] > light_line[2]
    assert dark_line[2] > dark_line[3]
    assert np.abs(planes[0] - planes[1]).max() < 6


@pytest.mark.parametrize("rows", [5, 6, 7])
def test_the_rim_of_a_pale_tint_is_paper_unless_a_mark_lies_on_it(rows):
    image = np.full((256, 256), 235, np.uint8)
    image[: 128 + rows] = 205
    image[130, 200:] = 150
    cells = cells_of(image, 1)
    plain = np.full(cells.mean.shape, Area.PLAIN, np.uint8)
    before = measured(cells, 1)
    near = before.within(plain, cells).near_paper
    assert (near[16, :25] == 205).all()
    assert (near[16, 25:] == before.near_paper[16, 25:]).all()
    assert before.near_paper[16].min() > 215
    assert (near[17:] == 235).all()
