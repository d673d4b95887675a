"""Inputs that trip other libraries, each for its whole kind."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import thresholding as th
from support import GLOBAL, KERNEL_TYPES, WINDOWED, page, white_of

COUNTED = [name for name in [*GLOBAL, "multiotsu"] if name != "zhang_dou"]
SUMMED = [name for name in WINDOWED if name != "local_otsu"]
BY_MEANS = ("li", "mean", "robust_background")  # which give no bin's level


def threshold(name, *arguments, **keywords):
    if name == "robust_background":  # which otherwise lies above all but sparse objects
        keywords["number_of_deviations"] = 0
    return getattr(th, f"threshold_{name}")(*arguments, **keywords)


def test_known_values():
    levels = np.array([10, 12, 50, 52, 255, 255], np.uint8)
    assert th.threshold_otsu(levels, mask=levels < 255) == 12
    assert th.threshold_otsu(np.ma.masked_equal(levels, 255)) == 12
    assert th.threshold_otsu([1, 2, 2, 8, 9, 9, np.nan]) == 2.015625
    ramp = np.linspace(1000, 1010, 2000, dtype=np.float32)
    ramp[0] = 0
    assert th.threshold_li(ramp) == pytest.approx(1003.61, abs=0.01)
    assert th.threshold_li(np.array([-100, -90, 90, 100], np.int8)) == pytest.approx(
        -48.14, abs=0.01
    )
    assert th.threshold_otsu(np.array([0, 1, 8, 9]) + 10**12) == 10**12 + 1
    assert th.threshold_otsu(np.array([0, 1, 4000000000, 4000000001], np.uint32)) == 1
    assert th.threshold_isodata(hist=[2**26, 1, 1, 1]) == 1
    assert th.threshold_otsu(hist=[0, 9, 0]) == 1
    assert 20 <= th.threshold_minimum(np.repeat(np.uint8([20, 200]), 50)) < 200
    assert th.threshold_multiotsu(np.uint8([0, 1, 2, 3, 3, 3, 3]), 2).tolist() == [1]
    assert th.threshold_multiotsu(np.arange(65536, dtype=np.uint16), 4).tolist() == [
        16383,
        32767,
        49151,
    ]


@pytest.mark.parametrize("name", COUNTED)
@pytest.mark.parametrize("dtype", ["uint8", "int32", "float32", "float64"])
def test_masks_hist_and_non_finite_pixels(name, dtype):
    image = page(dtype=dtype)
    expected = threshold(name, image[:, 5:])
    used = np.broadcast_to(np.arange(83) >= 5, image.shape)
    assert_array_equal(threshold(name, image, mask=used), expected)
    assert_array_equal(threshold(name, np.ma.masked_array(image, ~used)), expected)
    if image.dtype.kind == "f":
        image[:, :5] = np.nan, np.inf, -np.inf, np.nan, np.nan
        assert_array_equal(threshold(name, image), expected)
    binned = image.dtype.kind == "f" and name in BY_MEANS
    from_hist = threshold(name, hist=th.histogram(image, mask=used))
    assert_allclose(from_hist, expected, atol=0.01 if binned else 1e-12, rtol=0)
    with pytest.raises(ValueError, match="no pixel"):
        threshold(name, image, mask=np.zeros(image.shape, bool))


def test_zhang_dou_leaves_out_masked_blocks():
    image = page((60, 80))
    used = np.broadcast_to(np.arange(80) >= 20, image.shape)
    assert th.threshold_zhang_dou(image, mask=used) == th.threshold_zhang_dou(image[:, 20:])


@pytest.mark.parametrize("name", COUNTED)
@pytest.mark.parametrize("base", [np.int64(10**12), np.int64(-(2**63)), np.uint64(2**64 - 256)])
def test_distant_integers_shift_the_answer(name, base):
    image = page()
    found, near = threshold(name, image.astype(base.dtype) + base), threshold(name, image)
    if name in BY_MEANS:
        assert found == pytest.approx(float(base) + near, rel=1e-15)
    else:
        assert_array_equal(found - base, near)


@pytest.mark.parametrize("name", COUNTED)
@pytest.mark.parametrize(
    "scale", [np.int64(2**55), np.float32(1e36), 7e305, np.float32(1e-36), 1e-300]
)
def test_vast_and_minute_ranges(name, scale):
    image = page()
    scaled = (image.astype(np.int64) - 128).astype(type(scale)) * scale
    level = np.atleast_1d(threshold(name, scaled))[0]
    if name != "triangle":  # which finds the gap beside the peak
        assert 0.1 < (scaled > level).mean() < 0.95
    assert scaled.min() <= level < scaled.max()
    if scaled.dtype.kind == "i":
        assert_allclose(threshold(name, hist=th.histogram(scaled)), threshold(name, scaled))


@pytest.mark.parametrize("name", [name for name in COUNTED if name not in ("minimum", "multiotsu")])
def test_flat_input_gives_its_level(name):
    assert threshold(name, np.full((4, 4), 7.0)) == 7
    assert threshold(name, np.full(1000, 0.7, np.float32)) == np.float32(0.7)
    assert threshold(name, hist=[0, 9, 0]) == 1


@pytest.mark.parametrize("name", [name for name in COUNTED if name != "multiotsu"])
@pytest.mark.parametrize("levels", [(20, 200), (0, 1), (0.25, 0.5), (1.0, np.nextafter(1, 2))])
def test_two_levels_are_separated(name, levels):
    if name == "triangle" and len(th.histogram(levels)[0]) == 2:
        pytest.skip("two bins make no triangle; the value is scikit-image's")
    if name not in ("mean", "robust_background") or levels[1] - levels[0] > 1e-9:
        assert levels[0] <= threshold(name, np.repeat(levels, 50)) < levels[1]


@pytest.mark.parametrize("name", COUNTED)
def test_counts_beyond_float32(name):
    counts = th.histogram(page())[0] * (20 if name == "robust_background" else 1)  # whole 5%s
    assert_allclose(threshold(name, hist=counts * 10**9), threshold(name, hist=counts))


def test_minimum_sees_saturated_paper():
    image = np.r_[np.repeat(np.arange(10, 31), 11 - abs(np.arange(-10, 11))), np.full(5000, 255)]
    assert 30 <= th.threshold_minimum(image) < 255


@pytest.mark.parametrize(
    "hist", [[], [0, 0], [1, -1], [1, np.nan], ([1, 2], [1, 2, 3, 4]), ([1, 2], [2, 1])]
)
def test_bad_histograms_are_refused(hist):
    with pytest.raises(ValueError, match="hist"):
        th.threshold_otsu(hist=hist)


@pytest.mark.parametrize("name", WINDOWED)
@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_only_the_windows_that_hold_a_missing_pixel_are_nan(name, bad):
    image = np.full((32, 32), 0.5)
    image[10, 20] = bad
    expected = np.zeros(image.shape, bool)
    expected[9:12, 19:22] = True
    assert_array_equal(np.isnan(threshold(name, image, window_size=3)), expected)
    assert not th.binarize(image, name, window_size=3)[expected].any()
    holed = threshold(name, image, window_size=3, mask=np.isfinite(image))
    assert_array_equal(np.isfinite(holed), np.isfinite(image))


@pytest.mark.parametrize("method", ["mean", "median", "gaussian"])
def test_local_keeps_nan_within_its_windows(method):
    image = np.full((32, 32), 0.5)
    image[10, 20] = np.nan
    assert np.isnan(th.threshold_local(image, 3, method)).sum() == 9


def test_an_outlier_or_a_pedestal_costs_no_precision():
    image = page(dtype="float64")
    expected, spiked = th.threshold_niblack(image, 5), image.copy()
    spiked[0, 0] = -3e38
    assert_array_equal(th.threshold_niblack(spiked, 5)[3:], expected[3:])
    levels = page().astype(np.int64)
    raised = th.threshold_niblack(levels + 10**12, 5) - 10**12
    assert_allclose(raised, th.threshold_niblack(levels, 5), atol=1e-3)


@pytest.mark.parametrize("value", [0.7, 1e-9, 123456.789])
@pytest.mark.parametrize("shape", [(16, 16), (7, 9, 11)])
def test_flat_floats_are_a_tie(value, shape):
    image = np.full(shape, value)
    assert_array_equal(th.threshold_niblack(image), image)
    assert_array_equal(th.threshold_local(image, 13, "mean"), image)


@pytest.mark.parametrize("name", SUMMED)
@pytest.mark.parametrize("dtype", KERNEL_TYPES)
def test_no_window_overflows_on_white_or_black(name, dtype):
    for level in (0, white_of(dtype)):
        image = np.full((5, 70), level, dtype)
        small = threshold(name, image, 3)
        for window in (181, 183, 257, 259, 1447, 1451, 2901, 2903, 400001, 2**40 + 1):
            limits = threshold(name, image, window)
            assert_allclose(limits, small, rtol=0.02 if name == "nick" else 1e-6)
            assert_array_equal(th.binarize(image, name, window_size=window), image > limits)


@pytest.mark.parametrize("dtype", KERNEL_TYPES)
def test_a_vast_window_tends_to_the_mirrored_mean(dtype):
    image = page((6, 9), dtype)
    period = np.pad(image.astype(float), ((0, 4), (0, 7)), "reflect")
    for window in (100001, 2**45 + 1):
        assert_allclose(
            th.threshold_niblack(image, window), period.mean() - 0.2 * period.std(), rtol=1e-3
        )
