"""Seeded sheets whose geometry is known: printed, turned, photographed on a desk, or blank."""

import io
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFilter, ImageFont

from everyday import words

A4 = 210, 297  # millimetres
SIZES = A4, (216, 279), (297, 210), (80, 190), (150, 100), (160, 170)
font_of = cache(ImageFont.load_default)


def smooth(rng, shape, grain):
    """Noise of about unit size, that changes over `grain` pixels down and across."""
    coarse = rng.normal(0, 1, np.ceil(np.divide(shape, grain)).astype(int) + 1).astype(np.float32)
    return np.asarray(Image.fromarray(coarse).resize(shape[::-1], Image.Resampling.BICUBIC))


def _line(rng, font, width):
    text = words(rng, 40)
    return text[: int(len(text) * 0.95 * width / font.getlength(text))]


def _column(rng, sheet, box, size):
    (left, top, right, bottom), draw = box, ImageDraw.Draw(sheet)
    pitch, font = size * rng.uniform(1.15, 1.8), font_of(size)
    top += rng.uniform(0, pitch)
    while (rows := min(rng.integers(3, 14), int((bottom - top) / pitch))) > 0:
        kind = rng.choice(["text", "table", "picture"], p=[0.75, 0.15, 0.1])
        if kind == "picture" and top > box[1] + pitch:
            shape = int(rows * pitch), right - left
            tones = 120 + 50 * smooth(rng, shape, 4 * size) + 25 * smooth(rng, shape, size / 3)
            sheet.paste(Image.fromarray(tones.clip(0, 255).astype(np.uint8)), (left, int(top)))
        else:
            for y in top + pitch * np.arange(rows):
                share = rng.uniform(0.2, 0.6) if kind == "table" else 1
                draw.text((left, int(y)), _line(rng, font, share * (right - left)), 20, font)
                if kind == "table":
                    draw.rectangle((left - 2, y, right, y + pitch), None, 60, size // 20 + 1)
        top += (rows + rng.uniform(0.5, 1.5)) * pitch


def printed(rng, dpi=150, size=A4):
    """A page of one to three columns, whose lines do not agree, and which may end early."""
    width, height = (round(side * dpi / 25.4) for side in size)
    sheet, margin = Image.new("L", (width, height), 255), int(rng.uniform(0.06, 0.14) * width)
    type_size, columns = round(rng.uniform(8, 13) * dpi / 72), rng.choice([1, 1, 2, 3])
    edges = np.linspace(margin, width - margin + type_size, columns + 1).astype(int).tolist()
    bottom = margin + (height - 2 * margin) * rng.choice([1, 1, 1, 0.5, 0.25])
    for left, right in pairwise(edges):
        _column(rng, sheet, (left, margin, right - type_size, bottom), type_size)
    return sheet


def captured(rng, levels, blur=0.6, noise=3):
    """As a JPEG, a little soft and grainy."""
    image = Image.fromarray(np.clip(levels, 0, 255).astype(np.uint8))
    levels = np.asarray(image.filter(ImageFilter.GaussianBlur(blur)))
    grain = noise * rng.standard_normal(levels.shape[:2], np.float32)
    levels = (levels.T + grain.T).T.clip(0, 255).astype(np.uint8)
    Image.fromarray(levels).save(file := io.BytesIO(), "JPEG", quality=88)
    return np.asarray(Image.open(file))


def turned(rng, sheet, angle):
    """A scan in which the lines rise by that many degrees."""
    slanted = sheet.rotate(angle, Image.Resampling.BICUBIC, expand=True, fillcolor=255)
    return captured(rng, np.asarray(slanted) * np.float32(rng.uniform(0.75, 0.97)))


class Photo(NamedTuple):
    image: np.ndarray
    corners: np.ndarray  # x and y, clockwise from the sheet's top left
    proportions: float  # its width over its height


def _rotation(axis, degrees):
    cos, sin, matrix = np.cos(np.radians(degrees)), np.sin(np.radians(degrees)), np.eye(3)
    others = [number for number in range(3) if number != axis]
    matrix[np.ix_(others, others)] = [[cos, -sin], [sin, cos]]
    return matrix


def _camera(rng, size, frame):
    """The matrix from a sheet's pixels to a pinhole camera's, which sees all of the sheet."""
    focus = np.hypot(*frame) * rng.uniform(0.55, 0.85)  # a phone's: 24 to 37 mm on film
    lens = np.array([[focus, 0, frame[0] / 2], [0, focus, frame[1] / 2], [0, 0, 1]])
    turns = zip(range(3), rng.uniform(-1, 1, 3) * (28, 18, 20), strict=True)
    pose = np.linalg.multi_dot([_rotation(*turn) for turn in turns])
    corners = np.array([[0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]]) * (*size, 1)
    aside, room = rng.normal(0, 0.04, 2) * size, rng.uniform(0.03, 0.15)
    for distance in max(size) * 1.03 ** np.arange(200):
        place = (*aside, distance) - pose[:, :2] @ size / 2
        matrix = lens @ np.c_[pose[:, :2], place]
        seen = corners @ matrix.T
        seen = seen[:, :2] / seen[:, 2:]
        if (abs(seen / frame - 0.5) < 0.5 - room).all():
            return matrix, seen
    raise AssertionError("the sheet never came into view")


def desk(rng, shape):
    """RGB: plain, grained as wood is, or woven."""
    grain = [(300, 300), (150, 3), (2, 2)][rng.integers(3)]
    tones = 1 + rng.uniform(0.02, 0.1) * smooth(rng, shape, grain)
    colour = rng.uniform(25, 165) * (1 + rng.uniform(-0.1, 0.3) * np.array([1, 0, -1]))
    return tones[..., None] * colour.astype(np.float32)


def photographed(rng, sheet, frame=(900, 1200), ground=None):
    """`frame` is the photo's width and height."""
    matrix, corners = _camera(rng, np.array(sheet.size), frame)
    back = np.linalg.inv(matrix)
    back = (back / back[2, 2] @ np.diag([0.5, 0.5, 1])).ravel()[:8]
    twice = 2 * frame[0], 2 * frame[1]
    seen, cover = (
        np.float32(image.transform(twice, Image.Transform.PERSPECTIVE, back, 2).reduce(2))
        for image in (sheet, Image.new("L", sheet.size, 255))
    )
    ground = desk(rng, frame[::-1]) if ground is None else ground
    paper = np.float32(rng.uniform(0.8, 0.92) + rng.normal(0, 0.015, 3))
    levels = ground * (1 - cover[..., None] / 255) + seen[..., None] * paper
    light = 1 + 0.06 * smooth(rng, frame[::-1], max(frame))
    return Photo(captured(rng, levels * light[..., None]), corners, sheet.width / sheet.height)


def photo(seed, frame=(900, 1200)):
    rng = np.random.default_rng(seed)
    size = SIZES[seed % len(SIZES)]
    frame = frame if size[0] < size[1] else frame[::-1]
    return photographed(rng, printed(rng, 25.4 * max(frame) / max(size), size), frame)


def _show_through(rng, shape, dpi):
    front = printed(rng, dpi).resize(shape[::-1]).transpose(Image.Transpose.FLIP_LEFT_RIGHT)
    soaked = front.filter(ImageFilter.GaussianBlur(dpi / 150 * rng.uniform(0.8, 2)))
    return 1 - rng.uniform(0.04, 0.2) * (1 - np.float32(soaked) / 255)


def _holes_and_specks(rng, shape, dpi):
    marks, millimetre = Image.new("L", shape[::-1], 255), dpi / 25.4
    draw = ImageDraw.Draw(marks)
    if rng.random() < 0.5:
        x, count = rng.choice([12, A4[0] - 12]), rng.integers(2, 5)
        radius, level = rng.uniform(2.5, 4) * millimetre, int(rng.choice([10, 60, 150]))
        for y in A4[1] / 2 + 80 * (np.arange(count) - (count - 1) / 2):
            draw.circle((x * millimetre, y * millimetre), radius, level)
    for _ in range(rng.choice([0, 5, 40])):
        place, radius = rng.random(2) * shape[::-1], rng.uniform(0.05, 0.3) * millimetre
        draw.circle(place.tolist(), radius, int(rng.uniform(20, 150)))
    return np.float32(marks) / 255


def _shadows(rng, shape):
    """Uneven light; perhaps a gutter, a fold, and a scanner's dark edge."""
    y, x = (np.linspace(0, 1, side, dtype=np.float32) for side in shape)
    light = 1 + 0.03 * smooth(rng, shape, shape[0] / 2)
    if rng.random() < 0.4:
        light = light * (1 - rng.uniform(0.2, 0.7) * np.exp(-x / rng.uniform(0.01, 0.08)))
    if rng.random() < 0.2:
        light = light * (1 - 0.12 * np.exp(-abs(y - rng.uniform(0.3, 0.7)) * 400))[:, None]
    if rng.random() < 0.3:
        light = np.where(x + 0.01 * y[:, None] > rng.uniform(0.97, 1), 0.1, light)
    return light


def back(seed, dpi=150, write=None):
    """A scan of a sheet's blank back. `write` may draw on it first."""
    rng = np.random.default_rng(seed)
    sheet = Image.new("L", tuple(round(side * dpi / 25.4) for side in A4), 255)
    if write:
        write(sheet)
    shape = sheet.size[::-1]
    levels = np.float32(sheet) * rng.uniform(0.75, 0.96) * _shadows(rng, shape)
    levels *= _holes_and_specks(rng, shape, dpi)
    if rng.random() < 0.7:
        levels *= _show_through(rng, shape, dpi)
    return captured(rng, levels, noise=rng.uniform(1, 4))
