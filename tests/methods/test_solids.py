"""A black solid's pixels are settled by their level, unless it may be a ground for writing."""

import numpy as np
import pytest

from thresholding._methods.auto.cells import cells_of
from thresholding._methods.auto.colour import chroma_of, hues_of
from thresholding._methods.auto.solids import settle


def settled(solid, writing):
    image = np.full((157, 243, 3), 235, np.uint8)
    image[:115, 21:], image[60:66, 100:180] = solid, writing
    page = (image @ [0.299, 0.587, 0.114]).round().astype(np.uint8)
    cells, chroma, odds = cells_of(page, 1), chroma_of(image, 1), np.zeros(page.shape, np.int8)
    hues = chroma and hues_of(chroma, cells.brightest, 1)
    settle(odds, np.ones(cells.mean.shape, bool), page, cells, hues)
    return odds


def test_the_edge_is_exact_and_dim_writing_is_left_to_the_network():
    odds, expected = settled(30, 70), np.full((124, 235), -128)
    expected[:115, 13:], expected[60:66, 92:172] = 127, 0
    assert (odds[:124, 8:] == expected).all()


@pytest.mark.parametrize(("solid", "writing"), [(90, 200), (50, 10), ((0, 80, 0), (157, 0, 0))])
def test_a_possible_ground_is_left_alone(solid, writing):
    assert not settled(solid, writing)[52:74, 92:188].any()
