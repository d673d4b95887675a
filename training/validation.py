"""Scores the networks during a run, through all of `auto`, on pages that they never learn from."""

import functools
from pathlib import Path

import numpy as np

from thresholding._methods.auto import prepared
from thresholding._methods.auto.colour import chroma_of
from thresholding._methods.auto.weights import Networks
from thresholding.metrics import f_measure

from . import pages, real, samples, scenes, worn_pages
from .labels import Example, Mark
from .randomness import Plane
from .scenery import Scenery
from .sheet import Background

_PAGES, _SHAPE = 12, (704, 704)  # of each drawn set
# Each set's kind of page, the size of its letters, and its chance of being grey.
_DRAWN = {
    "colour photos": (scenes.desk, (14, 40), 0),
    "thin strokes": (pages.small_type, (9, 16), 0.7),
    "receipts": (worn_pages.receipt, (15, 30), 1),
    "gutters": (scenes.gutter, (24, 60), 0.5),
    "dark sheets": (worn_pages.fragment, (15, 60), 0.4),
    "books": (scenes.book, (10, 24), 0.4),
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


def _compared(networks: Networks, example: Example) -> tuple[Plane, Plane]:
    """Return the mask and its truth, at the pixels whose ground should be white."""
    colour = example.page.transpose(1, 2, 0) if len(example.page) == 3 else None
    ready = prepared(samples.grey(example), chroma_of(colour, 1), False, 1)
    findings, mask = ready.examine(networks, 1, 1), np.empty(example.marks.shape, bool)
    findings.cut(1, ready.is_inverted, mask, 1)
    findings.dither(ready.page, ready.is_inverted, mask, 1)
    white = np.isin(
        example.grounds,
        (Background.PAPER, Background.TINT, Background.SURROUND, Background.UNKNOWN),
    )
    judged = white & (example.marks != Mark.EITHER)
    return mask[judged], example.marks[judged] != Mark.DARK


def _score(networks: Networks, examples: list[Example]) -> float:
    """Return the F-measure of all their pixels together, since a blank page has none of its own."""
    return f_measure(*np.hstack([_compared(networks, example) for example in examples]))


def report(networks: Networks, held_out: list[Path], scenery: Path) -> str:
    """Return each set's score, as a line for the log."""
    return ", ".join(
        f"{name} {_score(networks, examples):.1f}"
        for name, examples in _sets(tuple(held_out), scenery).items()
        if examples
    )
