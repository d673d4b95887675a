"""The kernels read every type, byte order and layout as NumPy does."""

from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import thresholding as th
from support import ROUNDS
from thresholding._core import kernels
from thresholding._core.source import Source

INTEGERS = "u1", "u2", "u4", "u8", "i1", "i2", "i4", "i8"
SHAPES = (9001,), (1, 70), (700, 1), (900, 7), (50, 127), (40, 129), (3, 5000), (5, 30, 11)


def views(rng, draw):
    """Crops, mirror images, channels and transposes, in either byte order, aligned or not."""
    for shape in SHAPES * ROUNDS:
        steps = rng.choice([1, 1, -1, 2, 3, 4, -5], len(shape))
        whole = draw(np.multiply(shape, abs(steps)) + rng.integers(2))
        whole = whole.astype(whole.dtype.newbyteorder(rng.choice(["<", ">"])))
        if rng.random() < 0.2:
            whole = np.frombuffer(b" " + whole.tobytes(), whole.dtype, offset=1).reshape(
                whole.shape
            )
        view = whole[tuple(slice(None, None, step) for step in steps)][tuple(map(slice, shape))]
        yield view.transpose(rng.permutation(len(shape)))


@pytest.mark.parametrize("span", [200, 65536, 70000, 2**64])
@pytest.mark.parametrize("dtype", INTEGERS)
def test_integers_are_ranged_counted_and_summed_exactly(dtype, span):
    rng, limits = np.random.default_rng(span % 999), np.iinfo(dtype)
    span = min(span, limits.max - limits.min + 1)
    lows = limits.min, limits.max - span + 1, max(limits.min, -span // 2)

    def draw(shape):
        low = lows[rng.integers(3)]
        return rng.integers(low, low + span - 1, shape, dtype, endpoint=True)

    for image in views(rng, draw):
        values = image.ravel().tolist()
        assert Source(image, 2).extremes() == (min(values), max(values))
        assert th.threshold_mean(image) == float(Fraction(sum(values), len(values)))
        (counts, levels), expected = th.histogram(image), np.unique(image, return_counts=True)
        assert levels[counts > 0].tolist() == expected[0].tolist()
        assert_array_equal(counts[counts > 0], expected[1])


@pytest.mark.parametrize("dtype", ["u1", "u2", "f4", "f8"])
def test_a_view_gives_what_its_copy_does(dtype):
    rng = np.random.default_rng(0)
    for image in views(rng, lambda shape: (255 * rng.random(shape)).astype(dtype)):
        copy = image.astype(dtype, order="C")
        assert_array_equal(th.histogram(image), th.histogram(copy))
        assert th.threshold_mean(image) == th.threshold_mean(copy)
        assert_array_equal(
            th.threshold_local(image, 3, "mean"), th.threshold_local(copy, 3, "mean")
        )


@pytest.mark.parametrize("dtype", ["i2", ">i4", "i8"])
def test_signed_integers_reach_the_kernels_without_a_copy(monkeypatch, dtype):
    image, given = np.arange(-600, 600, dtype=dtype).reshape(30, 40)[:, ::3], []
    for module, name in (kernels.counting, "count_levels"), (kernels.summing, "mean"):
        kernel = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *a, run=kernel: given.append(a[0]) or run(*a))
    th.threshold_otsu(image)
    th.threshold_mean(image)
    assert [np.shares_memory(array, image) for array in given] == [True, True]


def test_a_crop_takes_the_fast_path_of_opencv_threshold():
    frame = np.random.default_rng(0).integers(256, size=(200, 300), dtype=np.uint8)
    crop, before = frame[20:116, 30:126], frame.copy()
    for flags in 0, 3, 8, 17:
        found = kernels.opencv_levels.usual_threshold(crop, 99, 255, flags, None, None, None)
        np.testing.assert_equal(found, th.opencv.threshold(crop.copy(), 99, 255, flags))
    for method, side in (0, 3), (0, 51), (1, 11):
        found = th.opencv.adaptiveThreshold(crop, 255, method, 0, side, 2)
        assert_array_equal(found, th.opencv.adaptiveThreshold(crop.copy(), 255, method, 0, side, 2))
    for width in 1, 31, 32, 33, 255, 257:
        part = frame[5:40, 7 : 7 + width]
        found = kernels.opencv_levels.usual_threshold(part, 99, 255, 3, None, None, None)
        assert_array_equal(found[1], part * (part > 99))
    assert_array_equal(frame, before)
    overlapping = frame.ravel()[20 * 300 + 30 :][: crop.size].reshape(crop.shape)
    assert kernels.opencv_levels.usual_threshold(crop, 99, 255, 0, overlapping, None, None) is None
