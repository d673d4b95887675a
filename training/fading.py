"""Writing as pale and soft as show-through, which is kept since there is no other near it."""

import numpy as np

from . import colours, labels, wear
from .chance import Plane, Random, blur, field, spread, wave
from .labels import Example, Mark

_INK = 0.14, 0.75  # its depth. A whole page that is paler still is a blank leaf's back


def _scaled(depths: Plane, writing: Plane, ink: float) -> Plane:
    return depths * (ink / max(float(np.quantile(depths[writing], 0.95)), 0.05))


def washed_out(rng: Random, example: Example) -> Example:
    """As on microfilm or in a poor copy: beaded and uneven, but perhaps for a sharper headline."""
    writing, marks = example.marks == Mark.DARK, example.marks.copy()
    sharp = labels.depths_of(colours.grey_of(example.page), 41).clip(0)
    if not writing.any() or np.quantile(sharp[~writing], 0.9) > 0.5 * np.median(sharp[writing]):
        return example  # its writing would be lost among its stains
    shape, ink = marks.shape, spread(rng, *_INK)
    beads = (1 + rng.uniform(0, 0.35) * field(rng, shape, spread(rng, 3, 14))).clip(0.2)
    uneven = 1 - rng.uniform(0, 0.6) * wave(rng, shape, spread(rng, 60, 500))
    thinned = sharp ** rng.uniform(1, 1.6)  # hairlines fade first
    depths = _scaled(blur(thinned * beads, spread(rng, 0.6, 2.2)) * uneven, writing, ink)
    if rng.random() < 0.5:
        top = rng.integers(-40, shape[0])
        band = np.s_[max(top, 0) : top + int(spread(rng, 50, 250))]
        depths[band] = _scaled(sharp, writing, min(ink * spread(rng, 1.2, 2.4), 0.9))[band]
    grain = spread(rng, 0.001, 0.01) * field(rng, shape, rng.uniform(1, 6))
    tones = (1 - depths[None]) * (1 + grain)
    levels = rng.uniform(190, 262) * (wear.lit(rng, tones) if rng.random() < 0.25 else tones)
    page = wear.as_bytes(levels + spread(rng, 0.2, 2.5) * rng.standard_normal(shape, np.float32))
    page = wear.compressed(rng, page) if rng.random() < 0.6 else page
    # Stains and the back may now look like the palest writing.
    marks[np.isin(marks, (Mark.FAINT, Mark.BACK)) & (depths > 0.4 * ink * uneven)] = Mark.EITHER
    labels.excuse_blurred(marks, page, page)
    return example._replace(page=page, marks=marks)
