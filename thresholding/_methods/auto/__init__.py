"""The default method, for documents: measure the page, find its areas and its ink, check, cut."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..._core.checks import Array, one_of, positive
from ..._core.grids import least
from ..._core.plans import Plan, Target, compare
from ..._core.source import Source
from ..document_tools import darken_missing, page_of_bytes
from .areas import Areas, find_areas, merging
from .bare_paper import may_hold_marks
from .cells import CELL, Cells, cells_of
from .check import restore_losses
from .colour import Chroma, Hues, chroma_of, hues_of
from .cut import BLACK, MARKED, Findings, outputs_needed
from .fading import deepened
from .measure import exposure_gain
from .plain import Levels, two_levels
from .polarity import marks_are_light, turned_over
from .scale import at_working_scale
from .weights import Networks, networks

POLARITIES = ("dark", "light")
_WORTH_SPARING = 1 << 16  # pixels; in fewer, all the paper is within the network's reach of a mark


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
        """Shrink the page to its working scale, and find its areas."""
        (small, factor), chroma, cells = at_working_scale(self.page, workers), *self[1:3]
        if factor > 1:
            chroma, cells = chroma and chroma.shrunk(factor, workers), cells_of(small, workers)
        hues = chroma and hues_of(chroma, cells.brightest, workers)
        areas = find_areas(trained.areas, cells, hues, merging(cells), workers)
        return Survey(small, factor, hues, cells, areas)

    def examine(
        self, trained: Networks, sensitivity: float, workers: int | None, out: Array | None = None
    ) -> Findings:
        """Run both networks, and check their result. The check overwrites `out`, if given."""
        small, factor, hues, tones, areas = self.survey(trained, workers)
        small, cells, measures = deepened(small, tones, areas.surround, workers)
        recipe, wanted = measures.recipe(small, hues), outputs_needed(sensitivity, areas)
        # Show-through may be fainter than any mark.
        whole = wanted > MARKED or small.size < _WORTH_SPARING
        asked = None if whole else may_hold_marks(cells, measures, areas, hues, workers)
        context = measures.context(areas, hues, workers)
        odds = trained.strokes(recipe, workers, context, wanted, asked)
        scratch = np.empty(small.size, bool) if out is None else out.ravel()[: small.size]
        restore_losses(odds[BLACK], small, cells, areas, scratch.reshape(small.shape), workers)
        return Findings(odds, (len(self.page) / factor, self.page.shape[1] / factor), areas, tones)


def _within_reach(sensitivity: float) -> float:
    """Beyond this, the cut would leave the range of the odds."""
    return float(min(max(sensitivity, 1e-3), 1e3))


def prepared(
    page: Array, chroma: Chroma | None, light: bool, workers: int | None, cells: Cells | None = None
) -> Prepared:
    """`light` says that the marks are; else that is guessed."""
    cells = cells or cells_of(page, workers)
    negative = light or marks_are_light(cells)
    if negative:
        page, chroma = turned_over(page, cells), chroma and chroma.opposite()
        cells = cells_of(page, workers)
    if (gain := exposure_gain(cells)) > 1:
        page = np.minimum(page, 255 // gain) * np.uint8(gain)
        cells = cells_of(page, workers)
    return Prepared(page, chroma, cells, negative)


def _unless_plain(
    page: Array, colour: Array | None, light: bool, workers: int | None
) -> Prepared | Levels:
    """Prepare the page for the networks, or return its two levels if a threshold explains it."""
    chroma, cells = chroma_of(colour, workers), cells_of(page, workers)
    levels = two_levels(page, chroma, cells, light, workers)
    return levels or prepared(page, chroma, light, workers, cells)


def find_pictures(
    pixels: Array, colour: Array | None, light: bool, workers: int | None
) -> tuple[Array, int]:
    """A grid of the cells that `auto` takes for pictures, and the pixels along a cell's side."""
    found = _unless_plain(page_of_bytes(pixels)[0], colour, light, workers)
    if isinstance(found, Levels):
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
    dither: bool = True,
) -> Array | None:
    """The mask at a larger size, cut from the odds. None if it needs the enlarged levels."""
    (page, missing), light = page_of_bytes(pixels), polarity == "light"
    found = _unless_plain(page, colour, light, workers) if missing is None else None
    if not isinstance(found, Prepared):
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
    dither: bool,
    colour: Array | None,
    pixels: Array,
    target: Target,
    workers: int | None,
) -> None:
    page, missing = page_of_bytes(pixels)
    found = _unless_plain(page, colour, light, workers)
    if isinstance(found, Levels):
        level = found.threshold(sensitivity, light)
        compare(page, level, target.out, target.invert != light, workers)
    else:
        ink = target.invert != (found.turned_over and not light)  # unasked, light marks stay light
        findings = found.examine(networks(), sensitivity, workers, target.out)
        findings.cut(sensitivity, ink, target.out, workers)
        fill = findings.dither if dither else findings.threshold_pictures
        fill(found.page, ink, target.out, workers)
    darken_missing(target, missing)


def plan_auto(
    source: Source, sensitivity: float = 1.0, polarity: str = "dark", dither: bool = True
) -> Plan:
    """For documents: a small trained network finds the ink, and needs no other setting.

    An image that one threshold explains gets that threshold, and needs no network.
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
    dither : bool
        False gives photographs and charts a local threshold, for OCR and for small files.
    """
    source.plane_shape("auto")
    light = one_of(polarity, "polarity", POLARITIES) == "light"
    sensitivity = _within_reach(positive(sensitivity, "sensitivity"))
    if not isinstance(dither, bool | np.bool_):
        raise TypeError(f"dither must be True or False; got {dither!r}")
    return Plan(partial(_run, sensitivity, light, bool(dither), source.colour), holes=True)
