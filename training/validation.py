"""Scores the networks during a run, through all of `auto`, on pages that they never learn from."""

import functools
from pathlib import Path

import numpy as np

from thresholding._methods.auto import prepared
from thresholding._methods.auto.cells import by_pixel
from thresholding._methods.auto.colour import chroma_of
from thresholding._methods.auto.weights import Networks

from . import pages, real, samples
from .chance import Plane
from .labels import Example, Mark
from .scenery import Scenery
from .sheet import Ground

_PAGES, _SHAPE = 12, (704, 704)  # of each drawn set
# Each set's kind of page, the size of its letters, and its chance of being grey.
_DRAWN = {
    "colour photos": (pages.desk, (14, 40), 0),
    "thin strokes": (pages.small_type, (9, 16), 0.7),
    "receipts": (pages.receipt, (15, 30), 1),
    "gutters": (pages.gutter, (24, 60), 0.5),
    "dark sheets": (pages.fragment, (15, 60), 0.4),
    "books": (pages.book, (10, 24), 0.4),
}


@functools.cache
def _sets(held_out: tuple[Path, ...], scenery: Path) -> dict[str, list[Example]]:
    photographed = [real.labelled(*real.read(path)) for path in held_out]
    sets = {
        "real grey": [example for example in photographed if len(example.page) == 1],
        "real colour": [example for example in photographed if len(example.page) == 3],
    }
    for name, (draw, sizes, grey) in _DRAWN.items():
        generators = (np.random.default_rng([3, number]) for number in range(_PAGES))
        sets[name] = [
            draw(rng, _SHAPE, pages.random_style(rng, sizes, grey, Scenery(scenery)))
            for rng in generators
        ]
    return sets


def _f_measure(found: Plane, true: Plane) -> float:
    """Return the F-measure, smoothed so that a blank page which comes out blank scores 100."""
    return float(100 * (2 * np.sum(found & true) + 1) / (found.sum() + true.sum() + 1))


def _score(networks: Networks, example: Example) -> float:
    """Return the F-measure of the ink on white grounds, averaged with that of any pictures."""
    colour = example.page.transpose(1, 2, 0) if len(example.page) == 3 else None
    ready = prepared(samples.grey(example), chroma_of(colour, 1), False, 1)
    findings, ink = ready.examine(networks, 1, 1), np.empty(example.marks.shape, bool)
    findings.cut(1, True, ink, 1)
    findings.dither(ready.page, True, ink, 1)
    white = np.isin(example.grounds, (Ground.PAPER, Ground.TINT, Ground.SURROUND, Ground.UNKNOWN))
    judged = white & (example.marks != Mark.EITHER)
    score = _f_measure(ink[judged], example.marks[judged] == Mark.DARK)
    if (pictured := example.grounds == Ground.PICTURE).any() and findings.span == ink.shape:
        return (score + _f_measure(by_pixel(findings.areas.pictures, ink.shape), pictured)) / 2
    return score


def report(networks: Networks, held_out: list[Path], scenery: Path) -> str:
    """Return each set's mean score, as a line for the log."""
    return ", ".join(
        f"{name} {np.mean([_score(networks, example) for example in examples]):.1f}"
        for name, examples in _sets(tuple(held_out), scenery).items()
        if examples
    )
