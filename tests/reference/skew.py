"""The two kernels of `find_skew`, a pixel at a time."""

import numpy as np


def count_marks(page, noise, full, rules, indents, strips):
    page, counts = page.astype(int), np.zeros((len(page), strips), int)

    def at(y, x):
        return page[np.clip(y, 0, len(page) - 1), x]

    for y, x in np.ndindex(page.shape):
        if 0 < x < page.shape[1] - 1:
            own, beside = page[y, x], (at(y - 3, x), at(y + 3, x))
            stroke = abs(page[y, x + 1] - page[y, x - 1]) - abs(at(y + 1, x) - at(y - 1, x)) // 2
            line = max(min(beside) - own, own - max(beside))
            mark = max(stroke, line) if rules else stroke - max(line, 0)
            counts[y, (x + indents[y]) // 16] += np.clip(mark - noise, 0, full)
    return counts


def sharpness(strips, shifts):
    """A strip that moves by a fraction of a row is blended, and loses its first row."""
    sums = np.zeros(strips.shape[1] + max(shifts) // 16 + 1, int)
    for strip, shift in zip(strips.astype(int), shifts, strict=True):
        rows, sixteenths = divmod(shift, 16)
        for y in range(1, len(strip)):
            sums[y + rows] += (16 - sixteenths) * strip[y] + sixteenths * strip[y - 1]
    return (sums**2).sum()
