"""Random numbers and smooth noise, from which every page is made."""

import cv2
import numpy as np

Random = np.random.Generator
Plane = np.ndarray
Shape = tuple[int, ...]


def spread(rng: Random, low: float, high: float) -> float:
    """Even in the logarithm, as sizes and strengths are."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def blur(plane: Plane, sigma: float) -> Plane:
    return cv2.GaussianBlur(plane, (0, 0), sigma) if sigma > 0.2 else plane


def field(rng: Random, shape: Shape, grain: float) -> Plane:
    """Smooth noise of about unit strength, with features `grain` pixels across."""
    coarse = rng.standard_normal([int(size / grain) + 2 for size in shape], np.float32)
    return cv2.resize(coarse, shape[::-1], interpolation=cv2.INTER_CUBIC)


def wave(rng: Random, shape: Shape, grain: float) -> Plane:
    """A field from 0 to 1."""
    return (1 + np.tanh(field(rng, shape, grain))) / 2


def across(rng: Random, shape: Shape, angle: float) -> Plane:
    """Each pixel's signed distance from a line through some point of the page."""
    y, x = (np.arange(size, dtype=np.float32) - rng.uniform(0, size) for size in shape)
    return float(np.sin(angle)) * y[:, None] + float(np.cos(angle)) * x


def warped(rng: Random, plane: Plane, grain: float, reach: float) -> Plane:
    y, x = np.indices(plane.shape, np.float32)
    x, y = (place + reach * field(rng, plane.shape, grain) for place in (x, y))
    return cv2.remap(plane, x, y, cv2.INTER_LINEAR)
