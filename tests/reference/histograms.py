"""Global methods by exhaustive search. Each takes counts and returns a bin's index."""

import math
from fractions import Fraction
from itertools import combinations, pairwise

import numpy as np


def scatter(counts, levels):
    size = sum(counts)
    mean = Fraction(sum(n * x for n, x in zip(counts, levels, strict=True)), size or 1)
    return sum(n * (x - mean) ** 2 for n, x in zip(counts, levels, strict=True))


def within(counts, thresholds):
    """The exact sum of squares within the classes."""
    cuts = [0, *(int(t) + 1 for t in thresholds), len(counts)]
    return sum(scatter([int(n) for n in counts[a:b]], range(a, b)) for a, b in pairwise(cuts))


def splits(counts):
    return [t for t in range(len(counts) - 1) if sum(counts[: t + 1]) and sum(counts[t + 1 :])]


def multiotsu(counts, classes):
    return list(min(combinations(splits(counts), classes - 1), key=lambda ts: within(counts, ts)))


def otsu(counts):
    return multiotsu(counts, 2)[0]


def otsu_of_pixels(pixels):
    levels, counts = (part.tolist() for part in np.unique(pixels, return_counts=True))

    def cost(cut):
        return scatter(counts[:cut], levels[:cut]) + scatter(counts[cut:], levels[cut:])

    return levels[min(range(1, len(levels)), key=cost, default=1) - 1]


def classes_at(counts, t):
    return [(counts[a:b], range(a, b)) for a, b in ((0, t + 1), (t + 1, len(counts)))]


def lowest_best(candidates, cost):
    costs = [cost(t) for t in candidates]
    return next(t for t, c in zip(candidates, costs, strict=True) if c <= min(costs) + 1e-13)


def kittler(counts):
    def cost(t):
        total = 1
        for part, levels in classes_at(counts, t):
            share, deviation = sum(part) / sum(counts), math.sqrt(scatter(part, levels) / sum(part))
            total += 2 * share * (math.log(deviation) - math.log(share))
        return total

    usable = [t for t in splits(counts) if all(scatter(*c) for c in classes_at(counts, t))]
    return lowest_best(usable, cost) if usable else otsu(counts)


def renyi_split(counts, order):
    def entropy(part):
        shares = [n / sum(part) for n in part if n]
        if order == 1:
            return -sum(p * math.log(p) for p in shares)
        return math.log(sum(p**order for p in shares)) / (1 - order)

    return lowest_best(splits(counts), lambda t: -sum(entropy(c) for c, _ in classes_at(counts, t)))


def max_entropy(counts):
    return renyi_split(counts, 1)


def renyi(counts):
    t1, t2, t3 = sorted(renyi_split(counts, order) for order in (0.5, 1, 2))
    if (t2 - t1 <= 5) == (t3 - t2 <= 5):
        b1, b2, b3 = 1, 2, 1
    else:
        b1, b2, b3 = (0, 1, 3) if t2 - t1 <= 5 else (3, 1, 0)
    p1, p3 = (Fraction(sum(counts[: t + 1]), sum(counts)) for t in (t1, t3))
    w = (p3 - p1) / 4
    return math.floor(t1 * (p1 + w * b1) + t2 * w * b2 + t3 * (1 - p3 + w * b3))


def shanbhag(counts):
    def information(part):
        """`part` runs from the histogram's end towards the threshold."""
        size = sum(part)
        return -sum(n * math.log(1 - sum(part[:i]) / (2 * size)) for i, n in enumerate(part)) / size

    return lowest_best(
        splits(counts), lambda t: abs(information(counts[: t + 1]) - information(counts[:t:-1]))
    )


def huang(counts):
    def cost(t):
        total = 0
        for part, levels in classes_at(counts, t):
            mean = np.average(levels, weights=part)
            for n, level in zip(part, levels, strict=True):
                u = 1 / (1 + abs(level - mean) / (len(counts) - 1))
                total -= n * (u * math.log(u) + (1 - u) * math.log(1 - u)) if u < 1 else 0
        return total / sum(counts)

    return lowest_best(splits(counts), cost)


def percentile(counts):
    half = Fraction(sum(counts), 2)
    return min(range(len(counts)), key=lambda t: abs(sum(counts[: t + 1]) - half))


def moments(counts):
    m1, m2, m3 = (np.average(np.arange(len(counts)) ** k, weights=counts) for k in (1, 2, 3))
    c0, c1 = (m1 * m3 - m2 * m2) / (m2 - m1 * m1), (m1 * m2 - m3) / (m2 - m1 * m1)
    z0, z1 = ((-c1 + sign * math.sqrt(c1 * c1 - 4 * c0)) / 2 for sign in (-1, 1))
    share = (z1 - m1) / (z1 - z0)
    last = max(t for t in splits(counts) if counts[t])
    return next((t for t in range(last) if sum(counts[: t + 1]) / sum(counts) > share), last)


def intermodes(counts):
    counts = [float(n) for n in counts]
    for _ in range(10001):
        modes = [i for i in range(1, len(counts) - 1) if counts[i - 1] < counts[i] > counts[i + 1]]
        if len(modes) == 2:
            return sum(modes) // 2
        wide = [0.0, *counts, 0.0]
        counts = [(wide[i] + wide[i + 1] + wide[i + 2]) / 3 for i in range(len(counts))]
    return None


def robust_background(pixels, lower=0.05, upper=0.05, average="mean", variance="std", deviations=2):
    """By CellProfiler's manual."""
    ordered = np.sort(pixels, axis=None)
    size = len(ordered)
    kept = ordered[round(size * lower) : size - round(size * upper)].astype(np.float64)
    if average == "mode":
        bins = math.ceil(math.sqrt(size))
        width = (kept[-1] - kept[0]) / bins
        places = [min(int((value - kept[0]) / (width or 1)), bins - 1) for value in kept]
        centre = kept[0] + (np.bincount(places).argmax() + 0.5) * width
    else:
        centre = getattr(np, average)(kept)
    spread = kept.std() if variance == "std" else np.median(abs(kept - np.median(kept)))
    return centre + deviations * spread
