import math

import numpy as np
import pytest

import thresholding as th
from support import page
from thresholding import metrics


def test_worked_example():
    truth = np.ones((8, 8), bool)
    truth[2:4, 2:6] = False
    result = truth.copy()
    result[2, 2:4], result[6, 0] = True, False  # 6 found, 2 missed, 1 invented, 55 paper
    scores = metrics.score(result, truth)
    del scores["drd"]
    assert scores == pytest.approx(
        {
            "f_measure": 80,
            "precision": 600 / 7,
            "recall": 75,
            "psnr": 10 * math.log10(64 / 3),
            "nrm": (2 / 8 + 1 / 56) / 2,
            "mcc": (6 * 55 - 2) / math.sqrt(7 * 8 * 56 * 57),
        }
    )


def test_drd_of_a_lone_speck_is_one_over_the_mixed_blocks():
    truth = np.ones((16, 16), bool)
    truth[0, [0, 8]] = False
    result = truth.copy()
    result[11, 11] = False
    assert metrics.drd(result, truth) == pytest.approx(0.5)


@pytest.mark.parametrize("shape", [(64, 80), (61, 83)])
def test_against_doxapy(shape):
    doxapy = pytest.importorskip("doxapy")
    truth, result = page(shape, "bool"), th.binarize(page(shape), "niblack", window_size=3)
    theirs = doxapy.calculate_performance(truth * np.uint8(255), result * np.uint8(255))
    names = {"f_measure": "fm", "drd": "drdm"}
    for name, value in metrics.score(result, truth).items():
        assert value == pytest.approx(theirs[names.get(name, name)], rel=1e-4)


def test_blank_and_perfect_pages():
    blank = np.ones((8, 8), bool)
    assert list(metrics.score(blank, blank * 255).values()) == [100, 100, 100, math.inf, 0, 1, 0]
    assert metrics.f_measure(blank, ~blank) == 0


def test_bad_masks_are_refused():
    with pytest.raises(ValueError, match="grey levels"):
        metrics.psnr(page(), page(dtype="bool"))
    with pytest.raises(ValueError, match="shape"):
        metrics.psnr([True], [True, False])
