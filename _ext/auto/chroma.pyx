"""Stage 1 of `auto`, for colour: chroma at half size, and how far it lies from the ground's."""
from libc.stdint cimport int16_t, uint8_t, uint16_t

from arrays.planes cimport Plane, bytes_at, plane_of, reserve
from auto.inputs cimport gap

cdef enum:
    CELL = 4  # samples of chroma along a cell's side


cdef inline uint8_t level_of(int weighted) noexcept nogil:
    """From 1,024 times a signed chroma."""
    return <uint8_t>min((weighted + 128 * 1024 + 512) >> 10, 255)


cdef inline void split_row(const uint16_t* sums, uint8_t* blue, uint8_t* red,
                           Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t x
    cdef int r, g, b
    for x in range(n):
        r, g = sums[6 * x] + sums[6 * x + 3], sums[6 * x + 1] + sums[6 * x + 4]
        b = sums[6 * x + 2] + sums[6 * x + 5]
        blue[x], red[x] = level_of(128 * b - 43 * r - 85 * g), level_of(128 * r - 107 * g - 21 * b)


def split(samples, blue, red, Py_ssize_t start, Py_ssize_t stop):
    """JPEG's Cb and Cr of each 2x2 block, from rows of packed RGB. The edge is repeated."""
    cdef list held = []
    cdef Plane colour = plane_of(samples), blues = plane_of(blue), reds = plane_of(red)
    cdef Py_ssize_t y, x, n = colour.cols
    cdef uint16_t* sums = <uint16_t*>reserve(held, n + 3, 2)
    cdef const uint8_t* row
    cdef const uint8_t* below
    with nogil:
        for y in range(start, stop):
            row, below = bytes_at(&colour, 2 * y), bytes_at(&colour, 2 * y + 1)
            for x in range(n):
                sums[x] = row[x] + below[x]
            for x in range(n, n + 3):
                sums[x] = sums[x - 3]
            split_row(sums, bytes_at(&blues, y), bytes_at(&reds, y), blues.cols)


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
    """Lower `out` to the distance from the nearer of two grounds, a cell apart."""
    cdef Py_ssize_t x
    cdef int16_t left, right
    for x in range(n):
        left = gap(blue[x] - ground_blue[x], red[x] - ground_red[x])
        right = gap(blue[x] - ground_blue[x + CELL], red[x] - ground_red[x + CELL])
        out[x] = <uint8_t>min(left, right, <int16_t>out[x])


def distances(blue, red, ground_blue, ground_red, out, Py_ssize_t start, Py_ssize_t stop):
    """Lower `out` to each sample's least distance from the grounds of the four cells around it.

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
