"""Stage 4 of `auto`: move the odds of black where the page shows a line a pixel or two wide."""
from libc.stdint cimport int8_t, int16_t, uint8_t
from libc.string cimport memcpy

from arrays.planes cimport Plane, bytes_at, plane_of, reserve
from auto.inputs cimport CELL

cdef enum:
    REACH = 2  # pixels to each side of a line
    TAPS = 2 * REACH + 1
    CRISP = 72  # a step from one pixel to the next, in levels, that a lens seldom leaves
    GAIN_BITS = 4  # as in faint_strokes.py


cdef inline void repeat_ends(uint8_t* row, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t x
    for x in range(REACH):
        (row - REACH)[x], row[n + x] = row[0], row[n - 1]


cdef inline void smooth(const uint8_t* before, const uint8_t* middle, const uint8_t* after,
                        uint8_t* out, Py_ssize_t n) noexcept nogil:
    """With the weights 1, 2 and 1."""
    cdef Py_ssize_t x
    cdef uint8_t sides
    for x in range(n):
        sides = (before[x] + after[x] + 1) >> 1
        out[x] = (sides + middle[x] + 1) >> 1


cdef inline void load_row(const Plane* page, Py_ssize_t y, uint8_t* row,
                          uint8_t* smoothed) noexcept nogil:
    memcpy(row, bytes_at(page, y), page.cols)
    repeat_ends(row, page.cols)
    smooth(row - 1, row, row + 1, smoothed, page.cols)


cdef inline uint8_t excess(uint8_t a, uint8_t b) noexcept nogil:
    return max(a, b) - b


cdef inline void find_lines(const uint8_t** taps, uint8_t* dark, uint8_t* light,
                            Py_ssize_t n) noexcept nogil:
    """Raise each to how far the middle of the five taps lies below both sides, or above both."""
    cdef const uint8_t* a = taps[0]
    cdef const uint8_t* b = taps[1]
    cdef const uint8_t* middle = taps[2]
    cdef const uint8_t* c = taps[3]
    cdef const uint8_t* d = taps[4]
    cdef Py_ssize_t x
    for x in range(n):
        dark[x] = max(dark[x], excess(min(max(a[x], b[x]), max(c[x], d[x])), middle[x]))
        light[x] = max(light[x], excess(middle[x], max(min(a[x], b[x]), min(c[x], d[x]))))


cdef inline void drop_fringes(const uint8_t* above, const uint8_t* row, const uint8_t* below,
                              uint8_t* dark, uint8_t* light, Py_ssize_t n) noexcept nogil:
    """The grey pixels around a screen's crisp type are no hairlines. They would make a 3 an 8."""
    cdef Py_ssize_t x
    cdef uint8_t darkest, lightest
    for x in range(n):
        darkest = min(above[x], below[x], (row - 1)[x], row[x + 1])
        lightest = max(above[x], below[x], (row - 1)[x], row[x + 1])
        dark[x] = excess(dark[x], excess(excess(row[x], darkest), CRISP))
        light[x] = excess(light[x], excess(excess(lightest, row[x]), CRISP))


cdef inline void spread(const Plane* grid, Py_ssize_t y, int16_t* out) noexcept nogil:
    """A row of int8 cells, over its pixels."""
    cdef const int8_t* cells = <const int8_t*>bytes_at(grid, y)
    cdef Py_ssize_t x, i
    cdef int16_t value
    for x in range(grid.cols):
        value = cells[x]
        for i in range(CELL):
            out[CELL * x + i] = value


cdef inline bint any_in(const Plane* grid, Py_ssize_t y) noexcept nogil:
    cdef const uint8_t* cells = bytes_at(grid, y)
    cdef uint8_t found = 0
    cdef Py_ssize_t x
    for x in range(grid.cols):
        found |= cells[x]
    return found != 0


def move_odds(page, dark_gains, light_gains, shifts, odds, Py_ssize_t start, Py_ssize_t stop):
    """Add each pixel's depth as a dark line, less its height as a light one, and a shift.

    The gains and the shifts are int8, one for each cell. Lines are sought in the page smoothed
    along them, so that noise counts for less. Its edge is repeated.
    """
    cdef list held = []
    cdef Plane plane = plane_of(page), result = plane_of(odds), shift_grid = plane_of(shifts)
    cdef Plane dark_grid = plane_of(dark_gains), light_grid = plane_of(light_gains)
    cdef Py_ssize_t y, x, i, n = plane.cols, padded = CELL * shift_grid.cols
    # Rings, in which row y is at (y + TAPS) % TAPS: the page's rows, and those smoothed along.
    cdef uint8_t* rows[TAPS]
    cdef uint8_t* along[TAPS]
    for i in range(TAPS):
        rows[i] = <uint8_t*>reserve(held, n + 2 * REACH, 1) + REACH
        along[i] = <uint8_t*>reserve(held, n, 1)
    cdef uint8_t* down = <uint8_t*>reserve(held, n + 2 * REACH, 1) + REACH
    cdef uint8_t* dark = <uint8_t*>reserve(held, n, 1)
    cdef uint8_t* light = <uint8_t*>reserve(held, n, 1)
    cdef int16_t* dark_gain = <int16_t*>reserve(held, padded, 2)
    cdef int16_t* light_gain = <int16_t*>reserve(held, padded, 2)
    cdef int16_t* shift = <int16_t*>reserve(held, padded, 2)
    cdef const uint8_t* taps[TAPS]
    cdef const uint8_t* above
    cdef const uint8_t* below
    cdef int8_t* out
    cdef int16_t moved
    cdef bint moves = False, loaded = False
    with nogil:
        for y in range(start, stop):
            if y == start or y % CELL == 0:
                loaded &= moves
                moves = (any_in(&dark_grid, y // CELL) or any_in(&light_grid, y // CELL)
                         or any_in(&shift_grid, y // CELL))
                if moves:
                    spread(&dark_grid, y // CELL, dark_gain)
                    spread(&light_grid, y // CELL, light_gain)
                    spread(&shift_grid, y // CELL, shift)
            if not moves:
                continue
            for i in range(y + REACH if loaded else y - REACH, y + REACH):
                load_row(&plane, i, rows[(i + TAPS) % TAPS], along[(i + TAPS) % TAPS])
            loaded = True
            load_row(&plane, y + REACH, rows[(y + REACH) % TAPS], along[(y + REACH) % TAPS])
            for i in range(TAPS):
                taps[i] = along[(y - REACH + i + TAPS) % TAPS]
            find_lines(taps, dark, light, n)

            above, below = bytes_at(&plane, y - 1), bytes_at(&plane, y + 1)
            smooth(above, rows[y % TAPS], below, down, n)
            repeat_ends(down, n)
            for i in range(TAPS):
                taps[i] = down - REACH + i
            find_lines(taps, dark, light, n)
            drop_fringes(above, rows[y % TAPS], below, dark, light, n)

            out = <int8_t*>bytes_at(&result, y)
            for x in range(n):
                moved = <int16_t>(dark[x] * dark_gain[x] - light[x] * light_gain[x]) >> GAIN_BITS
                moved += out[x] + shift[x]
                out[x] = <int8_t>min(max(moved, <int16_t>-128), <int16_t>127)
                dark[x] = light[x] = 0
