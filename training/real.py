"""Reads real pages with their ground truth, and augments them as if they were captured anew."""

from pathlib import Path

import cv2
import numpy as np

from . import capture, colours, desks, figures, labels, wear
from .elements import Style
from .labels import Example, Mark
from .lettering import lettering
from .randomness import (
    Plane,
    Random,
    Shape,
    blur,
    dilated,
    log_uniform,
    resized,
    smooth_noise,
    unit_noise,
)
from .sheet import Background

HELD_OUT = 8  # one real page in so many is kept aside, to choose between runs
_PALEST_MARK = 0.07  # the truth does not say which marks of the other side can be read
_FADED = 0.2  # ink that is less deep than this would be lost in a second capture's noise


def split(folders: list[Path]) -> tuple[list[Path], list[Path]]:
    """Return the pages to train on, and those that are held out."""
    paths = [path for folder in folders for path in sorted(folder.glob("*/*.[jp][pn]g"))]
    if len(paths) < 2:
        raise SystemExit("the folders must hold pages at SET/NAME.png and SET/truth/NAME.png")
    return [path for i, path in enumerate(paths) if i % HELD_OUT], paths[::HELD_OUT]


def read(path: Path) -> tuple[Plane, Plane]:
    """Return the page at SET/NAME, in one plane or three, and the ink of SET/truth/NAME.png."""
    files = path, path.parent / "truth" / f"{path.stem}.png"
    page, truth = (cv2.imdecode(np.fromfile(f, np.uint8), cv2.IMREAD_COLOR_RGB) for f in files)
    planes = page.transpose(2, 0, 1)
    return planes[: 1 if (planes == planes[0]).all() else 3].copy(), truth[..., 0] < 128


def labelled(page: Plane, ink: Plane) -> Example:
    example = labels.on_paper(page, ink, Background.UNKNOWN)
    marked = labels.depths_of(blur(colours.grey_of(page), 1), 25) > _PALEST_MARK
    example.marks[marked & ~dilated(ink, 5)] = Mark.FAINT
    return example


def _aged(rng: Random, tones: Plane, ink: Plane) -> Plane:
    """Colour a grey page as parchment, with ink that is brown, blue or red."""
    shape = tones.shape
    browning = log_uniform(rng, 0.02, 0.15) * (1 + 0.3 * smooth_noise(rng, shape, 150))
    tones = tones * (1 + colours.warm(rng) * (browning + log_uniform(rng, 0.01, 0.3) * (1 - tones)))
    pen = colours.hue(rng) * log_uniform(rng, 0.005, 0.3) * unit_noise(rng, shape, 300)
    return tones * (1 + pen * blur(np.float32(ink), 1.2))


def _add_other_side(
    rng: Random, tones: Plane, paper: Plane, ink: Plane, marks: Plane, other: Plane
) -> None:
    """Perhaps add show-through: the page's own writing mirrored, or else the `other` ink."""
    depth = float(np.median(1 - tones[ink] / paper[ink])) if ink.any() else 0
    if rng.random() < 0.22:
        depths = (1 - tones / paper).clip(0, 1) * dilated(ink, 3)
        back = blur(
            np.roll(depths[:, ::-1], rng.integers(ink.shape), (0, 1)), log_uniform(rng, 1.1, 3)
        )
        strength, seen = rng.uniform(0.25, 0.7), wear.soaked(rng, back, 30)
    elif rng.random() < 0.2 and ink.any():
        behind = np.pad(other[:, ::-1], [(0, size) for size in ink.shape], "wrap")
        back = seen = blur(
            np.float32(behind[: len(ink), : ink.shape[1]]), log_uniform(rng, 1.3, 3.5)
        )
        strength = rng.uniform(0.1, 0.45) * depth
    else:
        return
    tones *= 1 - strength * seen
    faint = marks == Mark.FAINT
    labels.label_other_side(marks, back, strength, 1.3 * depth)
    marks[faint & (marks == Mark.NONE)] = Mark.FAINT


def recaptured(rng: Random, path: Path, back: Path, side: int = 900) -> Example:
    """Return the page at another size and contrast, perhaps faded or with show-through."""
    scale, (page, ink) = log_uniform(rng, 0.5, 1.8), read(path)
    top, left = (rng.integers(max(size - int(side / scale), 0) + 1) for size in ink.shape)
    part = np.s_[..., top : top + int(side / scale), left : left + int(side / scale)]
    shape = tuple(round(scale * size) for size in ink[part].shape)
    page, ink = (resized(np.float32(plane[part]), shape) for plane in (page, ink))
    example, ink = labelled(page, ink > 0.45), ink > 0.45
    planes = (page.clip(1, 255) / 255) ** log_uniform(rng, 0.6, 1.6)
    tones = colours.grey_of(planes).copy()
    hues = planes / tones
    paper = blur(cv2.dilate(blur(tones, 2), np.ones((31, 31), np.uint8)), 8)
    if ink.any() and np.median(tones[ink] / paper[ink]) > 1 - _FADED:
        tones = _aged(rng, tones, ink) if rng.random() < 0.2 else tones[None]
        return capture.askew(rng, example._replace(page=wear.as_bytes(255 * tones)))
    if rng.random() < 0.3:
        tones += (
            (paper - tones)
            * rng.uniform(0.3, 0.75)
            * unit_noise(rng, shape, log_uniform(rng, 80, 500))
        )
    _add_other_side(rng, tones, paper, ink, example.marks, read(back)[1])
    if rng.random() < 0.15:  # a note in another, paler pen
        note = lettering(rng, shape, log_uniform(rng, 18, 60), int(rng.integers(1, 5)))
        tones *= 1 - log_uniform(rng, 0.2, 0.6) * blur(note, 0.7)
        example.marks[labels.outline(note, 0.7)] = Mark.DARK
    if rng.random() < 0.15:  # hairlines, fainter than any ruling that counts as ink
        loops = figures.flourishes(rng, shape, log_uniform(rng, 25, 70))
        tones *= 1 - log_uniform(rng, 0.09, 0.3) * (0.6 + unit_noise(rng, shape, 90)) * blur(
            loops, 0.7
        )
        example.marks[labels.outline(loops, 0.7)] = Mark.DARK
    rules = wear.ruling(rng, shape, log_uniform(rng, 25, 70)) * (rng.random() < 0.15)
    if len(hues) == 3 and rng.random() < 0.75:
        tones = tones * hues ** rng.uniform(0.3, 1.1)
    else:
        tones = _aged(rng, tones, ink) if rng.random() < 0.35 else tones[None]
    tones = wear.ruled(rng, tones, log_uniform(rng, 0.04, 0.6) * rules)
    if rng.random() < 0.08:
        tones = wear.defocused(rng, tones, 30 * scale)
    if rng.random() < 0.5:
        page = wear.photographed(rng, wear.lit(rng, tones / paper.max()), rng.uniform(0, 0.7))
    else:
        page = wear.as_bytes(255 * tones)
    example = example._replace(page=page)
    if rules.any():
        labels.label_ruling(example, rules)
    return capture.askew(rng, capture.bordered(rng, example))


def on_desk(rng: Random, path: Path, frame: Shape, style: Style) -> Example:
    shape, (page, ink) = desks.sheet_shape(rng, frame), read(path)
    page = colours.grey_of(page)
    scale = min(max(np.divide(shape, page.shape)) * log_uniform(rng, 1, 2), 1)
    x, y, inside = desks.pose(rng, shape, frame)
    tones, ink = (
        cv2.remap(
            resized(np.float32(plane), [round(scale * side) for side in page.shape]),
            *(x, y, cv2.INTER_LINEAR),
            borderMode=cv2.BORDER_REFLECT,
        )
        for plane in (page / page.max(), ink)
    )
    example = labelled(255 * tones[None], ink > 0.4)
    example = example._replace(page=_aged(rng, tones, ink > 0.4) if style.vivid else tones[None])
    capture.lay_on_desk(rng, example, inside, style)
    return example._replace(page=wear.photographed(rng, wear.lit(rng, example.page), 0.5))


def erased(example: Example) -> Example:
    """Return the page without its writing, to teach that a stained blank page is not a picture."""
    writing = dilated(example.marks == Mark.DARK, 5)
    paper = np.stack([cv2.medianBlur(plane, 41) for plane in example.page])
    return example._replace(page=np.where(writing, paper, example.page), marks=0 * example.marks)
