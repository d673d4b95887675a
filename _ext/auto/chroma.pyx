"""Finds chroma at half size, and how far it lies from the background's."""
from libc.stdint cimport int16_t, uint8_t

from arrays.channels cimport STRETCH, Channels, Colour, colour_of, fetch_channels
from arrays.planes cimport Plane, bytes_at, plane_of, reserve
from auto.inputs cimport gap

cdef enum:
    CELL = 4  # samples of chroma along a cell's side


cdef inline uint8_t level_of(int16_t own, int16_t other, int16_t green,
                             int16_t weight) noexcept nogil:
    """Return half of how far a channel lies above a blend of the others, from sums of four.

    The `weight` of the other is in 128ths, and green has the rest.
    """
    cdef int16_t apart = 4 * (green - other)
    cdef int16_t blend = <int16_t>(<int>apart * <int16_t>(128 * weight) >> 16)
    return <uint8_t>min(<int16_t>(<int16_t>(own - green + blend + 8 * 128 + 4) >> 3), <int16_t>255)


cdef inline void sum_blocks(const uint8_t* row, const uint8_t* below, int16_t* out,
                            Py_ssize_t n) noexcept nogil:
    """Sum blocks of 2x2 pixels, along n columns."""
    cdef Py_ssize_t x
    for x in range(n // 2):
        out[x] = row[2 * x] + row[2 * x + 1] + below[2 * x] + below[2 * x + 1]
    if n % 2:
        out[n // 2] = 2 * (row[n - 1] + below[n - 1])


cdef inline void split_row(const int16_t* r, const int16_t* g, const int16_t* b, uint8_t* blue,
                           uint8_t* red, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t x
    for x in range(n):
        blue[x], red[x] = level_of(b[x], r[x], g[x], 43), level_of(r[x], b[x], g[x], 21)


def split(samples, blue, red, Py_ssize_t start, Py_ssize_t stop):
    """Write JPEG's Cb and Cr of each 2x2 block of RGB bytes. The edge is repeated."""
    cdef Colour colour = colour_of(samples)
    cdef Plane blues = plane_of(blue), reds = plane_of(red)
    cdef Channels row, below
    cdef int16_t sums[3][STRETCH]
    cdef Py_ssize_t y, x, i, n
    with nogil:
        for y in range(start, stop):
            for x from 0 <= x < colour.first.cols by STRETCH:
                n = min(colour.first.cols - x, <Py_ssize_t>STRETCH)
                fetch_channels(&colour, 2 * y, x, n, &row)
                fetch_channels(&colour, min(2 * y + 1, colour.first.rows - 1), x, n, &below)
                for i in range(3):
                    sum_blocks(<const uint8_t*>row.rows[i], <const uint8_t*>below.rows[i], sums[i],
                               n)
                split_row(sums[0], sums[1], sums[2], bytes_at(&blues, y) + x // 2,
                          bytes_at(&reds, y) + x // 2, (n + 1) // 2)


cdef inline void spread(const Plane* grid, Py_ssize_t row, uint8_t* out) noexcept nogil:
    """Repeat each cell for its samples, with a further cell at either end."""
    cdef const uint8_t* cells = bytes_at(grid, row)
    cdef Py_ssize_t x, i
    cdef uint8_t level
    for x in range(grid.cols + 2):
        level = cells[min(max(x - 1, 0), grid.cols - 1)]
        for i in range(CELL):
            out[CELL * x + i] = level


cdef inline void approach(const uint8_t* blue, const uint8_t* red, const uint8_t* ground_blue,
                          const uint8_t* ground_red, uint8_t* out, Py_ssize_t n) noexcept nogil:
    """Lower `out` to the distance from the nearer of two backgrounds, a cell apart."""
    cdef Py_ssize_t x
    cdef int16_t left, right
    for x in range(n):
        left = gap(blue[x] - ground_blue[x], red[x] - ground_red[x])
        right = gap(blue[x] - ground_blue[x + CELL], red[x] - ground_red[x + CELL])
        out[x] = <uint8_t>min(left, right, <int16_t>out[x])


def distances(blue, red, ground_blue, ground_red, out, Py_ssize_t start, Py_ssize_t stop):
    """Lower `out` to each sample's least distance from the backgrounds of four nearby cells.

    Beside the edge between two fills, one of those is the sample's own.
    """
    cdef list held = []
    cdef Plane blues = plane_of(blue), reds = plane_of(red), result = plane_of(out)
    cdef Plane blue_cells = plane_of(ground_blue), red_cells = plane_of(ground_red)
    cdef Py_ssize_t y, row, top, size = CELL * (blue_cells.cols + 2)
    cdef uint8_t* grounds = <uint8_t*>reserve(held, 2 * size, 1)
    with nogil:
        for row in range((start + CELL // 2) // CELL - 1, (stop + CELL // 2 - 1) // CELL + 1):
            spread(&blue_cells, row, grounds)
            spread(&red_cells, row, grounds + size)
            top = CELL * row - CELL // 2
            for y in range(max(top, start), min(top + 2 * CELL, stop)):
                approach(bytes_at(&blues, y), bytes_at(&reds, y), grounds + CELL // 2,
                         grounds + size + CELL // 2, bytes_at(&result, y), result.cols)
