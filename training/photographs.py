"""Draws made-up photographs, as varied as possible, so that real ones fall among them."""

import cv2
import numpy as np

from . import pictures
from .randomness import (
    Plane,
    Random,
    Shape,
    blur,
    distance_from_line,
    log_uniform,
    smooth_noise,
    unit_noise,
    warped,
)


def _jumble(rng: Random, shape: Shape) -> Plane:
    """Return a scene from further off, so that its detail is fine and sharp."""
    zoom = log_uniform(rng, 1, 1.8) if max(shape) < 600 else 1
    depths = pictures.picture(rng, tuple(int(zoom * side) for side in shape))
    return 1 - cv2.resize(depths, shape[::-1], interpolation=cv2.INTER_AREA)


def _folds(rng: Random, shape: Shape) -> Plane:
    """Return cloth or machinery: shaded bands that end in sharp edges."""
    grain = max(shape) * log_uniform(rng, 0.15, 0.6)
    height = sum(smooth_noise(rng, shape, grain / 3**i) / 3**i for i in range(3)) * log_uniform(
        rng, 0.7, 3.5
    )
    band = np.floor(height)
    tones, slopes = (rng.normal(0, 0.22, 64)[band.astype(int) % 64] for _ in range(2))
    return (0.5 + tones + 2 * slopes * (height - band - 0.5)).astype(np.float32)


def _backdrop(rng: Random, shape: Shape) -> Plane:
    """Return a clear sky or a wall, perhaps above grass or water."""
    side, downward = max(shape), distance_from_line(rng, shape, np.pi / 2 + rng.normal(0, 0.1))
    glow = rng.normal(0, 0.3) * downward / side + log_uniform(rng, 0.01, 0.1) * smooth_noise(
        rng, shape, side
    )
    sky = rng.uniform(0.15, 0.95) + glow
    if rng.random() < 0.4:
        return sky
    grain = smooth_noise(rng, (shape[0], shape[1] // rng.integers(1, 5)), log_uniform(rng, 1, 4))
    grass = rng.uniform(0.1, 0.8) + log_uniform(rng, 0.01, 0.12) * cv2.resize(grain, shape[::-1])
    skyline = (
        side * log_uniform(rng, 0.002, 0.03) * smooth_noise(rng, (1, shape[1]), side / 20).round()
    )
    return np.where(downward > skyline, grass + glow, sky)


def figure(rng: Random, shape: Shape) -> Plane:
    """Return the cover of a figure, or of masts and trees."""
    side, cover = max(shape), np.zeros(shape, np.float32)
    if rng.random() < 0.65:
        middle = rng.uniform(0.25, 0.75, 2) * shape[::-1]
        for _ in range(rng.integers(2, 9)):
            axes = side * log_uniform(rng, 0.1, 0.7), side * log_uniform(rng, 0.015, 0.4)
            centre = rng.normal(middle, side / 8).tolist()
            cv2.ellipse(cover, (centre, axes, rng.normal(90, 50)), 1, -1)
        return warped(rng, cover, side / 8, side / 100)
    foot = int(shape[0] * rng.uniform(0.7, 1))
    for _ in range(int(log_uniform(rng, 3, 25))):
        left, width = int(rng.integers(shape[1])), int(side * log_uniform(rng, 0.004, 0.1)) + 1
        cover[int(foot * rng.uniform(-0.2, 0.95)) * (rng.random() < 0.9) :, left : left + width] = 1
    cover[foot:] = 1
    return cover * (
        smooth_noise(rng, shape, log_uniform(rng, 2, 8)) > rng.choice([-9, -9, -0.5, 0.3])
    )


def _subject(rng: Random, shape: Shape) -> Plane:
    tones = (_folds if rng.random() < 0.4 else _jumble)(rng, shape)
    if rng.random() < 0.4:  # with parts that are nearly black, or nearly white
        plain = blur(
            (unit_noise(rng, shape, max(shape) / 4) > 0.5).astype(np.float32),
            log_uniform(rng, 0.5, 9),
        )
        tones = tones + plain * (rng.choice([0, 0, 0.85]) - 0.85 * tones)
    return tones


def _developed(rng: Random, tones: Plane) -> Plane:
    """Stretch, sharpen and add noise, as cameras and editors do."""
    tones = blur(tones.astype(np.float32), log_uniform(rng, 0.3, 1))
    if rng.random() < 0.55:
        black, white = np.quantile(tones[::4, ::4], [log_uniform(rng, 0.002, 0.15), 0.99])
        tones = (tones - black) / max(white - black, 0.2)
    if rng.random() < 0.5:
        tones = tones + log_uniform(rng, 0.3, 2) * (tones - blur(tones, log_uniform(rng, 1, 10)))
    tones = tones.clip(0, 1) * rng.uniform(0.85, 0.97) + log_uniform(rng, 0.002, 0.06)
    tones = tones + rng.standard_normal(tones.shape, np.float32) * log_uniform(rng, 0.001, 0.015)
    return (255 * tones).clip(0, 255).astype(np.uint8)


def photograph(rng: Random, shape: Shape) -> Plane:
    """Return the bytes of a subject, before a plain background or a busy one."""
    tones = _backdrop(rng, shape) if rng.random() < 0.45 else _subject(rng, shape)
    for _ in range(rng.choice([1, 1, 2])):
        tones = tones + figure(rng, shape) * (_subject(rng, shape) - tones)
    return _developed(rng, tones)
