"""Stage 1 of `auto`: shrink a page, sum it up in cells, and write the network's input planes."""
from libc.stdint cimport int16_t, uint8_t, uint16_t, uint32_t
from libc.string cimport memset

from arrays.planes cimport Plane, bytes_at, plane_of, reserve, row_start

cdef enum:
    CELL = 8  # pixels along a cell's side
    PAPER = 1024  # the paper's tone, once the light is divided out


def shrink(page, Py_ssize_t factor, out, Py_ssize_t start, Py_ssize_t stop):
    """The rounded mean of each square of `factor` pixels, at most 16. The edge is repeated."""
    cdef list held = []
    cdef Plane plane = plane_of(page), small = plane_of(out)
    cdef Py_ssize_t y, x, i, n = plane.cols, m = small.cols
    cdef uint16_t* columns = <uint16_t*>reserve(held, m * factor, 2)
    cdef uint16_t* sums = <uint16_t*>reserve(held, m, 2)
    cdef float area = factor * factor, half = factor * factor // 2
    cdef uint8_t* row
    with nogil:
        for y in range(start, stop):
            memset(columns, 0, 2 * n)
            for i in range(factor):
                row = bytes_at(&plane, y * factor + i)
                for x in range(n):
                    columns[x] += row[x]
            for x in range(n, m * factor):
                columns[x] = columns[n - 1]
            if factor == 2:  # the usual case, which vectorises
                for x in range(m):
                    sums[x] = columns[2 * x] + columns[2 * x + 1]
            else:
                memset(sums, 0, 2 * m)
                for i in range(factor):
                    for x in range(m):
                        sums[x] += columns[x * factor + i]
            row = bytes_at(&small, y)
            for x in range(m):  # floats hold these sums exactly, and divide in vectors
                row[x] = <uint8_t><int>((sums[x] + half) / area)


def cell_levels(page, darkest, mean, brightest, Py_ssize_t start, Py_ssize_t stop):
    """Of each cell's sixteen 2x2 means, which halve the noise. The edge is repeated."""
    cdef list held = []
    cdef Plane plane = plane_of(page)
    cdef Plane lows = plane_of(darkest), means = plane_of(mean), highs = plane_of(brightest)
    cdef Py_ssize_t y, x, i, n = plane.cols, m = lows.cols
    cdef uint16_t* columns = <uint16_t*>reserve(held, CELL * m, 2)
    cdef int16_t* low = <int16_t*>reserve(held, 4 * m, 2)
    cdef int16_t* high = <int16_t*>reserve(held, 4 * m, 2)
    cdef int16_t* total = <int16_t*>reserve(held, 4 * m, 2)
    cdef int16_t level
    cdef uint8_t* row
    cdef uint8_t* below
    with nogil:
        for y in range(start, stop):
            for x in range(4 * m):
                low[x], high[x], total[x] = 4 * 255, 0, 0
            for i in range(CELL * y, CELL * y + CELL, 2):
                row, below = bytes_at(&plane, i), bytes_at(&plane, i + 1)
                for x in range(n):
                    columns[x] = row[x] + below[x]
                for x in range(n, CELL * m):
                    columns[x] = columns[n - 1]
                for x in range(4 * m):
                    level = columns[2 * x] + columns[2 * x + 1]
                    low[x], high[x] = min(low[x], level), max(high[x], level)
                    total[x] += level
            row = bytes_at(&lows, y)
            for x in range(m):
                row[x] = (min(low[4 * x], low[4 * x + 1], low[4 * x + 2], low[4 * x + 3]) + 2) >> 2
            row = bytes_at(&highs, y)
            for x in range(m):
                level = max(high[4 * x], high[4 * x + 1], high[4 * x + 2], high[4 * x + 3])
                row[x] = (level + 2) >> 2
            row = bytes_at(&means, y)
            for x in range(m):
                level = total[4 * x] + total[4 * x + 1] + total[4 * x + 2] + total[4 * x + 3]
                row[x] = (level + 32) >> 6


cdef struct Gains:  # a grid of uint16, spread over the pixels between its cells' centres
    Plane grid
    uint16_t* above
    uint16_t* below


cdef Gains open_gains(list held, grid) except *:
    cdef Gains gains
    gains.grid = plane_of(grid)
    gains.above = <uint16_t*>reserve(held, CELL * (gains.grid.cols + 1), 2) + CELL // 2
    gains.below = <uint16_t*>reserve(held, CELL * (gains.grid.cols + 1), 2) + CELL // 2
    return gains


cdef void move_down(Gains* gains, Py_ssize_t cell_row) noexcept nogil:
    """Spread that row of cells along `below`; what was there is now `above`."""
    cdef const uint16_t* cells = <const uint16_t*>bytes_at(&gains.grid, cell_row)
    cdef Py_ssize_t x, last = gains.grid.cols - 1
    cdef uint16_t* out = gains.above - CELL // 2
    cdef uint16_t left, right, i
    gains.above, gains.below = gains.below, gains.above
    for x in range(last + 2):
        left, right = cells[max(x - 1, 0)], cells[min(x, last)]
        for i in range(CELL):
            out[CELL * x + i] = <uint16_t>(left * (CELL - i) + right * i) >> 3


cdef void divide_out(const Gains* gains, uint16_t down, const uint8_t* row, int16_t* depths,
                     Py_ssize_t n) noexcept nogil:
    """How far each pixel lies below the paper, `down` eighths of the way to the lower gains."""
    cdef const uint16_t* above = gains.above
    cdef const uint16_t* below = gains.below
    cdef uint16_t gain, level, up = CELL - down
    cdef Py_ssize_t x
    for x in range(n):
        gain, level = above[x] * up + below[x] * down, row[x] << 6
        depths[x] = PAPER - <int16_t>(<uint32_t>level * gain >> 16)


cdef inline int16_t activation(int16_t value) noexcept nogil:
    return min(max(value, <int16_t>0), <int16_t>127)


cdef inline int16_t scaled(int16_t value, int16_t gain) noexcept nogil:
    return <int16_t>(<int>value * gain >> 16)


def input_planes(page, near_gains, far_gains, int16_t ink_gain, context, out, Py_ssize_t start,
                 Py_ssize_t stop):
    """Write four bytes a pixel to the rows of `out`, as `measure.Measures.planes` describes.

    A paper's gain is 2**17 over its level, which is at least 17. `context` has four bytes a cell.
    """
    cdef list held = []
    cdef Plane plane = plane_of(page), cells = plane_of(context), result = plane_of(out)
    cdef Gains near = open_gains(held, near_gains), far = open_gains(held, far_gains)
    cdef Py_ssize_t y, x, i, n = plane.cols, m = near.grid.cols
    cdef int16_t* depths = <int16_t*>reserve(held, n, 2)
    cdef int16_t* far_depths = <int16_t*>reserve(held, n, 2)
    cdef uint8_t* mosaic = <uint8_t*>reserve(held, 2 * CELL * m, 1)  # an even row and an odd one
    cdef const uint8_t* facts
    cdef uint8_t* row
    cdef int16_t depth
    cdef uint16_t down
    with nogil:
        for y in range(start, stop):
            i, down = (y + CELL // 2) // CELL, (y + CELL // 2) % CELL
            if y == start:
                move_down(&near, i - 1)
                move_down(&far, i - 1)
            if y == start or down == 0:
                move_down(&near, i)
                move_down(&far, i)
            if y == start or y % CELL == 0:
                facts = bytes_at(&cells, y // CELL)
                for x in range(m):
                    for i in range(CELL):
                        mosaic[CELL * x + i] = facts[4 * x + (i & 1)]
                        mosaic[CELL * (m + x) + i] = facts[4 * x + 2 + (i & 1)]
            divide_out(&near, down, bytes_at(&plane, y), depths, n)
            divide_out(&far, down, bytes_at(&plane, y), far_depths, n)
            row, facts = <uint8_t*>row_start(&result, y), mosaic + (y & 1) * CELL * m
            for x in range(n):
                depth = depths[x]
                row[4 * x] = <uint8_t>activation(24 + scaled(depth, ink_gain))
                depth = min(<int16_t>(depth >> 2), <int16_t>(27 + (depth >> 4)))
                row[4 * x + 1] = <uint8_t>activation(32 + depth)
                row[4 * x + 2] = <uint8_t>activation(16 + scaled(far_depths[x], 7000))
                row[4 * x + 3] = facts[x]
