"""Each method beside its literal twin."""

from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import thresholding as th
from reference import histograms, papers, windows
from support import (
    KERNEL_TYPES,
    ROUNDS,
    WINDOW_PARAMETERS,
    assert_close,
    awkward,
    odd_sides,
    page,
    white_of,
)

TYPES = [*KERNEL_TYPES, "int16"]


def planes(count, types=TYPES):
    for rng, image in awkward(count, types=types, dimensions=(2,), signed=False):
        yield rng, image, 1 if image.dtype.kind == "f" else 255 if image.itemsize == 1 else 65535


@pytest.mark.parametrize("name", WINDOW_PARAMETERS)
def test_window_methods(name):
    for rng, image, white in planes(25):
        params = {
            "window_size": odd_sides(rng, 2, rng.choice([4, 30])),
            **WINDOW_PARAMETERS[name](white),
        }
        ours = getattr(th, f"threshold_{name}")(image, **params)
        assert_close(ours, getattr(windows, name)(image, **params), white)


def test_local_otsu():
    for rng, image, _ in planes(8, ["uint8"]):
        window = odd_sides(rng, 2, 3)
        assert_array_equal(
            th.threshold_local_otsu(image, window), windows.local_otsu(image, window)
        )


@pytest.mark.parametrize("dtype", ["uint16", "float32"])
def test_local_otsu_bins_deep_images_like_bytes(dtype):
    image = page()
    image[0, :2] = 0, 255
    deep = (image / 255 * white_of(dtype)).round(0 if dtype == "uint16" else 7).astype(dtype)
    assert_array_equal(th.binarize(deep, "local_otsu"), th.binarize(image, "local_otsu"))


def test_defaults_that_depend_on_the_image():
    image = page()
    assert_array_equal(th.threshold_bradley(image), th.threshold_bradley(image, 11))
    assert_array_equal(th.threshold_wellner(image), th.threshold_wellner(image, 10))
    otsu = th.threshold_otsu(image)
    assert_array_equal(th.threshold_savakis(image), th.threshold_savakis(image, 15, otsu))


@pytest.mark.parametrize("level", [-5, 300])
def test_savakis_with_an_empty_class_is_the_global_threshold(level):
    assert (th.threshold_savakis(page(), global_threshold=level) == level).all()


def test_window_sums_match_the_integral_table_of_zhang_ye_and_hu():
    table_1 = np.array([[2, 3, 2, 1], [3, 0, 1, 2], [1, 3, 1, 0], [1, 4, 2, 2]], np.uint8)
    table_2 = [[2, 5, 7, 8], [5, 8, 11, 14], [6, 12, 16, 19], [7, 17, 23, 28]]
    # Amid zeros, a 7x7 window that ends at a cell holds all that is above and left of it.
    sums = th.threshold_bradley(np.pad(table_1, 7), 7, t=0)[4:8, 4:8] * 49
    assert_allclose(sums, table_2)


@pytest.mark.parametrize("average", ["exponential", "box"])
def test_wellner(average):
    for rng, image, white in planes(40):
        s = int(rng.choice([1, 2, 7, 40, 1000]))
        ours = th.threshold_wellner(
            image, s, 12, average, data_range=white, workers=int(rng.integers(1, 5))
        )
        assert_close(ours, papers.wellner(image, s, 12, average, white), white)


@pytest.mark.parametrize("rule", ["otsu", "peak"])
@pytest.mark.parametrize("blocks", [(1, 1), (3, 3), (2, 5)])
def test_wall(rule, blocks):
    image = page((31, 44))
    assert_close(
        th.threshold_wall(image, blocks, rule, 0.7), papers.wall(image, blocks, rule, 0.7), 255
    )


def test_zhang_dou():
    for rng, image, white in planes(100):
        k = rng.choice([0.17, 0.5, -1.0, 3.9, 7.0])
        sizes = rng.integers(1, 12, 2)
        edges = [[*range(0, n, size), n] for n, size in zip(image.shape, sizes, strict=True)]
        twin = papers.zhang_dou(image, *edges, k, white)
        for block_size in (tuple(sizes), edges, [axis[1:-1] for axis in edges]):
            ours = th.threshold_zhang_dou(image, block_size, k, data_range=white)
            assert isinstance(ours, np.integer) == (image.dtype.kind != "f")
            assert -1e-3 <= twin - ours <= (1e-6 if image.dtype.kind == "f" else 1.001)


@pytest.mark.parametrize("dtype", ["uint8", "uint16"])
@pytest.mark.parametrize("block", [255, 600])
def test_zhang_dou_sums_large_white_blocks(dtype, block):
    image = np.full((600, 600), white_of(dtype), dtype)
    assert th.threshold_zhang_dou(image, block, k=0) == white_of(dtype)


def test_iwakata():
    for rng, image, white in planes(20):
        image = np.round(image * 64) / 64 if image.dtype.kind == "f" else image
        params = int(rng.integers(4)), int(rng.choice([10, 25, 120])), int(rng.integers(4))
        ours = th.binarize(
            image,
            "iwakata",
            data_range=white,
            **dict(zip(("iterations", "max_difference", "radius"), params, strict=True)),
        )
        assert_array_equal(ours, papers.iwakata(image, *params, white))


@pytest.mark.parametrize("dtype", KERNEL_TYPES)
def test_iwakata_tiles_with_their_halo_reproduce_the_whole(dtype):
    image = page(dtype=dtype)
    tile = th.binarize(image[9:51, 19:61], "iwakata")
    assert_array_equal(tile[11:-11, 11:-11], th.binarize(image, "iwakata")[20:40, 30:50])


def random_counts(count, most_bins=40):
    rng = np.random.default_rng(5)
    for _ in range(count * ROUNDS):
        counts = rng.integers(0, rng.choice([2, 4, 1000, 10**12]), rng.integers(2, most_bins))
        counts[[0, -1]] += 1
        yield rng, (np.r_[counts, counts[::-1]] if rng.random() < 0.4 else counts).tolist()


@pytest.mark.parametrize("name", ["otsu", "kittler"])
def test_heap_search_is_the_exhaustive_search(name):
    function = getattr(th, f"threshold_{name}")
    for rng, counts in random_counts(60):
        expected = getattr(histograms, name)(counts)
        assert function(hist=counts, search="heap") == expected
        for steps in (1, 5, (128, 64, 32, 16, 8, 4, 2, 2), (3, 2)):
            group_size = int(rng.integers(1, 12))
            assert (
                function(hist=counts, search="heap", group_size=group_size, steps=steps) == expected
            )
        if name == "kittler" or sum(counts) > 2**24:
            assert function(hist=counts) == expected


def test_multiotsu_is_the_lowest_exact_optimum():
    for rng, counts in random_counts(50, most_bins=9):
        classes = min(int(rng.integers(2, 5)), np.count_nonzero(counts))
        ours = th.threshold_multiotsu(hist=counts, classes=classes).tolist()
        assert ours == histograms.multiotsu(counts, classes)
        assert all(a < b for a, b in pairwise(ours))


@pytest.mark.parametrize(
    "name", ["huang", "max_entropy", "moments", "percentile", "renyi", "shanbhag"]
)
def test_imagej_methods(name):
    for _, counts in random_counts(40):
        if name != "moments" or counts != counts[::-1]:  # symmetry puts its share on a knife's edge
            assert getattr(th, f"threshold_{name}")(hist=counts) == getattr(histograms, name)(
                counts
            )


def test_intermodes():
    for seed in range(5):
        counts = th.histogram(page(seed=seed))[0]
        assert th.threshold_intermodes(hist=counts) == histograms.intermodes(counts)
    with pytest.raises(RuntimeError, match="two maxima"):
        th.threshold_intermodes(hist=[1, 4, 9, 4, 1])
