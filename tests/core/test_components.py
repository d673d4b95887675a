"""Connected components beside SciPy's, at widths on either side of every vector's."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import thresholding as th
from support import ROUNDS
from thresholding._core.components import Components

ndimage = pytest.importorskip("scipy.ndimage")


@pytest.mark.parametrize("connectivity", [1, 2])
def test_components_are_measured_and_painted(connectivity):
    rng = np.random.default_rng(0)
    for width in (*range(1, 131), 700) * ROUNDS:
        shape = rng.integers(1, 9), width
        density = rng.choice([0, 0.05, 0.6, 1], width // 40 + 1).repeat(40)[:width]
        levels, mask = rng.integers(0, 256, shape, np.uint8), rng.random(shape) < density
        labels, count = ndimage.label(mask, ndimage.generate_binary_structure(2, connectivity))
        found = Components(mask, connectivity, 3)
        assert found.count == count
        sums = [np.bincount(labels[mask], part[mask])[1:] for part in (mask, levels)]
        assert_array_equal(found.sums(levels), sums)
        positive = np.bincount(labels[mask], levels.view(np.int8)[mask] > 0)[1:]
        assert_array_equal(found.sums(levels.view(np.int8)), [sums[0], positive])
        assert_array_equal(found.sums(levels.view(np.int8) > 0), [sums[0], positive])
        if mask.ndim == 2:
            cells = levels[::8, ::8] < 50
            pixels = np.kron(cells, np.ones((8, 8), bool))[: len(mask), : mask.shape[1]].copy()
            assert_array_equal(found.containing(cells, 8), found.containing(pixels))
        seeded, kept = found.containing(levels < 9), bool(rng.integers(2))
        assert_array_equal(seeded, np.bincount(labels[mask], (levels < 9)[mask])[1:] > 0)
        painted = found.paint(seeded, np.empty_like(mask), kept)
        assert_array_equal(painted == kept, np.r_[False, seeded][labels])


@pytest.mark.parametrize("shape", [(30000, 5), (30, 40, 7)])
def test_hysteresis_of_short_rows(shape):
    image = np.random.default_rng(0).random(shape)
    labels = ndimage.label(image > 0.55)[0]
    for laid in image, np.asfortranarray(image):
        found = th.apply_hysteresis_threshold(laid, 0.55, 0.95)
        assert found.flags.c_contiguous
        assert_array_equal(found, np.isin(labels, labels[image > 0.95]))
