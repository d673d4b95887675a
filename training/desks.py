"""Poses a sheet as a camera finds it: in perspective, curled or crumpled, on some surface."""

from typing import NamedTuple

import cv2
import numpy as np

from . import colours
from .randomness import (
    Plane,
    Random,
    Shape,
    blur,
    distance_from_line,
    log_uniform,
    pick,
    resized,
    smooth_noise,
    voronoi,
    warped,
)
from .scenery import Scenery


class Pose(NamedTuple):
    """For each pixel of the photo: its place on the sheet, and how much of it the sheet covers."""

    x: Plane
    y: Plane
    inside: Plane


def sheet_shape(rng: Random, frame: Shape) -> Shape:
    """Return the shape of a page, a card or a receipt, which may be larger than the frame."""
    rows, columns = np.array(frame) * rng.uniform(0.35, 1.05)
    if rng.random() < 0.6:
        columns = min(
            rows * pick(rng, [0.71, 0.71, 0.77, 1.41, 1.6, log_uniform(rng, 0.25, 0.6)]), frame[1]
        )
    return max(int(rows), 64), max(int(columns), 64)


def pose(rng: Random, sheet: Shape, frame: Shape) -> Pose:
    corners = np.float32([[0, 0], [1, 0], [1, 1], [0, 1]]) * sheet[::-1]
    angle = rng.normal(0, rng.choice([0.02, 0.08, 0.3, 1]))
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    seen = (
        corners
        - corners.mean(0)
        + rng.normal(0, log_uniform(rng, 0.005, 0.05) * min(sheet), (4, 2))
    )
    seen[:, 0] *= 1 + rng.uniform(0, 0.18) * np.sign(seen[:, 1]) * (rng.random() < 0.5)
    room = np.maximum(np.subtract(frame, sheet), 0.25 * np.array(frame))[::-1]
    seen = seen @ turn + np.array(frame[::-1]) / 2 + rng.normal(0, 0.2, 2) * room
    matrix = cv2.getPerspectiveTransform(np.float32(seen), np.float32(corners)).astype(np.float32)
    y, x = np.indices(frame, np.float32)
    x, y, depth = (row[0] * x + row[1] * y + row[2] for row in matrix)
    curl = log_uniform(rng, 0.001, 0.018) * max(sheet)
    x, y = (
        p / np.maximum(depth, 0.05) + curl * smooth_noise(rng, frame, max(sheet) / 1.5)
        for p in (x, y)
    )
    inward = np.minimum(np.minimum(x, sheet[1] - 1 - x), np.minimum(y, sheet[0] - 1 - y))
    if rng.random() < 0.2:  # torn
        inward -= log_uniform(rng, 0.5, 4) * abs(smooth_noise(rng, frame, log_uniform(rng, 8, 50)))
    return Pose(x, y, inward.clip(0, 1))


def creases(rng: Random, shape: Shape) -> Plane:
    """Return the light on a crumpled sheet: facets, each with its own shade and slope."""
    small, count = [side // 2 + 1 for side in shape], int(log_uniform(rng, 4, 250))
    facets, _ = voronoi(rng, small, count)
    grain = max(small) / count**0.5
    shades = rng.normal(0, 1, (2, count + 1)).astype(np.float32)[:, facets]
    light = warped(
        rng, 0.6 * shades[0] + shades[1] * smooth_noise(rng, small, grain) / 2, grain, grain / 9
    )
    light = (
        resized(blur(light, log_uniform(rng, 0.3, 2)), shape)
        + smooth_noise(rng, shape, 3 * grain) / 2
    )
    return (0.92 + log_uniform(rng, 0.015, 0.11) * light).clip(0.5, 1.05)


def _add_clutter(rng: Random, tones: Plane, scenery: Scenery) -> Plane:
    """Add things that lie about. Return the cables, which look too much like drawing to count."""
    shape, side = tones.shape[1:], max(tones.shape)
    cables = np.zeros(shape, np.uint8)
    for _ in range(rng.integers(1, 5)):
        thing = np.zeros(shape, np.uint8)
        centre = (rng.choice([0, 1], 2) + rng.normal(0, 0.2, 2)) * shape[::-1]
        axes = side * log_uniform(rng, 0.05, 0.4), side * log_uniform(rng, 0.02, 0.3)
        box, kind = (centre.tolist(), axes, rng.uniform(0, 180)), rng.random()
        if kind < 0.25:
            path = centre + side / 5 * smooth_noise(rng, (2, 100), 40).T
            cv2.polylines(thing, [path.astype(np.int32)], False, 1, int(log_uniform(rng, 2, 9)))
            cables |= thing
        elif kind < 0.6:
            cv2.ellipse(thing, box, 1, -1)
        else:
            cv2.fillPoly(thing, [cv2.boxPoints(box).astype(np.int32)], 1)
        skin = (scenery.picture if rng.random() < 0.2 else scenery.surface)(rng, shape)
        tones += blur(np.float32(thing), log_uniform(rng, 0.5, 3)) * (skin - tones)
    return cables.view(bool)


def desk(rng: Random, inside: Plane, scenery: Scenery) -> tuple[Plane, Plane]:
    """Return the tones of what lies around the sheet, and the pixels to leave out of the loss."""
    shape, side = inside.shape, max(inside.shape)
    tones, unsure = scenery.surface(rng, shape), np.zeros(shape, bool)
    for _ in range(rng.choice([0, 0, 0, 1, 1, 2])):  # the desk's edge, and the floor beyond it
        beyond = distance_from_line(rng, shape, rng.integers(4) * np.pi / 2 + rng.normal(0, 0.2))
        beyond = (beyond - beyond.max() * rng.uniform(0.4, 0.9)) / log_uniform(rng, 1, 6)
        tones += beyond.clip(0, 1) * (scenery.surface(rng, shape) - tones)
    if rng.random() < 0.25:
        unsure = _add_clutter(rng, tones, scenery)
    if rng.random() < 0.4:  # a lamp's sheen
        y, x = (np.linspace(-1, 1, n, dtype=np.float32) - rng.normal(0, 0.6) for n in shape)
        sheen = np.exp(
            -(y[:, None] ** 2) * log_uniform(rng, 1, 20) - x**2 * log_uniform(rng, 1, 20)
        )
        tones += (1 - tones) * rng.uniform(0.1, 0.7) * sheen
    if rng.random() < 0.2:  # further leaves
        for _ in range(rng.integers(1, 5)):
            under = np.roll(inside, rng.normal(0, side / 90, 2).astype(int), (0, 1))
            tones += under * (rng.uniform(0.55, 0.95) * colours.WHITE - tones)
    reach = side * log_uniform(rng, 0.002, 0.025)
    shadow = np.roll(blur(inside, reach), rng.normal(0, reach, 2).astype(int), (0, 1))
    return tones * (1 - rng.uniform(0, 0.7) * shadow), unsure
