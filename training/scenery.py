"""Provides real surfaces and paintings, and colour pictures made from them or made up."""

import functools
from pathlib import Path

import cv2
import numpy as np

from . import colours, photographs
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
    voronoi,
    warped,
)

_ALBUM = 240  # made-up photographs that are kept and cut from, since each takes long to draw


@functools.cache
def _read(folder: Path) -> list[Plane]:
    files = sorted(folder.glob("*.jpg"))
    if not files:
        raise FileNotFoundError(
            f"no JPEG files in {folder}: training/README.md says what is needed"
        )
    images = (cv2.imdecode(np.fromfile(file, np.uint8), cv2.IMREAD_COLOR_RGB) for file in files)
    return [np.ascontiguousarray(image.transpose(2, 0, 1)) for image in images]


def coloured(rng: Random, grey: Plane) -> Plane:
    """Colour a grey picture. Each range of tones has its hue, and another in some parts."""
    levels, shape = (255 * blur(grey, log_uniform(rng, 0.3, 3))).astype(np.uint8), grey.shape
    tones, strength = np.stack([grey] * 3), log_uniform(rng, 0.03, 0.4)
    for _ in range(2):
        curve = smooth_noise(rng, (1, 256), log_uniform(rng, 25, 150))[0]
        part = np.tanh(log_uniform(rng, 1, 20) * smooth_noise(rng, shape, max(shape) / 2.5))
        tones += colours.hue(rng) * (strength * curve[levels] * part * (grey * (1 - grey) + 0.03))
    return (tones + colours.hue(rng) * rng.uniform(0, 0.3) * grey * (1 - grey)).clip(0, 1)


@functools.cache
def _made_up(number: int) -> Plane:
    rng = np.random.default_rng([7, number])
    grey = photographs.photograph(rng, (448, 448)) / np.float32(255)
    return (255 * coloured(rng, grey)).astype(np.uint8)


def _made_up_texture(rng: Random) -> Plane:
    """Return pebbles, flecks, cloth or boards, since the real surfaces are few."""
    shape, grain, kind = (384, 384), log_uniform(rng, 2, 22), rng.random()
    if kind < 0.3:
        numbers, outward = voronoi(rng, shape, int((384 / (grain + 4)) ** 2) + 1)
        relief = rng.normal(0, 0.6, numbers.max() + 1)[numbers] - (2 * outward / (grain + 4)) ** 2
    elif kind < 0.55:
        relief = sum(
            np.tanh(3 * smooth_noise(rng, shape, grain * n) - rng.uniform(0, 5)) for n in (0.6, 2)
        )
    elif kind < 0.8:
        threads = [
            np.sin(distance_from_line(rng, shape, angle) * 6 / (grain + 1))
            for angle in (0, np.pi / 2)
        ]
        relief = threads[0] * pick(rng, [1, threads[1]]) + smooth_noise(rng, shape, grain)
    else:
        streaks = resized(smooth_noise(rng, (12, 384), grain / 2 + 1), shape)
        relief = streaks - 4 * (
            np.arange(384) % int(log_uniform(rng, 30, 190)) < rng.integers(1, 4)
        )
    relief = warped(rng, np.float32(relief - relief.mean()), 30, rng.uniform(0, 3))
    grey = (128 * np.exp(0.35 * relief / relief.std())).clip(0, 255).astype(np.uint8)
    return np.stack([grey] * 3)


def _blades(rng: Random, shape: Shape) -> Plane:
    """Return a tangle of short strokes, of about unit strength: grass, straw or a deep carpet."""
    tile, length = np.zeros((320, 320), np.float32), log_uniform(rng, 4, 30)
    width = int(length * log_uniform(rng, 0.08, 0.4)) + 1
    starts = rng.uniform(-10, 330, (min(int(2 * tile.size / length / width), 6000), 2))
    ends = starts + rng.normal(0, length, starts.shape)
    for start, end in zip(starts.astype(int).tolist(), ends.astype(int).tolist(), strict=True):
        cv2.line(tile, start, end, rng.normal(), width)
    tile = np.pad(blur(tile, log_uniform(rng, 0.4, 1.5)), [(0, side) for side in shape], "reflect")
    return (tile[: shape[0], : shape[1]] + 0.3 * smooth_noise(rng, shape, 4 * length)) / tile.std()


def _part(rng: Random, image: Plane, shape: Shape, zoom: float, stretch: float = 1) -> Plane:
    """Return a part of the image, rotated and enlarged, and mirrored where it runs out."""
    angle = rng.choice([0, 0, np.pi / 2, rng.uniform(0, 7)]) if stretch != 1 else rng.normal(0, 0.1)
    if zoom < 0.8:
        image, zoom = resized(image, [int(zoom * side) + 1 for side in image.shape[1:]]), 1
    cos, sin = np.cos(angle) / zoom, np.sin(angle) / zoom
    turn = np.array([[cos, sin], [-sin / stretch, cos / stretch]]) * [rng.choice([-1, 1]), 1]
    middle = rng.uniform(0.35, 0.65, 2) * image.shape[:0:-1]
    matrix = np.c_[turn, middle - turn @ shape[::-1] / 2]
    flags, border = cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP, cv2.BORDER_REFLECT
    planes = [cv2.warpAffine(p, matrix, shape[::-1], None, flags, border) for p in image]
    return np.stack(planes) / np.float32(255)


class Scenery:
    """The images in a folder that holds `surfaces` and `paintings`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def surface(self, rng: Random, shape: Shape) -> Plane:
        """Return a surface that is stretched, recoloured, and has more grain or less."""
        real = rng.random() < 0.65
        texture = pick(rng, _read(self.folder / "surfaces")) if real else _made_up_texture(rng)
        tones = _part(rng, texture, shape, log_uniform(rng, 0.4, 4), log_uniform(rng, 0.7, 5))
        mean = tones.mean((1, 2), keepdims=True)
        grain = tones / mean - 1
        grain *= min(
            log_uniform(rng, 0.25, 2), log_uniform(rng, 0.06, 0.35) / (float(grain.std()) + 1e-3)
        )
        grey = log_uniform(rng, 0.03, 0.4) if rng.random() < 0.35 else rng.uniform(0.3, 0.92)
        base = pick(
            rng,
            [
                mean * grey / colours.grey_of(mean),
                grey * (1 + rng.uniform(0, 0.35) * colours.warm(rng)),
                grey * (1 + rng.uniform(0, 0.05) * colours.hue(rng)),
                colours.colour(rng, grey, 0.6),
            ],
        )
        if rng.random() < 0.2:  # the folds of a cloth
            grain += log_uniform(rng, 0.1, 0.6) * (
                abs(smooth_noise(rng, shape, log_uniform(rng, 60, 300))) - 0.7
            )
        return (base * (1 + grain)).clip(0.005, 1).astype(np.float32)

    def _photograph(self, rng: Random, shape: Shape) -> Plane:
        if rng.random() < 0.5:
            image = pick(rng, _read(self.folder / "paintings"))
        else:
            image = _made_up(int(rng.integers(_ALBUM)))
        return _part(
            rng, image, shape, min(max(shape) / len(image[0]) * log_uniform(rng, 0.6, 1.3), 3)
        )

    def picture(self, rng: Random, shape: Shape) -> Plane:
        """Return a picture, which is often a collage, so that none can be memorised."""
        tones = self._photograph(rng, shape)
        for _ in range(rng.choice([0, 1, 1, 2])):
            other = (self.surface if rng.random() < 0.3 else self._photograph)(rng, shape)
            tones += photographs.figure(rng, shape) * (other - tones)
        if rng.random() < 0.15:  # `auto` inverts dark pages
            tones = 1 - tones
        tones = tones[rng.permutation(3)] if rng.random() < 0.3 else tones
        tones = tones.clip(0, 1) ** log_uniform(rng, 0.45, 1.3)
        if rng.random() < 0.25:  # washed out or dimmed, as behind a title
            tones += (
                (rng.choice([0, 1]) - tones) * rng.uniform(0.2, 0.6) * unit_noise(rng, shape, 500)
            )
        return tones.astype(np.float32)


class PittedScenery(Scenery):
    """Most of its surfaces have blades, as grass does, or pits, as gravel and granite do."""

    def surface(self, rng: Random, shape: Shape) -> Plane:
        tones, grain = super().surface(rng, shape), log_uniform(rng, 4, 40)
        if (kind := rng.random()) < 0.25:
            return tones
        if kind < 0.55:
            return (tones * (1 + log_uniform(rng, 0.1, 0.45) * _blades(rng, shape))).clip(0.005, 1)
        relief = smooth_noise(rng, shape, grain) + rng.uniform(0.1, 0.5) * smooth_noise(
            rng, shape, grain / 3
        )
        if rng.random() < 0.6:  # where stones meet, with wide gaps here and there
            relief = 1.3 - 3 * abs(relief) + smooth_noise(rng, shape, grain)
        pits = (log_uniform(rng, 0.5, 3) * (relief - rng.uniform(0.3, 1.4))).clip(0, 1)
        return tones * (1 - rng.uniform(0.2, 0.7) * blur(pits, log_uniform(rng, 0.5, 2)))
