"""Made-up photographs, as unlike one another as can be, so that real ones fall among them."""

import cv2
import numpy as np

from . import pictures
from .chance import Plane, Random, Shape, across, blur, field, spread, warped, wave


def _jumble(rng: Random, shape: Shape) -> Plane:
    """Seen from further off, so that its detail is fine and sharp."""
    zoom = spread(rng, 1, 1.8) if max(shape) < 600 else 1
    depths = pictures.picture(rng, tuple(int(zoom * side) for side in shape))
    return 1 - cv2.resize(depths, shape[::-1], interpolation=cv2.INTER_AREA)


def _folds(rng: Random, shape: Shape) -> Plane:
    """Cloth and machinery: shaded bands that end in sharp edges."""
    grain = max(shape) * spread(rng, 0.15, 0.6)
    height = sum(field(rng, shape, grain / 3**i) / 3**i for i in range(3)) * spread(rng, 0.7, 3.5)
    band = np.floor(height)
    tones, slopes = (rng.normal(0, 0.22, 64)[band.astype(int) % 64] for _ in range(2))
    return (0.5 + tones + 2 * slopes * (height - band - 0.5)).astype(np.float32)


def _backdrop(rng: Random, shape: Shape) -> Plane:
    """A clear sky or a wall, perhaps above grass or water."""
    side, downward = max(shape), across(rng, shape, np.pi / 2 + rng.normal(0, 0.1))
    glow = rng.normal(0, 0.3) * downward / side + spread(rng, 0.01, 0.1) * field(rng, shape, side)
    sky = rng.uniform(0.15, 0.95) + glow
    if rng.random() < 0.4:
        return sky
    grain = field(rng, (shape[0], shape[1] // rng.integers(1, 5)), spread(rng, 1, 4))
    grass = rng.uniform(0.1, 0.8) + spread(rng, 0.01, 0.12) * cv2.resize(grain, shape[::-1])
    skyline = side * spread(rng, 0.002, 0.03) * field(rng, (1, shape[1]), side / 20).round()
    return np.where(downward > skyline, grass + glow, sky)


def figure(rng: Random, shape: Shape) -> Plane:
    """The cover of a figure, or of masts and trees."""
    side, cover = max(shape), np.zeros(shape, np.float32)
    if rng.random() < 0.65:
        middle = rng.uniform(0.25, 0.75, 2) * shape[::-1]
        for _ in range(rng.integers(2, 9)):
            axes = side * spread(rng, 0.1, 0.7), side * spread(rng, 0.015, 0.4)
            centre = rng.normal(middle, side / 8).tolist()
            cv2.ellipse(cover, (centre, axes, rng.normal(90, 50)), 1, -1)
        return warped(rng, cover, side / 8, side / 100)
    foot = int(shape[0] * rng.uniform(0.7, 1))
    for _ in range(int(spread(rng, 3, 25))):
        left, width = int(rng.integers(shape[1])), int(side * spread(rng, 0.004, 0.1)) + 1
        cover[int(foot * rng.uniform(-0.2, 0.95)) * (rng.random() < 0.9) :, left : left + width] = 1
    cover[foot:] = 1
    return cover * (field(rng, shape, spread(rng, 2, 8)) > rng.choice([-9, -9, -0.5, 0.3]))


def _subject(rng: Random, shape: Shape) -> Plane:
    tones = (_folds if rng.random() < 0.4 else _jumble)(rng, shape)
    if rng.random() < 0.4:  # with parts that are nearly black, or nearly white
        plain = blur(
            (wave(rng, shape, max(shape) / 4) > 0.5).astype(np.float32), spread(rng, 0.5, 9)
        )
        tones = tones + plain * (rng.choice([0, 0, 0.85]) - 0.85 * tones)
    return tones


def _developed(rng: Random, tones: Plane) -> Plane:
    """Cameras and editors stretch, sharpen and add grain."""
    tones = blur(tones.astype(np.float32), spread(rng, 0.3, 1))
    if rng.random() < 0.55:
        black, white = np.quantile(tones[::4, ::4], [spread(rng, 0.002, 0.15), 0.99])
        tones = (tones - black) / max(white - black, 0.2)
    if rng.random() < 0.5:
        tones = tones + spread(rng, 0.3, 2) * (tones - blur(tones, spread(rng, 1, 10)))
    tones = tones.clip(0, 1) * rng.uniform(0.85, 0.97) + spread(rng, 0.002, 0.06)
    tones = tones + rng.standard_normal(tones.shape, np.float32) * spread(rng, 0.001, 0.015)
    return (255 * tones).clip(0, 255).astype(np.uint8)


def photograph(rng: Random, shape: Shape) -> Plane:
    """Bytes: a subject, before a plain ground or a busy one."""
    tones = _backdrop(rng, shape) if rng.random() < 0.45 else _subject(rng, shape)
    for _ in range(rng.choice([1, 1, 2])):
        tones = tones + figure(rng, shape) * (_subject(rng, shape) - tones)
    return _developed(rng, tones)
