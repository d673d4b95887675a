"""The drop-in functions beside scikit-image's."""

import inspect
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import thresholding as th
from reference.histograms import within
from support import ALL_TYPES, awkward, odd_sides, page

theirs = pytest.importorskip("skimage.filters.thresholding")
data = pytest.importorskip("skimage.data")
ndimage = pytest.importorskip("scipy.ndimage")

pytestmark = pytest.mark.filterwarnings("ignore:.*grayscale")
NUMERIC = [name for name in ALL_TYPES if name not in ("bool", "uint64")]
MODES = ["reflect", "constant", "nearest", "mirror", "wrap"]


def bundled():
    for name in ("camera", "coins", "moon", "page", "text", "cell", "astronaut"):
        image = getattr(data, name)()
        yield from (image, image / 255, image.astype(np.float32), image.astype(np.int16) - 100)
        yield (
            image.astype(np.uint16) * 16
            + np.arange(image.size, dtype=np.uint16).reshape(image.shape) % 16
        )


class TheirFailure(Exception):
    pass


def both(name, *arguments, **keywords):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            expected = getattr(theirs, name)(*arguments, **keywords)
        except (RuntimeError, ValueError, IndexError) as error:
            raise TheirFailure from error
    result = getattr(th, name)(*arguments, **keywords)
    if (expected.dtype, result.dtype) == (np.int_, np.int64):  # NumPy's default may have 32 bits
        expected = expected.astype(np.int64)
    assert type(result) is type(expected)
    assert result.dtype == expected.dtype.newbyteorder("=")
    return result, expected


def native(image):
    return image.astype(image.dtype.newbyteorder("="))


@pytest.mark.parametrize("name", theirs.__all__)
def test_signatures(name):
    ours = list(inspect.signature(getattr(th, name)).parameters.values())
    shared = list(inspect.signature(getattr(theirs, name)).parameters.values())
    for mine, other in zip(ours, shared, strict=False):
        assert (mine.name, mine.kind) == (other.name, other.kind)
        optional_for_hist = mine.name == "image" and "hist" in [p.name for p in ours]
        assert mine.default == other.default or optional_for_hist
    assert len(ours) >= len(shared)
    assert all(extra.kind is extra.KEYWORD_ONLY for extra in ours[len(shared) :])


@pytest.mark.parametrize("name", ["otsu", "yen", "isodata", "minimum", "triangle"])
def test_global_values_are_identical(name):
    images = [*bundled(), *(image for _, image in awkward(400, types=[*NUMERIC, "bool"]))]
    compared = 0
    for image in images:
        if name == "minimum" and float(image.max()) - float(image.min()) > 300:
            continue  # scikit-image would take minutes
        if image.min() == image.max() and image.dtype.kind in "bf" and name in ("yen", "isodata"):
            continue  # see test_cases.py
        try:
            result, expected = both(f"threshold_{name}", image)
        except TheirFailure:  # no two peaks, or float16 cannot make the bins
            continue
        assert result == expected
        compared += 1
    assert compared > 150


@pytest.mark.parametrize("name", ["otsu", "yen", "isodata", "triangle"])
def test_sparse_histograms_give_the_dense_answer(name):
    rng = np.random.default_rng(0)
    for _ in range(4):
        image = rng.choice(rng.integers(-(10**6), 10**6, 30), 500).astype(np.int32)
        result, expected = both(f"threshold_{name}", image)
        assert result == expected


@pytest.mark.parametrize("name", ["otsu", "yen", "isodata", "minimum", "multiotsu"])
def test_hist_in_both_forms(name):
    counts, edges = np.histogram(data.coins(), 64, (0, 300))
    for hist in (counts, counts / counts.sum(), (counts, edges[1:]), [counts, np.arange(64) * 4]):
        assert_array_equal(*both(f"threshold_{name}", hist=hist))


def test_isodata_returns_all():
    for image in bundled():
        assert_array_equal(*both("threshold_isodata", image, 200, True))


def test_li_and_mean():
    for image in [*bundled(), *(image for _, image in awkward(200, types=NUMERIC[:4]))]:
        image = native(image)
        scale = float(np.abs(image).max()) * (1e-5 if image.dtype == np.float32 else 1e-12)
        assert_allclose(*both("threshold_mean", image), rtol=0, atol=scale)
        if image.dtype != np.float32:  # in float32 theirs may never end
            assert_allclose(*both("threshold_li", image), rtol=0, atol=scale)


@pytest.mark.parametrize("guess", [None, 90.7, np.median])
def test_li_takes_the_same_steps(guess):
    steps = [], []
    for module, seen in zip((th, theirs), steps, strict=True):
        module.threshold_li(
            data.coins(), tolerance=0.01, initial_guess=guess, iter_callback=seen.append
        )
    assert_allclose(*steps)


def test_multiotsu_is_at_least_as_good_in_exact_arithmetic():
    for image in [*bundled(), *(image for _, image in awkward(60, types=["uint8", "float64"]))]:
        counts, centres = th.histogram(image)
        if len(counts) <= 256 and np.count_nonzero(counts) >= 3:
            ours, other = (centres.searchsorted(t) for t in both("threshold_multiotsu", image))
            assert within(counts, ours) <= within(counts, other)


@pytest.mark.parametrize("name", ["threshold_niblack", "threshold_sauvola"])
def test_mean_and_deviation_surfaces(name):
    for rng, image in [*awkward(200), (np.random.default_rng(0), data.page())]:
        window = odd_sides(rng, image.ndim, rng.choice([3, 12]) if image.ndim < 4 else 3)
        result, expected = both(name, image, window, 0.3)
        if image.dtype == np.uint8:
            assert_array_equal(result, expected)
        else:  # theirs takes the root of a difference, which halves the digits
            top = float(np.abs(image.astype(float)).max())
            digits = 1e-3 if result.dtype == np.float32 else 1e-6
            assert_allclose(
                result,
                expected,
                rtol=1e-6,
                atol=digits * top * (1 + top * (image.dtype.kind == "f")),
            )


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("method", ["gaussian", "mean", "median", "generic"])
def test_local(method, mode):
    for rng, image in awkward(60 if method != "generic" else 12):
        window = odd_sides(rng, image.ndim, rng.choice([3, 14]) if image.ndim < 3 else 3)
        if method in ("median", "generic"):  # SciPy misplaces reflections far outside the image
            window = tuple(
                min(side, 2 * size - 1) for side, size in zip(window, image.shape, strict=True)
            )
        param = {
            "generic": lambda values: values[0] + values.max(),
            "gaussian": rng.choice([None, 1.3]),
        }
        keywords = {
            "offset": 0.25,
            "mode": mode,
            "param": param.get(method),
            "cval": rng.choice([0, 2.5]),
        }
        result, expected = both("threshold_local", image, window, method, **keywords)
        digits = (
            1e-6 if result.dtype == np.float32 else 1e-13 if method in ("mean", "gaussian") else 0
        )
        assert_allclose(result, expected, rtol=0, atol=digits * (3 + np.abs(expected).max()))
        if image.ndim < 3 or image.shape[-1] not in (3, 4):  # else it is colour to `binarize`
            mask = th.binarize(image, "local", block_size=window, local_method=method, **keywords)
            assert_array_equal(mask, image > result)


def test_local_offsets_of_numpy_types():
    image = page(dtype="float32")
    for offset in (np.float64(0.1), np.linspace(0, 0.1, 83)):
        result, expected = both("threshold_local", image, 5, "median", offset)
        assert_array_equal(result, expected)
        mask = th.binarize(image, "local", block_size=5, local_method="median", offset=offset)
        assert_array_equal(mask, image > expected)


def test_hysteresis():
    for rng, image in [*awkward(200, types=NUMERIC), (np.random.default_rng(0), data.coins())]:
        low, high = np.quantile(image.astype(float), rng.random(2))
        limits = (low, high) if rng.random() < 0.6 else (low + rng.random(image.shape), high)
        assert_array_equal(*both("apply_hysteresis_threshold", image, *limits))
        connectivity = int(rng.integers(1, image.ndim + 1))
        shape = ndimage.generate_binary_structure(image.ndim, connectivity)
        grown = ndimage.binary_propagation(image > high, shape, image > min(low, high))
        ours = th.apply_hysteresis_threshold(image, low, high, connectivity=connectivity, workers=3)
        assert_array_equal(ours, grown)


@pytest.mark.parametrize(
    ("name", "arguments", "error"),
    [
        ("threshold_minimum", [np.zeros(9)], RuntimeError),
        ("threshold_minimum", [np.repeat(np.arange(5), [1, 4, 9, 4, 1])], RuntimeError),
        ("threshold_minimum", [data.camera(), 256, 3], RuntimeError),
        ("threshold_multiotsu", [np.arange(2)], ValueError),
        ("threshold_sauvola", [np.ones((5, 5)), 4], ValueError),
        ("threshold_local", [np.ones((5, 5)), 3, "mode"], ValueError),
        ("threshold_local", [np.ones((5, 5)), 3, "mean", 0, "edge"], RuntimeError),
        ("threshold_local", [np.ones((5, 5)), 3, "gaussian", 0, "wrap", -1], ValueError),
    ],
)
def test_deliberate_errors_are_kept(name, arguments, error):
    for module in (th, theirs):
        with pytest.raises(error):
            getattr(module, name)(*arguments)


@pytest.mark.parametrize("name", ["threshold_otsu", "threshold_multiotsu"])
def test_colour_warns(name):
    with pytest.warns(UserWarning, match="grayscale"):
        getattr(th, name)(data.astronaut())


def test_try_all_threshold_draws_the_same_panels():
    pytest.importorskip("matplotlib").use("Agg")
    ours, other = (
        module.try_all_threshold(data.page(), verbose=False)[1] for module in (th, theirs)
    )
    for mine, panel in zip(ours, other, strict=True):
        assert mine.get_title() == panel.get_title()
        assert_array_equal(mine.images[0].get_array(), panel.images[0].get_array())


@pytest.mark.parametrize("window", [(5, 1), (15, 15), (7, 41)])
@pytest.mark.parametrize("dtype", ["uint8", "uint16"])
def test_median_of_a_page_in_bands(window, dtype):
    image = page(dtype=dtype)
    assert_array_equal(
        th.threshold_local(image, window, "median", workers=3), ndimage.median_filter(image, window)
    )
