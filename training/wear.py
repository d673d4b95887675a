"""What paper, age, light and cameras do to a page. Tones are shares of white."""

import cv2
import numpy as np

from .chance import Plane, Random, Shape, across, blur, field, spread, wave


def pressed(rng: Random, depth: Plane, size: float) -> Plane:
    """A pen's changing pressure, the grain of pencil, and the streaks of thermal print."""
    shape = depth.shape
    eased = depth * (1 - rng.uniform(0, 0.55) * wave(rng, shape, size * spread(rng, 0.3, 4)))
    depth = np.maximum(eased, np.minimum(depth, 0.14))  # paler still, it would be show-through
    grain = field(rng, shape if rng.random() < 0.75 else (1, shape[1]), spread(rng, 1, 3))
    return depth * (1 + rng.uniform(0, 0.3) * grain).clip(0.3, 1.3)


def paper(rng: Random, shape: Shape, ink: float) -> Plane:
    """Fibres, and perhaps a stain and a fold."""
    tones = np.ones(shape, np.float32)
    for grain in (1.5, 4, 14, 60):
        tones *= 1 + field(rng, shape, grain) * spread(rng, 0.001, 0.004 + 0.022 * ink**2)
    if rng.random() < 0.22:
        stain = field(rng, shape, spread(rng, 50, 300)) + 0.15 * field(rng, shape, 12) > 0.9
        edge = spread(rng, 2, 16)
        strength = rng.uniform(0.05, min(0.3 + edge / 25, 0.65))
        tones *= 1 - strength * blur(stain.astype(np.float32), edge)
    if rng.random() < 0.1:
        distance = across(rng, shape, rng.uniform(0, 7))
        side = np.tanh(distance / 2) * np.exp(-np.abs(distance) / spread(rng, 8, 80))
        tones *= 1 + rng.uniform(0.02, 0.1) * side
    return tones


def papyrus(rng: Random, shape: Shape) -> tuple[Plane, Plane]:
    """The tones of crossed fibres, and where the sheet is torn away."""
    tones = np.full(shape, rng.uniform(0.3, 0.75), np.float32)
    for rows, columns in ((1, 14), (14, 1), (3, 40), (40, 3), (2, 2), (30, 30)):
        fibres = field(rng, (shape[0] // rows + 1, shape[1] // columns + 1), spread(rng, 1.5, 4))
        tones *= 1 + spread(rng, 0.01, 0.065) * cv2.resize(fibres, shape[::-1])
    decay = sum(field(rng, shape, grain) * (grain / 300) ** 0.5 for grain in (300, 70, 20, 6))
    return tones, decay > rng.uniform(0.3, 1.8)


def _book_edge(rng: Random, beyond: Plane, width: float, table: Plane) -> Plane:
    """The leaves under a page and their binding: streaks that run along its edge."""
    places = np.linspace(0, width, 64)
    tones = spread(rng, 0.1, 0.6) * np.exp(0.5 * field(rng, (1, 64), spread(rng, 8, 40))[0])
    streaks = field(rng, (1, 64), max(spread(rng, 2, 10) * 64 / width, 1))[0]
    distance = beyond + rng.uniform(0, 2) * field(rng, beyond.shape, 90)
    strength = spread(rng, 0.03, 0.4) * wave(rng, beyond.shape, 80)
    edge = np.interp(beyond, places, tones) * (1 + strength * np.interp(distance, places, streaks))
    return np.where(beyond < width, edge.clip(0.02, 0.85), table)


def surround(rng: Random, shape: Shape) -> tuple[Plane, Plane]:
    """The tones of what a page lies on, and where that shows: beyond some of its four sides."""
    y, x = np.indices(shape, np.float32)
    slant, reach = rng.choice([0, rng.normal(0, 0.06)]), min(shape) * spread(rng, 0.02, 0.3)
    torn = spread(rng, 0.05, 12) * field(rng, shape, 40) * (rng.random() < 0.5)
    y, x = y + slant * (x - shape[1] / 2), x - slant * (y - shape[0] / 2)
    sides = [y, x, shape[0] - y, shape[1] - x]
    chosen = rng.permutation(4)[: rng.integers(1, 5)]
    beyond = np.max([reach * rng.uniform(0.5, 1.5) - sides[i] - torn for i in chosen], 0)
    wood = field(rng, (shape[0] // rng.choice([1, 12]) + 1, shape[1]), spread(rng, 2, 20))
    wood = 1 + spread(rng, 0.003, 0.1) * cv2.resize(wood, shape[::-1])
    table = spread(rng, 0.03, 0.75) * wood
    if rng.random() < 0.45:
        table = _book_edge(rng, beyond, reach * rng.uniform(0.2, 1.2), table)
    return table, beyond > 0


def ruling(rng: Random, shape: Shape, size: float) -> Plane:
    """The cover of ruled or graph paper's lines, which curl with the page."""
    step, width, angle = size * spread(rng, 0.7, 2.6), spread(rng, 0.7, 4), rng.normal(0, 0.03)
    turns, curl = (np.pi / 2, 0)[: rng.integers(1, 3)], rng.uniform(0, 4) * field(rng, shape, 400)
    distances = [np.abs((across(rng, shape, angle + t) + curl) % step - step / 2) for t in turns]
    return (min(width, step / 6) / 2 + 0.5 - np.min(distances, 0)).clip(0, 1)


def lit(rng: Random, tones: Plane) -> Plane:
    """Uneven light, a hard shadow, a whiteboard's glare, and the moiré of a screen."""
    shape = tones.shape
    if rng.random() < 0.5:
        tones = tones * (1 - rng.uniform(0, rng.choice([0.5, 0.5, 0.8])) * wave(rng, shape, 600))
    if rng.random() < 0.25:
        shadow = (field(rng, shape, spread(rng, 300, 900)) > 0.3).astype(np.float32)
        tones = tones * (1 - rng.uniform(0.1, 0.82) * blur(shadow, spread(rng, 2.5, 30)))
    if rng.random() < 0.08:  # the soft shadows of fingers
        fingers = (np.abs(field(rng, shape, spread(rng, 120, 400))) < 0.2).astype(np.float32)
        tones = tones * (1 - rng.uniform(0.3, 0.8) * blur(fingers, spread(rng, 8, 22)))
    if rng.random() < 0.08:  # a book's gutter
        distance = np.abs(across(rng, shape, rng.normal(0, 0.02)))
        tones = tones * (1 - rng.uniform(0.2, 0.8) * np.exp(-distance / spread(rng, 15, 90)))
    if rng.random() < 0.08:
        tones = tones + (1.05 - tones) * rng.uniform(0.2, 0.65) * wave(rng, shape, 250) ** 3
    if rng.random() < 0.07:
        distance = across(rng, shape, rng.uniform(0, 7)) + 20 * field(rng, shape, 350)
        tones = tones * (1 + spread(rng, 0.015, 0.12) * np.sin(distance / spread(rng, 0.45, 6)))
    return tones


def photographed(rng: Random, tones: Plane, softness: float) -> Plane:
    """Lens, sensor and file: bytes."""
    levels = blur(tones.astype(np.float32), softness) * rng.uniform(130, 270)
    if rng.random() < 0.2:  # a slanting page is not in focus everywhere
        levels += wave(rng, tones.shape, 500) * (blur(levels, 1.5 * softness) - levels)
    noise = blur(rng.standard_normal(tones.shape, np.float32), rng.choice([0, 0.6, 0.9]))
    levels += noise * spread(rng, 0.4, 8)
    if rng.random() < 0.3:  # noise reduction leaves blotches, which tell most in the shade
        levels += field(rng, tones.shape, spread(rng, 2.5, 8)) * spread(rng, 0.4, 2)
    if rng.random() < 0.25:  # phones sharpen
        levels += spread(rng, 0.3, 2) * (levels - blur(levels, rng.uniform(1, 3)))
    page = levels.clip(0, 255).round().astype(np.uint8)
    if rng.random() < 0.6:
        quality = cv2.IMWRITE_JPEG_QUALITY, int(rng.integers(40, 96))
        return cv2.imdecode(cv2.imencode(".jpg", page, quality)[1], cv2.IMREAD_GRAYSCALE)
    return page
