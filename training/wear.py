"""Simulates what paper, age, light and cameras do to a page. Tones are shares of white."""

import cv2
import numpy as np

from . import colours
from .lettering import lettering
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
    unit_noise,
)


def pressed(rng: Random, depth: Plane, size: float) -> Plane:
    """Vary the ink by a pen's pressure, the grain of pencil, or the streaks of thermal print."""
    shape = depth.shape
    eased = depth * (
        1 - rng.uniform(0, 0.55) * unit_noise(rng, shape, size * log_uniform(rng, 0.3, 4))
    )
    depth = np.maximum(eased, np.minimum(depth, 0.14))  # paler still, it would be show-through
    grain = smooth_noise(
        rng, shape if rng.random() < 0.75 else (1, shape[1]), log_uniform(rng, 1, 3)
    )
    return depth * (1 + rng.uniform(0, 0.3) * grain).clip(0.3, 1.3)


def paper(rng: Random, shape: Shape, ink: float) -> Plane:
    """Return paper with fibres, and perhaps a stain and a fold."""
    tones = np.ones(shape, np.float32)
    for grain in (1.5, 4, 14, 60):
        tones *= 1 + smooth_noise(rng, shape, grain) * log_uniform(
            rng, 0.001, 0.004 + 0.022 * ink**2
        )
    if rng.random() < 0.22:
        stain = (
            smooth_noise(rng, shape, log_uniform(rng, 50, 300))
            + 0.15 * smooth_noise(rng, shape, 12)
            > 0.9
        )
        edge = log_uniform(rng, 2, 16)
        strength = rng.uniform(0.05, min(0.3 + edge / 25, 0.65))
        tones *= 1 - strength * blur(stain.astype(np.float32), edge)
    if rng.random() < 0.1:
        distance = distance_from_line(rng, shape, rng.uniform(0, 7))
        side = np.tanh(distance / 2) * np.exp(-np.abs(distance) / log_uniform(rng, 8, 80))
        tones *= 1 + rng.uniform(0.02, 0.1) * side
    return tones


def _book_edge(rng: Random, beyond: Plane, width: float, table: Plane) -> Plane:
    """Return the leaves under a page and their binding, as streaks along its edge."""
    places = np.linspace(0, width, 64)
    tones = log_uniform(rng, 0.1, 0.6) * np.exp(
        0.5 * smooth_noise(rng, (1, 64), log_uniform(rng, 8, 40))[0]
    )
    streaks = smooth_noise(rng, (1, 64), max(log_uniform(rng, 2, 10) * 64 / width, 1))[0]
    distance = beyond + rng.uniform(0, 2) * smooth_noise(rng, beyond.shape, 90)
    strength = log_uniform(rng, 0.03, 0.4) * unit_noise(rng, beyond.shape, 80)
    edge = np.interp(beyond, places, tones) * (1 + strength * np.interp(distance, places, streaks))
    return np.where(beyond < width, edge.clip(0.02, 0.85), table)


def margin(rng: Random, shape: Shape) -> tuple[Plane, Plane]:
    """Return the tones of a scanner's lid or a binding, and where it shows beyond some sides."""
    y, x = np.indices(shape, np.float32)
    slant, reach = rng.choice([0, rng.normal(0, 0.06)]), min(shape) * log_uniform(rng, 0.02, 0.3)
    torn = log_uniform(rng, 0.05, 12) * smooth_noise(rng, shape, 40) * (rng.random() < 0.5)
    y, x = y + slant * (x - shape[1] / 2), x - slant * (y - shape[0] / 2)
    sides = [y, x, shape[0] - y, shape[1] - x]
    chosen = rng.permutation(4)[: rng.integers(1, 5)]
    beyond = np.max([reach * rng.uniform(0.5, 1.5) - sides[i] - torn for i in chosen], 0)
    wood = smooth_noise(
        rng, (shape[0] // rng.choice([1, 12]) + 1, shape[1]), log_uniform(rng, 2, 20)
    )
    wood = 1 + log_uniform(rng, 0.003, 0.1) * cv2.resize(wood, shape[::-1])
    table = log_uniform(rng, 0.03, 0.75) * wood
    if rng.random() < 0.45:
        table = _book_edge(rng, beyond, reach * rng.uniform(0.2, 1.2), table)
    return table, beyond > 0


def ruling(rng: Random, shape: Shape, size: float) -> Plane:
    """Return the cover of ruled or graph paper's lines, which curl with the page."""
    step = size * log_uniform(rng, 0.7, 2.6)
    width = log_uniform(rng, 0.7, 4)
    angle = rng.normal(0, 0.03)
    turns = (np.pi / 2, 0)[: rng.integers(1, 3)]
    curl = rng.uniform(0, 4) * smooth_noise(rng, shape, 400)
    distances = [
        np.abs((distance_from_line(rng, shape, angle + t) + curl) % step - step / 2) for t in turns
    ]
    return (min(width, step / 6) / 2 + 0.5 - np.min(distances, 0)).clip(0, 1)


def ruled(rng: Random, tones: Plane, depths: Plane) -> Plane:
    """Darken the tones by the ruling's depths. In colour it is often blue, or else red."""
    hue = pick(rng, [-colours.warm(rng), -colours.warm(rng), colours.hue(rng)])
    return tones * (1 - depths * (1 - rng.uniform(0, 0.7) * hue if len(tones) == 3 else 1))


def lit(rng: Random, tones: Plane) -> Plane:
    """Add uneven light, a hard shadow, a whiteboard's glare, or the moiré of a screen."""
    shape = tones.shape[1:]
    if rng.random() < 0.5:
        tones = tones * (
            1 - rng.uniform(0, rng.choice([0.5, 0.5, 0.8])) * unit_noise(rng, shape, 600)
        )
    if rng.random() < 0.25:
        shadow = (smooth_noise(rng, shape, log_uniform(rng, 300, 900)) > 0.3).astype(np.float32)
        tones = tones * (1 - rng.uniform(0.1, 0.82) * blur(shadow, log_uniform(rng, 2, 30)))
    if rng.random() < 0.08:  # the soft shadows of fingers
        fingers = (np.abs(smooth_noise(rng, shape, log_uniform(rng, 120, 400))) < 0.2).astype(
            np.float32
        )
        tones = tones * (1 - rng.uniform(0.3, 0.8) * blur(fingers, log_uniform(rng, 8, 22)))
    if rng.random() < 0.08:  # a book's gutter
        distance = np.abs(distance_from_line(rng, shape, rng.normal(0, 0.02)))
        tones = tones * (1 - rng.uniform(0.2, 0.8) * np.exp(-distance / log_uniform(rng, 15, 90)))
    if rng.random() < 0.08:
        tones = tones + (1.05 - tones) * rng.uniform(0.2, 0.65) * unit_noise(rng, shape, 250) ** 3
    if rng.random() < 0.07:
        distance = distance_from_line(rng, shape, rng.uniform(0, 7)) + 20 * smooth_noise(
            rng, shape, 350
        )
        tones = tones * (
            1 + log_uniform(rng, 0.015, 0.12) * np.sin(distance / log_uniform(rng, 0.45, 6))
        )
    return tones


def cast(rng: Random, tones: Plane) -> Plane:
    """Add the colour casts of paper and of lamps, which differ between shade and full light."""
    if len(tones) == 1:
        return tones
    paper = pick(rng, [colours.warm, colours.hue])(rng) * log_uniform(rng, 0.005, 0.14)
    drift = (
        colours.hue(rng) * log_uniform(rng, 0.002, 0.04) * smooth_noise(rng, tones.shape[1:], 400)
    )
    shade = colours.hue(rng) * log_uniform(rng, 0.003, 0.1) * (1 - blur(colours.grey_of(tones), 12))
    return tones * ((1 + paper) / (1 + paper.max()) + drift + shade)


def shaken(rng: Random, tones: Plane, size: float) -> Plane:
    """Add motion blur along a line. `size` is that of the letters."""
    reach = size * log_uniform(rng, 0.04, 0.13)
    end = 8 * reach * np.exp(1j * rng.choice([rng.uniform(0, 7), rng.normal(np.pi / 2, 0.2)]))
    trail = np.zeros((8 * (2 * int(reach) + 3),) * 2, np.float32)
    ends = (np.array([[end.real, end.imag]]) * [[1], [-1]] + len(trail) / 2).astype(int)
    trail = resized(cv2.line(trail, *ends.tolist(), 1, 4), [len(trail) // 8] * 2)
    return np.stack([cv2.filter2D(plane, -1, trail / trail.sum()) for plane in tones])


def graded_blur(sharp: Plane, softer: list[Plane], share: Plane) -> Plane:
    """Interpolate from the sharp image through ever softer copies, as `share` goes from 0 to 1."""
    result = sharp.copy()
    for step, blurred in enumerate(softer, 1):
        result += (len(softer) * share - step + 1).clip(0, 1) * (blurred - result)
    return result


def defocused(rng: Random, tones: Plane, size: float) -> Plane:
    """Blur the page towards one side, in patches, in a pasted clipping, all over, or by motion."""
    shape, kind = tones.shape[1:], rng.random()
    if kind < 0.2:
        return shaken(rng, tones, size)
    if kind < 0.55:
        away = distance_from_line(rng, shape, rng.uniform(0, 7))
        away = (
            abs(away) / abs(away).max()
            if rng.random() < 0.4
            else (away - away.min()) / np.ptp(away)
        )
    elif kind < 0.7:
        away = unit_noise(rng, shape, log_uniform(rng, 200, 600))
    else:
        away = np.full(shape, kind > 0.88, np.float32)
        top, left = (int(side * rng.uniform(0, 0.5)) for side in shape)
        away[top : top + int(shape[0] * rng.uniform(0.25, 0.8)), left * rng.integers(2) :] = 1
    most = min(size * log_uniform(rng, 0.04, 0.125), 7)
    return graded_blur(tones, [blur(tones, most * step / 3) for step in range(1, 4)], away)


def compressed(rng: Random, page: Plane) -> Plane:
    quality = cv2.IMWRITE_JPEG_QUALITY, int(rng.integers(40, 96))
    data = cv2.imencode(".jpg", cv2.merge(list(page[::-1])), quality)[1]
    return np.stack(cv2.split(cv2.imdecode(data, cv2.IMREAD_UNCHANGED))[::-1])


def as_bytes(levels: Plane) -> Plane:
    return (levels.clip(0, 255) + 0.5).astype(np.uint8)


def photographed(rng: Random, tones: Plane, softness: float) -> Plane:
    """Return bytes, after the effects of a lens, a sensor and a file's compression."""
    levels = blur(tones.astype(np.float32), softness) * rng.uniform(130, 270)
    shape = tones.shape[1:]
    if len(tones) == 3 and rng.random() < 0.3:  # each colour has a focus and a place of its own
        for plane in levels[::2]:
            shift = np.float32([[1, 0, rng.normal(0, 0.35)], [0, 1, rng.normal(0, 0.35)]])
            plane[:] = cv2.warpAffine(plane, shift, shape[::-1], borderMode=cv2.BORDER_REFLECT)
    noise = blur(rng.standard_normal(shape, np.float32), rng.choice([0, 0.6, 0.9]))
    levels += noise * log_uniform(rng, 0.4, 8)
    for _ in range(len(tones) - 1):
        levels += (
            colours.hue(rng)
            * log_uniform(rng, 0.2, 3)
            * smooth_noise(rng, shape, log_uniform(rng, 1.5, 10))
        )
    if rng.random() < 0.3:  # noise reduction leaves blotches, which tell most in the shade
        levels += smooth_noise(rng, shape, log_uniform(rng, 2.5, 8)) * log_uniform(rng, 0.4, 2)
    if rng.random() < 0.25:  # phones sharpen
        grey = colours.grey_of(levels)
        levels += log_uniform(rng, 0.3, 2) * (grey - blur(grey, rng.uniform(1, 3)))
    return compressed(rng, as_bytes(levels)) if rng.random() < 0.6 else as_bytes(levels)


def other_side(rng: Random, shape: Shape, size: float, softness: float) -> Plane:
    """Return writing seen through the sheet: mirrored, and more blurred than the front's."""
    lines, bold = int(shape[0] / size / rng.uniform(1.2, 2)) + 1, rng.uniform(0, 0.04)
    back = lettering(rng, shape, size, lines, bold)[:, ::-1].copy()
    back = blur(back, max(size * log_uniform(rng, 0.025, 0.09), 1.3 * softness, 0.9))
    return back * (
        1 - rng.uniform(0, 0.6) * unit_noise(rng, shape, size * log_uniform(rng, 0.3, 5))
    )


def soaked(rng: Random, back: Plane, size: float) -> Plane:
    """Return ink that has bled through the sheet, which is dark, but mottled by the fibres."""
    grains = log_uniform(rng, 2, 5), size * log_uniform(rng, 0.1, 0.5) + 3
    mottle = sum(rng.uniform(0.08, 0.22) * smooth_noise(rng, back.shape, grain) for grain in grains)
    return back * (1 + mottle).clip(0.2, 1.25)
