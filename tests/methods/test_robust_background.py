"""Robust Background beside its literal twin."""

import numpy as np
import pytest

import thresholding as th
from reference.histograms import robust_background
from support import awkward, page

VARIANCES = {"std": "standard_deviation", "mad": "median_absolute_deviation"}


@pytest.mark.parametrize("average", ["mean", "median", "mode"])
@pytest.mark.parametrize("variance", VARIANCES)
def test_against_the_twin(average, variance):
    for rng, image in awkward(72):
        lower, upper = rng.choice([0, 0.05, 0.24], 2)
        k = rng.uniform(-2, 4)
        settings = lower, upper, average, VARIANCES[variance], k
        found = th.threshold_robust_background(image, *settings)
        assert found == th.threshold_robust_background(image, *settings, workers=3)
        expected = robust_background(image, lower, upper, average, variance, k)
        assert found == pytest.approx(
            expected, rel=1e-6 if found.dtype == "f4" else 1e-11, abs=1e-12
        )


def test_a_histogram_of_counts_or_of_shares():
    counts, levels = th.histogram(page())
    expected = robust_background(page())
    assert th.threshold_robust_background(hist=(counts, levels)) == pytest.approx(expected)
    shares = counts / counts.sum()
    assert th.threshold_robust_background(hist=(shares, levels)) == pytest.approx(expected, 1e-3)


@pytest.mark.parametrize("scale", [2.0**1000, 2.0**-1000])
def test_extreme_floats(scale):
    image = page(dtype="float64")
    assert (
        th.threshold_robust_background(image * scale)
        == th.threshold_robust_background(image) * scale
    )


def test_rounding_leaves_a_pixel():
    assert th.threshold_robust_background([3, 9], 0.4, 0.4) == 9


@pytest.mark.parametrize(
    ("params", "words"),
    [
        ({"lower_outlier_fraction": 0.95}, "add up to less than 1"),
        ({"upper_outlier_fraction": -0.1}, "must not be negative"),
        ({"averaging_method": "Median"}, "Did you mean 'median'"),
        ({"variance_method": "mad"}, "unknown variance_method"),
        ({"number_of_deviations": np.nan}, "must be finite"),
    ],
)
def test_bad_parameters(params, words):
    with pytest.raises(ValueError, match=words):
        th.binarize(page(), "robust_background", **params)
