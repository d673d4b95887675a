"""The bilinear kernel, against SciPy's interpolation."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from support import ROUNDS
from thresholding._core import kernels
from thresholding._pages.perspective import mapped

ndimage = pytest.importorskip("scipy.ndimage")


def resampled(image, matrix, shape):
    out = np.empty((*shape, *image.shape[2:]), np.uint8)
    rows = image.reshape(len(image), -1)
    kernels.warp.bilinear(rows, image.ndim == 3, matrix, out.reshape(len(out), -1), 0, len(out))
    return out


@pytest.mark.parametrize("seed", range(30 * ROUNDS))
def test_it_matches_scipy_to_the_precision_of_its_places(seed):
    rng = np.random.default_rng(seed)
    image = rng.integers(0, 256, (*rng.choice([2, 3, 9, 70], 2), *[3] * (seed % 2)), np.uint8)
    matrix = np.eye(3) + rng.normal(0, [[0.5, 0.5, 5], [0.5, 0.5, 5], [0.0002, 0.002, 0]])
    shape = rng.integers(1, (40, 600))
    places = mapped(matrix, np.indices(shape)[::-1].transpose(1, 2, 0) + 0.5) - 0.5
    x, y = places.clip(0, np.subtract(image.shape[1::-1], 1)).transpose(2, 0, 1)
    planes = np.atleast_3d(image).transpose(2, 0, 1)
    expected = np.dstack([ndimage.map_coordinates(plane, (y, x), float, 1) for plane in planes])
    assert_allclose(np.atleast_3d(resampled(image, matrix, shape)), expected, atol=1.5)


def test_whole_pixels_are_copied():
    image = np.random.default_rng(0).integers(0, 256, (20, 30, 3), np.uint8)
    assert_array_equal(resampled(image, np.eye(3)[[1, 0, 2]], (30, 20)), image.swapaxes(0, 1))


@pytest.mark.parametrize("term", [0, 1e300, -1e300, np.inf, np.nan])
def test_places_at_or_beyond_the_horizon_stay_within_the_image(term):
    matrix = np.array([[1, 0, 0], [0, 1, 0], [term, 0, 0]], float)
    assert (resampled(np.full((5, 7), 9, np.uint8), matrix, (4, 40)) == 9).all()
