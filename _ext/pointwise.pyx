"""Passes in which a pixel needs no neighbour: colour to grey, and Wall's interpolated surface."""
from libc.stdint cimport uint8_t, uint32_t

from planes cimport CHUNK, Plane, data_of, pixels_of, reserve, row_start
from sink cimport Sink, emit, sink_of


cdef inline uint32_t luma(const uint8_t* rgb) noexcept nogil:
    return (19595U * rgb[0] + 38470U * rgb[1] + 7471U * rgb[2] + 32768U) >> 16


def to_gray(samples, int channels, out, Py_ssize_t start, Py_ssize_t stop):
    """Rec. 601 grey of uint8 rows of packed RGB or RGBA, with alpha laid on white."""
    cdef Plane colour = pixels_of(samples), gray = pixels_of(out)
    cdef const uint8_t* row
    cdef uint8_t* result
    cdef uint32_t shade
    cdef Py_ssize_t y, x, n = gray.cols
    with nogil:
        for y in range(start, stop):
            row, result = <const uint8_t*>row_start(&colour, y), <uint8_t*>row_start(&gray, y)
            if channels == 3:
                for x in range(n):
                    result[x] = <uint8_t>luma(row + 3 * x)
            else:
                for x in range(n):
                    shade = (255U - luma(row + 4 * x)) * row[4 * x + 3]
                    result[x] = <uint8_t>(255U - (shade + 127U) // 255U)


cdef void spread(const double* knots, Py_ssize_t count, const double* places, Py_ssize_t n,
                 double* out) noexcept nogil:
    cdef Py_ssize_t x, at
    for x in range(n):
        at = <Py_ssize_t>places[x]
        out[x] = knots[at] + (places[x] - at) * (knots[min(at + 1, count - 1)] - knots[at])


def interpolate(image, grid, row_places, col_places, target, Py_ssize_t start, Py_ssize_t stop):
    """Threshold by the float64 `grid`, read bilinearly at each row's and column's place."""
    cdef list held = []
    cdef Plane plane = pixels_of(image), knots = pixels_of(grid)
    cdef Sink sink = sink_of(target)
    cdef const double* down = <const double*>data_of(row_places)
    cdef const double* along = <const double*>data_of(col_places)
    cdef double* upper = <double*>reserve(held, plane.cols, sizeof(double))
    cdef double* lower = <double*>reserve(held, plane.cols, sizeof(double))
    cdef double limits[CHUNK]
    cdef double share
    cdef Py_ssize_t y, x, i, n, at = -1
    with nogil:
        for y in range(start, stop):
            if at != <Py_ssize_t>down[y]:
                at = <Py_ssize_t>down[y]
                spread(<const double*>row_start(&knots, at), knots.cols, along, plane.cols, upper)
                spread(<const double*>row_start(&knots, min(at + 1, knots.rows - 1)), knots.cols,
                       along, plane.cols, lower)
            share = down[y] - at
            for x from 0 <= x < plane.cols by CHUNK:
                n = min(plane.cols - x, <Py_ssize_t>CHUNK)
                for i in range(n):
                    limits[i] = upper[x + i] + share * (lower[x + i] - upper[x + i])
                emit(&sink, y, x, limits, n, &plane, row_start(&plane, y) + x * plane.col_stride)
