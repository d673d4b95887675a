"""What paper, age, light and cameras do to a page. Tones are shares of white."""

import cv2
import numpy as np

from .chance import Plane, Random, Shape, across, blur, field, spread, wave


def pressed(rng: Random, depth: Plane, size: float) -> Plane:
    """A pen's changing pressure, the grain of pencil, and the streaks of thermal print."""
    shape = depth.shape
    depth = depth * (1 - rng.uniform(0, 0.55) * wave(rng, shape, size * spread(rng, 0.3, 4)))
    grain = field(rng, shape if rng.random() < 0.75 else (1, shape[1]), spread(rng, 1, 3))
    return depth * (1 + rng.uniform(0, 0.3) * grain).clip(0.3, 1.3)


def paper(rng: Random, shape: Shape, ink: float) -> Plane:
    """Fibres, and perhaps a stain and a fold."""
    tones = np.ones(shape, np.float32)
    for grain in (1.5, 4, 14, 60):
        tones *= 1 + field(rng, shape, grain) * spread(rng, 0.001, 0.004 + 0.022 * ink**2)
    if rng.random() < 0.2:
        stain = field(rng, shape, spread(rng, 50, 300)) + 0.15 * field(rng, shape, 12) > 0.9
        tones *= 1 - rng.uniform(0.05, 0.45) * blur(stain.astype(np.float32), spread(rng, 2, 14))
    if rng.random() < 0.1:
        distance = across(rng, shape, rng.uniform(0, 7))
        side = np.tanh(distance / 2) * np.exp(-np.abs(distance) / spread(rng, 8, 80))
        tones *= 1 + rng.uniform(0.02, 0.1) * side
    return tones


def ruling(rng: Random, shape: Shape, size: float) -> Plane:
    """The cover of ruled or graph paper's lines."""
    step, width, angle = size * rng.uniform(0.7, 2), rng.uniform(1, 2.5), rng.normal(0, 0.02)
    turns = (np.pi / 2, 0)[: rng.integers(1, 3)]
    distances = [np.abs(across(rng, shape, angle + turn) % step - step / 2) for turn in turns]
    return (width / 2 + 0.5 - np.min(distances, 0)).clip(0, 1)


def lit(rng: Random, tones: Plane) -> Plane:
    """Uneven light, a hard shadow, a whiteboard's glare, and the moiré of a screen."""
    shape = tones.shape
    if rng.random() < 0.5:
        tones = tones * (1 - rng.uniform(0, 0.5) * wave(rng, shape, 600))
    if rng.random() < 0.25:
        shadow = (field(rng, shape, spread(rng, 300, 900)) > 0.3).astype(np.float32)
        tones = tones * (1 - rng.uniform(0.1, 0.75) * blur(shadow, spread(rng, 2.5, 30)))
    if rng.random() < 0.08:
        tones = tones + (1.05 - tones) * rng.uniform(0.2, 0.65) * wave(rng, shape, 250) ** 3
    if rng.random() < 0.07:
        distance = across(rng, shape, rng.uniform(0, 7)) + 20 * field(rng, shape, 350)
        tones = tones * (1 + spread(rng, 0.015, 0.08) * np.sin(distance / spread(rng, 0.45, 6)))
    return tones


def photographed(rng: Random, tones: Plane, softness: float) -> Plane:
    """Lens, sensor and file: bytes."""
    levels = blur(tones.astype(np.float32), softness) * rng.uniform(150, 265)
    noise = blur(rng.standard_normal(tones.shape, np.float32), rng.choice([0, 0.6, 0.9]))
    levels += noise * spread(rng, 0.4, 6)
    if rng.random() < 0.25:  # phones sharpen
        levels += rng.uniform(0.3, 1.2) * (levels - blur(levels, rng.uniform(1, 3)))
    page = levels.clip(0, 255).round().astype(np.uint8)
    if rng.random() < 0.6:
        quality = cv2.IMWRITE_JPEG_QUALITY, int(rng.integers(40, 96))
        return cv2.imdecode(cv2.imencode(".jpg", page, quality)[1], cv2.IMREAD_GRAYSCALE)
    return page
