"""Masks take short cuts that surfaces do not. None of them may cost a pixel."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import thresholding as th
from support import ROUNDS, page, relaid, threshold, threshold_as_binarize
from thresholding._core import kernels
from thresholding._methods import iwakata


def check(rng, name, image, **params):
    expected, invert = image > threshold_as_binarize(name, image, **params), bool(rng.integers(2))
    mask = th.binarize(image, name, invert=invert, workers=rng.integers(1, 4), **params)
    assert np.array_equal(mask, expected ^ invert), (name, image.shape, params)


def patchwork(rng, shape):
    """Flat patches, lines and specks: two levels in a window is where the bounds are tightest."""
    image = np.full(shape, rng.integers(256), np.uint8)
    for _ in range(rng.integers(1, 40)):
        top, left = rng.integers(0, shape)
        height, width = (2 ** rng.uniform(0, 8, 2)).astype(int)
        image[top : top + height, left : left + width] = rng.choice([0, 255, rng.integers(256)])
    return image ^ rng.integers(0, 4, shape, np.uint8) if rng.integers(2) else image


@pytest.mark.parametrize("window", [1, 3, 15, 181, 183, 257, 259])
@pytest.mark.parametrize("dtype", ["uint8", "uint16"])
def test_float32_estimates_never_cost_a_pixel(window, dtype):
    rng = np.random.default_rng(window)
    top = np.iinfo(dtype).max
    # Few, close levels put many pixels on or beside their thresholds.
    images = [rng.integers(low, low + 3, (70, 333)) for low in (0, top // 2, top - 2)]
    images += [np.where(rng.random((70, 333)) < 0.002, top - 1, top), page((70, 333), dtype)]
    cases = [
        (name, {"k": k})
        for name in ("niblack", "sauvola", "wolf", "nick")
        for k in (0, 1e-4, -0.2, 0.5, 1e30)
    ]
    cases += [("bradley", {"t": t}) for t in (0, 1e-5, 0.4, 15, 100, -3)]
    cases += [("singh", {"k": k}) for k in (0, 1e-4, 0.1, 1, -40)]
    cases += [
        ("phansalkar", {"k": k, "p": p, "q": q})
        for k, p, q in ((0, 1e-3, 1), (0.2, 2, 10), (0.4, -3, 16), (0, 1, 99))
    ]
    images += [rng.integers(0, top + 1, (70, 333)), rng.integers(0, 2, (70, 333)) * top]
    for image in (image.astype(dtype) for image in images):
        for name, params in cases:
            expected = image > threshold(name, image, window_size=window, **params)
            assert_array_equal(th.binarize(image, name, window_size=window, **params), expected)


@pytest.mark.parametrize("name", ["sauvola", "wolf", "nick", "phansalkar", "singh", "bradley"])
def test_flat_patches_and_specks(name):
    rng = np.random.default_rng(0)
    for _ in range(150 * ROUNDS):
        image = patchwork(rng, (rng.integers(9, 150), rng.integers(100, 700)))
        window = tuple(rng.choice([1, 3, 15, 17, 19, 33, 35, 51, 65], 2).tolist())
        k = rng.choice([0.03, 0.1, 0.2, 0.5, 0.9, 3]) * (-1 if name == "nick" else 1)
        params = {"t": 100 * k} if name == "bradley" else {"k": k}
        if name in ("sauvola", "phansalkar"):
            params["r"] = rng.choice([10, 40, 127.5])
        check(rng, name, image, window_size=window, **params)


def regions(rng, shape):
    """With windows that are wholly used, wholly unused and mixed; True is not always 1."""
    used = patchwork(rng, shape) > rng.integers(256)
    used[0, 0] = True
    return relaid((used * rng.integers(1, 256, shape, np.uint8)).view(bool), rng)


@pytest.mark.parametrize(
    "name", ["sauvola", "niblack", "wolf", "nick", "phansalkar", "singh", "bradley", "savakis"]
)
@pytest.mark.filterwarnings("ignore:.*for white")
def test_deep_and_masked_planes(name):
    rng = np.random.default_rng(0)
    for _ in range(200 * ROUNDS):
        shape = rng.integers(9, 120), rng.integers(16, rng.choice([100, 1300]))
        image, params = patchwork(rng, shape), {}
        if gain := int(rng.choice([0, 0, 1, 16, 257])):
            image = image * np.uint16(gain)
            image[rng.integers(shape[0]), -1] = rng.choice([0, 65535])  # the bounds must grow
        if rng.integers(3):
            params["mask"] = regions(rng, shape)
        if name in ("phansalkar", "singh"):
            params["data_range"] = 255 * max(gain, 1)
        if name == "savakis":
            params["global_threshold"] = rng.choice([-1, 0, 99.5, 127, 254, 255])
        elif name != "bradley":
            params["k"] = rng.choice([0, 1e-4, 0.2, -0.2, 3])
        window = tuple(rng.choice([1, 3, 15, 51, 63, 65, 181, 183], 2).tolist())
        check(rng, name, relaid(image, rng), window_size=window, **params)


@pytest.mark.parametrize("window", [(63, 65), (65, 65), (181, 181), (183, 181), (399, 599)])
def test_the_fullest_sums_that_a_summed_row_takes(window):
    rng = np.random.default_rng(0)
    for dtype in (np.uint8, np.uint16):
        top = np.iinfo(dtype).max
        image = (top - (rng.random((200, 300)) < 0.001)).astype(dtype)
        for mask in (None, rng.random(image.shape) < 0.9999):
            params = {"window_size": window, "mask": mask}
            check(rng, "niblack", image, k=0.01, **params)
            check(rng, "savakis", image, global_threshold=top - 1, **params)


@pytest.mark.parametrize("radius", [0, 1, 5, 22, 23])
def test_iwakatas_tallies_and_strips(radius, monkeypatch):
    rng = np.random.default_rng(radius)
    specks = np.where(rng.random((1800, 70)) < 0.2, 160, 255).astype(np.uint8)
    for image in (specks, patchwork(rng, (1800, 90)), page((1800, 75))):
        for params in ({"iterations": 0}, {"iterations": 3, "mask": regions(rng, image.shape)}, {}):
            with monkeypatch.context() as patch:
                patch.setattr(iwakata, "_STRIP", 1)
                found = th.binarize(image, "iwakata", radius=radius, invert=True, **params)
            # uint16 is decided in float64, and a plane of this size is taken whole.
            deep = image.astype(np.uint16)
            assert_array_equal(
                ~found, th.binarize(deep, "iwakata", radius=radius, data_range=255, **params)
            )


@pytest.mark.parametrize("limit", [0, 1, 30, 31, 32, 255])
def test_iwakata_smooths_bytes_as_it_does_wider_levels(limit):
    rng = np.random.default_rng(limit)
    image = (rng.integers(2, size=(60, 99)) * limit + np.arange(-40, 257, 3)).clip(0, 255)
    narrow, wide = image.astype(np.uint8), image.astype(np.uint16)
    for plane in narrow, wide:
        kernels.iwakata.smooth(plane.copy(), limit, True, plane, 0, 60)
    assert_array_equal(narrow, wide)


def test_the_greatest_deviation_is_never_skipped():
    rng = np.random.default_rng(0)
    for _ in range(150 * ROUNDS):
        image = patchwork(rng, (rng.integers(9, 150), rng.integers(100, 700)))
        window = tuple(rng.choice([1, 3, 17, 33, 65], 2).tolist())
        # uint16 takes no short cut.
        assert_array_equal(
            th.threshold_wolf(image, window), th.threshold_wolf(image.astype("u2"), window)
        )


@pytest.mark.parametrize("method", ["mean", "gaussian"])
@pytest.mark.parametrize("mode", ["reflect", "mirror", "nearest", "wrap", "constant"])
def test_local_masks(method, mode):
    rng = np.random.default_rng(0)
    for _ in range(40 * ROUNDS):
        image = patchwork(rng, (rng.integers(1, 220), rng.integers(1, 600)))
        if rng.integers(2):  # a ramp ties with its mean, and noise makes the ties few
            image = (np.indices(image.shape).sum(0) // 2 + (rng.random(image.shape) < 0.02)).astype(
                "u1"
            )
        image = relaid(image * np.uint16(257) if rng.integers(4) == 0 else image, rng)
        params = {
            "block_size": tuple(rng.choice([1, 3, 9, 31], 2).tolist()),
            "offset": float(rng.choice([0, 1e-5, -1e-4, 0.5, 7, 30, 1e12])),
            "cval": float(rng.choice([0, 255, -3e4])),
            "mode": mode,
        }
        expected = image > th.threshold_local(image, method=method, **params)
        mask = th.binarize(
            image, "local", local_method=method, workers=rng.integers(1, 4), **params
        )
        assert np.array_equal(mask, expected), params


def test_wellner_masks():
    rng = np.random.default_rng(0)
    for _ in range(200 * ROUNDS):
        shape = rng.integers(1, 90), rng.integers(2, 900)
        image = rng.integers(0, 256, shape, np.uint8) if rng.integers(2) else patchwork(rng, shape)
        s = int((shape[1] // 2) ** rng.random())
        t = rng.choice([0, 1e-6, 1e-3, 15, 50, 100, -20, 130])
        check(rng, "wellner", relaid(image, rng), s=s, t=t, data_range=rng.choice([1, 255, 5000]))


@pytest.mark.parametrize("name", ["otsu", "zhang_dou"])
def test_small_frames_of_bytes(name):
    rng = np.random.default_rng(0)
    halves = np.array([[0, 255]], np.uint8).repeat(10, 1)  # the blocks' greatest deviation
    assert_array_equal(th.binarize(halves, name), halves > threshold(name, halves))
    for _ in range(100 * ROUNDS):
        check(rng, name, relaid(patchwork(rng, rng.integers(1, 130, 2)), rng))
