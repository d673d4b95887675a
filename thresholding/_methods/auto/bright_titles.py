"""Stage 4: fill bold letters that differ from their tint in hue and hardly in grey.

The network finds such letters, but wavers between black and white within their strokes. A mark
that is narrow and of one colour holds no other writing, so it can safely be filled.
"""

from typing import NamedTuple

import numpy as np

from ..._core.checks import Array
from ..._core.components import Components
from ..local import threshold_local
from .areas import Areas
from .cells import CELL, Cells, among_greatest, greatest, least, shrunk
from .colour import Hues

_STEP = CELL // 2  # chroma samples along a cell's side
_GROUND = 31  # cells across the window for the ground's colour: more than a large letter
_VIVID = 48  # the least distance of such a mark from its ground's chroma
_GRAIN = 24  # levels, of grey or of chroma
_OTHER_COLOUR = 40  # a change in a channel's share of that distance, in 127ths
_LEAST_CORE = 0.1  # the share of a letter that lies well within its full colour
_MOST_MISSED = 0.03  # the share of that which the network may miss, and still have its way
_BROADEST, _RIM = 25, 13  # chroma samples across a stroke, and across its rim


def _greatest_range(planes: list[Array]) -> Array:
    return np.maximum.reduce([greatest(plane, 3) - least(plane, 3) for plane in planes])


def _box_around(cells: Array) -> list[slice]:
    spans = (np.flatnonzero(cells.any(axis)) for axis in (1, 0))
    return [slice(max(span[0] - _GROUND // 2, 0), span[-1] + _GROUND // 2) for span in spans]


def _part(plane: Array, box: list[slice], side: int = 1) -> Array:
    """What lies in a box of cells, each of which has `side` samples each way."""
    return plane[tuple(slice(side * axis.start, side * axis.stop) for axis in box)]


def _enlarged(grid: Array, side: int, like: Array) -> Array:
    return grid.repeat(side, 1)[:, : like.shape[1]].repeat(side, 0)[: len(like)]


def _ground_colours(planes: list[Array], paper: tuple[int, ...]) -> list[Array]:
    """For each cell, the usual colour far around it. Bare paper has no say, beside a band."""
    samples = [np.ascontiguousarray(plane[::_STEP, ::_STEP]) for plane in planes]
    tinted = abs(np.dstack(samples) - np.array(paper, np.int16)).max(-1) > _GRAIN // 2
    medians = (threshold_local(s, _GROUND, "median", mask=tinted, workers=1) for s in samples)
    return [
        np.where(tinted, median, sample).astype(np.uint8)
        for median, sample in zip(medians, samples, strict=True)
    ]


class _Marks(NamedTuple):
    """At half size."""

    letters: Array
    cores: Array  # well within a mark's full colour
    bare: Array  # the ground
    depths: Array  # how far each sample is past halfway from the ground's colour to a mark's


def _find_marks(planes: list[Array], grounds: list[Array], flat: Array) -> _Marks:
    """`planes` are grey, blue and red at half size. Letters are sought in the `flat` cells."""
    offsets = [
        plane.astype(np.int16) - _enlarged(ground, _STEP, plane)
        for plane, ground in zip(planes, grounds, strict=True)
    ]
    greys, blues, reds = (abs(offset).clip(0, 127).astype(np.uint8) for offset in offsets)
    distances = blues + reds
    halfway = np.maximum(greatest(least(distances, 3), _RIM), _VIVID) // 2
    depths = distances.astype(np.int16) - halfway
    marked, cores = depths > 0, least(depths > halfway // 4 * 3, 3)
    marks = Components(marked, 2, 1)
    (sizes, distance), (_, grey), (_, core) = map(marks.sums, (distances, greys, cores.view("u1")))
    # Small type runs together at half size, but has no cores.
    chosen = (distance > _VIVID * sizes) & (distance > 2 * grey) & (core > _LEAST_CORE * sizes)
    # A blurred edge changes a colour's distance from the ground, but not its direction.
    shares = [(127 * o // distances.clip(1)).clip(-127, 127) + 128 for o in offsets]
    mixed = _greatest_range([share.astype(np.uint8) for share in shares]) > _OTHER_COLOUR
    mixed = (mixed | (_greatest_range(planes[:1]) > _GRAIN)) & least(distances > _VIVID, 3)
    unsteady = _enlarged(~flat | (_greatest_range(grounds) > _GRAIN), _STEP, marked)
    outlined = greatest(~marked & (greys > _GRAIN), 3)
    chosen &= ~marks.holding(mixed | outlined | least(marked, _BROADEST) | unsteady)
    letters = marks.paint(chosen, np.empty_like(marked))
    return _Marks(letters, cores, ~marked & (greys < _GRAIN), depths)


def _where_share_passes(share: float, regions: Array, counted: Array, among: Array) -> Array:
    """The regions in which more than that share of the samples `among` are `counted`."""
    found = Components(regions, 2, 1)
    part, whole = (found.sums(samples.view(np.uint8))[1] for samples in (counted & among, among))
    return found.paint(part > share * whole, np.empty_like(regions))


def _on_black(letters: Array, bare: Array, black: Array) -> Array:
    """The words whose ground is mostly black, a little way off."""
    voters = bare & ~greatest(letters, _RIM)
    return _where_share_passes(0.5, greatest(letters, 2 * _RIM + 1), black, voters)


def fill_bright_titles(black: Array, page: Array, cells: Cells, hues: Hues, areas: Areas) -> None:
    """Set the odds of black, in place. Such letters are white where their ground is black."""
    if not (tinted := areas.tints | areas.solids).any():
        return
    distances, contrasts = shrunk(hues.distance, _STEP, 1), cells.brightest - cells.darkest
    if not (hue_only := tinted & (distances > _VIVID) & (distances // 2 > contrasts)).any():
        return
    box = _box_around(hue_only)
    odds, grey = _part(black, box, CELL), shrunk(_part(page, box, CELL).copy(), 2, 1)
    planes = [grey, _part(hues.blue, box, _STEP), _part(hues.red, box, _STEP)]
    grounds = _ground_colours(planes, (among_greatest(cells.mean, 10), *hues.paper))
    flat = ~_part(areas.pictures | areas.surround, box)
    letters, cores, bare, depths = _find_marks(planes, grounds, flat)
    if not letters.any():
        return
    was_black = odds[::2, ::2] > 0
    on_black = _on_black(letters, bare, was_black)
    patchy = _where_share_passes(_MOST_MISSED, letters, was_black == on_black, cores)
    edged = greatest(patchy, 3)
    depths = np.where(edged, depths, -_VIVID) * np.where(on_black, -1, 1).astype(np.int16)
    smooth = threshold_local(_enlarged(depths, 2, odds), 3, "mean", workers=1)
    redrawn = _enlarged(edged | greatest(patchy, _RIM) & bare & ~greatest(letters, 3), 2, odds)
    np.copyto(odds, smooth.clip(-127, 127).astype(np.int8), where=redrawn)
