"""Provides the random numbers, smooth noise and small filters from which pages are drawn."""

from collections.abc import Sequence
from typing import TypeVar

import cv2
import numpy as np

Random = np.random.Generator
Plane = np.ndarray
Shape = tuple[int, ...]
T = TypeVar("T")


def log_uniform(rng: Random, low: float, high: float) -> float:
    """Return a random number whose logarithm is uniform, as suits sizes and strengths."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def pick(rng: Random, choices: Sequence[T]) -> T:
    return choices[rng.integers(len(choices))]


def blur(plane: Plane, sigma: float) -> Plane:
    """Return the Gaussian blur of a plane, or of each of several."""
    if plane.ndim == 3:
        return np.stack([blur(channel, sigma) for channel in plane])
    if sigma > 6:  # to save time
        small = cv2.resize(plane, None, fx=1 / 3, fy=1 / 3, interpolation=cv2.INTER_AREA)
        return cv2.resize(blur(small, sigma / 3), plane.shape[::-1])
    return cv2.GaussianBlur(plane, (0, 0), sigma) if sigma > 0.2 else plane


def resized(planes: Plane, shape: Shape, how: int | None = None) -> Plane:
    if planes.ndim == 3:
        return np.stack([resized(plane, shape, how) for plane in planes])
    smooth = cv2.INTER_AREA if shape[1] < planes.shape[1] else cv2.INTER_CUBIC
    return cv2.resize(planes, shape[::-1], interpolation=smooth if how is None else how)


def dilated(mask: Plane, side: int) -> Plane:
    square = np.ones((side, side), np.uint8)
    return cv2.dilate(np.ascontiguousarray(mask).view(np.uint8), square).view(bool)


def closed(mask: Plane, side: int) -> Plane:
    return ~dilated(~dilated(mask, side), side)


def smooth_noise(rng: Random, shape: Shape, grain: float) -> Plane:
    """Return smooth noise of about unit variance, with features `grain` pixels across."""
    coarse = rng.standard_normal([int(size / grain) + 2 for size in shape], np.float32)
    return cv2.resize(coarse, shape[::-1], interpolation=cv2.INTER_CUBIC)


def unit_noise(rng: Random, shape: Shape, grain: float) -> Plane:
    """Return smooth noise that runs from 0 to 1."""
    return (1 + np.tanh(smooth_noise(rng, shape, grain))) / 2


def distance_from_line(rng: Random, shape: Shape, angle: float) -> Plane:
    """Return each pixel's signed distance from a line through a random point of the page."""
    y, x = (np.arange(size, dtype=np.float32) - rng.uniform(0, size) for size in shape)
    return float(np.sin(angle)) * y[:, None] + float(np.cos(angle)) * x


def voronoi(rng: Random, shape: Shape, count: int) -> tuple[Plane, Plane]:
    """Return a Voronoi diagram: each pixel's nearest random seed, and its distance from that."""
    seeds = np.ones(shape, np.uint8)
    seeds[rng.integers(shape[0], size=count), rng.integers(shape[1], size=count)] = 0
    distances, numbers = cv2.distanceTransformWithLabels(seeds, cv2.DIST_L2, 3)
    return numbers, distances


def warped(rng: Random, plane: Plane, grain: float, reach: float) -> Plane:
    y, x = np.indices(plane.shape, np.float32)
    x, y = (place + float(reach) * smooth_noise(rng, plane.shape, grain) for place in (x, y))
    return cv2.remap(plane, x, y, cv2.INTER_LINEAR)
