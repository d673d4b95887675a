"""The default method, for documents.

An image with just two grey levels gets a global threshold (`bimodal.py`). Any other is inverted if
its marks are light (`polarity.py`), and downsampled as far as its blur allows (`scale.py`). One
U-Net then classifies its large areas (`areas.py`). A second U-Net reads features of the page
(`features.py`, `colour.py`) and those areas, and gives each pixel a logit of being black. Classical
thresholds restore anything that it lost (`check.py`). Last, the logits are upsampled and
thresholded, and pictures are dithered (`cut.py`).
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..._core.checks import Array, one_of, positive
from ..._core.grids import minimum_filter
from ..._core.plans import Plan, Target, compare
from ..._core.source import Source
from ..document_tools import darken_missing, page_of_bytes
from .areas import Areas, find_areas, merge_factor
from .bimodal import Levels, two_levels
from .cells import CELL, Cells, cells_of
from .check import restore_losses
from .colour import Chroma, Hues, chroma_of, hues_of
from .cut import BLACK, MARKED, Findings, outputs_needed
from .fading import with_boosted_contrast
from .features import exposure_gain
from .polarity import inverted, marks_are_light
from .scale import at_working_scale
from .skipping import may_hold_marks
from .weights import Networks, networks

POLARITIES = ("dark", "light")
# Pixels; on a smaller page, every cell is within the network's reach of a mark.
_MIN_PIXELS_TO_SKIP = 1 << 16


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
    is_inverted: bool = False

    def survey(self, trained: Networks, workers: int | None) -> Survey:
        """Downsample the page to its working scale, and classify its areas."""
        (small, factor), chroma, cells = at_working_scale(self.page, workers), *self[1:3]
        if factor > 1:
            chroma, cells = chroma and chroma.downsampled(factor, workers), cells_of(small, workers)
        hues = chroma and hues_of(chroma, cells.brightest, workers)
        areas = find_areas(trained.areas, cells, hues, merge_factor(cells), workers)
        return Survey(small, factor, hues, cells, areas)

    def examine(
        self, trained: Networks, sensitivity: float, workers: int | None, out: Array | None = None
    ) -> Findings:
        """Run both networks, and check their result. `out`, if given, is used as scratch memory."""
        small, factor, hues, tones, areas = self.survey(trained, workers)
        small, cells, measures = with_boosted_contrast(small, tones, areas.surround, workers)
        recipe, wanted = measures.recipe(small, hues), outputs_needed(sensitivity, areas)
        # Show-through may be fainter than any mark.
        whole = wanted > MARKED or small.size < _MIN_PIXELS_TO_SKIP
        active = None if whole else may_hold_marks(cells, measures, areas, hues, workers)
        context = measures.context(areas, hues, workers)
        logits = trained.strokes(recipe, workers, context, wanted, active)
        scratch = np.empty(small.size, bool) if out is None else out.ravel()[: small.size]
        restore_losses(logits[BLACK], small, cells, areas, scratch.reshape(small.shape), workers)
        return Findings(
            logits, (len(self.page) / factor, self.page.shape[1] / factor), areas, tones
        )


def _clipped_sensitivity(sensitivity: float) -> float:
    """Clip the sensitivity, or the threshold would leave the range of the logits."""
    return float(min(max(sensitivity, 1e-3), 1e3))


def prepared(
    page: Array, chroma: Chroma | None, light: bool, workers: int | None, cells: Cells | None = None
) -> Prepared:
    """Invert the page if its marks are light, and brighten it if it is badly underexposed.

    `light` says that the marks are light. If it is False, that is estimated from the page.
    """
    cells = cells or cells_of(page, workers)
    negative = light or marks_are_light(cells)
    if negative:
        page, chroma = inverted(page, cells), chroma and chroma.opposite()
        cells = cells_of(page, workers)
    if (gain := exposure_gain(cells)) > 1:
        page = np.minimum(page, 255 // gain) * np.uint8(gain)
        cells = cells_of(page, workers)
    return Prepared(page, chroma, cells, negative)


def _prepared_or_levels(
    page: Array, colour: Array | None, light: bool, workers: int | None
) -> Prepared | Levels:
    """Prepare the page for the networks, or return its two levels if a threshold explains it."""
    chroma, cells = chroma_of(colour, workers), cells_of(page, workers)
    levels = two_levels(page, chroma, cells, light, workers)
    return levels or prepared(page, chroma, light, workers, cells)


def find_pictures(
    pixels: Array, colour: Array | None, light: bool, workers: int | None
) -> tuple[Array, int]:
    """Return a grid of the cells that `auto` takes for pictures, and a cell's side in pixels."""
    found = _prepared_or_levels(page_of_bytes(pixels)[0], colour, light, workers)
    if isinstance(found, Levels):
        return np.zeros((1, 1), bool), max(pixels.shape)
    survey = found.survey(networks(), workers)
    without_outline = minimum_filter(survey.areas.pictures, 2 * merge_factor(survey.cells) + 1)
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
    """Return the mask at a larger size, by upsampling the logits.

    Return None if the page itself must be upsampled, as it must for a dither.
    """
    (page, missing), light = page_of_bytes(pixels), polarity == "light"
    found = _prepared_or_levels(page, colour, light, workers) if missing is None else None
    if not isinstance(found, Prepared):
        return None
    sensitivity = _clipped_sensitivity(sensitivity)
    findings, out = found.examine(networks(), sensitivity, workers), np.empty(shape, bool)
    if findings.areas.pictures.any() or findings.areas.shapes.any():
        return None
    findings.cut(sensitivity, invert != (found.is_inverted and not light), out, workers)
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
    found = _prepared_or_levels(page, colour, light, workers)
    if isinstance(found, Levels):
        level = found.threshold(sensitivity, light)
        compare(page, level, target.out, target.invert != light, workers)
    else:
        # Light marks stay light, unless `polarity` is given.
        ink = target.invert != (found.is_inverted and not light)
        findings = found.examine(networks(), sensitivity, workers, target.out)
        findings.cut(sensitivity, ink, target.out, workers)
        fill = findings.dither if dither else findings.threshold_pictures
        fill(found.page, ink, target.out, workers)
    darken_missing(target, missing)


def plan_auto(
    source: Source, sensitivity: float = 1.0, polarity: str = "dark", dither: bool = True
) -> Plan:
    """Find the ink of a document with a small trained network, which needs no tuning.

    An image with just two grey levels gets a global threshold, and needs no network.
    It sees colour, and finds writing of either polarity on any background. Solids come out black,
    photographs and charts dithered, and shading and desks white. On a dark page it finds the light
    marks, which stay True. Results may improve between releases.

    Parameters
    ----------
    sensitivity : float
        From about 0.25, which keeps only what is surely ink, to 4, which keeps all that can be
        read, show-through too. More of it never removes ink.
    polarity : {"dark", "light"}
        "light" says that the writing is lighter than its background, and makes it False.
    dither : bool
        False gives photographs and charts a local threshold, for OCR and for small files.
    """
    source.plane_shape("auto")
    light = one_of(polarity, "polarity", POLARITIES) == "light"
    sensitivity = _clipped_sensitivity(positive(sensitivity, "sensitivity"))
    if not isinstance(dither, bool | np.bool_):
        raise TypeError(f"dither must be True or False; got {dither!r}")
    return Plan(partial(_run, sensitivity, light, bool(dither), source.colour), holes=True)
