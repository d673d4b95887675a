"""Finds the edges from which a page's stroke width and blur are measured."""
from libc.stdint cimport int16_t, int32_t, uint8_t, uint64_t
from libc.string cimport memcpy

from arrays.planes cimport Plane, bytes_at, data_of, plane_of, reserve, row_start
from simd.bits cimport lowest_bit, nonzero_bits

cdef enum:
    STRIP = 8  # rows whose columns are gathered together


def smooth_across(page, lines, bint columns, out, Py_ssize_t start, Py_ssize_t stop):
    """Write some rows or `columns` to `out` as int16, weighted 1, 2, 1 with their neighbours.

    The band is of places along them.
    """
    cdef Plane plane = plane_of(page), result = plane_of(out)
    cdef const Py_ssize_t* chosen = <const Py_ssize_t*>data_of(lines)
    cdef Py_ssize_t i, x, top, at, before, after, last = (plane.cols if columns else plane.rows) - 1
    cdef const uint8_t* rows[3]
    cdef int16_t* sums
    cdef Py_ssize_t step = STRIP if columns else max(stop - start, 1)
    with nogil:
        for top from start <= top < stop by step:
            for i in range(result.rows):
                at, sums = chosen[i], <int16_t*>row_start(&result, i)
                before, after = max(at - 1, 0), min(at + 1, last)
                if columns:
                    for x in range(top, min(top + step, stop)):
                        rows[0] = <const uint8_t*>row_start(&plane, x)
                        sums[x] = rows[0][before] + 2 * rows[0][at] + rows[0][after]
                else:
                    rows[0], rows[1] = bytes_at(&plane, before), bytes_at(&plane, at)
                    rows[2] = bytes_at(&plane, after)
                    for x in range(start, stop):
                        sums[x] = rows[0][x] + 2 * rows[1][x] + rows[2][x]


def slope_peaks(lines, out, Py_ssize_t start, Py_ssize_t stop):
    """Find where the `lines` of `smooth_across` are steepest, and return how many such places.

    Each is (line, position, slope, the slope over twice the span) in int32 `out[start:]`, which
    has room for every other pixel of each line.
    """
    cdef list held = []
    cdef Plane plane = plane_of(lines)
    cdef int32_t* found = <int32_t*>data_of(out[start])
    cdef Py_ssize_t line, x, i, count = 0, n = plane.cols
    cdef uint8_t* peaks = <uint8_t*>reserve(held, n, 1)
    cdef int16_t* sums = <int16_t*>reserve(held, n + 2, 2)
    cdef int16_t* levels = <int16_t*>reserve(held, n, 2)
    cdef int16_t* sizes = <int16_t*>reserve(held, n, 2)
    cdef uint64_t bits
    with nogil:
        for line in range(start, stop):
            memcpy(sums + 1, row_start(&plane, line), 2 * n)
            sums[0], sums[n + 1] = sums[1], sums[n]
            for x in range(n):
                levels[x] = <int16_t>(sums[x] + 2 * sums[x + 1] + sums[x + 2] + 8) >> 4
            for x in range(n - 2):
                sizes[x] = abs(levels[x + 2] - levels[x])
            for x in range(n - 4):
                peaks[x] = ((sizes[x + 1] > max(sizes[x], <int16_t>3))
                            & (sizes[x + 1] >= sizes[x + 2]))
            for i from 0 <= i < n - 4 by 64:
                bits = nonzero_bits(peaks + i, n - 4 - i)
                while bits:
                    x, bits = i + lowest_bit(bits), bits & (bits - 1)
                    found[4 * count], found[4 * count + 1] = <int32_t>line, <int32_t>x
                    found[4 * count + 2] = levels[x + 3] - levels[x + 1]
                    found[4 * count + 3] = levels[x + 4] - levels[x]
                    count += 1
    return start, count
