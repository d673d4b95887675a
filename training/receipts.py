"""Draws till receipts, whose letters are a thermal printer's dots, of which many come out weak."""

import cv2
import numpy as np

from . import wear
from .labels import Example, on_paper
from .lettering import lettering
from .randomness import Plane, Random, Shape, blur, log_uniform, smooth_noise, unit_noise

FAMILIES = "LiberationMono- LiberationSans- Carlito- Roboto- Lato- DotGothic OCRB. cmuntt"
_ZOOM = 3  # letters are drawn so much finer than the dots


def _layout(rng: Random, shape: Shape) -> Plane:
    """Return the cover of each dot: blocks of narrow type, with a dashed rule here and there."""
    strips = [np.zeros((0, shape[1]), "f4")]
    usual = log_uniform(rng, 15, 30)
    narrowing = rng.random()
    while sum(map(len, strips)) < shape[0]:
        size, lines = usual * rng.choice([1, 1, 1, 0.8, 1.5]), int(rng.integers(1, 7))
        rows = int(size * rng.uniform(1.05, 1.6) * lines)
        fine = _ZOOM * rows, int(_ZOOM * shape[1] * (1 + 0.6 * narrowing**2))
        cover = lettering(rng, fine, _ZOOM * size, lines, families=FAMILIES)
        cover = cv2.resize(cover, (shape[1], rows), interpolation=cv2.INTER_AREA)
        strips.append(
            cover / cv2.dilate(cover, np.ones((3, 3))).clip(0.3)
        )  # no stroke is under a dot
        if rng.random() < 0.3:
            rule, step = np.zeros((int(size), shape[1]), bool), int(0.5 * size)
            rule[step : step + rng.integers(1, 3)] = np.arange(shape[1]) % step >= rng.integers(4)
            strips.append(rule)
    return np.vstack(strips)[: shape[0]]


def _heat(rng: Random, dots: Plane) -> Plane:
    """Weaken a dot after a cold one, under a worn element, and where the paper is rough."""
    cold = ~np.roll(dots, 1, 0)
    elements = (
        1 - rng.uniform(0, 0.6) * unit_noise(rng, (1, dots.shape[1]), log_uniform(rng, 1, 12)) ** 2
    )
    rough = 1 + rng.uniform(0.03, 0.5) * smooth_noise(rng, dots.shape, log_uniform(rng, 1, 2))
    faded = 1 - rng.uniform(0, 0.6) * unit_noise(rng, dots.shape, log_uniform(rng, 20, 200))
    heat = (1 - rng.uniform(0, 0.55) * cold) * elements * rough
    return (dots * heat.clip(0.12, 1.15) * faded).astype(np.float32)


def receipt(rng: Random, shape: Shape) -> Example:
    """Return a receipt, labelled with its letters as they were meant: unbroken and bold."""
    pitch, angle = log_uniform(rng, 0.85, 2), rng.normal(0, 1)
    meant = _layout(rng, tuple(int(side / pitch) + 1 for side in shape))
    heat = _heat(rng, meant > rng.uniform(0.35, 0.55))
    turn = cv2.getRotationMatrix2D((0, 0), angle, pitch)
    cover, heat = (cv2.warpAffine(plane, turn, shape[::-1]) for plane in (meant, heat))
    ink = rng.uniform(0.4, 1)
    tones = wear.paper(rng, shape, ink / 2) * (1 - ink * heat).clip(0.02)
    softness = pitch * log_uniform(rng, 0.3, 1.1)
    if rng.random() < 0.5:  # office scanners sharpen hard, which turns rough strokes into beads
        tones = blur(tones, softness / 1.5)
        tones, softness = tones + log_uniform(rng, 0.5, 2.5) * (tones - blur(tones, 1.2)), 0.3
    if rng.random() < 0.3:  # and they bleach the paper
        tones = np.minimum(tones, rng.uniform(0.93, 1))
    letters = blur(cover, 0.4 * pitch) > 0.35
    return on_paper(wear.photographed(rng, tones[None], softness), letters)
