"""Local methods, one window at a time."""

import math

import numpy as np

from .histograms import otsu_of_pixels


def mirrored(index, size):
    while not 0 <= index < size:
        index = 0 if size == 1 else -index if index < 0 else 2 * (size - 1) - index
    return index


def each_window(image, size, formula):
    """formula(window, centre pixel) at every pixel."""
    image = np.asarray(image, np.float64)
    radii = np.broadcast_to(size, image.ndim) // 2
    result = np.empty(image.shape)
    for at in np.ndindex(image.shape):
        axes = [
            [mirrored(i, n) for i in range(centre - radius, centre + radius + 1)]
            for centre, radius, n in zip(at, radii, image.shape, strict=True)
        ]
        result[at] = formula(image[np.ix_(*axes)], image[at])
    return result


def niblack(image, window_size, k):
    return each_window(image, window_size, lambda w, p: w.mean() - k * w.std())


def sauvola(image, window_size, k, r):
    return each_window(image, window_size, lambda w, p: w.mean() * (1 + k * (w.std() / r - 1)))


def wolf(image, window_size, k):
    # About the centre pixel, so that a flat window's deviation is exactly zero.
    greatest = each_window(image, window_size, lambda w, p: (w - p).std()).max() or 1
    darkest = float(image.min())

    def formula(w, p):
        m = w.mean()
        return (1 - k) * m + k * darkest + k * (w - p).std() / greatest * (m - darkest)

    return each_window(image, window_size, formula)


def nick(image, window_size, k):
    def formula(w, p):
        return w.mean() + k * math.sqrt(((w**2).sum() - w.mean() ** 2) / w.size)

    return each_window(image, window_size, formula)


def phansalkar(image, window_size, k, p, q, data_range):
    def formula(w, _):
        m, s = w.mean() / data_range, w.std() / data_range
        return data_range * m * (1 + p * math.exp(-q * m) + k * (s / 0.5 - 1))

    return each_window(image, window_size, formula)


def bradley(image, window_size, t):
    return each_window(image, window_size, lambda w, p: w.mean() * (100 - t) / 100)


def singh(image, window_size, k, data_range):
    def formula(w, p):
        d = (p - w.mean()) / data_range
        return w.mean() * (1 + k * (d / (1 - d) - 1))

    return each_window(image, window_size, formula)


def savakis(image, window_size, global_threshold):
    def formula(w, p):
        dark, bright = w[w <= global_threshold], w[w > global_threshold]
        return (dark.mean() + bright.mean()) / 2 if dark.size and bright.size else global_threshold

    return each_window(image, window_size, formula)


def bernsen(image, window_size, contrast_limit, global_threshold, data_range):
    def formula(w, p):
        enough = w.max() - w.min() > contrast_limit * data_range / 255
        return (w.max() + w.min()) / 2 if enough else global_threshold

    return each_window(image, window_size, formula)


def local_otsu(image, window_size):
    return each_window(image, window_size, lambda w, p: otsu_of_pixels(w.astype(int)))
