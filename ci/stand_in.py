"""A pytest plugin that puts our functions in the place of scikit-image's."""

from skimage.filters import thresholding as theirs

import thresholding

for name in theirs.__all__:
    setattr(theirs, name, getattr(thresholding, name))


def _mean_std(image, w):
    """Their tests also call this private helper; Niblack's surface holds both of its results."""
    mean = thresholding.threshold_niblack(image, w, k=0)
    return mean, thresholding.threshold_niblack(image, w, k=-1) - mean


theirs._mean_std = _mean_std
