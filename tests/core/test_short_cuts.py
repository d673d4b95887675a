"""The quick ways to a mask, for floats, turned planes and frames, change no pixel."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import thresholding as th
from support import (
    METHODS,
    ROUNDS,
    page,
    relaid,
    spying_on_kernels,
    threshold,
    threshold_as_binarize,
)
from thresholding._core.source import Source
from thresholding._core.windows import greatest_deviation

pytestmark = pytest.mark.filterwarnings("ignore:.*(takes 1 for white|by ratios)")
SHAPE = (330, 700)
USUAL_ADAPTIVE = "opencv_windows.usual_threshold"


def float_pages(dtype, rng):
    plain = page(SHAPE, "float64", seed=int(rng.integers(99)))
    spoilt, outlying = plain.copy(), plain.copy()
    spoilt[150, 300], spoilt[320, 5], outlying[20, 600] = np.nan, -np.inf, 1e12
    nearly_flat = 0.7 + rng.integers(0, 2, SHAPE) * np.logspace(-17, -4, SHAPE[1])
    coarse = np.round(plain * 4) / 4
    for image in (plain, spoilt, outlying, nearly_flat, coarse, plain + 1e4, plain * 1e-33, -plain):
        yield image.astype(dtype)


@pytest.mark.parametrize("dtype", ["float32", "float64"])
@pytest.mark.parametrize(
    ("name", "choices"),
    [
        ("sauvola", [{}, {"k": 0}, {"k": -1e-6, "r": 0.01}]),
        ("niblack", [{}, {"k": 0}, {"k": -3}]),
        ("nick", [{}, {"k": 1e-7}]),
        ("phansalkar", [{}, {"k": 0, "q": 15}, {"q": 40}]),
        ("bradley", [{}, {"t": 0}]),
        ("wolf", [{}, {"k": 1e-6}]),
        ("bernsen", [{}, {"contrast_limit": 0}]),
        ("savakis", [{}, {"global_threshold": 0.7}, {"global_threshold": -0.5}]),
    ],
)
def test_float_masks_are_those_of_the_surface(name, choices, dtype):
    rng = np.random.default_rng(len(name))
    for image in (image for _ in range(ROUNDS) for image in float_pages(dtype, rng)):
        for params in choices:
            params = {"window_size": 2 * rng.integers(rng.choice([3, 30]), size=2) + 1, **params}
            assert_array_equal(
                th.binarize(image, name, workers=int(rng.integers(1, 4)), **params),
                image > threshold_as_binarize(name, image, **params),
            )


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_the_screened_search_finds_the_greatest_deviation(dtype):
    for image in float_pages(dtype, np.random.default_rng(0)):
        for window in ((3, 3), (21, 51)):
            everywhere = greatest_deviation(window, Source(image), (slice(None),) * 2)
            assert greatest_deviation(window, Source(image), None) == everywhere


@pytest.mark.parametrize("mode", ["reflect", "nearest", "wrap"])
def test_float_means_with_an_offset(mode):
    image = np.round(page(SHAPE, "float32") * 8) / 8
    for offset in (0, 0.125, -300):
        params = {"block_size": 5, "offset": offset, "mode": mode}
        expected = image > th.threshold_local(image, method="mean", **params)
        assert_array_equal(th.binarize(image, "local", local_method="mean", **params), expected)


@pytest.mark.parametrize("name", METHODS)
def test_planes_that_lie_by_columns(name):
    for dtype, shape in (("uint8", (333, 200)), (">u2", (70, 131)), ("float32", (63, 130))):
        image = page(shape, np.dtype(dtype).name).astype(dtype)
        expected = th.binarize(image, name, invert=True)
        for turned in (np.asfortranarray(image), np.rot90(np.rot90(image, -1).copy())):
            mask = th.binarize(turned, name, invert=True, workers=3)
            assert mask.flags.c_contiguous
            assert_array_equal(mask, expected)


@pytest.mark.parametrize("shape", [(240, 320), (601, 777)])
@pytest.mark.parametrize("name", ["otsu", "bradley", "zhang_dou"])
def test_frames_are_written_in_place(name, shape):
    flat = np.full(shape, 200, np.uint8)
    flat[5, 5:9] = 3
    for frame in (page(shape), flat, page(shape)[:, 1:]):
        out = np.empty(frame.shape, bool)
        assert th.binarize(frame, name, out=out, workers=1) is out
        assert_array_equal(out, frame > threshold(name, frame, workers=2))


@pytest.mark.parametrize("s", [2, 51, 600])
@pytest.mark.parametrize("t", [0, 15])
def test_wellners_near_ties(s, t):
    image = np.random.default_rng(s).integers(150, 220, (300, 1203), np.uint8)
    image[100:120], image[200:205] = 0, 127
    for invert in (False, True):
        mask = th.binarize(image, "wellner", s=s, t=t, invert=invert, workers=2)
        assert_array_equal(mask, (image > th.threshold_wellner(image, s, t)) != invert)


def without_short_cuts(name, image, window, **params):
    """A volume of one plane takes no short cut."""
    return threshold(name, image[None], window_size=(1, *window), **params)[0]


@pytest.mark.parametrize("name", ["sauvola", "niblack", "wolf", "nick"])
def test_float32_thresholds_are_those_of_the_general_path(name):
    rng = np.random.default_rng(len(name))
    for image in (image for _ in range(ROUNDS) for image in float_pages("float32", rng)):
        for k in (0, 0.2, -3):
            window = 2 * rng.integers(rng.choice([3, 30, 150]), size=2) + 1
            found = threshold(name, relaid(image, rng), window_size=window, k=k, workers=2)
            assert_array_equal(found, without_short_cuts(name, image, window, k=k))


def test_a_float32_threshold_on_a_rounding_boundary():
    """Where the mean lies just halfway between two floats, only the sums' own error decides."""
    rng = np.random.default_rng(0)
    image = (rng.integers(2**23, 2**23 + 2**22, (200, 640)) / 2**24).astype(np.float32)
    # With this r, the threshold is nearly half as much again as the mean: a sum over 6.
    params = {"k": -0.5, "r": 1e20}
    found = th.threshold_sauvola(image, 3, **params)
    assert_array_equal(found, without_short_cuts("sauvola", image, (3, 3), **params))
    found = th.threshold_sauvola(image, (1, 3), **params)
    assert_array_equal(found, without_short_cuts("sauvola", image, (1, 3), **params))


@pytest.mark.parametrize(
    "call",
    [
        *(partial(th.binarize, method=name) for name in ("sauvola", "phansalkar", "savakis")),
        partial(th.binarize, method="bradley"),
        th.threshold_sauvola,
    ],
)
def test_running_sums_settle_most_of_a_float32_plane(call):
    image, left = np.random.default_rng(0).random(SHAPE, np.float32), []

    def spy(kernel, *arguments, **named):
        result = kernel(*arguments, **named)
        left.extend([result] * kernel.__module__.endswith("float_windows"))
        return result

    with spying_on_kernels(spy):
        call(image)
    assert left
    assert sum(left) < image.size / 20


def answering_kernels(call):
    """The names of the kernels that did not pass the call on."""
    names = set()

    def spy(kernel, *arguments, **named):
        if (result := kernel(*arguments, **named)) is not None:
            names.add(f"{kernel.__module__.rpartition('.')[2]}.{kernel.__name__}")
        return result

    with spying_on_kernels(spy):
        call()
    return names


@pytest.mark.parametrize(
    ("call", "kernel"),
    [
        *(
            (lambda grey, name=name: th.binarize(grey, name), "plane_windows.threshold")
            for name in ("sauvola", "niblack", "wolf", "nick", "phansalkar", "bradley", "singh")
        ),
        *(
            (call, "plane_windows.threshold")
            for call in (
                lambda grey: th.binarize(grey, "savakis"),
                lambda grey: th.binarize(grey, "savakis", window_size=201),
                lambda grey: th.binarize(grey, "iwakata"),
                lambda grey: th.binarize(grey, "sauvola", mask=grey > 9),
                lambda grey: th.binarize(grey * np.uint16(257), "sauvola"),
            )
        ),
        (lambda grey: th.threshold_wolf(grey), "plane_windows.greatest_deviation"),
        (lambda grey: th.opencv.adaptiveThreshold(grey, 1, 0, 0, 21, 2), "plane_windows.threshold"),
        (lambda grey: th.opencv.adaptiveThreshold(grey, 1, 0, 0, 3, 2), USUAL_ADAPTIVE),
        (lambda grey: th.opencv.threshold(grey, 0, 255, 8), "opencv_levels.usual_threshold"),
        (lambda grey: th.opencv.threshold(grey, 9, 255, 0, grey), "opencv_levels.usual_threshold"),
        (lambda grey: th.threshold_mean(grey / 255), "summing.mean"),
    ],
)
def test_the_short_cut_is_taken(call, kernel):
    assert kernel in answering_kernels(lambda: call(page()))
