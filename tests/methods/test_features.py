"""The planes that a network reads a page from, against literal NumPy."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image, ImageFilter

import everyday
from support import squares
from thresholding._core.grids import downsampled
from thresholding._methods.auto.cells import CELL, cells_of, max_pooled
from thresholding._methods.auto.colour import cell_colours, chroma_of, colour_context, hues_of
from thresholding._methods.auto.features import cell_planes, features_of
from thresholding._methods.auto.scale import at_working_scale
from thresholding._methods.document_tools import measure_strokes

SHAPES = [(1, 1), (1, 70), (70, 1), (8, 16), (37, 53), (130, 201)]
PALE_PARAGRAPH, SOFT_PARAGRAPH, SOFT_PAGE = 4, 5, 7  # among `Measures.writing`


def noise(shape):
    rng = np.random.default_rng(shape)
    light = np.linspace(0.02, 1, shape[1])
    return (rng.integers(0, 256, shape) * light).astype(np.uint8)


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
        assert_array_equal(downsampled(page, factor, 3), expected)


@pytest.mark.parametrize("shape", SHAPES)
def test_cells_sum_up_their_2x2_means(shape):
    page = noise(shape)
    whole = np.pad(page, [(0, -size % CELL) for size in shape], "edge")
    sums = squares(whole, 2).sum((1, 3))
    blocks = squares(sums, CELL // 2)
    steps = [abs(np.diff(sums, axis=axis, prepend=sums.take([0], axis))) for axis in (0, 1)]
    cells = cells_of(page, 3)
    assert_array_equal(cells.darkest, (blocks.min((1, 3)) + 2) // 4)
    assert_array_equal(cells.mean, (blocks.sum((1, 3)) + 32) // 64)
    assert_array_equal(cells.brightest, (blocks.max((1, 3)) + 2) // 4)
    assert_array_equal(cells.steepest, (squares(np.maximum(*steps), 4).max((1, 3)) + 2) // 4)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("side", [1, 2, 3])
def test_merged_cells_sum_up_their_own(shape, side):
    cells = cells_of(noise(shape), 1)
    darkest, mean, brightest, steepest = (squares(grid, side) for grid in cells)
    mean = (mean.sum((1, 3)) + side**2 // 2) // side**2
    expected = darkest.min((1, 3)), mean, brightest.max((1, 3)), steepest.max((1, 3))
    assert_array_equal(cells.merged(side), expected)


def colours(shape):
    return np.random.default_rng(shape).integers(0, 256, (*shape, 3), np.uint8)


@pytest.mark.parametrize("shape", [*SHAPES, (301, 9)])
def test_chroma_is_jpegs(shape):
    image = colours(shape)
    theirs = np.asarray(Image.fromarray(image).convert("YCbCr"))
    for channel, plane in enumerate(chroma_of(image, 3), 1):
        assert abs(plane - squares(theirs[..., channel], 2).mean((1, 3))).max() < 1.6
    assert chroma_of(image[..., [0, 0, 0]], 3) is None


@pytest.mark.parametrize("shape", SHAPES)
def test_the_distance_from_the_ground_matches_its_twin(shape):
    chroma = np.array(chroma_of(colours(shape), 1), int)
    padded = np.pad(chroma[:, ::4, ::4], [(0, 0), (4, 4), (4, 4)], "symmetric")
    grounds = np.median(np.lib.stride_tricks.sliding_window_view(padded, (9, 9), (1, 2)), (3, 4))
    y, x = ((np.arange(side) - 2) // 4 for side in chroma.shape[1:])
    nearby = [
        grounds.take(y + down, 1, mode="clip").take(x + across, 2, mode="clip")
        for down, across in np.ndindex(2, 2)
    ]
    expected = abs(chroma - nearby).sum(1).min(0).clip(0, 255)
    found = hues_of(chroma_of(colours(shape), 1), cells_of(noise(shape), 1).brightest, 3)
    assert_array_equal(found.distance, expected)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize("coloured", [False, True])
def test_the_planes_match_their_twin(shape, workers, coloured):
    cells = cells_of(page := noise(shape), workers)
    found, hues, facts = features_of(cells), None, (0, 0, 64, 64)
    near, far = (depths_below(paper, page) for paper in (found.near_paper, found.far_paper))
    y, x = np.indices(shape)
    if coloured:
        hues = hues_of(chroma_of(colours(shape), workers), cells.brightest, workers)
        own = np.array(hues[:2], int)
        steps = [
            abs(np.diff(own, axis=axis, prepend=own.take([0], axis))).sum(0) for axis in (1, 2)
        ]
        gaps, signed = (
            np.array([hues.distance, np.maximum(*steps)]),
            own - np.reshape(hues.paper, (2, 1, 1)),
        )
        facts = (
            *np.minimum(2 * gaps, 24 + gaps // 2),
            *(64 + signed.clip(-16, 16) + 3 * signed // 8),
        )
        facts = np.array(facts)[:, y // 2, x // 2]
    expected = (
        24 + near * (72 * 64 * 255 // found.ink) // 65536,
        32 + np.minimum(near // 4, 27 + near // 16),
        16 + far * 7000 // 65536,
        np.choose(2 * (y % 2) + x % 2, facts),
    )
    assert_array_equal(found.recipe(page, hues).planes(), np.dstack(expected).clip(0, 127))


@pytest.mark.parametrize("shape", SHAPES)
def test_the_peaks_are_the_cells_greatest(shape):
    logits = np.random.default_rng(0).normal(-50, 25, shape).clip(-128, 127).astype(np.int8)
    assert_array_equal(max_pooled(logits, 1), squares(logits, CELL).max((1, 3)))


def test_the_colour_context_tells_a_broad_stroke_from_its_ground():
    image = np.full((640, 480, 3), 240, np.uint8)
    image[:400], image[170:230, 100:380] = (90, 180, 90), (220, 110, 200)
    hues = hues_of(chroma_of(image, 1), cells_of(image[..., 1].copy(), 1).brightest, 1)
    context = colour_context(hues, (80, 60))
    assert hues.distance[100, 120] == 0  # the near ground is the stroke itself
    assert (context[:, 25, 30] > 30).all()
    assert (context[:, 8, 30] > 30).tolist() == [False, False, True, True]
    assert not context[:, 75].any()


def test_the_planes_hardly_depend_on_the_light():
    page = everyday.office_page(0, 200, "scan", elements=["body", "grey 150"]).image
    planes = []
    for lit in (page, page // 2):
        planes.append(features_of(cells_of(lit, 1)).recipe(lit, None).planes().astype(int))
    assert planes[0][..., 0].max() > 90
    assert np.abs(planes[0] - planes[1]).mean() < 1


def test_only_a_soft_page_is_shrunk():
    page = everyday.office_page(0, 200, "scan", elements=["body"]).image
    enlarged = Image.fromarray(page).resize([6 * size for size in page.shape[::-1]])
    assert at_working_scale(page, 1)[1] == 1
    assert 2 <= at_working_scale(np.asarray(enlarged), 1)[1] <= 6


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
        planes.append(cell_planes(cells, cell_colours(None, (20, 30), 1)).astype(int)[:, 10])
    bar, light_line, paper, dark_line = planes[0][[2, 4, 11, 14]]
    assert list(paper) == [20, 20, 0, 0, 0, 64, 64, 0]
    assert list(bar[:4]) == [98, 98, 0, 0]
    assert light_line[3] > light_line[2]
    assert dark_line[2] > dark_line[3]
    assert np.abs(planes[0] - planes[1])[:, :4].max() < 6


def test_the_focus_is_that_of_the_ink_nearby():
    sharp = everyday.office_page(0, 300, "render", elements=["body"] * 2).image
    soft = np.asarray(Image.fromarray(sharp).filter(ImageFilter.GaussianBlur(3)))
    found = features_of(cells_of(np.vstack([sharp, soft]), 1))
    above, below = found.writing[:, [20, -20], 60].T.astype(int)
    doubling = 14
    assert below[PALE_PARAGRAPH] > above[PALE_PARAGRAPH] + doubling / 3
    assert below[SOFT_PARAGRAPH] > above[SOFT_PARAGRAPH] + doubling
    assert below[SOFT_PAGE] == above[SOFT_PAGE] < doubling


def test_a_black_margin_is_not_the_pages_ink():
    pale = 170 + everyday.office_page(0, 300, "render", elements=["body"] * 2).image // 4
    cells, margin = cells_of(np.pad(pale, 24), 1), np.zeros_like(cells_of(pale, 1).mean, bool)
    margin = np.pad(margin[1:-1, 1:-1], 4, constant_values=True)
    alone, framed = features_of(cells_of(pale, 1)), features_of(cells, margin)
    assert abs(framed.ink - alone.ink) <= 2 < features_of(cells).ink - alone.ink
    assert (
        abs(framed.writing[PALE_PARAGRAPH, 8, 60] - 1.0 * alone.writing[PALE_PARAGRAPH, 5, 57]) < 2
    )


@pytest.mark.parametrize("shape", SHAPES)
def test_the_context_holds_activations_on_any_page(shape):
    stripes = np.indices(shape)[1] // 4 % 2 * 255
    for page in (noise(shape), *(np.uint8(np.broadcast_to(v, shape)) for v in (0, 255, stripes))):
        cells = cells_of(page, 1)
        hues = hues_of(chroma_of(colours(shape), 1), cells.brightest, 1)
        context = features_of(cells).context(np.ones((5, *cells.mean.shape), bool), hues)
        assert context.shape == (*cells.mean.shape, 20)
        assert context.dtype == np.uint8
        assert context.max() <= 127
