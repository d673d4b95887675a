"""ImageJ's methods beside ITK's ports of the same algorithms. Its Huang is another variant."""

import numpy as np
import pytest

import thresholding as th

itk = pytest.importorskip("SimpleITK")
data = pytest.importorskip("skimage.data")


@pytest.mark.parametrize(
    ("name", "filter_name"),
    [
        ("max_entropy", "MaximumEntropy"),
        ("moments", "Moments"),
        ("renyi", "RenyiEntropy"),
        ("shanbhag", "Shanbhag"),
        ("intermodes", "Intermodes"),
    ],
)
def test_same_level(name, filter_name):
    for image in (data.camera(), data.coins(), data.page(), data.cell()):
        image = np.r_[image.ravel(), np.uint8([0, 255])]  # so that both use the same bins
        theirs = getattr(itk, f"{filter_name}ThresholdImageFilter")()
        theirs.Execute(itk.GetImageFromArray(image[None]))
        assert getattr(th, f"threshold_{name}")(image) == theirs.GetThreshold()
