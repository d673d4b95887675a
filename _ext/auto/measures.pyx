"""Downsamples a page, summarises it in cells, and writes the stroke network's input planes."""
from libc.stdint cimport int16_t, uint8_t, uint16_t
from libc.string cimport memset

from arrays.planes cimport Plane, bytes_at, plane_of, reserve, row_start
from auto.inputs cimport CELL, Inputs, open_inputs, write_inputs


cdef inline void means_across(const uint16_t* columns, Py_ssize_t factor, uint8_t* out,
                              Py_ssize_t n) noexcept nogil:
    """Average each `factor` columns. This vectorises where `factor` is a constant."""
    cdef uint16_t total, area = <uint16_t>(factor * factor)
    cdef Py_ssize_t x, i
    for x in range(n):
        total = area // 2
        for i in range(factor):
            total += columns[factor * x + i]
        out[x] = <uint8_t>(total // area)


def shrink(page, Py_ssize_t factor, out, Py_ssize_t start, Py_ssize_t stop):
    """Write the rounded mean of each square of `factor` pixels, at most 16.

    The edge is repeated.
    """
    cdef list held = []
    cdef Plane plane = plane_of(page), small = plane_of(out)
    cdef Py_ssize_t y, x, i, n = plane.cols, m = small.cols
    cdef uint16_t* columns = <uint16_t*>reserve(held, m * factor, 2)
    cdef const uint8_t* row
    with nogil:
        for y in range(start, stop):
            row = bytes_at(&plane, y * factor)
            for x in range(n):
                columns[x] = row[x]
            for i in range(1, factor):
                row = bytes_at(&plane, y * factor + i)
                for x in range(n):
                    columns[x] += row[x]
            for x in range(n, m * factor):
                columns[x] = columns[n - 1]
            if factor == 2:
                means_across(columns, 2, bytes_at(&small, y), m)
            elif factor == 3:
                means_across(columns, 3, bytes_at(&small, y), m)
            elif factor == 4:
                means_across(columns, 4, bytes_at(&small, y), m)
            else:
                means_across(columns, factor, bytes_at(&small, y), m)


cdef inline void sum_blocks(const Plane* plane, Py_ssize_t y, uint16_t* columns, int16_t* out,
                            Py_ssize_t n) noexcept nogil:
    """Sum the 2x2 blocks of rows `y` and `y + 1`, and repeat the first one before the row."""
    cdef const uint8_t* row = bytes_at(plane, y)
    cdef const uint8_t* below = bytes_at(plane, y + 1)
    cdef Py_ssize_t x, width = plane.cols
    for x in range(width):
        columns[x] = row[x] + below[x]
    for x in range(width, 2 * n):
        columns[x] = columns[width - 1]
    for x in range(n):
        out[x] = columns[2 * x] + columns[2 * x + 1]
    (out - 1)[0] = out[0]


cdef inline void greatest_of_fours(const int16_t* sums, uint8_t* out, Py_ssize_t n) noexcept nogil:
    """Write the maximum as a grey level, from sums of four pixels."""
    cdef Py_ssize_t x
    for x in range(n):
        out[x] = (max(sums[4 * x], sums[4 * x + 1], sums[4 * x + 2], sums[4 * x + 3]) + 2) >> 2


def cell_levels(page, darkest, mean, brightest, steepest, Py_ssize_t start, Py_ssize_t stop):
    """Summarise each cell's sixteen 2x2 means, which halve the noise. The edge is repeated.

    The steepest is the greatest change from one of them to the one above it, or on its left.
    """
    cdef list held = []
    cdef Plane plane = plane_of(page), slopes = plane_of(steepest)
    cdef Plane lows = plane_of(darkest), means = plane_of(mean), highs = plane_of(brightest)
    cdef Py_ssize_t y, x, i, m = lows.cols
    cdef uint16_t* columns = <uint16_t*>reserve(held, CELL * m, 2)
    cdef int16_t* low = <int16_t*>reserve(held, 4 * m, 2)
    cdef int16_t* high = <int16_t*>reserve(held, 4 * m, 2)
    cdef int16_t* total = <int16_t*>reserve(held, 4 * m, 2)
    cdef int16_t* slope = <int16_t*>reserve(held, 4 * m, 2)
    cdef int16_t* blocks = <int16_t*>reserve(held, 4 * m + 1, 2) + 1
    cdef int16_t* above = <int16_t*>reserve(held, 4 * m + 1, 2) + 1
    cdef int16_t level, down, across
    cdef uint8_t* row
    with nogil:
        sum_blocks(&plane, max(CELL * start - 2, 0), columns, blocks, 4 * m)
        for y in range(start, stop):
            for x in range(4 * m):
                low[x], high[x], total[x], slope[x] = 4 * 255, 0, 0, 0
            for i in range(CELL * y, CELL * y + CELL, 2):
                above, blocks = blocks, above
                sum_blocks(&plane, i, columns, blocks, 4 * m)
                for x in range(4 * m):
                    level = blocks[x]
                    low[x], high[x] = min(low[x], level), max(high[x], level)
                    total[x] += level
                for x in range(4 * m):
                    down, across = blocks[x] - above[x], blocks[x] - blocks[x - 1]
                    slope[x] = max(slope[x], down, <int16_t>-down, across, <int16_t>-across)
            row = bytes_at(&lows, y)
            for x in range(m):
                row[x] = (min(low[4 * x], low[4 * x + 1], low[4 * x + 2], low[4 * x + 3]) + 2) >> 2
            greatest_of_fours(high, bytes_at(&highs, y), m)
            greatest_of_fours(slope, bytes_at(&slopes, y), m)
            row = bytes_at(&means, y)
            for x in range(m):
                level = total[4 * x] + total[4 * x + 1] + total[4 * x + 2] + total[4 * x + 3]
                row[x] = (level + 32) >> 6


cdef inline void maxima_across(const uint8_t* columns, Py_ssize_t side, uint8_t sign, uint8_t* out,
                               Py_ssize_t n) noexcept nogil:
    """Take the maximum of each `side` columns. This vectorises where `side` is a constant."""
    cdef Py_ssize_t x, i
    cdef uint8_t most
    for x in range(n):
        most = 0
        for i in range(side):
            most = max(most, columns[side * x + i])
        out[x] = most ^ sign


def cell_peaks(values, Py_ssize_t side, bint is_signed, out, Py_ssize_t start, Py_ssize_t stop):
    """Write the maximum of each square of bytes."""
    cdef list held = []
    cdef Plane plane = plane_of(values), peaks = plane_of(out)
    cdef Py_ssize_t y, x, i, n = plane.cols, m = peaks.cols
    cdef uint8_t* most = <uint8_t*>reserve(held, side * m, 1)
    cdef uint8_t* row
    cdef uint8_t sign = 128 * is_signed
    with nogil:
        for y in range(start, stop):
            memset(most, 0, side * m)
            for i in range(side * y, side * y + side):
                row = bytes_at(&plane, i)
                for x in range(n):
                    most[x] = max(most[x], <uint8_t>(row[x] ^ sign))
            if side == CELL:
                maxima_across(most, CELL, sign, bytes_at(&peaks, y), m)
            else:
                maxima_across(most, side, sign, bytes_at(&peaks, y), m)


def input_planes(recipe, out, Py_ssize_t start, Py_ssize_t stop):
    """Write what the stroke network would read to the rows of `out`."""
    cdef list held = []
    cdef Inputs inputs = open_inputs(held, recipe)
    cdef Plane result = plane_of(out)
    cdef Py_ssize_t y
    with nogil:
        for y in range(start, stop):
            write_inputs(&inputs, y, <uint8_t*>row_start(&result, y))
