"""Upsamples the logits and thresholds them, and dithers the pictures and shapes."""
from libc.stdint cimport int8_t, int16_t, int64_t, uint8_t
from libc.string cimport memchr, memcpy

from arrays.planes cimport Plane, bytes_at, data_of, plane_of, reserve

cdef enum:
    STEPS = 16  # places between two samples
    BITS = 4
    TILE = 8  # pixels along the side of the dither's pattern

cdef struct Enlarger:  # bilinear, from a grid of int8 to rows of STEPS**2 times its values
    Plane grid
    const int64_t* rows  # each pixel's place in the grid, in STEPS
    const int64_t* columns
    Py_ssize_t width, top
    bint same_columns  # each pixel lies on a sample of its own
    int16_t* above  # the grid's rows `top` and `top + 1`, spread over the width
    int16_t* below


cdef Enlarger open_enlarger(list held, grid, rows, columns) except *:
    cdef Enlarger e
    e.grid, e.width, e.top = plane_of(grid), len(columns), -2
    e.rows, e.columns = <const int64_t*>data_of(rows), <const int64_t*>data_of(columns)
    e.above, e.below = <int16_t*>reserve(held, e.width, 2), <int16_t*>reserve(held, e.width, 2)
    cdef Py_ssize_t x
    e.same_columns = True
    for x in range(e.width):
        e.same_columns &= e.columns[x] == STEPS * x
    return e


cdef void spread(const Enlarger* e, Py_ssize_t grid_row, int16_t* out) noexcept nogil:
    cdef const int8_t* row = <const int8_t*>bytes_at(&e.grid, grid_row)
    cdef const int64_t* columns = e.columns
    cdef Py_ssize_t x, n = e.width
    cdef int64_t left, part
    if e.same_columns:
        for x in range(n):
            out[x] = row[x] * STEPS
        return
    for x in range(n):
        left, part = columns[x] >> BITS, columns[x] & (STEPS - 1)
        out[x] = <int16_t>(row[left] * (STEPS - part) + row[left + (part > 0)] * part)


cdef void enlarge(Enlarger* e, Py_ssize_t y, int16_t* out) noexcept nogil:
    cdef Py_ssize_t x, top = <Py_ssize_t>(e.rows[y] >> BITS)
    cdef int16_t down = e.rows[y] & (STEPS - 1), up = STEPS - down
    if top != e.top:
        if top != e.top + 1:
            spread(e, top, e.below)
        e.above, e.below, e.top = e.below, e.above, top
        spread(e, top + 1, e.below)
    cdef const int16_t* above = e.above
    cdef const int16_t* below = e.below
    for x in range(e.width):
        out[x] = above[x] * up + below[x] * down


def cut(logits, rows, columns, int level, bint ink, out, Py_ssize_t start, Py_ssize_t stop):
    """Write `ink` where the enlarged logits are over `level`, and its opposite elsewhere."""
    cdef list held = []
    cdef Enlarger enlarger = open_enlarger(held, logits, rows, columns)
    cdef Plane result = plane_of(out)
    cdef Py_ssize_t y, x, n = result.cols
    cdef int16_t* values = <int16_t*>reserve(held, n, 2)
    cdef uint8_t* row
    with nogil:
        for y in range(start, stop):
            enlarge(&enlarger, y, values)
            row = bytes_at(&result, y)
            for x in range(n):
                row[x] = (values[x] > level) == ink


cdef inline Py_ssize_t nearest(int64_t place) noexcept nogil:
    return <Py_ssize_t>((place + STEPS // 2) >> BITS)


cdef inline int bayer(Py_ssize_t y, Py_ssize_t x) noexcept nogil:
    """Return a pixel's rank in the 8x8 Bayer matrix."""
    cdef int bit, turn = 0
    for bit in range(3):
        turn = turn << 2 | ((x ^ y) >> bit & 1) << 1 | y >> bit & 1
    return turn


def dither(page, toned, pixel_places, int16_t min_logit, chosen_cells, means, cell_places,
           int black, int white, int16_t sharpening, bint ink, out,
           Py_ssize_t start, Py_ssize_t stop):
    """Add `ink` in the chosen cells, where the enlarged logits of `toned` are over `min_logit`.

    `means` are the cells' levels less 128. A pixel's difference from the mean around it counts
    `sharpening` times more. Each of the places is a pair: of the rows, and of the columns.
    """
    cdef list held = []
    cdef Enlarger cell_enlarger = open_enlarger(held, means, cell_places[0], cell_places[1])
    cdef Enlarger logit_enlarger = open_enlarger(held, toned, pixel_places[0], pixel_places[1])
    cdef Plane plane = plane_of(page), cells = plane_of(chosen_cells), result = plane_of(out)
    cdef Py_ssize_t y, x, cell_row, last_cell_row = -1, n = result.cols
    cdef int16_t* around = <int16_t*>reserve(held, n, 2)
    cdef int16_t* logits = <int16_t*>reserve(held, n, 2)
    cdef int16_t* limits = <int16_t*>reserve(held, n + TILE, 2)
    cdef uint8_t* chosen = <uint8_t*>reserve(held, n, 1)
    cdef int16_t level, detail
    cdef int16_t tile_row[TILE]
    cdef const uint8_t* levels
    cdef uint8_t* row
    cdef uint8_t inked = ink, is_ink
    with nogil:
        for y in range(start, stop):
            cell_row = nearest(cell_enlarger.rows[y])
            row = bytes_at(&cells, cell_row)
            if not memchr(row, 1, cells.cols):
                continue
            if cell_row != last_cell_row:
                last_cell_row = cell_row
                for x in range(n):
                    chosen[x] = row[nearest(cell_enlarger.columns[x])]
            enlarge(&cell_enlarger, y, around)
            enlarge(&logit_enlarger, y, logits)
            for x in range(TILE):
                tile_row[x] = black + (white - black) * (2 * bayer(y, x) + 1) // 128
            for x in range(n // TILE + 1):
                memcpy(limits + TILE * x, tile_row, sizeof(tile_row))
            levels, row = bytes_at(&plane, y), bytes_at(&result, y)
            for x in range(n):
                detail = levels[x] - 128 - around[x] // 256
                level = levels[x] + sharpening * detail
                is_ink = (logits[x] > min_logit) & (level < limits[x]) & chosen[x]
                row[x] = inked if is_ink else row[x]
