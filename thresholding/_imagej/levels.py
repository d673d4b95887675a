"""ImageJ's 17 levels of 256 counts. Most are in `_methods` too, without ImageJ's quirks.

Rounding decides between levels that tie, so each sum is added from left to right, as Java adds it.
A method that fails gives 0.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._core import kernels
from .._core.checks import Array

LEVELS = np.arange(256)
_DARK = LEVELS[:, None] >= LEVELS  # a row for each split
_EPSILON = 2.0**-52
_MOST_SMOOTHING = 10_000


def _in_order(terms: Array, included: Any = True) -> Any:
    return np.cumsum(np.where(included, terms, 0.0), axis=-1)[..., -1]


def _as_int(value: Any) -> int:
    """Java's cast."""
    return 0 if math.isnan(value) else int(min(max(value, -(2**31)), 2**31 - 1))


def _wrapped(values: Array) -> Array:
    """Java's 32-bit integers, which a large image overflows."""
    return values.astype(np.int32).astype(np.int64)


def _first_above(scores: Array, floor: float, tried: Any = True) -> int:
    scores = np.where(tried & (scores > floor), scores, floor)
    return int(scores.argmax())


def _classes(values: Array) -> tuple[Array, Array]:
    """Sums of integers at or below each level, and above it."""
    below = np.cumsum(values)
    return below, below[-1] - below


def _ij_isodata(counts: Array) -> int:
    counts = np.r_[0, counts[1:-1], 0]
    if len(used := counts.nonzero()[0]) < 2:
        return 128
    dark, bright = np.divide(_classes(counts * LEVELS), _classes(counts))
    midpoints = (dark + bright) / 2
    stops = (used[0] <= LEVELS) & ((midpoints < LEVELS + 2) | (used[-1] <= LEVELS + 2))
    return _as_int(midpoints[stops.argmax()] + 0.5)


def _default(counts: Array) -> int:
    """A peak that towers over the rest is first cut down."""
    second, highest = np.sort(counts)[-2:]
    towering = highest > 2 * second > 0
    return _ij_isodata(np.minimum(counts, 3 * second // 2) if towering else counts)


def _isodata(counts: Array) -> int:
    """The level itself is in neither class."""
    used, masses = counts[1:].nonzero()[0], counts * LEVELS
    (sizes, above), (mass, mass_above) = _classes(counts), _classes(masses)
    sums = np.array([_wrapped(mass - masses), mass_above])
    dark, bright = np.trunc(sums / [sizes - counts, above])
    settled = (np.floor((dark + bright) / 2 + 0.5) == LEVELS) & (LEVELS < 255)
    return int((settled & ((used[0] + 2 if used.size else 0) <= LEVELS)).argmax())


def _huang(counts: Array) -> int:
    used = counts.nonzero()[0]
    dark, bright = np.nan_to_num(np.divide(_classes(counts * LEVELS), _classes(counts)))
    distances = abs(LEVELS - np.where(_DARK, dark[:, None], bright[:, None]))
    member = 1 / (1 + 1 / (used[-1] - used[0]) * distances)
    entropy = -member * np.log(member) - (1 - member) * np.log(1 - member)
    fuzziness = _in_order(counts * entropy, ~((member < 1e-6) | (member > 0.999999)))
    return _first_above(-fuzziness, -math.inf)


def _two_modes(counts: Array) -> tuple[Array, Array] | None:
    smoothed, modes = counts.astype(np.float64), np.empty(3, np.intp)
    found = kernels.peaks.smooth_to_two_modes(smoothed, _MOST_SMOOTHING, modes)
    return (smoothed, modes[:2]) if found else None


def _intermodes(counts: Array) -> int:
    used = counts.nonzero()[0]
    found = _two_modes(counts[used[0] : used[-1] + 1])
    return int(used[0] + found[1].sum() // 2) if found else 0


def _minimum(counts: Array) -> int:
    if (found := _two_modes(counts)) is None:
        return 0
    steps = np.diff(found[0])
    return int(np.r_[False, (steps[:-1] < 0) & (steps[1:] >= 0)].argmax())


def _mean(counts: Array) -> int:
    return _as_int((counts * LEVELS).sum() / counts.sum())


def _li(counts: Array) -> int:
    dark, bright = np.nan_to_num(np.divide(_classes(counts * LEVELS), _classes(counts)))
    following = (dark - bright) / (np.log(dark) - np.log(bright))
    guess = (counts * LEVELS).sum() / counts.sum()
    for _ in LEVELS:
        level = _as_int(guess + 0.5)
        previous, guess = guess, _as_int(following[level] + 0.5)
        if not abs(guess - previous) > 0.5:
            break
    return level


def _min_error(counts: Array) -> int:
    sizes = np.array(_classes(counts))
    means = _classes(_wrapped(counts * LEVELS)) / sizes
    variances = _classes(_wrapped(counts * LEVELS**2)) / sizes - means * means
    shares = sizes / counts.sum()
    # Where the two classes' Gaussians cross: a root of a x**2 - 2 b x + c.
    a, b, c = (np.subtract(*(top / variances)) for top in (1, means, means * means))
    c += np.log10(np.divide(*(variances * (shares * shares)[::-1])))
    crossings = np.floor((b + np.sqrt(b * b - a * c)) / a)
    level, tried = _mean(counts), set()
    while level not in tried and 0 <= level < 256 and not math.isnan(crossings[level]):
        tried.add(level)
        level = _as_int(crossings[level])
    return level


def _shares(counts: Array) -> tuple[Array, Array, Array, Array]:
    """Each level's, and each split's dark and bright; and the splits that leave neither empty."""
    shares = counts / counts.sum()
    dark = np.cumsum(shares)
    first, bright = (dark >= _EPSILON).argmax(), 1 - dark
    last = np.flatnonzero((abs(bright) >= _EPSILON) & (first <= LEVELS))
    return shares, dark, bright, (first <= LEVELS) & ((last[-1] if last.size else 255) >= LEVELS)


def _entropy_split(counts: Array, order: float = 1) -> int:
    shares, dark, bright, tried = _shares(counts)
    sizes = np.where(_DARK, dark[:, None], bright[:, None])
    if order == 1:
        terms = -(shares / sizes) * np.log(shares / sizes)
        scores = _in_order(terms, _DARK & (counts > 0)) + _in_order(terms, ~_DARK & (counts > 0))
    else:
        terms = np.sqrt(shares / sizes) if order < 1 else shares * shares / (sizes * sizes)
        product = _in_order(terms, _DARK) * _in_order(terms, ~_DARK)
        scores = np.log(np.where(product > 0, product, 1)) / (1 - order)
    return _first_above(scores, 0, tried)


def _renyi_entropy(counts: Array) -> int:
    low, middle, high = sorted(_entropy_split(counts, order) for order in (0.5, 1, 2))
    close = middle - low <= 5, high - middle <= 5
    weights = {(True, False): (0, 1, 3), (False, True): (3, 1, 0)}.get(close, (1, 2, 1))
    _, dark, bright, _ = _shares(counts)
    quarter = 0.25 * (dark[high] - dark[low])
    level = low * (dark[low] + quarter * weights[0]) + middle * quarter * weights[1]
    return _as_int(level + high * (bright[high] + quarter * weights[2]))


def _shanbhag(counts: Array) -> int:
    shares, dark, bright, tried = _shares(counts)
    sides = []
    for sizes, beyond, included in ((dark, np.r_[0, dark[:-1]], _DARK), (bright, bright, ~_DARK)):
        scale = 0.5 / sizes
        sides.append(_in_order(-shares * np.log(1 - scale[:, None] * beyond), included) * scale)
    return _first_above(-abs(sides[0] - sides[1]), -math.inf, tried)


def _yen(counts: Array) -> int:
    shares, dark, bright, _ = _shares(counts)
    squares = np.cumsum(shares * shares) * np.r_[np.cumsum((shares * shares)[:0:-1])[::-1], 0]
    logs = [np.log(np.where(value > 0, value, 1)) for value in (squares, dark * bright)]
    return _first_above(2 * logs[1] - logs[0], 0)


def _moments(counts: Array) -> int:
    shares = counts / counts.sum()
    m1, m2, m3 = (_in_order(LEVELS**power * shares) for power in (1, 2, 3))
    c0, c1 = np.array([m1 * m3 - m2 * m2, m2 * m1 - m3]) / (m2 - m1 * m1)
    dark, bright = 0.5 * (np.array([-1, 1]) * np.sqrt(c1 * c1 - 4 * c0) - c1)
    return int((np.cumsum(shares) > (bright - m1) / (bright - dark)).argmax())


def _otsu(counts: Array) -> int:
    """The last of the best, from 1 to 254."""
    sizes, masses = (np.cumsum(values).astype(np.float64) for values in (counts, counts * LEVELS))
    gaps, weights = sizes / sizes[-1] * masses[-1] - masses, sizes * (sizes[-1] - sizes)
    return 254 - int(np.where(weights > 0, gaps * gaps / weights, 0)[254:0:-1].argmax())


def _percentile(counts: Array) -> int:
    return int(abs(np.cumsum(counts) / counts.sum() - 0.5).argmin())


def _triangle(counts: Array) -> int:
    """The line runs from the peak to the bin beyond the longer tail."""
    used, peak = counts.nonzero()[0], int(counts.argmax())
    foot, far_end = max(int(used[0]) - 1, 0), min(int(used[-1]) + 1, 255)
    if flipped := peak - foot < far_end - peak:
        counts, foot, peak = counts[::-1], 255 - far_end, 255 - peak
    if foot == peak:
        return foot
    normal = np.array([counts[peak], foot - peak], np.float64)
    across, up = normal / np.sqrt((normal * normal).sum())
    distances = across * LEVELS + up * counts - (across * foot + up * counts[foot])
    level = (_first_above(distances, 0, (foot < LEVELS) & (peak >= LEVELS)) or foot) - 1
    return 255 - level if flipped else level


METHODS: dict[str, Callable[[Array], int]] = {
    "Default": _default,
    "Huang": _huang,
    "Intermodes": _intermodes,
    "IsoData": _isodata,
    "IJ_IsoData": _ij_isodata,
    "Li": _li,
    "MaxEntropy": _entropy_split,
    "Mean": _mean,
    "MinError": _min_error,
    "Minimum": _minimum,
    "Moments": _moments,
    "Otsu": _otsu,
    "Percentile": _percentile,
    "RenyiEntropy": _renyi_entropy,
    "Shanbhag": _shanbhag,
    "Triangle": _triangle,
    "Yen": _yen,
}


def level_of(method: str, counts: Array) -> int:
    """For 256 int64 counts, not all zero."""
    with np.errstate(all="ignore"):
        level = METHODS[method](counts)
    return 0 if level == -1 else level
