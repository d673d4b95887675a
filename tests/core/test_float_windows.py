"""The float engine's boxes and blocks leave no trace in its sums."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import thresholding as th
from support import ROUNDS
from thresholding._core import kernels

ndimage = pytest.importorskip("scipy.ndimage")

MODES = "reflect", "mirror", "nearest", "wrap", "constant"
# Several tiles; a long signal; few, long rows; a volume in strips; a shallow one; four axes.
CASES = [
    ((70, 900), (21, 35)),
    ((40000,), (83,)),
    ((7, 5000), (17, 17)),
    ((24, 130, 420), (21, 9, 5)),
    ((3, 30, 40), (9, 3, 61)),
    ((5, 9, 12, 20), (3, 5, 3, 7)),
]


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(("shape", "window"), CASES)
def test_means_are_scipys_on_any_number_of_threads(shape, window, mode):
    image = np.random.default_rng(0).random(shape)
    found = th.threshold_local(image, window, "mean", mode=mode, cval=2, workers=1)
    assert_allclose(found, ndimage.uniform_filter(image, window, mode=mode, cval=2), 0, 1e-13)
    turned = np.asfortranarray(image)
    assert_array_equal(
        th.threshold_local(turned, window, "mean", mode=mode, cval=2, workers=3), found
    )


@pytest.mark.parametrize("masked", [False, True])
@pytest.mark.parametrize(("shape", "window"), CASES)
def test_deviations_far_from_zero(shape, window, masked):
    rng = np.random.default_rng(0)
    steps, used = rng.integers(1024, size=shape) / 1024, rng.random(shape) < (0.7 if masked else 1)
    count, total, squares = (
        ndimage.uniform_filter(used * steps**power, window, mode="mirror") for power in range(3)
    )
    expected = total / count - np.sqrt(squares / count - (total / count) ** 2)
    found = th.threshold_niblack(1e4 + steps, window, 1, mask=used if masked else None) - 1e4
    assert_allclose(found[used], expected[used], 0, 1e-9)


@pytest.mark.parametrize("masked", [False, True])
@pytest.mark.parametrize("dtype", ["float32", "float64"])
@pytest.mark.parametrize(("shape", "window"), [*CASES[4:], ((400, 50), (301, 21))])
def test_a_flat_window_ties_with_its_pixel(shape, window, dtype, masked):
    rng = np.random.default_rng(0)
    used = rng.random(shape) < (0.7 if masked else 1)
    for level in rng.random(10 * ROUNDS).astype(dtype):
        image, params = np.full(shape, level), {"mask": used} if masked else {}
        assert (th.threshold_local(image, window, "mean", **params)[used] == level).all()
        assert (th.threshold_niblack(image, window, **params)[used] == level).all()


@pytest.mark.parametrize("bad", [np.nan, np.inf, 1e100])
def test_an_outlier_reaches_only_the_windows_that_hold_it(bad):
    image = np.random.default_rng(0).random((20, 20, 20))
    expected = th.threshold_sauvola(image, 5)
    for at in range(6, 12):  # every place in a block
        spoilt, near = image.copy(), np.zeros(image.shape, bool)
        spoilt[at, at, at], near[(slice(at - 2, at + 3),) * 3] = bad, True
        found = th.threshold_sauvola(spoilt, 5)
        assert_array_equal(found[~near], expected[~near])
        assert (found[near] != expected[near]).all()


@pytest.mark.parametrize("mode", ["reflect", "wrap"])
@pytest.mark.parametrize("shape", [(90, 70), (40, 44, 30), (300, 40, 8)])
def test_dask_chunks_are_summed_as_the_whole_is(shape, mode):
    """Every mean lies just beside its pixel, where the last bit of a sum decides."""
    da = pytest.importorskip("dask.array")
    image = 0.1 * np.indices(shape).sum(0) + 3
    params = {"block_size": 7, "local_method": "mean", "mode": mode, "offset": 0}
    image += np.random.default_rng(0).normal(0, 2e-15, shape) * image
    chunked = th.dask.binarize(da.from_array(image, 17), "local", **params)
    assert_array_equal(chunked.compute(), th.binarize(image, "local", **params))


@pytest.mark.parametrize("dtype", ["uint16", "int32"])
def test_a_signal_of_integers_is_shared_by_columns_and_stays_exact(monkeypatch, dtype):
    signal, spans = np.random.default_rng(0).integers(65536, size=99999).astype(dtype), []
    sums = np.convolve(np.pad(signal, 20, "symmetric"), np.ones(41), "valid")
    real = kernels.float_windows.threshold
    monkeypatch.setattr(
        kernels.float_windows, "threshold", lambda *a: spans.append(a[-2:]) or real(*a)
    )
    assert_array_equal(th.threshold_local(signal, 41, "mean", workers=2), sums / 41)
    assert len(spans) > 1
    assert sum(stop - start for start, stop in spans) == len(signal)
