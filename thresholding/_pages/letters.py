"""Decides which of `auto`'s marks are letters, and not a desk's grain, a crumb or a sheet's edge.

A letter is a connected component of a plausible size and shape, usually with a neighbour of about
its own size. More evidence is needed on the desk than on the paper. `--crop` never cuts off what is
found here, except for a carpet's pattern, of which it warns.
"""

from typing import NamedTuple

import numpy as np

from .._core.checks import Array
from .._core.components import Components
from .._core.grids import border_mask, downsampled, maximum_filter
from .._methods.auto import prepared
from .._methods.auto.cells import CELL
from .._methods.auto.colour import Chroma
from .._methods.auto.cut import BLACK, Findings
from .._methods.auto.network import LOGIT_UNIT
from .._methods.auto.weights import networks
from .edges import cells_containing, sampled
from .marks import Marks
from .perspective import corners_of_box, grid_over, mapped, to_unit_square

_SURE_LOGIT = 4 * LOGIT_UNIT
_MAX_STROKE_FILL = 0.68  # a mark with less fill than this is drawn in strokes
_NARROWEST, _SHORTEST = 3, 5  # pixels
_LONGEST_BLOT, _LONGEST_WORD = 4, 10  # times the breadth
_LONGEST_ALONE = 1 / 12  # of the image
_BLACK_BORDER, _WHITE_INK = 64, 96  # levels
_STANDS_OUT = 0.3  # of the range of levels nearby
_PHRASE_LETTERS = 8  # letters in a row, which a pattern does not make by chance
_MAX_PHRASE_TRIALS = 200  # the most letters around which a phrase is sought
_MIN_PATTERN_MARKS = 24  # the fewest marks that may be taken for a pattern
_MAX_DESK_LEVEL = 0.5  # of the sheet's level: a pattern's background must be darker


class Contents(NamedTuple):
    """The letters and the surround that `auto` finds in an image."""

    writing: Array  # the x and y of points all round each letter
    surround: Array  # a grid of the cells that show what the page lies on
    cell: float  # pixels along the side of one
    letters: Array  # the x and y of each one's centre, and its breadth


def _has_neighbour(centres: Array, breadths: Array) -> Array:
    """Return whether each mark has another of about its size within a few letters of it."""
    sizes, found = np.log2(breadths), np.zeros(len(breadths), bool)
    for size in np.unique(sizes.round()):
        alike = abs(sizes - size) <= 1
        x, y = (centres[alike] // (2 * 2**size)).astype(int).T + 1
        grid = np.zeros((y.max() + 2, x.max() + 2), np.int32)
        np.add.at(grid, (y, x), 1)
        near = sum(grid[y + down - 1, x + across - 1] for down, across in np.ndindex(3, 3))
        found[alike] |= near > 1
    return found


def _letters(logits: Array, page: Array, findings: Findings, workers: int | None) -> list[Array]:
    """Return the outlines of the marks that are letters, and the centre and breadth of each.

    On a desk, accept only confident marks that are drawn in strokes and are not alone. On paper,
    accept solid components too.
    """
    marks, cells, areas = Marks(logits > 0, workers), findings.cells, findings.areas
    x, y = (marks.centres // CELL).astype(int).T
    on_desk, on_picture = maximum_filter(areas.surround, 3)[y, x], areas.pictures[y, x]
    sure = marks.components.containing(logits > _SURE_LOGIT)
    in_strokes = marks.fill < _MAX_STROKE_FILL

    longest = np.where(in_strokes, _LONGEST_WORD, _LONGEST_BLOT) * marks.breadth
    chosen = (marks.length >= _SHORTEST) & (marks.length < longest)
    chosen &= (marks.breadth >= _NARROWEST) & (marks.breadth < min(logits.shape) / 2)
    lightness = marks.mean(page) - marks.beside(page, 2)
    ranges = cells.contrasts()
    stands_out = abs(lightness) > _STANDS_OUT * marks.beside(ranges, 0, CELL)
    chosen &= np.where(on_desk, sure & in_strokes & stands_out, sure | in_strokes | ~on_picture)

    may_be_alone = sure & in_strokes & ~(on_desk | on_picture)
    may_be_alone &= marks.length < _LONGEST_ALONE * max(logits.shape)
    # Unlike a label, a desk's grain has no thin strokes that are far lighter than their background.
    is_thin = (marks.fill < 0.5) & (marks.length > 2 * _SHORTEST)
    may_be_alone |= on_desk & is_thin & (lightness > _WHITE_INK)
    in_words = _has_neighbour(marks.centres[chosen], marks.breadth[chosen])
    chosen[chosen] = may_be_alone[chosen] | in_words
    return [marks.outlines(chosen), np.c_[marks.centres, marks.breadth][chosen]]


def _along_the_frame(cells: Array) -> Array:
    """Return the areas that line most of a side of the image."""
    areas, frame = Components(cells, 1, 1), border_mask(cells)
    return areas.paint(areas.sums(frame)[1] > 0.8 * min(cells.shape), np.empty_like(cells))


def _black_borders(findings: Findings, letters: Array) -> Array:
    """Return the cells of a scanner's black border, which the area network may take for a bar.

    A bar with letters on it is a heading, and does not count.
    """
    bands = findings.areas.solids | findings.areas.tints
    cells = _along_the_frame(bands & (findings.cells.mean < _BLACK_BORDER))
    written, borders = cells_containing(letters // CELL, cells.shape), Components(cells, 1, 1)
    return borders.paint(~borders.containing(written), cells)


def contents_of(page: Array, chroma: Chroma | None, workers: int | None) -> Contents:
    """Run `auto`'s networks on the page, and return its letters and its surround."""
    ready = prepared(page, chroma, False, workers)
    findings = ready.examine(networks(), 1, workers)
    factor, logits = round(len(page) / findings.span[0]), findings.logits[BLACK]
    small = downsampled(ready.page, factor, workers)
    # Light letters are holes in a solid, or in their own dark rim.
    both = (_letters(ink, small, findings, workers) for ink in (logits, ~logits))
    points, letters = map(np.concatenate, zip(*both, strict=True))
    surround = findings.areas.surround | _black_borders(findings, points)
    return Contents(factor * points, surround, factor * CELL, factor * letters)


def _has_a_phrase(letters: Array) -> bool:
    """Return whether many of the letters, of about one size, follow closely in a straight row."""
    centres, breadths = letters[:, :2] @ (1, 1j), letters[:, 2]
    ways = np.exp(-1j * np.radians(np.arange(0, 180, 4)))[:, None]
    trials = min(len(letters), _MAX_PHRASE_TRIALS)
    for first in np.linspace(0, len(letters), trials, endpoint=False).astype(int):
        offsets, sizes = (centres - centres[first]) / breadths[first], breadths / breadths[first]
        places = ways * offsets[(abs(offsets) < 2 * _PHRASE_LETTERS) & (abs(np.log2(sizes)) < 1)]
        in_row = np.count_nonzero(abs(places.imag) < 0.5, 1)
        beside_it = np.count_nonzero(abs(abs(places.imag) - 1) < 0.4, 1)
        if ((in_row >= _PHRASE_LETTERS) & (in_row > 4 * beside_it)).any():
            return True
    return False


def without_desk_marks(page: Array, contents: Contents, corners: Array) -> Array:
    """Return the writing, less what lies beside the sheet if that is a carpet's pattern.

    Such marks lie on the surround, which is far darker than the sheet there, and make no phrase.
    A few marks always stay, since nothing tells a logo from an archive's label.
    """
    to_sheet, desk = to_unit_square(corners), maximum_filter(contents.surround, 5)

    def on_desk(points: Array) -> Array:
        beside = (abs(mapped(to_sheet, points) - 0.5) > 0.5).any(1)
        return beside & sampled(desk, points / contents.cell)

    letters = contents.letters[on_desk(contents.letters[:, :2])]
    if len(letters) < _MIN_PATTERN_MARKS or _has_a_phrase(letters):
        return contents.writing
    around = letters[:, None, :2] + letters[:, None, 2:] * corners_of_box(-1, 1)
    sheet = grid_over(corners, 9)
    if np.median(sampled(page, around)) > _MAX_DESK_LEVEL * np.median(sampled(page, sheet)):
        return contents.writing
    return contents.writing[~on_desk(contents.writing)]
