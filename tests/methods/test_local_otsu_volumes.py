"""Local Otsu in more or fewer than two dimensions."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import thresholding as th
from reference import windows
from support import awkward, odd_sides, page


def test_against_the_twin():
    for rng, image in awkward(16, types=["uint8"], dimensions=(1, 3, 4)):
        image = image[..., :2] if image.ndim > 2 and image.shape[-1] in (3, 4) else image
        window = odd_sides(rng, image.ndim, 3)
        found = th.threshold_local_otsu(image, window, workers=2)
        assert_array_equal(found, windows.local_otsu(image, window))


def test_against_scikit_image():
    rank, volume = pytest.importorskip("skimage.filters.rank"), page((12, 30, 40))
    inner = np.s_[1:-1, 3:-3, 2:-2]
    expected = rank.otsu(volume, np.ones((3, 7, 5), bool))
    assert_array_equal(th.threshold_local_otsu(volume, (3, 7, 5))[inner], expected[inner])


@pytest.mark.parametrize("dtype", ["uint16", "float32"])
def test_deep_masked_and_chunked(dtype):
    volume, used = np.stack([page(dtype=dtype)] * 4), np.stack([page() > 45] * 4)
    expected = th.binarize(volume[0], "local_otsu", window_size=5, mask=used[0])
    assert_array_equal(th.binarize(volume, "local_otsu", window_size=5, mask=used), [expected] * 4)
    lazy = pytest.importorskip("dask.array").from_array(volume, (2, 30, 50))
    found = th.dask.binarize(lazy, "local_otsu", window_size=(3, 5, 5), mask=used)
    assert_array_equal(found.compute(), [expected] * 4)
