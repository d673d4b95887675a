"""Draws dark sheets on a light background: papyrus, parchment, wrapping paper and torn scraps.

Such a sheet is labelled as a tint. It is then one area, whose written cells outvote its bare
margins, which look like a solid.
"""

import cv2
import numpy as np

from . import colours, labels, wear
from .labels import Example, Mark
from .randomness import Plane, Random, Shape, blur, closed, log_uniform, smooth_noise
from .sheet import Background

_SLIVER = 11  # pixels; a narrower piece of the sheet cannot be told from a stroke


def _fibres(rng: Random, shape: Shape) -> Plane:
    """Return the tones of crossed fibres, which may be faint, and of darker patches."""
    tones, strongest = np.ones(shape, np.float32), log_uniform(rng, 0.004, 0.08)
    for rows, columns in ((1, 14), (14, 1), (3, 40), (40, 3), (1, 3), (1, 1), (30, 30)):
        coarse = smooth_noise(
            rng, (shape[0] // rows + 1, shape[1] // columns + 1), log_uniform(rng, 1.5, 4)
        )
        tones *= 1 + strongest * log_uniform(rng, 0.15, 1) * cv2.resize(coarse, shape[::-1])
    tones *= 1 + log_uniform(rng, 0.005, 0.07) * smooth_noise(rng, shape, log_uniform(rng, 1, 3))
    return tones * (
        1 + log_uniform(rng, 0.002, 0.12) * smooth_noise(rng, shape, log_uniform(rng, 60, 300))
    )


def _missing(rng: Random, shape: Shape) -> Plane:
    """Return where the ground shows: beyond a straight or ragged outline, and through holes."""
    y, x = np.indices(shape, np.float32)
    slant, side = rng.normal(0, 0.04), min(shape)
    sides = [y + slant * x, x - slant * y, shape[0] - y - slant * x, shape[1] - x + slant * y]
    margin = side * log_uniform(rng, 0.05, 0.28)
    inward = np.min([distance - margin * rng.uniform(-0.3, 1.5) for distance in sides], 0)
    grain, roughness = side * log_uniform(rng, 0.06, 0.4), log_uniform(rng, 0.4, 3)
    decay = sum(
        smooth_noise(rng, shape, max(grain / 3**i, 2)) / 3 ** (i * roughness) for i in range(4)
    )
    beyond = inward < decay * margin * rng.choice(
        [0, log_uniform(rng, 0.05, 1), log_uniform(rng, 0.4, 1.3)]
    )
    return beyond | (decay > rng.choice([rng.uniform(0.6, 2.2), np.inf, np.inf]))


def torn_out(rng: Random, example: Example, vivid: bool) -> Example:
    """Darken a photographed page, tear it, and lay it under a scanner's white lid."""
    shape, marks = example.marks.shape, example.marks.copy()
    missing = _missing(rng, shape)
    tones = example.page / np.float32(np.quantile(example.page[:, ::4, ::4], 0.8) + 1)
    tones = tones * _fibres(rng, shape) * rng.uniform(0.22, 0.72)
    if vivid:
        hue = colours.warm(rng) if rng.random() < 0.8 else colours.hue(rng)
        tones = tones * (1 + rng.uniform(0.04, 0.3) * hue)
    hole = np.float32(missing)
    shadow = np.roll(blur(1 - hole, log_uniform(rng, 1.5, 8)), rng.integers(-4, 5, 2), (0, 1))
    lid = rng.uniform(0.78, 1) * (1 - rng.choice([0, rng.uniform(0, 0.5)]) * shadow)
    levels = 255 * (tones + blur(hole, log_uniform(rng, 0.5, 1.5)) * (lid - tones))
    levels += log_uniform(rng, 0.3, 4) * rng.standard_normal(shape, np.float32)
    page = wear.as_bytes(levels)
    marks[~missing & closed(missing, _SLIVER) & (marks != Mark.DARK)] = Mark.EITHER
    marks[labels.rim(marks == Mark.DARK) & (marks == Mark.NONE)] = Mark.DARK_RIM
    marks[missing] = Mark.NONE
    grounds = np.where(missing, np.uint8(Background.PAPER), np.uint8(Background.TINT))
    page = wear.compressed(rng, page) if rng.random() < 0.5 else page
    return Example(page, marks, grounds, np.zeros(shape, bool))
