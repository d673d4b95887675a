"""Searches a histogram as ImageJ does. Most methods are in `_methods` too, without its quirks."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._core import kernels
from .._core.bands import run_bands
from .._core.checks import Array
from .java import as_int, log, sequential_sum, wrapped

FAILED = -1
_EPSILON = 2.0**-52
_MAX_SMOOTHING = 10_000
_TERMS_AT_ONCE = 1 << 16  # so that they stay in the cache


class Quirks(NamedTuple):
    """Where the searches of ImageJ 1.53, ImageJ 1.54 and Fiji's plugin differ."""

    means_overflow: bool = True  # Huang's and Li's, in 32 bits
    intermodes_trims: bool = False  # to the occupied range, before it smooths
    otsu_takes_last: bool = False  # of the levels that tie
    default_is_plain: bool = False  # it cuts no peak down, and keeps both ends


DIALOG_1_53 = Quirks(means_overflow=False, intermodes_trims=True, otsu_takes_last=True)
DIALOG_1_54 = Quirks()
PLUGIN = Quirks(default_is_plain=True)


def _first_above(scores: Array, floor: float, tried: Any = True) -> int:
    is_above = tried & (scores > floor)
    return int(np.where(is_above, scores, floor).argmax()) if is_above.any() else FAILED


def _classes(values: Array) -> Array:
    """Return two rows: the sums of integers at or below each level, and the sums above it."""
    below = np.cumsum(values)
    return np.array([below, below[-1] - below])


class Search:
    """One histogram. Each method returns the last bin of the dark class, or `FAILED`."""

    def __init__(self, counts: Array, quirks: Quirks, workers: int | None) -> None:
        """Take int64 counts, which are not all zero."""
        self.counts, self.quirks, self.workers = counts, quirks, workers
        self.levels, self.used = np.arange(len(counts)), counts.nonzero()[0]
        self.masses, self.top = counts * self.levels, len(counts) - 1
        self.shares = counts / counts.sum()
        self.dark = np.cumsum(self.shares)
        self.bright = 1 - self.dark

    def _scores(self, score: Callable[[Array, Array], Array]) -> Array:
        """Return `score(splits, is_dark)` for each level.

        `is_dark` has a row for each split, and a column for each occupied level. Splits at empty
        levels get NaN, since they only repeat the one before.
        """
        splits, scores = np.union1d(0, self.used), np.full(len(self.counts), np.nan)
        step = max(_TERMS_AT_ONCE // len(self.used), 1)

        def run(start: int, stop: int) -> None:
            with np.errstate(all="ignore"):
                for first in range(start, stop, step):
                    part = splits[first : min(first + step, stop)]
                    scores[part] = score(part, part[:, None] >= self.used)

        run_bands(run, (), len(splits), 20 * len(splits) * len(self.used), self.workers)
        return scores

    def _means(self) -> Array:
        masses = _classes(self.masses)
        masses = wrapped(masses) if self.quirks.means_overflow else masses
        return np.nan_to_num(masses / _classes(self.counts))

    def _intermeans(self, counts: Array, masses: Array) -> int:
        if len(used := counts.nonzero()[0]) < 2:
            return len(counts) // 2
        midpoints = (_classes(masses) / _classes(counts)).sum(0) / 2
        stops = (midpoints < self.levels + 2) | (used[-1] <= self.levels + 2)
        return as_int(np.floor(midpoints[((used[0] <= self.levels) & stops).argmax()] + 0.5))

    def ij_isodata(self, most: Any = math.inf) -> int:
        counts = np.r_[0, np.minimum(self.counts[1:-1], most), 0].astype(np.int64)
        return self._intermeans(counts, counts * self.levels)

    def default(self) -> int:
        """Run IsoData, after cutting down any peak that towers over the rest."""
        if self.quirks.default_is_plain:
            return self._intermeans(self.counts, wrapped(self.masses))
        second, highest = np.sort(self.counts)[-2:]
        return self.ij_isodata(3 * second // 2 if highest > 2 * second > 0 else highest)

    def isodata(self) -> int:
        """Run IsoData, in which the threshold's own level is in neither class."""
        (sizes, above), (mass, mass_above) = _classes(self.counts), _classes(self.masses)
        mass_above = wrapped(mass_above) if self.quirks.means_overflow else mass_above
        sums = np.array([wrapped(mass - self.masses), mass_above])
        dark, bright = np.trunc(sums / [sizes - self.counts, above])
        settled = (np.floor((dark + bright) / 2 + 0.5) == self.levels) & (self.levels < self.top)
        start = next((level + 1 for level in self.used if level), 0)
        return _first_above(settled, 0, start <= self.levels)

    def _fuzziest(self, means: Array, entropy_at: Callable[[Array], Array]) -> int:
        def fuzziness(splits: Array, is_dark: Array) -> Array:
            distances = abs(self.used - np.where(is_dark, *means[:, splits, None]))
            return -sequential_sum(self.counts[self.used] * entropy_at(distances))

        return _first_above(self._scores(fuzziness), -math.inf)

    def huang(self) -> int:
        def entropy_at(distances: Array) -> Array:
            member = 1 / (1 + 1 / np.ptp(self.used) * distances)
            entropy = -member * log(member) - (1 - member) * log(1 - member)
            return np.where((member < 1e-6) | (member > 0.999999), 0, entropy)

        return self._fuzziest(self._means(), entropy_at)

    def huang_2(self) -> int:
        """Run Huang's method with whole numbers for the means, and so with a table of entropies."""
        means = np.nan_to_num(_classes(wrapped(self.masses)) / _classes(self.counts))
        member = 1 / (1 + self.levels[1:] / np.ptp(self.used))
        entropies = np.r_[0, -member * log(member) - (1 - member) * log(1 - member), np.nan]
        whole = np.floor(means + 0.5).astype(np.int64)
        return self._fuzziest(whole, lambda distances: entropies.take(distances, mode="clip"))

    def _two_modes(self, part: slice) -> tuple[Array, Array] | None:
        smoothed, modes = self.counts[part].astype(np.float64), np.empty(3, np.intp)
        found = kernels.peaks.smooth_to_two_modes(smoothed, _MAX_SMOOTHING, modes)
        return (smoothed, modes[:2]) if found else None

    def intermodes(self) -> int:
        first, last = self.used[[0, -1]] if self.quirks.intermodes_trims else (0, self.top)
        found = self._two_modes(slice(first, last + 1))
        return int(first + found[1].sum() // 2) if found else FAILED

    def minimum(self) -> int:
        if (found := self._two_modes(slice(None))) is None:
            return FAILED
        steps = np.diff(found[0])
        is_valley = np.r_[False, (steps[:-1] < 0) & (steps[1:] >= 0), False]
        return _first_above(is_valley, 0, self.levels < self.used[-1])

    def mean(self) -> int:
        return int(self.masses.sum() // self.counts.sum())

    def li(self) -> int:
        dark, bright = self._means()
        following = (dark - bright) / (log(dark) - log(bright))
        masses = wrapped(self.masses) if self.quirks.means_overflow else self.masses
        guess, tried = masses.sum() / self.counts.sum(), set()
        while 0 <= (level := as_int(guess + 0.5)) <= self.top and guess not in tried:
            tried.add(previous := guess)
            guess = as_int(following[level] + 0.5)
            if not abs(guess - previous) > 0.5:
                return level
        return FAILED  # where ImageJ never ends, or reads beyond its histogram

    def min_error(self) -> int:
        sizes = _classes(self.counts)
        means = _classes(wrapped(self.masses)) / sizes
        variances = _classes(wrapped(self.masses * self.levels)) / sizes - means * means
        shares = sizes / self.counts.sum()
        # Where the two classes' Gaussians cross: a root of a x**2 - 2 b x + c.
        a, b, c = (np.subtract(*(top / variances)) for top in (1, means, means * means))
        c += np.log10(np.divide(*(variances * (shares * shares)[::-1])))
        crossings = np.floor((b + np.sqrt(b * b - a * c)) / a)
        level, tried = self.mean(), set()
        while level not in tried and 0 <= level <= self.top and not math.isnan(crossings[level]):
            tried.add(level)
            level = as_int(crossings[level])
        return level

    def _leaves_both(self) -> Array:
        """Return which splits leave neither class empty, as far as rounding shows."""
        from_first = (self.dark >= _EPSILON).argmax() <= self.levels
        last = np.flatnonzero((abs(self.bright) >= _EPSILON) & from_first)
        return from_first & ((last[-1] if last.size else self.top) >= self.levels)

    def max_entropy(self, order: float = 1) -> int:
        shares = self.shares[self.used]

        def entropy(splits: Array, is_dark: Array) -> Array:
            sizes = np.where(is_dark, self.dark[splits, None], self.bright[splits, None])
            if order == 1:
                terms = -(shares / sizes) * log(shares / sizes)
                return sequential_sum(terms, is_dark) + sequential_sum(terms, ~is_dark)
            terms = np.sqrt(shares / sizes) if order < 1 else shares * shares / (sizes * sizes)
            product = sequential_sum(terms, is_dark) * sequential_sum(terms, ~is_dark)
            return log(np.where(product > 0, product, 1)) / (1 - order)

        return _first_above(self._scores(entropy), 0, self._leaves_both())

    def renyi_entropy(self) -> int:
        low, middle, high = sorted(max(self.max_entropy(order), 0) for order in (0.5, 1, 2))
        close = middle - low <= 5, high - middle <= 5
        weights = {(True, False): (0, 1, 3), (False, True): (3, 1, 0)}.get(close, (1, 2, 1))
        quarter = 0.25 * (self.dark[high] - self.dark[low])
        level = low * (self.dark[low] + quarter * weights[0]) + middle * quarter * weights[1]
        return as_int(level + high * (self.bright[high] + quarter * weights[2]))

    def shanbhag(self) -> int:
        shares, beyond = self.shares[self.used], np.array([np.r_[0, self.dark[:-1]], self.bright])

        def balance(splits: Array, is_dark: Array) -> Array:
            scales = 0.5 / np.array([self.dark[splits], self.bright[splits]])
            parts = np.where(is_dark, *scales[..., None]) * np.where(is_dark, *beyond[:, self.used])
            terms = -shares * log(1 - parts)
            return -abs(
                sequential_sum(terms, is_dark) * scales[0]
                - sequential_sum(terms, ~is_dark) * scales[1]
            )

        return _first_above(self._scores(balance), -math.inf, self._leaves_both())

    def yen(self) -> int:
        squares = self.shares * self.shares
        squares = np.cumsum(squares) * np.r_[np.cumsum(squares[:0:-1])[::-1], 0]
        logs = [log(np.where(v > 0, v, 1)) for v in (squares, self.dark * self.bright)]
        return _first_above(2 * logs[1] - logs[0], 0)

    def moments(self) -> int:
        m1, m2, m3 = (
            sequential_sum(wrapped(self.levels**power) * self.shares) for power in (1, 2, 3)
        )
        c0, c1 = np.array([m1 * m3 - m2 * m2, m2 * m1 - m3]) / (m2 - m1 * m1)
        dark, bright = 0.5 * (np.array([-1, 1]) * np.sqrt(c1 * c1 - 4 * c0) - c1)
        return _first_above(self.dark > (bright - m1) / (bright - dark), 0)

    def otsu(self) -> int:
        if self.quirks.otsu_takes_last:  # from 1 to 254, and by whole counts
            sizes, masses = (np.cumsum(row).astype(float) for row in (self.counts, self.masses))
            gaps, weights = sizes / sizes[-1] * masses[-1] - masses, sizes * (sizes[-1] - sizes)
            return 254 - int(np.where(weights > 0, gaps * gaps / weights, 0)[254:0:-1].argmax())
        shares = 1 / self.counts.sum() * self.counts
        sizes, masses = np.cumsum(shares), np.cumsum(self.levels * shares)
        gaps = masses[-1] * sizes - masses
        return _first_above(gaps * (gaps / (sizes * (1 - sizes))), 0)

    def percentile(self) -> int:
        return int(abs(np.cumsum(self.counts) / self.counts.sum() - 0.5).argmin())

    def triangle(self) -> int:
        """Run the triangle method, whose line ends at the bin beyond the longer tail."""
        counts, levels, top, peak = self.counts, self.levels, self.top, int(self.counts.argmax())
        foot, far_end = max(int(self.used[0]) - 1, 0), min(int(self.used[-1]) + 1, top)
        if flipped := peak - foot < far_end - peak:
            counts, foot, peak = counts[::-1], top - far_end, top - peak
        if foot == peak:
            return foot
        normal = np.array([counts[peak], foot - peak], np.float64)
        across, up = normal / np.sqrt((normal * normal).sum())
        distances = across * levels + up * counts - (across * foot + up * counts[foot])
        level = max(_first_above(distances, 0, (foot < levels) & (peak >= levels)), foot) - 1
        return top - level if flipped else level


METHODS: dict[str, Callable[[Search], int]] = {
    "Default": Search.default,
    "Huang": Search.huang,
    "Huang2": Search.huang_2,
    "Intermodes": Search.intermodes,
    "IsoData": Search.isodata,
    "IJ_IsoData": Search.ij_isodata,
    "Li": Search.li,
    "MaxEntropy": Search.max_entropy,
    "Mean": Search.mean,
    "MinError": Search.min_error,
    "Minimum": Search.minimum,
    "Moments": Search.moments,
    "Otsu": Search.otsu,
    "Percentile": Search.percentile,
    "RenyiEntropy": Search.renyi_entropy,
    "Shanbhag": Search.shanbhag,
    "Triangle": Search.triangle,
    "Yen": Search.yen,
}
OF_DIALOG = [name for name in METHODS if name != "Huang2"]
OF_PLUGIN = [name for name in METHODS if name != "IJ_IsoData"]


def level_of(method: str, counts: Array, quirks: Quirks, workers: int | None = 1) -> int:
    with np.errstate(all="ignore"):
        return METHODS[method](Search(counts, quirks, workers))
