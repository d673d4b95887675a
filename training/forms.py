"""Draws what people add to a form: pencil in circles, ticks and stamps."""

import cv2
import numpy as np

from .lettering import OFFICE, lettering
from .randomness import Plane, Random, Shape, log_uniform, resized, smooth_noise, warped


def choices(rng: Random, shape: Shape, size: float) -> tuple[Plane, Plane]:
    """Return the covers of rows of printed circles or boxes, and of the answers in them."""
    printed, answers = np.zeros((2, 2 * shape[0], 2 * shape[1]), np.uint8)
    radius = max(int(size * log_uniform(rng, 0.8, 2.6)), 7)  # these are drawn at twice the size
    pen = max(int(radius * log_uniform(rng, 0.05, 0.18)), 2)
    step = int(radius * rng.uniform(2.5, 4.5))
    axes, is_round = (int(radius * rng.choice([1, 1, 1.2])), radius), rng.random() < 0.7
    ticked, first = rng.random() < 0.25, int(shape[1] * rng.uniform(0.1, 1))
    for y in range(step // 2, len(printed) - radius, step):
        for x in range(first, min(first + 6 * step, printed.shape[1]), step):
            corners = (x - radius, y - radius), (x + radius, y + radius)
            if is_round:
                cv2.ellipse(printed, (x, y), axes, 0, 0, 360, 255, pen, cv2.LINE_AA)
            else:
                cv2.rectangle(printed, *corners, 255, pen)
            if rng.random() > 0.3:
                continue
            if ticked:
                tick = [[-0.8, 0], [-0.2, 0.7], [1.3, -1.3]], [[-1, -1], [1, 1], [1, -1], [-1, 1]]
                points = np.array(tick[rng.integers(2)])
                points = (x, y) + radius * (points + rng.normal(0, 0.15, points.shape))
                cv2.polylines(answers, [points.astype(np.int32)], False, 255, pen + 1, cv2.LINE_AA)
            elif is_round:
                own = [int(side * rng.uniform(0.85, 1.1)) for side in axes]
                cv2.ellipse(answers, (x, y), own, 0, 0, 360, 255, -1, cv2.LINE_AA)
            else:
                cv2.rectangle(answers, *corners, 255, -1)
    printed, answers = (resized(plane, shape) / np.float32(255) for plane in (printed, answers))
    if rng.random() < 0.5:
        answers = warped(rng, answers, radius / 2 + 1, radius / 30)
    printed[:, : max(first - step, 0) // 2] = lettering(rng, shape, size, 2 * shape[0] // step + 1)[
        :, : max(first - step, 0) // 2
    ]
    return printed, answers


def graphite(rng: Random, shape: Shape, depth: float) -> Plane:
    """Return the tones of pencil."""
    grain = smooth_noise(rng, shape, log_uniform(rng, 1, 3)) * log_uniform(rng, 0.02, 0.25)
    return 1 - depth * (1 + grain + rng.uniform(0, 0.15) * smooth_noise(rng, shape, 12)).clip(
        0.5, 1.5
    )


def stamp(rng: Random, shape: Shape, size: float) -> Plane:
    side = int(min(size * rng.uniform(4, 8), *shape))
    face, pen = lettering(rng, (side, side), side / 7, 4, 0.02, OFFICE).copy(), side // 40 + 1
    frame = np.zeros((side, side), np.float32)
    if rng.random() < 0.6:
        face *= cv2.circle(frame.copy(), (side // 2, side // 2), int(0.42 * side), 1, -1)
        cv2.circle(face, (side // 2, side // 2), int(0.46 * side), 1, pen)
    else:
        corners = (pen, side // 4), (side - pen, 3 * side // 4)
        cv2.rectangle(
            np.multiply(face, cv2.rectangle(frame, *corners, 1, -1), out=face), *corners, 1, pen
        )
    turn = cv2.getRotationMatrix2D((side / 2, side / 2), rng.normal(0, 20), 1)
    turn[:, 2] += rng.uniform(0, np.subtract(shape, side)[::-1] + 1)
    return cv2.warpAffine(face, turn, shape[::-1])
