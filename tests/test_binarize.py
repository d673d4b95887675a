"""What every method in the table must do."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

import thresholding as th
from support import (
    ALL_TYPES,
    GLOBAL,
    KERNEL_TYPES,
    LOCAL,
    METHODS,
    WINDOWED,
    WITH_THRESHOLD,
    awkward,
    odd_sides,
    page,
    relaid,
    suitable_page,
    threshold,
    threshold_as_binarize,
)

NEED_TWO_PEAKS = ("minimum", "intermodes")


@pytest.mark.parametrize("name", WITH_THRESHOLD)
def test_equals_the_comparison_with_the_threshold(name):
    for rng, image in awkward(48, dimensions=(2,)):
        if name in NEED_TWO_PEAKS:
            image = relaid(suitable_page("minimum", image.dtype.name), rng)
        params = {"window_size": odd_sides(rng, 2, 20)} if name in WINDOWED else {}
        expected = image > threshold_as_binarize(name, image, **params)
        assert_array_equal(th.binarize(image, name, **params), expected, strict=True)
        assert_array_equal(th.binarize(image, name, invert=True, **params), ~expected)


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("dtype", KERNEL_TYPES)
def test_same_bytes_for_any_layout_and_worker_count(name, dtype):
    image = suitable_page(name, dtype)
    expected, rng = th.binarize(image, name, workers=1), np.random.default_rng(1)
    assert expected.any() and not expected.all()
    for workers in (2, 3, 5, 7, 8, 11, 61, 100):
        other = relaid(image, rng)
        assert th.binarize(other, name, workers=workers).tobytes() == expected.tobytes()
        if name in WITH_THRESHOLD:
            assert_array_equal(threshold(name, other, workers=workers), threshold(name, image))


@pytest.mark.parametrize("name", [name for name in METHODS if name != "minimum"])
@pytest.mark.parametrize("dtype", ALL_TYPES)
def test_flat_and_tiny_images_give_a_uniform_mask(name, dtype):
    for shape in ((1, 1), (1, 9), (9, 1), (16, 16)):
        mask = th.binarize(np.full(shape, 0.7 if "float" in dtype else 100).astype(dtype), name)
        assert mask.shape == shape
        assert name == "wellner" or mask.all() or not mask.any()


@pytest.mark.parametrize("name", [name for name in METHODS if name not in GLOBAL])
def test_every_width_matches_across_bands(name):
    whole = page((7, 130))
    for width in range(1, 131):
        image = whole[:, :width].copy()
        mask = th.binarize(image, name, workers=1)
        assert_array_equal(th.binarize(image, name, workers=3), mask)
        if name in LOCAL:
            assert_array_equal(mask, image > threshold(name, image))


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_a_non_finite_pixel_does_only_local_harm(name, bad):
    clean = page((150, 150), "float64")
    image = clean.copy()
    image[2, 3] = bad
    mask = th.binarize(image, name)
    assert not (np.isnan(bad) and mask[2, 3])
    assert (mask == th.binarize(clean, name))[50:, 50:].mean() > 0.99


@pytest.mark.parametrize("name", METHODS)
def test_lists_and_wide_integers_read_like_bytes(name):
    image = page()
    assert_array_equal(th.binarize(image.tolist(), name), th.binarize(image, name))


def test_a_kept_plan_serves_only_the_call_that_made_it():
    wide, narrow = page((40, 200)), page((40, 48))
    for image in (wide, narrow, wide):
        for params in ({}, {"window_size": 5}, {"window_size": 5, "t": 1}):
            expected = image > th.threshold_bradley(image, **params)
            assert_array_equal(th.binarize(image, "bradley", **params), expected)
            assert_array_equal(th.binarize(image, "bradley", invert=True, **params), ~expected)
    for params in ({"window_size": 5.5}, {"window_size": 4}, {"k": 1}, {"workers": 0}, {"mask": 1}):
        with pytest.raises((TypeError, ValueError), match=next(iter(params))):
            th.binarize(wide, "bradley", **params)


def test_a_kept_plan_writes_only_to_an_out_that_fits():
    image = page((40, 48))
    out, read_only = np.empty(image.shape, bool), np.empty(image.shape, bool)
    read_only.flags.writeable = False
    assert th.binarize(image, "bradley", out=out) is out
    assert_array_equal(out, image > th.threshold_bradley(image))
    for wrong in (read_only, image.view(bool), out[1:], out.view(np.uint8), out.tolist()):
        with pytest.raises((TypeError, ValueError), match="out "):
            th.binarize(image, "bradley", out=wrong)


def test_out_receives_the_mask_whatever_its_strides():
    image = page()
    for out in (np.empty(image.shape, bool), np.empty((83, 122), bool).T[::2]):
        for name in ("sauvola", "otsu"):
            assert th.binarize(image, name, out=out) is out
            assert_array_equal(out, image > threshold(name, image))


def test_channel_axis_turns_colour_to_grey():
    colour = np.stack([page(seed=seed) for seed in range(3)])
    expected = th.binarize(th.to_gray(colour, 0), "bradley")
    assert_array_equal(th.binarize(colour, "bradley", channel_axis=0), expected)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", sorted({*METHODS} - {"auto"}))
def test_colour_gives_the_mask_of_its_grey(name):
    rgb = np.dstack([page(seed=seed) for seed in range(3)])
    rgba = np.dstack([rgb, np.tri(*rgb.shape[:2], 60, np.uint8) * 255])
    for colour in (rgb, rgba, rgba.tolist()):
        expected = th.binarize(th.to_gray(colour), name)
        assert_array_equal(th.binarize(colour, name), expected, strict=True)
    assert_array_equal(th.binarize(np.stack([rgba] * 2), name, stack=True), [expected] * 2)


@pytest.mark.parametrize("name", ["wolf", "phansalkar", "wellner"])
def test_a_threshold_function_says_what_to_do_with_colour(name):
    with pytest.raises(ValueError, match="to_gray"):
        threshold(name, np.zeros((9, 9, 3), np.uint8))


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("invert", [False, True])
def test_hidden_pixels_are_never_true(name, invert):
    hidden = np.tri(61, 83, -30, bool)
    grey = np.ma.masked_array(suitable_page(name, "uint8"), hidden)
    for image, stack in ((grey, False), (np.ma.dstack([grey] * 3), False), (grey[None], True)):
        mask = th.binarize(image, name, invert=invert, stack=stack).reshape(hidden.shape)
        assert mask.any() and not mask[hidden].any()


def test_a_hidden_pixel_is_false_under_a_global_level():
    image = np.ma.masked_equal([[10, 12, 50, 52, 9999]], 9999)
    assert th.binarize(image, "otsu").tolist() == [[False, False, True, True, False]]


@pytest.mark.parametrize("name", METHODS)
def test_bad_images_are_refused(name):
    with pytest.raises(ValueError, match="empty"):
        th.binarize(np.zeros((0, 4)), name)
    with pytest.raises(ValueError, match="complex"):
        th.binarize(np.ones((4, 4), complex), name)
    with pytest.raises(TypeError, match="real numbers"):
        th.binarize("page.png", name)


@pytest.mark.parametrize("name", METHODS)
def test_non_finite_parameters_are_refused_by_name(name):
    unchecked = ("hist", "mask", "iter_callback")
    for parameter in set(th.methods()[name].parameters) - set(unchecked):
        for bad in (np.nan, np.inf):
            with pytest.raises((ValueError, TypeError), match=parameter.removeprefix("local_")):
                th.binarize(page(), name, **{parameter: bad})


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"method": "savola"}, ValueError, "Did you mean 'sauvola'"),
        ({"windowsize": 3}, TypeError, "Did you mean 'window_size'"),
        ({"window_size": 4}, ValueError, "odd"),
        ({"window_size": -3}, ValueError, "positive"),
        ({"window_size": 3.5}, TypeError, "integer"),
        ({"window_size": (3, 3, 3)}, ValueError, "2 axes"),
        ({"r": 0}, ValueError, "r must be positive"),
        ({"workers": 0}, ValueError, "workers"),
        ({"out": np.empty((61, 83), np.uint8)}, TypeError, "bool"),
        ({"out": np.empty((3, 3), bool)}, ValueError, "shape"),
        ({"out": np.broadcast_to(True, (61, 83))}, ValueError, "read-only"),
    ],
)
def test_bad_arguments_name_the_cause(arguments, error, message):
    with pytest.raises(error, match=message):
        th.binarize(page(), **{"method": "sauvola", **arguments})


@pytest.mark.parametrize("name", ["auto", "otsu", "wolf"])
@pytest.mark.parametrize(
    "mode",
    ["1", "L", "P", "PA", "LA", "La", "RGB", "RGBX", "RGBA", "RGBa", "CMYK", "YCbCr", "HSV", "LAB"],
)
def test_a_pillow_image_of_any_mode(name, mode):
    paper = page(dtype="bool")
    colour = Image.fromarray(np.where(paper[..., None], [250, 240, 200], [20, 0, 90]).astype("u1"))
    steps = {"La": ["LA"], "RGBa": ["RGBA"], "PA": ["P"]}.get(mode, [])
    for step in (*steps, mode):
        colour = colour.convert(step, dither=Image.Dither.NONE)
    assert_array_equal(th.binarize(colour, name), paper, strict=True)


def test_a_pillow_image_keeps_its_depth_and_its_transparency():
    expected = th.binarize(page(), "otsu")
    for dtype in ("u2", "i4", "f4"):
        image = Image.fromarray(page().astype(dtype) * 200)
        assert (th.binarize(image, "otsu") == expected).mean() > 0.999
    for dtype in ("u1", "u2"):
        clear = Image.fromarray(np.where(expected, 0, 9).astype(dtype))
        clear.info["transparency"] = 0
        assert_array_equal(th.binarize(clear, "otsu"), expected)
    with pytest.raises(ValueError, match="mode P"):
        th.threshold_otsu(Image.fromarray(page()).quantize(8))


def test_out_may_not_be_the_image():
    image = page(dtype="bool")
    with pytest.raises(ValueError, match="overlaps"):
        th.binarize(image, "sauvola", out=image)
