"""The methods of Zhang, Ye and Hu, of Zhang and Dou, and of Iwakata, Ajioka and Hagiwara."""

import math
from fractions import Fraction
from itertools import pairwise, product

import numpy as np

from .histograms import otsu_of_pixels


def wellner(image, s, t, average, data_range):
    height, width = image.shape
    start = 127 / 255 * data_range
    g, above, history = start * s, [start * s] * width, [start] * s
    result = np.empty(image.shape)
    for y in range(height):
        for x in range(width) if y % 2 == 0 else reversed(range(width)):
            p = float(image[y, x])
            if average == "box":
                history = [*history[1:], p]
                h = math.fsum(history)
            else:
                g = g * (1 - 1 / s) + p
                h, above[x] = (g + above[x]) / 2, g
            result[y, x] = h / s * (100 - t) / 100
    return result


def wall(image, blocks, rule, fraction):
    edges = [[i * n // b for i in range(b + 1)] for n, b in zip(image.shape, blocks, strict=True)]

    def level(block):
        values, counts = np.unique(block, return_counts=True)
        return otsu_of_pixels(block) if rule == "otsu" else fraction * values[counts.argmax()]

    grid = [[level(image[a:b, c:d]) for c, d in pairwise(edges[1])] for a, b in pairwise(edges[0])]
    ys, xs = ([(a + b - 1) / 2 for a, b in pairwise(axis)] for axis in edges)
    result = np.empty(image.shape)
    for y, x in np.ndindex(image.shape):
        result[y, x] = np.interp(y, ys, [np.interp(x, xs, row) for row in grid])
    return result


def zhang_dou(image, row_edges, col_edges, k, data_range):
    blocks = product(pairwise(row_edges), pairwise(col_edges))
    means = [image[a:b, c:d].mean(dtype=np.float64) for (a, b), (c, d) in blocks]
    d = np.std(means) / data_range
    return np.mean(means) * (1 + k * (d / (1 - d) - 1))


def iwakata(image, iterations, max_difference, radius, data_range):
    height, width = image.shape
    limit = Fraction(max_difference) * Fraction(data_range) / 255
    x = {at: Fraction(image[at].item()) for at in np.ndindex(image.shape)}

    def around(values, at, r):
        steps = (step for step in product(range(-r, r + 1), repeat=2) if step != (0, 0))
        return [
            values[min(max(at[0] + dy, 0), height - 1), min(max(at[1] + dx, 0), width - 1)]
            for dy, dx in steps
        ]

    for _ in range(iterations):
        x = {
            at: sum(q if abs(q - p) <= limit else p for q in around(x, at, 1)) / 8
            for at, p in x.items()
        }
        if image.dtype.kind != "f":
            x = {at: Fraction(math.floor(p + Fraction(1, 2))) for at, p in x.items()}
    candidates = {
        at: (p + min(around(x, at, 1))) / 2 if 8 * p - sum(around(x, at, 1)) > p else 0
        for at, p in x.items()
    }
    bright = np.ones(image.shape, bool)
    for at, p in x.items():
        found = [c for c in around(candidates, at, radius) if c > 0]
        bright[at] = not (found and p < sum(found) / len(found))
    return bright
