"""Finds the edges from which a page's stroke width and blur are measured."""
from libc.stdint cimport int16_t, int32_t, uint8_t

from arrays.planes cimport Plane, data_of, fetch_row, plane_of, reserve


def slope_peaks(page, out, Py_ssize_t start, Py_ssize_t stop):
    """Where line i, the smoothed rows 3 i to 3 i + 2, is steepest; returns how many places.

    Each is (line, position, slope, the slope over twice the span) in int32 `out[start:]`, which
    has room for every other pixel of each line.
    """
    cdef list held = []
    cdef Plane plane = plane_of(page)
    cdef int32_t* found = <int32_t*>data_of(out[start])
    cdef Py_ssize_t line, x, i, peaks, count = 0, n = plane.cols
    cdef Py_ssize_t* places = <Py_ssize_t*>reserve(held, n // 2 + 1, sizeof(Py_ssize_t))
    cdef void* scratch = reserve(held, n, 1)
    cdef int16_t* sums = <int16_t*>reserve(held, n + 2, 2)
    cdef int16_t* levels = <int16_t*>reserve(held, n, 2)
    cdef int16_t* sizes = <int16_t*>reserve(held, n, 2)
    cdef const uint8_t* row
    with nogil:
        for line in range(start, stop):
            for i in range(3):
                row = <const uint8_t*>fetch_row(&plane, 3 * line + i, scratch)
                for x in range(n):
                    sums[x + 1] = (sums[x + 1] if i else 0) + (row[x] << (i & 1))
            sums[0], sums[n + 1] = sums[1], sums[n]
            for x in range(n):
                levels[x] = <int16_t>(sums[x] + 2 * sums[x + 1] + sums[x + 2] + 8) >> 4
            for x in range(n - 2):
                sizes[x] = abs(levels[x + 2] - levels[x])
            peaks = 0
            for x in range(n - 4):
                places[peaks] = x
                peaks += (sizes[x + 1] > max(sizes[x], 3)) & (sizes[x + 1] >= sizes[x + 2])
            for x in places[:peaks]:
                found[4 * count], found[4 * count + 1] = <int32_t>line, <int32_t>x
                found[4 * count + 2] = levels[x + 3] - levels[x + 1]
                found[4 * count + 3] = levels[x + 4] - levels[x]
                count += 1
    return start, count
