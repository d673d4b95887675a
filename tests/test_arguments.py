"""Arguments that overlap, have named axes, or are empty in part."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import thresholding as th
from support import GLOBAL, METHODS, WITH_THRESHOLD, page, threshold

MASKED = [name for name in METHODS if "mask" in th.methods()[name].parameters]
SQUARE = page((60, 60))
USED = np.tri(60, k=15, dtype=bool)


@pytest.mark.parametrize("name", MASKED)
def test_out_may_be_the_mask(name):
    expected = th.binarize(SQUARE, name, mask=USED)
    for view in (lambda a: a, lambda a: a.view(np.uint8), memoryview, np.ma.asarray):
        out = USED.copy()
        assert_array_equal(th.binarize(SQUARE, name, mask=view(out), out=out), expected)
    out = np.stack([USED] * 5)
    th.binarize(np.stack([SQUARE] * 5), name, mask=out[0], out=out, stack=True)
    assert_array_equal(out, [expected] * 5)


def test_out_may_not_be_a_masked_images_own_mask():
    image = np.ma.masked_array(SQUARE, ~USED)
    with pytest.raises(ValueError, match="overlaps the image"):
        th.binarize(image, "sauvola", out=image.mask)


@pytest.mark.parametrize("name", GLOBAL)
@pytest.mark.parametrize("kind", ["NaN", "mask", "masked array", "rebinned"])
def test_an_empty_plane_is_dark(name, kind):
    plane = page(dtype="float32") if kind == "NaN" else page()
    stack, options = np.stack([plane] * 3), {"stack": True}
    used = np.ones(stack.shape, bool)
    used[1] = False
    if kind == "NaN":
        stack[1] = np.nan
    elif kind == "masked array":
        stack = np.ma.masked_array(stack, ~used)
    else:
        options["mask"] = used
    if kind == "rebinned" and name != "zhang_dou":
        options["rebin"] = True
    level, mask = threshold(name, plane), th.binarize(plane, name)
    assert_array_equal(threshold(name, stack, **options).ravel(), [level, np.nan, level])
    assert_array_equal(th.binarize(stack, name, **options), [mask, used[1], mask])
    assert (th.binarize(stack, name, invert=True, **options)[1] == (kind != "masked array")).all()


def test_empty_planes_have_as_many_levels_as_the_others():
    stack = np.stack([page(dtype="float64"), np.full((61, 83), np.nan)])
    levels = th.threshold_multiotsu(stack, 4, stack=True)[..., 0, 0].T
    assert_array_equal(levels, [th.threshold_multiotsu(stack[0], 4), [np.nan] * 3])
    assert th.threshold_multiotsu(stack[1:], stack=True).shape == (2, 1, 1, 1)


@pytest.mark.parametrize("name", ["otsu", "mean", "sauvola", "bradley"])
def test_colour_as_a_stack_is_warned_of(name):
    colour = np.dstack([page()] * 3)
    for call in (threshold, lambda name, image, stack: th.binarize(image, name, stack=stack)):
        with pytest.warns(UserWarning, match="looks like a colour image") as caught:
            call(name, colour, stack=True)
        assert len(caught) == 1


@pytest.mark.filterwarnings("error")
def test_parameters_count_wherever_they_stand():
    assert_array_equal(
        th.threshold_bernsen(SQUARE * 1.0, 5, 0, 9), th.threshold_bernsen(SQUARE, 5, 0, 9)
    )
    with pytest.raises(TypeError, match="multiple values"):
        th.threshold_bernsen(SQUARE, 5, window_size=5)
    with pytest.raises(TypeError, match="rebin"):
        th.threshold_bernsen(SQUARE, rebin=True)


@pytest.mark.parametrize("dtype", ["float16", "float32", "float64"])
@pytest.mark.parametrize("values", [[0, 0.2, 0.0003], [-9, 0, 0.01, 5], [1, 1.002, 1.004, 90]])
def test_close_values_are_parted_however_they_are_compared(dtype, values):
    values = np.sort(np.array(values, dtype))
    levels = th.threshold_multiotsu(values, len(values))
    for right in (False, True):
        assert np.digitize(values, levels, right).tolist() == list(range(len(values)))


@pytest.fixture
def named():
    return pytest.importorskip("xarray").DataArray


@pytest.mark.parametrize("name", MASKED)
def test_a_mask_is_aligned_by_the_names_of_its_axes(named, name):
    image, mask = named(SQUARE, dims=("y", "x")), named(USED.T, dims=("x", "y"))
    assert_array_equal(th.binarize(image, name, mask=mask), th.binarize(SQUARE, name, mask=USED))
    if name in WITH_THRESHOLD:
        assert_array_equal(threshold(name, image, mask=mask), threshold(name, SQUARE, mask=USED))


def test_other_arrays_are_aligned_too(named):
    image, turned = named(SQUARE, dims=("y", "x")), named(USED.T, dims=("x", "y"))
    assert_array_equal(th.histogram(image, mask=turned), th.histogram(SQUARE, mask=USED))
    assert th.metrics.f_measure(named(USED, dims=("y", "x")), turned) == 100
    assert_array_equal(
        th.apply_hysteresis_threshold(image, turned * 99, 150),
        th.apply_hysteresis_threshold(SQUARE, USED * 99, 150),
    )
    assert_array_equal(
        th.threshold_local(image, 5, "mean", named(np.arange(60), dims="y")),
        th.threshold_local(SQUARE, 5, "mean", np.arange(60)[:, None]),
    )
    expected = th.binarize(SQUARE, "wolf", mask=USED)
    colour = named(np.dstack([SQUARE] * 3), dims=("y", "x", "c"))
    assert_array_equal(th.binarize(colour, "wolf", mask=turned, channel_axis=2), expected)
    stack = named(SQUARE[None], dims=("t", "y", "x"))
    assert_array_equal(th.binarize(stack, "wolf", mask=turned, stack=True)[0], expected)


def test_labels_are_followed_and_strange_names_go_by_place(named):
    image = named(SQUARE, {"y": np.arange(60), "x": np.arange(60)})
    expected = th.binarize(SQUARE, "wolf", mask=USED)
    for mask in (image.copy(data=USED)[::-1], named(USED), named(USED, dims=("y", "column"))):
        assert_array_equal(th.binarize(image, "wolf", mask=mask), expected)
    with pytest.raises(ValueError, match="mask has the axes"):
        th.binarize(image, "wolf", mask=named(USED, dims=("column", "y")))


def test_a_masked_offset_gives_masked_thresholds():
    found = th.threshold_local(SQUARE, 5, offset=np.ma.masked_array(np.ones((60, 60)), ~USED))
    assert_array_equal(found.mask, ~USED)
