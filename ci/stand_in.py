"""A pytest plugin that puts our functions in the place of scikit-image's."""

from skimage.filters import thresholding as theirs

import thresholding

for name in theirs.__all__:
    setattr(theirs, name, getattr(thresholding, name))


def _mean_std(image, w):
    """Stand in for a private helper that their tests call, by means of Niblack's surface."""
    mean = thresholding.threshold_niblack(image, w, k=0)
    return mean, thresholding.threshold_niblack(image, w, k=-1) - mean


theirs._mean_std = _mean_std
