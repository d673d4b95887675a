"""The Hough kernel, against a literal loop."""

import math

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from support import ROUNDS
from thresholding._core import kernels
from thresholding._pages.edges import normals_at


@pytest.mark.parametrize("seed", range(20 * ROUNDS))
def test_each_point_votes_for_the_lines_through_it(seed):
    rng = np.random.default_rng(seed)
    (rows, columns), count = rng.integers(1, 40, 2), rng.integers(1, 30)
    points, weights = rng.normal(0, 12, (count, 2)), rng.random(count)
    points[rng.random(count) < 0.1] = np.nan
    firsts, angles = rng.integers(0, rows, count, np.int64), rng.integers(0, rows + 1)
    normals, expected = normals_at(rng.uniform(0, 180, rows)), np.zeros((rows, columns))
    for (x, y), first, weight in zip(points, firsts, weights, strict=True):
        for row in np.arange(first, first + angles) % rows:
            place = x * normals[row, 0] + y * normals[row, 1] + columns / 2
            if 0 <= place < columns:
                expected[row, math.floor(place)] += weight
    kernels.hough.vote(points, firsts, weights, angles, normals, votes := np.zeros_like(expected))
    assert_array_equal(votes, expected)
