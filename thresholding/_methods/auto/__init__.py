"""The default method, for documents: four stages, each in a file of its own."""

from functools import partial

import numpy as np

from ..._core.checks import Array, one_of, positive
from ..._core.plans import Plan, Target, compare
from ..._core.source import Source
from ..document_tools import darken_missing, page_of_bytes
from .areas import Areas, find_areas
from .cut import Findings
from .measure import (
    CELL,
    Cells,
    Measures,
    Working,
    at_working_scale,
    cells_of,
    exposure_gain,
    level_counts,
    measured,
)
from .polarity import marks_are_light, turned_over
from .screens import is_screenshot, outline_type
from .weights import Networks, networks

POLARITIES = ("dark", "light")
_SENSITIVITIES = 1e-3, 1e3  # beyond these, the cut would leave the range of the odds
_BILEVEL_GAP = 16  # levels


def _survey(
    page: Array, cells: Cells, trained: Networks, workers: int | None
) -> tuple[Working, Cells, Measures, Areas]:
    working = at_working_scale(page, workers)
    cells = cells if working.factor == 1 else cells_of(working.page, workers)
    measures = measured(cells, working.blur)
    return working, cells, measures, find_areas(trained.areas, cells, measures, workers)


def examine(page: Array, cells: Cells, trained: Networks, workers: int | None) -> Findings:
    """Stages 1 to 3, on a contiguous uint8 page of dark marks and its cells."""
    (small, factor, blur), cells, measures, areas = _survey(page, cells, trained, workers)
    recipe = measures.within(areas.kinds, cells).recipe(small, areas.kinds)
    (odds,) = trained.strokes(recipe, workers)
    if is_screenshot(small, blur):
        outline_type(odds, small)
    return Findings(odds, (len(page) / factor, page.shape[1] / factor), areas.pictures, cells)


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


def _with_dark_marks(page: Array, light: bool, workers: int | None) -> tuple[Array, Cells, bool]:
    """The page as `examine` wants it, its cells, and whether its marks were light unasked."""
    cells = cells_of(page, workers)
    negative = light or marks_are_light(cells)
    if negative:
        page = turned_over(page, cells)
        cells = cells_of(page, workers)
    if (gain := exposure_gain(cells)) > 1:
        page = np.minimum(page, 255 // gain) * np.uint8(gain)
        cells = cells_of(page, workers)
    return page, cells, negative and not light


def find_pictures(pixels: Array, light: bool, workers: int | None) -> tuple[Array, int]:
    """A grid of the cells that `auto` would dither, and the pixels along a cell's side."""
    page = page_of_bytes(pixels)[0]
    if _bilevel_threshold(page, light, workers) is not None:
        return np.zeros((1, 1), bool), max(page.shape)
    page, cells, _ = _with_dark_marks(page, light, workers)
    working, _, _, areas = _survey(page, cells, networks(), workers)
    return areas.pictures, CELL * working.factor


def enlarged(
    pixels: Array,
    shape: tuple[int, int],
    invert: bool,
    workers: int | None,
    sensitivity: float = 1.0,
    polarity: str = "dark",
) -> Array | None:
    """The mask at a larger size, cut from the odds. None if it needs the enlarged levels."""
    (page, missing), light = page_of_bytes(pixels), polarity == "light"
    if missing is not None or _bilevel_threshold(page, light, workers) is not None:
        return None
    page, cells, stay_light = _with_dark_marks(page, light, workers)
    findings, out = examine(page, cells, networks(), workers), np.empty(shape, bool)
    if findings.pictures.any():
        return None
    findings.cut(float(np.clip(sensitivity, *_SENSITIVITIES)), invert != stay_light, out, workers)
    return out


def _run(
    sensitivity: float, light: bool, pixels: Array, target: Target, workers: int | None
) -> None:
    page, missing = page_of_bytes(pixels)
    level = _bilevel_threshold(page, light, workers)
    if level is None:
        page, cells, stay_light = _with_dark_marks(page, light, workers)
        ink = target.invert != stay_light
        findings = examine(page, cells, networks(), workers)
        findings.cut(sensitivity, ink, target.out, workers)
        findings.dither_pictures(page, ink, target.out, workers)
    else:
        compare(page, level, target.out, target.invert != light, workers)
    darken_missing(target, missing)


def plan_auto(source: Source, sensitivity: float = 1.0, polarity: str = "dark") -> Plan:
    """For documents: a small trained network finds the ink, and needs no other setting.

    Solid shapes and bars with light writing come out black, photographs dithered, and shading and
    scanner margins white. On a dark page it finds the light marks, which stay True. Results may
    improve between releases.

    Parameters
    ----------
    sensitivity : float
        From about 0.25, which keeps only what is surely ink, to 4, which keeps doubtful marks too
        and draws them heavier. More of it never removes ink.
    polarity : {"dark", "light"}
        "light" says that the writing is lighter than its ground, and makes it False.
    """
    source.plane_shape("auto")
    light = one_of(polarity, "polarity", POLARITIES) == "light"
    sensitivity = float(np.clip(positive(sensitivity, "sensitivity"), *_SENSITIVITIES))
    return Plan(partial(_run, sensitivity, light), holes=True)
