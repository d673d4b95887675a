"""Histograms and grey conversion."""

from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import thresholding as th
from support import awkward, relaid


def test_histogram_matches_numpy():
    for _, image in awkward(200, types=["uint8", "uint16", "int8", "int64", "float32", "float64"]):
        counts, centres = th.histogram(image, 37, workers=2)
        if image.dtype.kind != "f":
            assert_array_equal(counts, np.bincount(image.astype(int).ravel() - int(image.min())))
            assert centres[0] == image.min()
        elif np.ptp(image):
            assert_array_equal(counts, np.histogram(image, 37)[0])


@pytest.mark.parametrize("dtype", ["uint8", "uint16", "int32"])
def test_large_images_with_flat_stretches(dtype):
    rng = np.random.default_rng(0)
    values = rng.integers(0, min(np.iinfo(dtype).max, 200000) + 1, 40000)
    image = np.repeat(values, rng.integers(1, 70, 40000, np.int32))[: 1001 * 1001].reshape(1001, -1)
    expected = np.bincount((image.ravel() - image.min()).astype(np.intp))
    for _ in range(8):
        assert_array_equal(th.histogram(relaid(image.astype(dtype), rng))[0], expected)


def test_to_gray_rounds_bytes_as_pillow_does():
    pillow = pytest.importorskip("PIL.Image")
    colour = np.moveaxis(np.indices((256,) * 3, np.uint8).reshape(3, 4096, -1), 0, -1).copy()
    assert_array_equal(th.to_gray(colour), np.asarray(pillow.fromarray(colour).convert("L")))


@pytest.mark.parametrize(("dtype", "white"), [("uint8", 255), ("uint16", 65535), ("float32", 1)])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_to_gray_is_rec_601_on_white(dtype, white, channels):
    samples = (np.random.default_rng(0).random((channels, 9, 70)) * white).astype(dtype)
    gray = np.tensordot([0.299, 0.587, 0.114], samples[:3], 1) if channels > 2 else samples[0]
    alpha = samples[-1] / white if channels % 2 == 0 else 1.0
    result = th.to_gray(samples, 0)
    assert result.dtype == dtype
    assert_allclose(result, gray * alpha + white * (1 - alpha), atol=1e-6 if white == 1 else 1)


def colour_layouts(samples, rng):
    """Packed either way, with a byte to spare, by planes, and in those that trip kernels."""
    yield from (samples, samples[..., ::-1].copy()[..., ::-1], relaid(samples, rng))
    yield np.moveaxis(np.moveaxis(samples, -1, 0).copy(), 0, -1)
    yield np.dstack([samples, samples[..., :1]])[..., :-1]
    yield np.dstack([samples[..., :1], samples[..., ::-1]])[..., :0:-1]


@pytest.mark.parametrize("dtype", ["uint8", "uint16", "float32", "float64"])
def test_to_gray_has_the_same_bits_in_every_layout(dtype):
    rng = np.random.default_rng(0)
    for width in (1, 31, 256, 257, 777):
        shape, is_float = (60, width, 3), dtype.startswith("float")
        samples = rng.normal(size=shape) if is_float else rng.integers(0, 1 << 16, shape)
        samples[::7] = rng.choice([0, np.inf, np.nan] if is_float else [0, 65535], shape)[::7]
        samples = samples.astype(dtype)
        red, green, blue = np.moveaxis(samples, -1, 0).astype(float)
        with np.errstate(invalid="ignore"):
            expected = green + 0.299 * (red - green) + 0.114 * (blue - green)
        if dtype == "uint8":
            expected = (19595 * red + 38470 * green + 7471 * blue) / 65536
        expected = (expected if is_float else np.floor(expected + 0.5)).astype(dtype)
        for image in colour_layouts(samples, rng):
            assert_array_equal(th.to_gray(image, workers=rng.integers(1, 4)), expected)


def test_to_gray_lays_every_byte_on_white_at_every_alpha():
    level, alpha = np.indices((256, 256))
    expected = 255 - ((255 - level) * alpha + 127) // 255
    samples = np.dstack([level, level, level, alpha]).astype(np.uint8)
    for image in colour_layouts(samples, np.random.default_rng(0)):
        assert_array_equal(th.to_gray(image), expected)


def test_to_gray_refuses_other_channel_counts():
    with pytest.raises(ValueError, match="7 channels"):
        th.to_gray(np.zeros((5, 7)))


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_the_mean_of_floats_is_exact(dtype):
    rng = np.random.default_rng(0)
    tiny, huge = np.finfo(dtype).minexp - 20, np.finfo(dtype).maxexp - 3
    for low, high in (
        (0, 1),
        (-8, 9),
        (-30, 30),
        (tiny, tiny + 30),
        (huge - 5, huge),
        (tiny, huge),
    ):
        image = np.ldexp(
            rng.uniform(-1, 1, (3, 1500)), rng.integers(low, high, 1500, np.int32)
        ).astype(dtype)
        image[0, :700], image[1, 1300] = 0, np.ldexp(1.0, tiny + 20)
        exact = sum(map(Fraction, image.ravel().tolist())) / image.size
        assert (
            th.threshold_mean(image)
            == th.threshold_mean(image.T, workers=3)
            == image.dtype.type(float(exact))
        )


def test_the_estimated_mean_of_doubles_is_the_exact_one():
    rng = np.random.default_rng(0)
    plain = rng.random((130, 256))
    hidden, tie = plain.copy(), np.ones((128, 256))
    hidden[40, 8], hidden[40, 16] = -1e30, 1e30  # which cancel within one of the sums
    tie[64:] += 2.0**-52
    barely_over = tie.copy()
    barely_over[90, :2] = 2 + 2.0**-51, 1e-300
    sunk = np.where(rng.random(plain.shape) < 1e-4, -1e9, plain)
    rising = plain * np.logspace(-250, 250, 130)[:, None]
    for image in (plain, -plain, plain - plain.mean(), hidden, tie, barely_over, sunk, rising):
        exact = float(sum(map(Fraction, image.ravel().tolist())) / image.size)
        assert th.threshold_mean(image) == exact == th.threshold_mean(image, workers=3)


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_the_mean_passes_over_what_is_not_finite(dtype):
    rng = np.random.default_rng(0)
    for size in (1, 7, 9, 1024, 1033, 5000):
        image = rng.normal(size=(2, size)).astype(dtype)
        image[0, rng.integers(size, size=3)] = np.nan, np.inf, -np.inf
        finite = image[np.isfinite(image)].tolist()
        exact = sum(map(Fraction, finite)) / len(finite)
        assert th.threshold_mean(image) == image.dtype.type(float(exact))
