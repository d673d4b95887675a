"""Which of `auto`'s marks are writing, and not a desk's grain, a crumb or a sheet's edge."""

from typing import NamedTuple

import numpy as np

from .._core.checks import Array
from .._core.components import Components
from .._core.grids import frame_of, greatest, shrunk
from .._methods.auto import prepared
from .._methods.auto.cells import CELL
from .._methods.auto.colour import Chroma
from .._methods.auto.cut import BLACK, Findings
from .._methods.auto.network import ODDS_UNIT
from .._methods.auto.weights import networks
from .edges import cells_holding, sampled
from .marks import Marks
from .perspective import corners_of_box, from_unit_square, grid_over, mapped

_SURE = 4 * ODDS_UNIT
_IN_STROKES = 0.68  # a mark's fill
_NARROWEST, _SHORTEST = 3, 5  # pixels
_LONGEST_BLOT, _LONGEST_WORD = 4, 10  # times the breadth
_LONGEST_ALONE = 1 / 12  # of the image
_BLACK_BORDER, _WHITE_INK = 64, 96  # levels
_STANDS_OUT = 0.3  # of the range of levels nearby
_PHRASE = 8  # letters in a row, which a pattern does not make by chance
_TRIED = 200  # the most letters around which a phrase is sought
_PATTERN = 24  # the fewest marks that may be taken for a pattern
_DESK = 0.5  # of the sheet's level, below which a pattern's ground must lie


class Contents(NamedTuple):
    """What `auto` sees in an image."""

    writing: Array  # the x and y of points all round each letter
    surround: Array  # a grid of the cells that show what the page lies on
    cell: float  # pixels along the side of one
    letters: Array  # the x and y of each one's centre, and its breadth


def _has_neighbour(centres: Array, breadths: Array) -> Array:
    """One of about its own size, within a few letters of it."""
    sizes, found = np.log2(breadths), np.zeros(len(breadths), bool)
    for size in np.unique(sizes.round()):
        alike = abs(sizes - size) <= 1
        x, y = (centres[alike] // (2 * 2**size)).astype(int).T + 1
        grid = np.zeros((y.max() + 2, x.max() + 2), np.int32)
        np.add.at(grid, (y, x), 1)
        near = sum(grid[y + down - 1, x + across - 1] for down, across in np.ndindex(3, 3))
        found[alike] |= near > 1
    return found


def _letters(odds: Array, page: Array, findings: Findings, workers: int | None) -> list[Array]:
    """On a desk, only what is surely drawn in strokes, and not alone. On paper, a blot will do."""
    marks, cells, areas = Marks(odds > 0, workers), findings.cells, findings.areas
    x, y = (marks.centres // CELL).astype(int).T
    on_desk, on_picture = greatest(areas.surround, 3)[y, x], areas.pictures[y, x]
    sure, in_strokes = marks.components.holding(odds > _SURE), marks.fill < _IN_STROKES

    longest = np.where(in_strokes, _LONGEST_WORD, _LONGEST_BLOT) * marks.breadth
    chosen = (marks.length >= _SHORTEST) & (marks.length < longest)
    chosen &= (marks.breadth >= _NARROWEST) & (marks.breadth < min(odds.shape) / 2)
    lightness = marks.mean(page) - marks.beside(page, 2)
    ranges = cells.contrasts()
    stands_out = abs(lightness) > _STANDS_OUT * marks.beside(ranges, 0, CELL)
    chosen &= np.where(on_desk, sure & in_strokes & stands_out, sure | in_strokes | ~on_picture)

    may_be_alone = sure & in_strokes & ~(on_desk | on_picture)
    may_be_alone &= marks.length < _LONGEST_ALONE * max(odds.shape)
    # A desk's grain has no thin strokes that are far lighter than their ground, as a label has.
    is_thin = (marks.fill < 0.5) & (marks.length > 2 * _SHORTEST)
    may_be_alone |= on_desk & is_thin & (lightness > _WHITE_INK)
    in_words = _has_neighbour(marks.centres[chosen], marks.breadth[chosen])
    chosen[chosen] = may_be_alone[chosen] | in_words
    return [marks.outlines(chosen), np.c_[marks.centres, marks.breadth][chosen]]


def _along_the_frame(cells: Array) -> Array:
    """Return the areas that line most of a side of the image."""
    areas, frame = Components(cells, 1, 1), frame_of(cells)
    return areas.paint(areas.sums(frame)[1] > 0.8 * min(cells.shape), np.empty_like(cells))


def _black_borders(findings: Findings, letters: Array) -> Array:
    """A scanner's open lid may pass for a band. One with letters on it is a heading."""
    bands = findings.areas.solids | findings.areas.tints
    cells = _along_the_frame(bands & (findings.cells.mean < _BLACK_BORDER))
    written, borders = cells_holding(letters // CELL, cells.shape), Components(cells, 1, 1)
    return borders.paint(~borders.holding(written), cells)


def contents_of(page: Array, chroma: Chroma | None, workers: int | None) -> Contents:
    ready = prepared(page, chroma, False, workers)
    findings = ready.examine(networks(), 1, workers)
    factor, odds = round(len(page) / findings.span[0]), findings.odds[BLACK]
    small = shrunk(ready.page, factor, workers)
    # Light letters are holes in a solid, or in their own dark rim.
    both = (_letters(ink, small, findings, workers) for ink in (odds, ~odds))
    points, letters = map(np.concatenate, zip(*both, strict=True))
    surround = findings.areas.surround | _black_borders(findings, points)
    return Contents(factor * points, surround, factor * CELL, factor * letters)


def _has_a_phrase(letters: Array) -> bool:
    """Return whether many of the letters, of about one size, follow closely in a straight row."""
    centres, breadths = letters[:, :2] @ (1, 1j), letters[:, 2]
    ways = np.exp(-1j * np.radians(np.arange(0, 180, 4)))[:, None]
    for first in np.linspace(0, len(letters), min(len(letters), _TRIED), False).astype(int):
        offsets, sizes = (centres - centres[first]) / breadths[first], breadths / breadths[first]
        places = ways * offsets[(abs(offsets) < 2 * _PHRASE) & (abs(np.log2(sizes)) < 1)]
        in_row = np.count_nonzero(abs(places.imag) < 0.5, 1)
        beside_it = np.count_nonzero(abs(abs(places.imag) - 1) < 0.4, 1)
        if ((in_row >= _PHRASE) & (in_row > 4 * beside_it)).any():
            return True
    return False


def without_desk_marks(page: Array, contents: Contents, corners: Array) -> Array:
    """Return the writing, less what lies beside the sheet if that is a carpet's pattern.

    Such marks lie on the surround, which is far darker than the sheet there, and make no phrase.
    A few marks always stay, since nothing tells a logo from an archive's label.
    """
    to_sheet = np.linalg.inv(from_unit_square(corners))

    def on_desk(points: Array) -> Array:
        beside = (abs(mapped(to_sheet, points) - 0.5) > 0.5).any(1)
        return beside & sampled(greatest(contents.surround, 5), points / contents.cell)

    letters = contents.letters[on_desk(contents.letters[:, :2])]
    if len(letters) < _PATTERN or _has_a_phrase(letters):
        return contents.writing
    around = letters[:, None, :2] + letters[:, None, 2:] * corners_of_box(-1, 1)
    sheet = grid_over(corners, 9)
    if np.median(sampled(page, around)) > _DESK * np.median(sampled(page, sheet)):
        return contents.writing
    return contents.writing[~on_desk(contents.writing)]
