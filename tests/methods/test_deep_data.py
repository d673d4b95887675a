"""Stacks, sparse levels and outliers."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import thresholding as th
from reference import windows
from support import GLOBAL, METHODS, WITH_THRESHOLD, awkward, page, run_python, threshold

STRIPES = np.full((64, 64), 200, np.uint8)
STRIPES[::8] = 40
WITH_BINS = [name for name in GLOBAL if name != "zhang_dou"]


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("workers", [1, 2, 8])
def test_each_plane_of_a_stack_is_alone(name, workers):
    stack = np.stack([page((30, 40), seed=n) // (n + 1) for n in range(6)]).reshape(2, 3, 30, 40)
    expected = [[th.binarize(plane, name) for plane in planes] for planes in stack]
    out = np.empty(stack.shape, bool, order="CF"[workers % 2])
    assert th.binarize(stack, name, stack=True, workers=workers, out=out) is out
    assert_array_equal(out, expected)
    if name in WITH_THRESHOLD:
        assert_array_equal(stack > threshold(name, stack, stack=True, workers=workers), expected)


def test_stacks_with_masks_colour_and_classes():
    stack = np.stack([STRIPES, STRIPES // 4, STRIPES // 5])
    assert th.threshold_otsu(stack, stack=True).tolist() == [[[40]], [[10]], [[8]]]
    assert (th.binarize(stack, "otsu", stack=True).mean((1, 2)) == 0.875).all()
    colour = np.stack([stack] * 3, -1)
    assert th.binarize(colour, "otsu", stack=True, channel_axis=-1).mean() == 0.875
    for used in (STRIPES > 99, stack > [[[99]], [[20]], [[20]]]):
        assert th.threshold_mean(stack, mask=used, stack=True).ravel().tolist() == [200, 50, 40]
    pages = np.stack([page(), page() // 2])
    levels = th.threshold_multiotsu(pages, 4, stack=True)
    assert_array_equal(levels[:, 1, 0, 0], th.threshold_multiotsu(pages[1], 4))
    with pytest.raises(ValueError, match=r"plane \(1,\)"):
        th.threshold_multiotsu(np.stack([page((64, 64)), STRIPES]), stack=True)
    with pytest.raises(ValueError, match="two axes"):
        th.binarize([1, 2], "otsu", stack=True)


@pytest.mark.parametrize("name", WITH_BINS)
def test_rebinning_is_the_method_on_the_bins(name):
    for rng, image in awkward(12, types=["uint16", "int16", "int64"]):
        nbins, levels = int(rng.choice([16, 256])), image.astype(np.int64)
        low, span = levels.min(), np.ptp(levels) + 1
        bins = (levels - low) * nbins // span if span > nbins else levels
        try:
            expected = threshold(name, bins, nbins=nbins)
        except RuntimeError:
            continue
        level = threshold(name, image, nbins=nbins, rebin=True)
        in_bins = (level - low + 0.5) * nbins / span - 0.5
        if name in ("mean", "li") and span > nbins:
            assert in_bins == pytest.approx(expected, abs=1)
        elif name == "robust_background" and span > nbins and expected % 1:  # within a bin
            assert in_bins == pytest.approx(expected)
        else:
            assert_array_equal(image > level, bins > expected)
        if image.ndim < 3 or image.shape[-1] not in (3, 4):  # else it is colour to `binarize`
            assert_array_equal(th.binarize(image, name, nbins=nbins, rebin=True), image > level)


def test_sparse_levels():
    rng = np.random.default_rng(0)
    peaks = np.r_[rng.normal(8000, 1000, 7000), rng.normal(30000, 3000, 3000)].astype(np.uint16)
    assert 12500 < th.threshold_minimum(peaks) < 16000
    gaps = 16 * np.r_[rng.poisson(200, 9000), rng.poisson(1500, 1000)].astype(np.uint16)
    assert th.binarize(gaps, "triangle", rebin=True).mean() == pytest.approx(0.1, abs=0.005)


@pytest.mark.parametrize(
    ("dtype", "outlier"), [("uint16", 65535), ("int32", -(10**9)), ("float64", 1e30)]
)
def test_an_outlier_does_not_flatten_local_otsu(dtype, outlier):
    for plain in (STRIPES, page((40, 50))):
        image, expected = plain.astype(dtype), windows.local_otsu(plain[:20, :20], 5)
        image[35, 35] = outlier
        assert_array_equal(th.threshold_local_otsu(image, 5)[:18, :18], expected[:18, :18])
    fine = (page(dtype="float64") * 4000).astype(dtype)
    expected = th.binarize(fine, "local_otsu", window_size=15)
    fine[0, 0] = outlier
    assert (th.binarize(fine, "local_otsu", window_size=15) == expected).mean() > 0.98


@pytest.mark.parametrize("sigma", [1, 2, 5])
@pytest.mark.parametrize("fraction", [0.1, 0.5, 0.8])
def test_a_long_tail_does_not_mislead_percentile(sigma, fraction):
    image = np.random.default_rng(0).lognormal(0, sigma, 100_000)
    dark = image <= th.threshold_percentile(image, fraction=fraction)
    assert dark.mean() == pytest.approx(fraction, abs=0.02 if sigma < 2 else 1e-4)


def test_multiotsu_parts_close_values_and_takes_edges():
    assert th.threshold_multiotsu([0, 0.001, 1.0]).tolist() == [0.0005, 0.5005]
    found = th.threshold_multiotsu(hist=np.histogram(np.arange(100) ** 2, 16))
    assert found.tolist() == [2450.25, 5513.0625]


def test_masks_survive_wrappers():
    levels = np.ma.masked_equal(np.array([10, 12, 50, 52, 255, 255], np.uint8), 255)

    class Wrapper:
        def __array__(self, dtype=None, copy=None):
            return levels

    assert th.threshold_otsu(Wrapper()) == th.threshold_otsu([levels, levels]) == 12
    assert th.threshold_otsu(levels.data, mask=levels > 0) == 12
    lazy = pytest.importorskip("dask.array").from_array(levels, 3, asarray=False)
    assert th.threshold_otsu(lazy) == th.threshold_otsu(hist=th.dask.histogram(lazy)) == 12


@pytest.mark.parametrize(
    "call",
    [
        lambda: th.threshold_otsu([np.nan]),
        lambda: th.threshold_local([1], mode="none"),
        lambda: th.threshold_minimum([1, 1]),
        lambda: th.binarize([[[1, 1]]], "minimum", stack=True),
    ],
)
def test_errors_survive_pickling(call):
    with pytest.raises((ValueError, RuntimeError)) as caught:
        call()
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (type(copy), str(copy)) == (caught.type, str(caught.value))


def test_ctrl_c_stops_the_bands_and_is_never_lost():
    script = """
import _thread, signal, time
from thresholding._ext.baseline.pool import call_each
signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background job ignores it
for turn in range(200):
    started = []
    def band(number):
        started.append(number)
        if number == turn % 7:
            _thread.interrupt_main()
        time.sleep(0.001)
        if number == 7 and turn % 2:
            raise ValueError
    try:
        try:
            call_each(band, [(n,) for n in range(9000)], 2 + turn % 5)
        except ValueError:
            time.sleep(9)
    except KeyboardInterrupt:
        assert len(started) < 9000
    else:
        raise SystemExit("lost")
print(call_each(abs, [(-n,) for n in range(3)], 3))
"""
    done = run_python("-c", script)
    assert (done.stdout, done.stderr) == ("[0, 1, 2]\n", "")
