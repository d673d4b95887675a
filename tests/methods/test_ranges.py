"""The levels of black and white are found, so that a picture gives one mask at any depth."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

import thresholding as th
from reference import ranges
from support import METHODS, ROUNDS, WITH_THRESHOLD, command, page, read_pages, relaid, threshold
from thresholding._core.source import Source

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

WITH_RANGE = [name for name in METHODS if "data_range" in th.methods()[name].parameters]
PAGE = page((150, 200))
PAGE[0, :2] = 0, 255
DEPTHS = {
    "12 bits": PAGE.astype("u2") * 16,
    "10 bits, big-endian": (PAGE.astype("u2") * 4).astype(">u2"),
    "14 bits in 32": PAGE.astype("i4") * 64,
    "floats to 255": PAGE.astype("f4"),
    "12 bits as floats": PAGE * 16.0 / 65535,
    "CT": PAGE.astype("i2") * 16 - 1024,
    "signed bytes": (PAGE.astype("i2") - 128).astype("i1"),
    "floats around zero": PAGE / 100 - 1,
    "negative": PAGE.astype("i8") - 10**9,
}


def mask_of(image, name, **params):
    return th.binarize(image, name, **params, **({"rule": "peak"} if name == "wall" else {}))


def assert_alike(mask, expected):
    assert th.metrics.f_measure(mask, expected) > 99


@pytest.mark.parametrize("name", WITH_RANGE)
@pytest.mark.parametrize("depth", DEPTHS)
def test_a_picture_gives_one_mask_at_any_depth(name, depth):
    image = DEPTHS[depth]
    assert_alike(mask_of(image, name), mask_of(PAGE, name))
    if name in WITH_THRESHOLD:
        params = {"data_range": "auto"} if name == "sauvola" else {}
        assert_array_equal(th.binarize(image, name), image > threshold(name, image, **params))


@pytest.mark.parametrize("name", sorted({*WITH_RANGE, "auto"} - {"wall"}))
@pytest.mark.parametrize(
    ("depth", "outliers"),
    [
        ("12 bits", [65535]),
        ("10 bits, big-endian", [65535, 9000, 2500]),
        ("14 bits in 32", [10**9, -(10**9)]),
        ("floats to 255", [1e5, -1e5]),
        ("12 bits as floats", [1]),
        ("CT", [32767, -32768]),
    ],
)
def test_hot_and_cold_pixels_change_nothing(name, depth, outliers):
    clean, hot = DEPTHS[depth], DEPTHS[depth].copy()
    hot[-1, : len(outliers)] = outliers
    assert Source(hot).scale() == Source(clean).scale()
    assert_alike(th.binarize(hot, name)[:100], th.binarize(clean, name)[:100])


@pytest.mark.parametrize("name", WITH_RANGE)
@pytest.mark.parametrize("dtype", ["uint16", "float32"])
def test_a_pedestal_can_be_named(name, dtype):
    image = (DEPTHS["12 bits"] + 32768).astype(dtype)
    assert_alike(mask_of(image, name, data_range=(32768, 36863)), mask_of(PAGE, name))


def test_the_command_takes_a_pedestal_too(tmp_path):
    Image.fromarray(DEPTHS["12 bits"] + 32768).save(tmp_path / "in.png")
    flags = "-m", "phansalkar", "--data-range", "32768,36863"
    assert command("binarize", tmp_path / "in.png", "-o", tmp_path / "out.png", *flags) == 0
    assert_alike(np.asarray(Image.open(tmp_path / "out.png")), th.binarize(PAGE, "phansalkar"))


@pytest.mark.parametrize("bad", [(1, 1), (9, 2), (1, 2, 3), (0, np.inf), "white", -1, (None, 1)])
def test_a_bad_range_is_refused(bad):
    with pytest.raises((TypeError, ValueError), match="data_range"):
        th.binarize(PAGE, "bradley", data_range=bad)


@pytest.mark.parametrize("name", WITH_RANGE)
def test_data_that_fills_its_type_has_that_range(name):
    for image, white in ((PAGE // 9, 255), (PAGE.astype("u2") * 70, 65535), (PAGE / 240, 1)):
        params = {"r": 1} if (name, white) == ("sauvola", 1) else {}  # as in scikit-image
        expected = th.binarize(image, name, data_range=(0, white), **params)
        assert_array_equal(th.binarize(image, name), expected)


def test_a_fill_value_is_not_black():
    image = np.where(np.tri(*PAGE.shape, -90), -9999, PAGE / 255)
    assert_alike(th.binarize(image, "phansalkar")[:50], th.binarize(PAGE, "phansalkar")[:50])


def test_sauvolas_function_keeps_scikit_images_values():
    filters = pytest.importorskip("skimage.filters")
    for image in DEPTHS["12 bits"], DEPTHS["CT"], PAGE * 1.0:
        assert np.allclose(th.threshold_sauvola(image), filters.threshold_sauvola(image))


@pytest.mark.parametrize("data_range", [None, "auto"])
def test_a_stack_has_one_range(data_range):
    stack = np.stack([np.rint(PAGE / 255 * top).astype("u2") for top in (1030, 1015) * 4])
    expected = [th.binarize(plane, "phansalkar", data_range=4095) for plane in stack]
    options = {"stack": True, "data_range": data_range, "workers": 2}
    assert_array_equal(th.binarize(stack, "phansalkar", **options), expected)
    assert_array_equal(stack > th.threshold_phansalkar(stack, **options), expected)


@pytest.mark.parametrize(("dtype", "gain"), [("u2", 16), ("f4", 1), ("i8", 257), ("f8", 1 / 255)])
def test_alpha_at_any_depth(dtype, gain):
    rgba = np.dstack([PAGE] * 3 + [np.tri(*PAGE.shape, 90, np.uint8) * 255])
    deep = rgba.astype(dtype) * gain
    assert_alike(th.binarize(deep, "phansalkar"), th.binarize(rgba, "phansalkar"))


@pytest.mark.parametrize("dtype", ["u2", "i2", "i1", "u4", "i8", "f2", "f4", "f8"])
def test_the_range_is_that_of_the_sorted_levels(dtype):
    rng = np.random.default_rng(0)
    for _ in range(30 * ROUNDS):
        shape = rng.integers(1, 400, 2)
        levels = rng.lognormal(2, rng.choice([0.1, 1]), shape) * (rng.random(shape) < rng.random())
        levels -= rng.choice([0, 0, 5]) * (dtype[0] != "u")
        count = rng.choice([0, 1, 5, 150])
        signs = rng.choice([1, 1 if dtype[0] == "u" else -1], count)
        levels.flat[rng.integers(levels.size, size=count)] = signs * rng.lognormal(5, 2, count)
        limits = (np.finfo if dtype[0] == "f" else np.iinfo)(dtype)
        image = levels.clip(float(limits.min), float(limits.max)).astype(dtype)
        if dtype[0] == "f" and image.size > 9:
            image.flat[:3] = np.nan, np.inf, -np.inf
        used = rng.random(shape) < 0.9 if rng.integers(2) else None
        found = Source(relaid(image, rng), int(rng.integers(1, 5)), used).recorded_range()
        assert found == ranges.recorded_range(image if used is None else image[used])


def test_sparse_writing_and_smooth_tails_do_set_the_range():
    rng = np.random.default_rng(0)
    for bright in (np.full(400, 60000), np.geomspace(200, 60000, 30)):
        image = rng.poisson(150, (300, 300)).astype(np.uint16)
        image.flat[: len(bright)] = bright
        found = th.threshold_phansalkar(image, data_range="auto")
        assert_array_equal(found, th.threshold_phansalkar(image, data_range=65535))


def test_a_file_with_a_hot_pixel(tmp_path):
    image = page().astype(np.uint16) * 16
    image[3, 4] = 65535
    Image.fromarray(image).save(tmp_path / "hot.png")
    (found,) = read_pages(tmp_path / "hot.png")
    assert (found.white, found.as_bytes()[3, 4]) == (4095, 255)
