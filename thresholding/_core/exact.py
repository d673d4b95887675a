"""Computes class statistics in exact arithmetic, to settle the near-ties of a search in floats."""

from fractions import Fraction
from itertools import accumulate

from .checks import Array


def _whole_numbers(values: Array) -> list[int]:
    """Return Python integers in the same proportions as `values`."""
    if values.dtype.kind != "f":
        return values.tolist()
    ratios = [value.as_integer_ratio() for value in values.tolist()]
    scale = max(denominator for _, denominator in ratios)  # a power of two
    return [numerator * (scale // denominator) for numerator, denominator in ratios]


class ExactMoments:
    """Gives the moments of any range of a histogram's bins, from `start` up to `stop`."""

    def __init__(self, counts: Array, positions: Array) -> None:
        bins = list(zip(_whole_numbers(counts), _whole_numbers(positions), strict=True))
        self._sums = [[0, *accumulate(n * x**power for n, x in bins)] for power in range(3)]

    def moment(self, power: int, start: int, stop: int) -> int:
        return self._sums[power][stop] - self._sums[power][start]

    def scatter(self, start: int, stop: int) -> Fraction:
        """Return the sum of the squared distances from the class's mean."""
        size, mass, squares = (self.moment(power, start, stop) for power in range(3))
        return Fraction(squares * size - mass * mass, size)
