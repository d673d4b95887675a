"""Draws made-up scenes with the statistics of photographs. Each gives depths from 0 to 1."""

import cv2
import numpy as np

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


def _clouds(rng: Random, shape: Shape) -> Plane:
    side, roughness = max(shape), rng.uniform(0.45, 0.85)
    return sum(roughness**i * smooth_noise(rng, shape, max(side / 2.0**i / 2, 1)) for i in range(8))


def _leaves(rng: Random, shape: Shape) -> Plane:
    """Return a dead-leaves model: shapes of all sizes that hide one another, by their numbers."""
    side, leaves = max(shape), np.zeros(shape, np.uint8)
    if rng.random() < 0.5:  # a horizon or a wall
        leaves[distance_from_line(rng, shape, rng.choice([np.pi / 2, rng.uniform(0, 7)])) > 0] = 1
    radii = side / log_uniform(rng, 20, 150) / rng.random(int(log_uniform(rng, 5, 400))) ** 0.8
    middle, scatter = rng.uniform(0.3, 0.7, 2), log_uniform(rng, 0.1, 0.7)  # a subject, or a jumble
    radii = np.r_[radii, side * rng.uniform(0.08, 0.25, rng.integers(1, 4))]
    for radius in np.sort(radii.clip(0, side / 3))[::-1]:
        centre, number = rng.normal(middle, scatter) * shape[::-1], int(rng.integers(2, 256))
        axes = [radius * log_uniform(rng, 0.4, 2.5) + 1, radius * log_uniform(rng, 0.1, 2) + 1]
        turns = np.linspace(0, 2 * np.pi, rng.choice([4, 5, 40, 40]), endpoint=False) + np.pi / 4
        outline = axes[0] * np.cos(turns) + 1j * axes[1] * np.sin(turns)
        outline *= np.exp(1j * rng.choice([0, rng.uniform(0, 7)]))
        corners = np.c_[outline.real, outline.imag] + centre
        cv2.fillPoly(leaves, [corners.astype(np.int32)], number)
    return leaves


def _things(rng: Random, shape: Shape) -> Plane:
    """Return shapes with their own tone, shading and texture, perhaps before a clear sky."""
    side, leaves = max(shape), _leaves(rng, shape)

    def each(values: Plane) -> Plane:
        return values.astype(np.float32)[leaves]

    tones = each(rng.beta(*log_uniform(rng, 0.5, 3) * rng.uniform(0.7, 1.4, 2), 256))
    for grain in (side / 1.5, side / log_uniform(rng, 5, 25)):
        tones += each(rng.normal(0, log_uniform(rng, 0.02, 0.15), 256)) * smooth_noise(
            rng, shape, grain
        )
    for _ in range(2):
        grain = smooth_noise(
            rng, (shape[0] // rng.choice([1, 1, 5]) + 1, shape[1]), log_uniform(rng, 1.2, 10)
        )
        grain = warped(rng, cv2.resize(grain, shape[::-1]), side / 4, side / 40)
        tones += each(rng.uniform(0, 0.62, 256) ** 3) * grain * unit_noise(rng, shape, side / 3)
    if rng.random() < 0.5:  # round things darken toward their rims
        rims = cv2.morphologyEx(leaves, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8)) > 0
        inward = cv2.distanceTransform((~rims).view(np.uint8), cv2.DIST_L2, 3).clip(0, side)
        tones += each(rng.normal(0.1, 0.2, 256)) * np.exp(
            -inward / side * log_uniform(rng, 15, 100)
        )
    return tones + each(rng.uniform(0, 0.5, 256) ** 3) * _clouds(rng, shape)


def _add_twigs(rng: Random, tones: Plane) -> None:
    """Add poles, wires, whiskers and glints, in clumps."""
    side = max(tones.shape)
    for _ in range(int(log_uniform(rng, 1, 12)) - 1):
        centre, tone = rng.uniform(0, tones.shape[::-1]), rng.choice([0, 1, rng.random()])
        reach, length = side * log_uniform(rng, 0.02, 0.2), side * log_uniform(rng, 0.003, 0.3)
        for _ in range(int(log_uniform(rng, 1, 25))):
            start = centre + rng.normal(0, reach, 2)
            ends = np.array([start, start + rng.normal(0, length, 2)], int).tolist()
            cv2.line(tones, *ends, float(tone), int(log_uniform(rng, 1, 2 + side / 100)))


def picture(rng: Random, shape: Shape) -> Plane:
    """Return a scene of things, or of clouds alone."""
    side = max(shape)
    if rng.random() < 0.1:
        tones = 0.5 + 0.22 * _clouds(rng, shape)
    else:
        rim = side // 20 + 1
        tones = _things(rng, shape)
        _add_twigs(rng, tones)
        bend = side * log_uniform(rng, 0.03, 0.3), side * log_uniform(rng, 0.0005, 0.012)
        tones = warped(rng, np.pad(tones, rim, "edge"), *bend)[rim:-rim, rim:-rim]
        focus = unit_noise(rng, shape, side / 2)
        tones = focus * blur(tones, 0.6) + (1 - focus) * blur(tones, log_uniform(rng, 0.3, 8))
    tones = tones.mean() + (tones - tones.mean()) * max(0.16 / (tones.std() + 0.01), 1)  # not blank
    palest, deepest = log_uniform(rng, 0.01, 0.3), rng.uniform(0.8, 1)
    return palest + (deepest - palest) * tones.clip(0, 1) ** log_uniform(rng, 0.6, 1.6)


def screened(rng: Random, depths: Plane) -> Plane:
    """Return the tones as a halftone screen, whose dots a scan only half resolves."""
    angle, step = rng.choice([np.pi / 4, rng.uniform(0, 2)]), log_uniform(rng, 2.3, 4.5)
    shape = depths.shape[-2:]
    waves = [
        np.cos(distance_from_line(rng, shape, angle + turn) * 6.28 / step) for turn in (0, 1.57)
    ]
    strength = log_uniform(rng, 0.1, 0.6) * depths * (1 - depths)
    return (depths + strength * (waves[0] + waves[1])).clip(0, 1)


def spots(rng: Random, shape: Shape) -> tuple[Plane, Plane]:
    """Return the cover and the depth of round, mottled things, such as a micrograph's nuclei."""
    cover, depth = np.zeros((2, *shape), np.float32)
    radius, unevenness = log_uniform(rng, 4, 36), rng.uniform(0.3, 0.8)
    for _ in range(int(log_uniform(rng, 0.0015, 0.5) * cover.size / (3.14 * radius**2)) + 1):
        centre = int(rng.integers(shape[1])), int(rng.integers(shape[0]))
        axes = [round(radius * log_uniform(rng, 0.65, 1.4)) for _ in range(2)]
        outline = centre, axes, rng.uniform(0, 180), 0, 360
        cv2.ellipse(cover, *outline, 1, -1)
        cv2.ellipse(depth, *outline, log_uniform(rng, unevenness, 1 / unevenness) * unevenness, -1)
    mottle = smooth_noise(rng, shape, radius * log_uniform(rng, 0.15, 0.7)) * rng.uniform(
        0.02, 0.22
    )
    depth *= (1 + mottle).clip(0.4, 2) * blur(cover, radius * rng.uniform(-0.2, 0.4))
    halo = rng.uniform(0, 0.3) * blur(depth, radius * rng.uniform(0.5, 1.2))
    return cover, blur(depth, max(radius * log_uniform(rng, 0.04, 0.28), 0.6)) + halo
