"""Draws what a page holds besides letters. Each function returns a cover."""

import cv2
import numpy as np

from .randomness import Plane, Random, Shape, blur, log_uniform, smooth_noise


def _rules(rng: Random, sheet: Plane, size: float, pen: int) -> None:
    """Draw a table, or a stave."""
    for y in range(pen, len(sheet), int(log_uniform(rng, 0.6, 4) * size) + 2 * pen):
        sheet[y : y + pen] = 255
    for x in range(pen, sheet.shape[1], int(log_uniform(rng, 3, 16) * size) + 2 * pen):
        sheet[:, x : x + pen] = 255


def _hatching(rng: Random, sheet: Plane, size: float, pen: int) -> None:
    slant = int(rng.uniform(-2, 2) * len(sheet))
    for x in range(0, sheet.shape[1], int(size * log_uniform(rng, 0.3, 2)) + 2 * pen):
        cv2.line(sheet, (x, 0), (x + slant, len(sheet)), 255, pen, cv2.LINE_AA)


def _scribbles(rng: Random, sheet: Plane, size: float, pen: int) -> None:
    for _ in range(rng.integers(2, 9)):
        sway, rise = (blur(rng.standard_normal((1, 400), np.float32), 6)[0] for _ in range(2))
        x = rng.uniform(0, sheet.shape[1]) + np.linspace(0, rng.uniform(0, 30) * size, 400)
        points = np.c_[x + 4 * size * sway, len(sheet) * (0.5 + 0.7 * rise)]
        cv2.polylines(sheet, [points.astype(np.int32)], False, 255, pen, cv2.LINE_AA)


def _leaders(rng: Random, sheet: Plane, size: float, pen: int) -> None:
    """Draw a row of dots or dashes."""
    length, y = int(rng.choice([0, size])), len(sheet) // 2
    for x in range(0, sheet.shape[1], length + pen * rng.integers(3, 7)):
        cv2.line(sheet, (x, y), (x + length, y), 255, pen + 1, cv2.LINE_AA)


def _music(rng: Random, sheet: Plane, size: float, pen: int) -> None:
    space, top = max(int(size * rng.uniform(0.5, 1)), 3 * pen), len(sheet) // 5
    for line in range(5):
        sheet[top + line * space :][:pen] = 255
    for x in range(space, sheet.shape[1], space * rng.integers(2, 6)):
        y, head = top + space * rng.integers(9) // 2, (2 * space // 3, space // 2)
        cv2.ellipse(sheet, (x, y), head, -20, 0, 360, 255, rng.choice([-1, -1, pen]))
        cv2.line(sheet, (x + head[0], y), (x + head[0], y - 3 * space), 255, pen)


def _stripes(rng: Random, sheet: Plane, size: float, pen: int) -> None:
    """Draw upright bars with square ends, on whole pixels."""
    width, ends = 2 * int(log_uniform(rng, 1, size)), 2 * rng.integers(1, len(sheet) // 8 + 2)
    period = 2 * int(width * log_uniform(rng, 0.9, 4) + 1)
    sheet[ends:-ends, np.arange(sheet.shape[1]) % period < width] = 255


def _halved(sheet: Plane) -> Plane:
    return cv2.resize(sheet, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA) / np.float32(255)


def striped(rng: Random, shape: Shape, size: float) -> Plane:
    sheet = np.zeros([2 * side for side in shape], np.uint8)
    _stripes(rng, sheet, min(size, 12), 1)
    return _halved(sheet)


def line_art(rng: Random, shape: Shape, size: float) -> Plane:
    sheet = np.zeros([2 * side for side in shape], np.uint8)
    kinds = _rules, _rules, _hatching, _scribbles, _scribbles, _leaders, _music, _stripes
    draw = kinds[rng.integers(len(kinds))]
    draw(rng, sheet, size, max(round(log_uniform(rng, 0.03, 0.3) * size), rng.choice([1, 2, 2])))
    return _halved(sheet)


def frames(rng: Random, shape: Shape) -> Plane:
    """Draw boxes and bars with a very heavy pen."""
    sheet, pen = np.zeros(shape, np.float32), int(log_uniform(rng, 5, shape[0] / 4))
    for left in range(pen, shape[1], int(shape[0] * rng.uniform(1.6, 3))):
        box = sheet[pen // 2 : -pen // 2, left : left + int(shape[0] * rng.uniform(0.7, 1.4))]
        middle = box[:, (box.shape[1] - pen) // 2 :][:, :pen]
        for side in (box[:pen], box[-pen:], box[:, :pen], box[:, -pen:], middle):
            side[:] = np.maximum(side, rng.random() < 0.65)
    return sheet


def flourishes(rng: Random, shape: Shape, size: float) -> Plane:
    """Draw the loops of a pointed pen."""
    sheet = np.zeros([2 * side for side in shape], np.uint8)
    for _ in range(rng.integers(1, 5)):
        turns = np.linspace(0, rng.uniform(6, 40), 600) + rng.uniform(0, 7)
        radii = np.exp(0.4 * smooth_noise(rng, (1, 600), 80)[0]) * shape[0] * rng.uniform(0.2, 0.7)
        x = rng.uniform(-0.3, 1.5) * shape[1] + size * rng.uniform(0.3, 1.5) * turns
        points = np.c_[x + radii * np.cos(turns + 0.6), shape[0] + radii * np.sin(turns)]
        pen = int(rng.integers(2, 5))
        cv2.polylines(sheet, [(16 * points).astype(np.int32)], False, 255, pen, cv2.LINE_AA, 4)
    return _halved(sheet)


def logos(rng: Random, shape: Shape) -> Plane:
    """Draw discs, rings and polygons."""
    sheet, height = np.zeros(shape, np.uint8), shape[0]
    for x in range(height // 2, shape[1], int(height * rng.uniform(1.1, 2.5))):
        radius = height * rng.uniform(0.15, 0.46)
        turns = np.linspace(0, 2 * np.pi, rng.choice([3, 4, 4, 5, 60, 60]), endpoint=False)
        turns += rng.choice([np.pi / 4, rng.uniform(0, 7)])
        corners = np.c_[x + radius * np.cos(turns), height / 2 + radius * np.sin(turns)]
        cv2.fillPoly(sheet, [corners.astype(np.int32)], 255, cv2.LINE_AA)
        if rng.random() < 0.3:
            cv2.circle(sheet, (x, height // 2), int(radius * rng.uniform(0.1, 0.5)), 0, -1)
    return sheet / np.float32(255)


def silhouettes(rng: Random, shape: Shape) -> Plane:
    """Draw one object or a few, or pores and grains that may run off the frame."""
    side = min(shape)
    if rng.random() < 0.35:
        relief = smooth_noise(rng, shape, side * log_uniform(rng, 0.04, 0.5))
        return np.float32(relief > np.quantile(relief, rng.uniform(0.55, 0.93)))
    sheet = np.zeros(shape, np.uint8)
    for _ in range(int(log_uniform(rng, 1, 12))):
        turns = np.linspace(0, 2 * np.pi, rng.choice([3, 4, 6, 60, 60, 60]), endpoint=False)
        outline = np.cos(turns) + 1j * rng.uniform(0.3, 1) * np.sin(turns)
        outline *= side * log_uniform(rng, 0.04, 0.3) * np.exp(1j * rng.uniform(0, 7))
        corners = np.c_[outline.real, outline.imag] + rng.uniform(0.15, 0.85, 2) * shape[::-1]
        cv2.fillPoly(sheet, [corners.astype(np.int32)], 255, cv2.LINE_AA)
    return sheet / np.float32(255)


def code(rng: Random, shape: Shape, size: float) -> Plane:
    """Draw a matrix code or a bar code."""
    module = max(round(log_uniform(rng, 0.08, 0.6) * size), 2)
    rows, columns = (side // module + 1 for side in shape)
    dark = rng.random((rows if rng.random() < 0.55 else 1, columns)) < 0.5
    cover = np.broadcast_to(dark, (rows, columns)).repeat(module, 0).repeat(module, 1)
    return cover[: shape[0], : shape[1]].astype(np.float32)
