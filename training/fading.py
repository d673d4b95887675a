"""Fades writing until it is as pale and blurred as show-through, but with no darker ink near it."""

from typing import NamedTuple

import numpy as np

from . import colours, labels, wear
from .labels import Example, Mark
from .randomness import Plane, Random, blur, log_uniform, smooth_noise, unit_noise


class Fading(NamedTuple):
    """The ranges from which a fading's parameters are drawn."""

    ink: tuple[float, float]  # its depth
    blur: tuple[float, float]
    grain: tuple[float, float]
    headline: float  # the chance of one
    deeper: tuple[float, float]  # how many times, if so


# A whole page that is paler still is a blank leaf's back.
POOR_COPY = Fading((0.14, 0.75), (0.6, 2.2), (0.001, 0.01), 0.5, (1.2, 2.4))
MICROFILM = Fading((0.36, 0.62), (1.1, 2.1), (0.004, 0.025), 0.9, (1.7, 2.4))


def _scaled(depths: Plane, writing: Plane, ink: float) -> Plane:
    return depths * (ink / max(float(np.quantile(depths[writing], 0.95)), 0.05))


def washed_out(rng: Random, example: Example, fading: Fading) -> Example:
    """Make the writing beaded and uneven, except perhaps for a sharper headline."""
    writing, marks = example.marks == Mark.DARK, example.marks.copy()
    sharp = labels.depths_of(colours.grey_of(example.page), 41).clip(0)
    if not writing.any() or np.quantile(sharp[~writing], 0.9) > 0.5 * np.median(sharp[writing]):
        return example  # its writing would be lost among its stains
    shape, ink = marks.shape, log_uniform(rng, *fading.ink)
    beads = (1 + rng.uniform(0, 0.35) * smooth_noise(rng, shape, log_uniform(rng, 3, 14))).clip(0.2)
    uneven = 1 - rng.uniform(0, 0.6) * unit_noise(rng, shape, log_uniform(rng, 60, 500))
    thinned = sharp ** rng.uniform(1, 1.6)  # hairlines fade first
    depths = _scaled(blur(thinned * beads, log_uniform(rng, *fading.blur)) * uneven, writing, ink)
    if rng.random() < fading.headline:
        top = rng.integers(-40, shape[0])
        band = np.s_[max(top, 0) : top + int(log_uniform(rng, 50, 250))]
        depths[band] = _scaled(sharp, writing, min(ink * log_uniform(rng, *fading.deeper), 0.9))[
            band
        ]
    grain = log_uniform(rng, *fading.grain) * smooth_noise(rng, shape, rng.uniform(1, 6))
    tones = (1 - depths[None]) * (1 + grain)
    levels = rng.uniform(190, 262) * (wear.lit(rng, tones) if rng.random() < 0.25 else tones)
    page = wear.as_bytes(
        levels + log_uniform(rng, 0.2, 2.5) * rng.standard_normal(shape, np.float32)
    )
    page = wear.compressed(rng, page) if rng.random() < 0.6 else page
    # Stains and the back may now look like the palest writing.
    marks[np.isin(marks, (Mark.FAINT, Mark.BACK)) & (depths > 0.4 * ink * uneven)] = Mark.EITHER
    labels.relax_blurred(marks, page, page)
    return example._replace(page=page, marks=marks)
