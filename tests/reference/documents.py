"""Su's method, ISauvola, Gatos's method and the passes of `auto`, with SciPy's filters."""

import numpy as np
from scipy import ndimage

from . import windows
from .histograms import otsu_of_pixels


def high_contrast(image):
    most, least = (
        f(image.astype(int), 3) for f in (ndimage.maximum_filter, ndimage.minimum_filter)
    )
    contrast = 255 * (most - least) // np.maximum(most + least, 1)
    return contrast > otsu_of_pixels(contrast)


def among(image, selected, size, formula):
    """formula(the window's selected levels) at every pixel."""
    return windows.each_window(
        np.where(selected, image, np.nan), size, lambda w, _: formula(w[w == w])
    )


def su(image, window_size, min_count, k):
    def formula(levels):
        return levels.mean() + k * levels.std() if len(levels) >= min_count else -1

    return image > among(image, high_contrast(image), window_size, formula)


def isauvola(image, window_size, k):
    ink = image <= windows.sauvola(image, window_size, k, 127.5)
    return ~ndimage.binary_propagation(ink & high_contrast(image), np.ones((3, 3)), ink)


def gatos(image, window_size, k, background_size, q, p1=0.5, p2=0.8):
    mean, variance = (
        ndimage.generic_filter(image * 1.0, f, 3, mode="nearest") for f in (np.mean, np.var)
    )
    kept = np.maximum(variance - variance.mean(), 0) / np.maximum(variance, 1e-9)
    image = np.floor(mean + kept * (image - mean) + 0.5)
    paper = image > windows.sauvola(image, window_size, k, 127.5)
    surface = np.where(paper, image, np.floor(among(image, paper, background_size, np.mean) + 0.5))
    delta, b = (surface - image)[~paper].mean(), surface[paper].mean()
    step = 1 + np.exp(-4 * surface / (b * (1 - p1)) + 2 * (1 + p1) / (1 - p1))
    return surface - image <= q * delta * ((1 - p2) / step + p2)
