"""The default method, for documents: measure the page, find its areas and its ink, and cut."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..._core.checks import Array, one_of, positive
from ..._core.plans import Plan, Target, compare
from ..._core.source import Source
from ..document_tools import darken_missing, page_of_bytes
from .areas import Areas, find_areas, merging
from .bare_paper import may_hold_marks
from .bright_titles import fill_bright_titles
from .cells import CELL, Cells, cells_of, least, level_counts
from .colour import Chroma, Hues, chroma_of, hues_of
from .cut import BLACK, MARKED, Findings, outputs_needed
from .faint_strokes import restore_faint_strokes
from .measure import exposure_gain, measured
from .polarity import marks_are_light, turned_over
from .scale import at_working_scale
from .solids import settle
from .weights import Networks, networks

POLARITIES = ("dark", "light")
_HUE_NOISE = 5  # levels; the stroke network would take a camera's faint fringes of colour for ink
_WORTH_SPARING = 1 << 16  # pixels; in fewer, all the paper is within the network's reach of a mark
_BILEVEL_GAP = 16  # levels


class Survey(NamedTuple):
    """A page at the working scale, and its areas."""

    page: Array
    factor: int
    hues: Hues | None
    cells: Cells
    areas: Areas


class Prepared(NamedTuple):
    """A contiguous uint8 page, most of whose marks are dark."""

    page: Array
    chroma: Chroma | None
    cells: Cells
    turned_over: bool = False

    def survey(self, trained: Networks, workers: int | None) -> Survey:
        """Stages 1 and 2."""
        (small, factor), chroma, cells = at_working_scale(self.page, workers), *self[1:3]
        if factor > 1:
            chroma, cells = chroma and chroma.shrunk(factor, workers), cells_of(small, workers)
        hues = chroma and hues_of(chroma, cells.brightest, workers)
        return Survey(small, factor, hues, cells, find_areas(trained.areas, cells, hues, workers))

    def examine(self, trained: Networks, sensitivity: float, workers: int | None) -> Findings:
        """Stages 1 to 4."""
        small, factor, hues, cells, areas = self.survey(trained, workers)
        measures, wanted = measured(cells, areas.surround), outputs_needed(sensitivity, areas)
        recipe = measures.recipe(small, hues, _HUE_NOISE)
        # Show-through may be fainter than any mark.
        whole = wanted > MARKED or small.size < _WORTH_SPARING
        asked = None if whole else may_hold_marks(cells, measures, areas, hues, workers)
        odds = trained.strokes(recipe, workers, measures.context(areas), wanted, asked)
        restore_faint_strokes(odds[BLACK], small, cells, hues, areas, workers)
        if areas.solids.any():
            settle(odds[BLACK], areas.solids, small, cells, hues)
        if hues is not None:
            fill_bright_titles(odds[BLACK], small, cells, hues, areas)
        return Findings(odds, (len(self.page) / factor, self.page.shape[1] / factor), areas, cells)


def _within_reach(sensitivity: float) -> float:
    """Beyond this, the cut would leave the range of the odds."""
    return float(min(max(sensitivity, 1e-3), 1e3))


def _bilevel_threshold(page: Array, light: bool, workers: int | None) -> int | None:
    """The darker level of a page that is black and white already, which is left as it is."""
    if np.count_nonzero(level_counts(page[::16, ::16])) > 2:
        return None
    levels = np.flatnonzero(level_counts(page, workers))
    dark, bright = int(levels[0]), int(levels[-1])
    if dark == bright:  # blank, unless it is all of the ink's own colour
        return 254 if light else 0
    ink, paper = (255 - bright, 255 - dark) if light else (dark, bright)
    far_apart = 2 * ink <= paper - _BILEVEL_GAP or bright == 1  # 0 and 1 are a mask
    return dark if len(levels) == 2 and far_apart else None


def prepared(page: Array, chroma: Chroma | None, light: bool, workers: int | None) -> Prepared:
    """`light` says that the marks are; else that is guessed."""
    cells = cells_of(page, workers)
    negative = light or marks_are_light(cells)
    if negative:
        page, chroma = turned_over(page, cells), chroma and chroma.opposite()
        cells = cells_of(page, workers)
    if (gain := exposure_gain(cells)) > 1:
        page = np.minimum(page, 255 // gain) * np.uint8(gain)
        cells = cells_of(page, workers)
    return Prepared(page, chroma, cells, negative)


def _unless_bilevel(
    page: Array, colour: Array | None, light: bool, workers: int | None
) -> Prepared | int:
    """Or else the darker of its two levels."""
    chroma, level = chroma_of(colour, workers), _bilevel_threshold(page, light, workers)
    if level is None or (chroma and not chroma.follows(page, level)):
        return prepared(page, chroma, light, workers)
    return level


def find_pictures(
    pixels: Array, colour: Array | None, light: bool, workers: int | None
) -> tuple[Array, int]:
    """A grid of the cells that `auto` takes for pictures, and the pixels along a cell's side."""
    found = _unless_bilevel(page_of_bytes(pixels)[0], colour, light, workers)
    if isinstance(found, int):
        return np.zeros((1, 1), bool), max(pixels.shape)
    survey = found.survey(networks(), workers)
    without_outline = least(survey.areas.pictures, 2 * merging(survey.cells) + 1)
    return without_outline, CELL * survey.factor


def enlarged(
    pixels: Array,
    colour: Array | None,
    shape: tuple[int, int],
    invert: bool,
    workers: int | None,
    sensitivity: float = 1.0,
    polarity: str = "dark",
) -> Array | None:
    """The mask at a larger size, cut from the odds. None if it needs the enlarged levels."""
    (page, missing), light = page_of_bytes(pixels), polarity == "light"
    if missing is not None or isinstance(
        found := _unless_bilevel(page, colour, light, workers), int
    ):
        return None
    sensitivity = _within_reach(sensitivity)
    findings, out = found.examine(networks(), sensitivity, workers), np.empty(shape, bool)
    if findings.areas.pictures.any() or findings.areas.shapes.any():
        return None
    findings.cut(sensitivity, invert != (found.turned_over and not light), out, workers)
    return out


def _run(
    sensitivity: float,
    light: bool,
    colour: Array | None,
    pixels: Array,
    target: Target,
    workers: int | None,
) -> None:
    page, missing = page_of_bytes(pixels)
    found = _unless_bilevel(page, colour, light, workers)
    if isinstance(found, int):
        compare(page, found, target.out, target.invert != light, workers)
    else:
        ink = target.invert != (found.turned_over and not light)  # unasked, light marks stay light
        findings = found.examine(networks(), sensitivity, workers)
        findings.cut(sensitivity, ink, target.out, workers)
        findings.dither(found.page, ink, target.out, workers)
    darken_missing(target, missing)


def plan_auto(source: Source, sensitivity: float = 1.0, polarity: str = "dark") -> Plan:
    """For documents: a small trained network finds the ink, and needs no other setting.

    It sees colour, and finds writing of either polarity on any ground. Solids come out black,
    photographs and charts dithered, and shading and desks white. On a dark page it finds the light
    marks, which stay True. Results may improve between releases.

    Parameters
    ----------
    sensitivity : float
        From about 0.25, which keeps only what is surely ink, to 4, which keeps all that can be
        read, show-through too. More of it never removes ink.
    polarity : {"dark", "light"}
        "light" says that the writing is lighter than its ground, and makes it False.
    """
    source.plane_shape("auto")
    light = one_of(polarity, "polarity", POLARITIES) == "light"
    sensitivity = _within_reach(positive(sensitivity, "sensitivity"))
    return Plan(partial(_run, sensitivity, light, source.colour), holes=True)
