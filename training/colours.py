"""Chooses colours, as shares of white. An image is three planes, or one if it is grey."""

import numpy as np

from .randomness import Plane, Random, Shape, distance_from_line, log_uniform

_LUMA = np.float32([0.299, 0.587, 0.114])
_BLUE, _RED = np.float32([0, -0.344, 1.772]), np.float32([1.402, -0.714, 0])  # JPEG's Cb and Cr
WHITE = np.ones((3, 1, 1), np.float32)


def grey_of(tones: Plane) -> Plane:
    return tones[0] if len(tones) == 1 else np.tensordot(_LUMA, tones, 1)


def hue(rng: Random) -> Plane:
    """Return a random change of colour that leaves the grey as it is."""
    angle = rng.uniform(0, 2 * np.pi)
    return (float(np.cos(angle)) * _BLUE + float(np.sin(angle)) * _RED)[:, None, None]


def warm(rng: Random) -> Plane:
    """Return such a change towards yellow or brown."""
    return (-_BLUE + rng.uniform(0.2, 1.1) * _RED)[:, None, None]


def _room(grey: float, change: Plane) -> float:
    return float((np.where(change > 0, 1 - grey, grey) / (abs(change) + 1e-6)).min())


def colour(rng: Random, grey: float, vivid: float) -> Plane:
    """Return a colour with that grey. `vivid` is the chance that it has a hue."""
    if rng.random() >= vivid:
        return grey * WHITE
    change = max((hue(rng) for _ in range(rng.integers(1, 3))), key=lambda c: _room(grey, c))
    return grey + change * _room(grey, change) * min(rng.uniform(0.2, 1.4), 1)


def isoluminant_pair(rng: Random) -> tuple[Plane, Plane]:
    """Return two colours that differ in hue, and little in grey."""
    while True:
        grey = rng.uniform(0.2, 0.85)
        other = float(np.clip(grey + rng.normal(0, rng.choice([0.015, 0.04, 0.09])), 0.1, 0.95))
        first, second = colour(rng, grey, 0.9), colour(rng, other, 0.9)
        if np.ptp(first - second) > 0.3:
            return first, second


def shaded(rng: Random, shape: Shape, tone: Plane, vivid: float) -> Plane:
    """Return a plane of that colour, or now and then a gradient from it."""
    if rng.random() > 0.2:
        return tone
    grey = float(np.clip(grey_of(tone).item() * log_uniform(rng, 0.75, 1.3), 0.02, 0.96))
    along = distance_from_line(rng, shape, rng.choice([0, np.pi / 2, rng.uniform(0, 7)]))
    return tone + (colour(rng, grey, vivid) - tone) * (along - along.min()) / (np.ptp(along) + 1)
