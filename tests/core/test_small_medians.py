"""The median of small windows, which a sorting network finds, is NumPy's."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_array_equal

import thresholding as th
from support import ROUNDS
from thresholding._core import kernels
from thresholding._core.sorting_networks import median_exchanges


@pytest.mark.parametrize("count", range(3, 17, 2))
def test_a_network_is_right_for_all_zeros_and_ones(count):
    """Which proves it right for any values."""
    wires = np.arange(2**count) >> np.arange(count)[:, None] & 1
    expected = wires.sum(0) > count // 2
    for a, b in median_exchanges(count):
        wires[a], wires[b] = wires[a] & wires[b], wires[a] | wires[b]
    assert_array_equal(wires[count // 2], expected)


@pytest.mark.parametrize("dtype", ["u1", "u2", "f4", "f8"])
@pytest.mark.parametrize(
    ("shape", "window"),
    [((5000,), (7,)), ((20, 300), (3, 3)), ((9, 65), (7, 5)), ((400, 5), (5, 3)), ((6, 7, 33), 3)],
)
def test_medians(monkeypatch, shape, window, dtype):
    rng, runs, kernel = np.random.default_rng(0), [], kernels.small_medians.threshold
    monkeypatch.setattr(kernels.small_medians, "threshold", lambda *a: runs.append(kernel(*a)))
    sides = np.broadcast_to(window, len(shape))
    for _ in range(ROUNDS):
        image = (rng.random(shape) * rng.choice([4, 255])).astype(dtype)
        if image.dtype.kind == "f":
            image.flat[rng.integers(image.size, size=9)] = 3 * [np.nan, np.inf, -np.inf]
        extended = np.pad(image, np.repeat(sides // 2, 2).reshape(-1, 2), "symmetric")
        expected = np.median(sliding_window_view(extended, sides).reshape(*shape, -1), -1)
        assert_array_equal(th.threshold_local(image, window, "median"), expected)
        mask = th.binarize(image, "local", block_size=window, local_method="median")
        assert_array_equal(mask, image > expected)
    assert runs


@pytest.mark.parametrize("dtype", ["u1", "u2", "f4", "f8"])
@pytest.mark.parametrize("side", [5, 37, 65])
def test_a_long_signal_is_taken_in_pieces(side, dtype):
    rng = np.random.default_rng(side)
    signal = (rng.random(35000) * rng.choice([3, 255], 35000)).astype(dtype)
    if signal.dtype.kind == "f":
        signal[rng.integers(35000, size=90)] = 30 * [np.nan, np.inf, -np.inf]
    expected = np.median(sliding_window_view(np.pad(signal, side // 2, "symmetric"), side), -1)
    assert_array_equal(th.threshold_local(signal, side, "median", workers=3), expected)
    used = np.arange(35000) < 30000
    found = th.threshold_local(signal, side, "median", mask=used)
    assert_array_equal(found[:29900], expected[:29900])


@pytest.mark.parametrize("side", [9, 11, 15])
def test_the_largest_networks(side):
    image = np.random.default_rng(side).random((20, 70), np.float32)
    windows = sliding_window_view(np.pad(image, side // 2, "symmetric"), (side, side))
    assert_array_equal(th.threshold_local(image, side, "median"), np.median(windows, (2, 3)))
